#!/usr/bin/python3
"""Runs clang-tidy on the named files, or on every C and C++ source in git.

Sources that the build compiles as one unit are checked as that unit, which is several times quicker.
A pass is remembered under a hash of the checks, the command and the preprocessed text (with its
comments), so a file is checked again only when something that it includes has changed.
"""
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TIDY = "clang-tidy-19"
CHECKS = ROOT / ".clang-tidy"
PASSES = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "pinna-tidy"


def flags_by_file() -> dict[Path, list[str]]:
    found = {}
    for entry in json.loads((ROOT / "build/compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        found[Path(entry["file"]).resolve()] = [word for word in words[1:words.index("-o")] if word != "-Werror"]
    return found


def units_by_member(compiled: list[Path]) -> dict[Path, Path]:
    return {Path(member).resolve(): unit for unit in compiled if unit.parent.name == "Unity"
            for member in re.findall(r'#include "(.*)"', unit.read_text())}


def fingerprint(file: Path, flags: list[str]) -> str:
    text = subprocess.run(["gcc", *flags, "-E", "-P", "-C", "-fdirectives-only", file], capture_output=True).stdout
    checks = CHECKS.read_bytes()
    whole = text + file.read_bytes() + checks + shlex.join([TIDY, str(file), *flags]).encode()
    return hashlib.sha256(whole.replace(bytes(ROOT), b"")).hexdigest()


def passes(file: Path, flags: list[str]) -> bool:
    mark = PASSES / fingerprint(file, flags)
    if mark.exists():
        return True
    done = subprocess.run([TIDY, "--quiet", f"--config-file={CHECKS}", file, "--", *flags,
                           "-Wno-unknown-warning-option"], capture_output=True, text=True)
    if done.returncode != 0:
        print(done.stdout or done.stderr, flush=True)
        return False
    mark.touch()
    return True


def main() -> int:
    PASSES.mkdir(parents=True, exist_ok=True)
    known = flags_by_file()
    tracked = subprocess.check_output(["git", "ls-files", "*.c", "*.cpp"], cwd=ROOT, text=True).splitlines()
    # What is for Windows alone cannot be parsed with this system's headers.
    tracked = [name for name in tracked if "windows" not in name and "wasapi" not in name]
    files = [Path(name).resolve() for name in sys.argv[1:]] or [ROOT / name for name in tracked]

    units = units_by_member(list(known))
    # The largest first, so that no core is left alone with one at the end.
    work = sorted({units.get(file, file) for file in files},
                  key=lambda file: (file.parent.name != "Unity", -file.stat().st_size))

    def check(file: Path) -> bool:
        # What the build does not list may use any library's headers, the installed ones and the tests' own.
        standard = "-std=c99" if file.suffix == ".c" else "-std=c++20"
        patterns = ("*/include", "hosts/*/include", "build/include/*", "tests")
        folders = [f"-I{folder}" for pattern in patterns for folder in sorted(ROOT.glob(pattern))]
        return passes(file, known.get(file, [standard, *folders]))

    with ThreadPoolExecutor(int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", os.cpu_count() or 1))) as pool:
        failed = list(pool.map(check, work)).count(False)
    print(f"clang-tidy: {len(files)} files in {len(work)} units, {failed} with findings")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
