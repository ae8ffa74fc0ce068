"""Renderers as their authors write them: in Python, or with a library of their own."""
import subprocess
import textwrap

from harness import ROOT

HELPED = ROOT / "tests/modules/helped.c"


def build_helper(folder, level, name="libhelper.so"):
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["gcc", "-shared", "-fPIC", "-nostdlib", f"-DLEVEL={level}F", HELPED, "-o", folder / name],
                   check=True)


def build_helped(folder, level, *flags, library="libhelper.so", rpath="$ORIGIN"):
    """helped.so, which puts out the level that its library gives."""
    build_helper(folder, level, library)
    subprocess.run(["gcc", "-g", "-shared", "-fPIC", "-nostdlib", *flags, "-I", ROOT / "sdk/include", HELPED, "-L",
                    folder, f"-l:{library}", f"-Wl,-rpath,{rpath}", "-o", folder / "helped.so"], check=True)
    return folder / "helped.so"


def write_python(pinna, name, body, base="Renderer", head=""):
    """A file with one class."""
    body = textwrap.indent(textwrap.dedent(body).strip("\n"), "    ")
    imports = f"import numpy as np\nimport pinna_sdk as sdk\n{head}"
    return pinna.write(name, f"{imports}\n\nclass Mine(sdk.{base}):\n{body}\n")


def constant_python(pinna, level, name="level.py", head=""):
    return write_python(pinna, name, f"def process(self, block): return np.full((2, block.frames), {level})", head=head)
