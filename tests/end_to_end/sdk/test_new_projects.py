"""`pinna new` in Python and in Rust, by the projects' own READMEs."""
import os
import re
import subprocess

import numpy as np
import pytest

from harness import FAILING, PROGRAM, ROOT

SYSTEM_PATH = f"{PROGRAM.parent}:/usr/bin:/bin"  # for Debian's Python and Rust


@pytest.mark.parametrize("language", ["python", "rust"])
def test_a_new_project_validates_and_pans_as_the_one_in_c_does(pinna, language):
    pinna.run("new", "3d-pan", "--lang", language)
    project = pinna.folder / "3d-pan"
    steps = [line for line in (project / "README.md").read_text().splitlines() if line.startswith("    ")]
    env = {key: value for key, value in pinna.env.items() if not key.startswith(("CARGO", "RUST", "PINNA_PYTHON"))}
    done = subprocess.run(["bash", "-ec", "\n".join(steps[:-1])], cwd=project, text=True, capture_output=True,
                          env={**env, "PATH": SYSTEM_PATH, "CARGO_HOME": str(pinna.folder / "cargo")})
    assert done.returncode == 0 and "warning" not in done.stderr, done.stdout + done.stderr
    assert done.stdout.startswith("3d-pan\n") and " 0 failed, 0 with a warning" in done.stdout
    pinna.run("render", "3d-pan/scene.json", "--duration", 4, "-r", FAILING / "examples/panner.so", "-o", "c.wav")
    np.testing.assert_allclose(pinna.read("3d-pan/out.wav"), pinna.read("c.wav"), atol=1e-6)


def test_the_rust_structs_and_constants_are_those_of_the_c_header(pinna):
    abi = ROOT / "sdk/examples/rust/src/abi.rs"
    in_c, in_rust = [], []
    for name, body in re.findall(r"pub struct (\w+) \{(.*?)\n\}", abi.read_text(), re.S):
        in_c.append(f"sizeof(pinna_{name.lower()})")
        in_rust.append(f"std::mem::size_of::<abi::{name}>()")
        for field in re.findall(r"pub ([\w#]+):", body):
            in_c.append(f"offsetof(pinna_{name.lower()}, {field.removeprefix('r#')})")
            in_rust.append(f"{{ let all = std::mem::MaybeUninit::<abi::{name}>::uninit(); let at = all.as_ptr();"
                           f"unsafe {{ std::ptr::addr_of!((*at).{field}) as usize - at as usize }} }}")
    for name in re.findall(r"pub const (\w+)", abi.read_text()):
        in_c.append(f"PINNA_{name}")
        in_rust.append(f"abi::{name} as usize")
    pinna.write("c.c", "#include <pinna/abi.h>\n#include <stdio.h>\nint main(void) {"
                + "".join(f'printf("%zu\\n", (size_t){one});' for one in in_c) + "}")
    pinna.write("rust.rs", f'#[path = "{abi}"] mod abi; fn main() {{ for one in [{", ".join(in_rust)}] '
                '{ println!("{}", one); } }')

    def printed(command):
        return subprocess.check_output(command, shell=True, cwd=pinna.folder, env={**os.environ, "PATH": SYSTEM_PATH})
    assert len(in_c) > 150
    assert printed("rustc rust.rs && ./rust") == printed(f"gcc -I {ROOT}/sdk/include c.c -o c && ./c")
