"""A module gets its own libraries, may have its own folder, and shows its symbols to tools."""
import json
import os
import re
import shutil
import signal
import subprocess

import numpy as np
import pytest

from harness import BUILD, FAILING, PROGRAM
from own_modules import build_helped, build_helper

SILENCE = {"duration": 0.2}


@pytest.fixture(autouse=True)
def copies(pinna):
    """The folder of the copies that modules run from."""
    (pinna.folder / "tmp").mkdir()
    pinna.env["TMPDIR"] = str(pinna.folder / "tmp")
    return pinna.folder / f"tmp/pinna-modules-{os.geteuid()}"


@pytest.mark.parametrize("through_origin", [True, False])
def test_two_modules_each_hear_their_own_library_of_one_name(pinna, through_origin):
    for name, level in (("old", 0.25), ("new", 0.5)):
        build_helped(pinna.folder / name, level, rpath="$ORIGIN" if through_origin else pinna.folder / name)
    pinna.write("scene.json", {"duration": 0.6, "renderer": "old/helped.so", "timeline": [
        {"at": 0.2, "renderer": "new/helped.so"}, {"at": 0.4, "renderer": "old/helped.so"}]})
    said = pinna.run("render", "scene.json", "-o", "out.wav").stderr
    assert list(pinna.read("out.wav")[[9000, 19000, 28000], 0]) == [0.25, 0.5, 0.25]
    assert said.count("runs in a child process") == 1 and "old/libhelper.so" in said and "new/libhelper.so" in said
    assert sorted(os.listdir(pinna.folder / "new")) == ["helped.so", "libhelper.so"]


def test_two_modules_that_share_one_library_both_run_in_the_host(pinna):
    first = build_helped(pinna.folder / "both", 0.25)
    shutil.copy(first, first.with_name("second.so"))
    pinna.write("scene.json", {**SILENCE, "renderer": "both/helped.so",
                               "timeline": [{"at": 0.1, "renderer": "both/second.so"}]})
    assert "child process" not in pinna.run("render", "scene.json", "-o", "out.wav").stderr


@pytest.mark.parametrize("place, library", [(".", "libhelper.so"), (".", "maths.so"), ("helped", "libhelper.so")])
def test_a_folder_of_modules_may_hold_libraries_and_a_modules_own_folder(pinna, place, library):
    modules = pinna.folder / "user/pinna/modules"
    module = build_helped(modules / place, 0.25, library=library)
    listed = json.loads(pinna.run("renderers", "--json").stdout)
    assert listed["problems"] == []
    assert [one["module"] for one in listed["renderers"] if one["name"] == "helped"] == [str(module)]
    for renderer in ("diotic", "helped"):
        said = pinna.run("render", pinna.write("scene.json", SILENCE), "-r", renderer, "-o", "out.wav").stderr
        assert len(said.splitlines()) == 1, said
    assert pinna.read("out.wav")[-1, 0] == 0.25


def test_a_library_that_no_module_could_want_is_still_reported(pinna):
    build_helper(pinna.folder / "user/pinna/modules", 1.0, "forgot.so")
    [problem] = json.loads(pinna.run("renderers", "--json").stdout)["problems"]
    assert "forgot.so" in problem and "pinna_module_entry" in problem


def test_a_crash_names_the_renderer_and_ends_the_program_by_its_signal(pinna):
    module = build_helped(pinna.folder / "mine", 0.25, "-DCRASH")
    scene = pinna.write("scene.json", SILENCE)
    for file, name, ending, words in [
            (module, "helped", signal.SIGSEGV, "a segmentation fault"),
            (FAILING / "crashes-in-process.so", "crashes-in-process", signal.SIGABRT, "an abort"),
            (FAILING / "broken/crashes-in-create.so", "crashes-in-create", signal.SIGSEGV, "a segmentation fault")]:
        said = pinna.run("render", scene, "-r", file, "-o", "out.wav", status=-ending).stderr
        assert f'the renderer "{name}" of {file} crashed with {words}' in said


@pytest.mark.parametrize("through_origin", [True, False])
def test_a_core_dump_shows_the_line_even_after_the_module_is_built_again(pinna, through_origin):
    folder = pinna.folder / "mine"
    module = build_helped(folder, 0.25, "-DCRASH", rpath="$ORIGIN" if through_origin else folder)
    pinna.write("scene.json", SILENCE)

    def gdb(*words):
        return subprocess.run(["gdb", "-nx", "-batch", *words], cwd=pinna.folder, env=pinna.env, text=True,
                              capture_output=True, timeout=300).stdout
    frame = re.compile(r"^#0 .*process_with_helper .*helped\.c:\d+", re.M)
    assert frame.search(gdb("-ex", "run", "-ex", "bt 1", "-ex", "gcore core", "--args", PROGRAM, "render",
                            "scene.json", "-r", module, "-o", "out.wav"))
    module.unlink()
    assert frame.search(gdb("-ex", "bt 1", PROGRAM, "core"))
    (pinna.folder / "core").unlink()


def test_a_shipped_module_runs_from_one_copy_that_outlasts_the_run(pinna, copies):
    for _ in range(2):
        pinna.render(SILENCE, "-r", "diotic")
    [copy] = copies.glob("*/diotic.so")
    shipped = (BUILD / "lib/pinna/modules/diotic.so").read_bytes()
    assert copy.read_bytes() == shipped
    copy.write_bytes(shipped[:1000])
    pinna.render(SILENCE, "-r", "diotic")
    assert copy.read_bytes() == shipped, "a damaged copy is made again"


def test_old_copies_are_removed(pinna, copies):
    copies.mkdir(0o700)
    for age in range(1, 121):
        pinna.write(copies / str(age) / "old.so", "old")
        os.utime(copies / str(age), (0, 1e9 - age))
    pinna.render(SILENCE, "-r", FAILING / "constant.so")
    assert sorted(int(file.parent.name) for file in copies.glob("*/old.so")) == list(range(1, 100))


@pytest.mark.parametrize("trouble", ["others can write", "a link", "no such folder"])
def test_a_module_runs_from_memory_where_no_copy_is_safe(pinna, copies, trouble):
    if trouble == "others can write":
        copies.mkdir()
        copies.chmod(0o777)
    elif trouble == "a link":
        copies.symlink_to(copies.parent)
    else:
        copies.parent.rmdir()
    heard = pinna.render(SILENCE, "-r", build_helped(pinna.folder / "mine", 0.25))
    np.testing.assert_array_equal(heard[-1], [0.25, 0])
    assert not list(copies.glob("*/*.so"))
