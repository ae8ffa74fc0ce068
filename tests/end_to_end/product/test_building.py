"""The presets make what they promise, and ./run installs what it names or says what is missing."""
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import ROOT


def configure(folder, *settings):
    return subprocess.run(["cmake", "-S", ROOT, "-B", folder, *settings], text=True, capture_output=True)


def compiled_by(preset, folder):
    done = configure(folder, "--preset", preset)
    assert done.returncode == 0, done.stderr
    return {Path(entry["file"]) for entry in json.loads((folder / "compile_commands.json").read_text())}


def test_an_editor_sees_every_source_in_the_dev_build(tmp_path):
    sources = {file for top in ("core", "hosts", "hrtf", "renderers") for file in (ROOT / top).rglob("*.cpp")}
    sources |= set((ROOT / "tests").rglob("*_test.cpp"))
    for_windows = {file for file in sources if re.search("windows|wasapi", str(file.relative_to(ROOT)))}
    stand_ins = {ROOT / "hosts/cli/without_devices.cpp", ROOT / "hosts/lib/listening/design/no_webmushra.cpp"}
    assert sources - for_windows - compiled_by("dev", tmp_path) <= stand_ins


def test_the_minimal_build_links_nothing_for_devices_networks_or_other_programs_formats(tmp_path):
    compiled_by("minimal", tmp_path)
    linked = [line for line in (tmp_path / "build.ninja").read_text().splitlines() if "LINK_LIBRARIES =" in line]
    assert any("libmysofa" in line for line in linked)
    for library in ("libjack", "libasound", "liblo.", "juce", "libpugixml", "libyaml", "libtinyobj", "libnetcdf"):
        assert not any(library in line for line in linked), library


def test_a_library_folder_outside_the_prefix_is_refused(tmp_path):
    done = configure(tmp_path, "--preset", "minimal", "-DCMAKE_INSTALL_LIBDIR=/elsewhere")
    assert done.returncode != 0 and "CMAKE_INSTALL_LIBDIR is /elsewhere" in done.stderr


@pytest.fixture
def install_with(tmp_path):
    """Runs `.packages/install build` where, beside the shell's tools, there are only the given scripts."""
    shutil.copytree(ROOT / ".packages", tmp_path / ".packages")
    tools = tmp_path / "tools"
    tools.mkdir()
    for name in ("bash", "dirname", "env", "grep", "sed", "sort"):
        (tools / name).symlink_to(shutil.which(name))

    def run(scripts):
        for name, text in scripts.items():
            (tools / name).write_text(f"#!/bin/sh\n{text}\n")
            (tools / name).chmod(0o755)
        return subprocess.run([tmp_path / ".packages/install", "build"], env={"PATH": str(tools)}, text=True,
                              capture_output=True)
    return run


def debian_lacking(*lacking, user=1000):
    """dpkg-query is given a format, and then the packages."""
    absent = "|".join(lacking) or "none"
    return {"id": f"echo {user}", "apt-get": 'echo "apt-get $*"',
            "dpkg-query": f'shift 3; for name; do case $name in {absent}) ;; *) echo "installed $name";; esac; done'}


def test_only_what_is_missing_is_named_and_installed(install_with):
    done = install_with(debian_lacking("libfmt-dev", "liblo-dev", "libjack-jackd2-dev", user=0))
    said = done.stderr.splitlines()
    assert done.returncode == 0 and said[0].endswith(": libfmt-dev liblo-dev")
    assert said[-1].endswith("--no-install-recommends libfmt-dev liblo-dev")


def test_nothing_is_said_when_nothing_is_missing(install_with):
    done = install_with(debian_lacking())
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize("sudo, cause", [({}, "no sudo"), ({"sudo": "exit 1"}, "could not be installed")])
def test_a_user_who_may_not_install_is_given_the_command(install_with, sudo, cause):
    done = install_with({**debian_lacking("libfmt-dev"), **sudo})
    assert done.returncode == 1 and cause in done.stderr
    assert done.stderr.endswith("apt-get install --no-install-recommends libfmt-dev\n")


def test_another_system_is_told_what_pinna_needs_and_may_go_on(install_with):
    done = install_with({})
    assert done.returncode == 0 and all(word in done.stderr for word in ("not Debian", "libfmt-dev", "liblo-dev"))
