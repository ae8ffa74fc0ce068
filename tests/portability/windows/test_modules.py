"""`pinna new`, `pinna validate` and `--isolate` on Windows."""
import os
import subprocess

import numpy as np
import pytest

from harness import ROOT, at, noise, one_source
from under_wine import build_faulty, build_module, on_drive

SCENE = one_source(noise(), at(30), source={"velocity": {"azimuth": 200}})


@pytest.mark.parametrize("language", ["c", "cpp"])
def test_a_new_project_builds_on_the_zips_sdk_is_valid_and_renders(pinna, language):
    assert "build/mine.dll" in pinna.run("new", "mine", "--lang", language).stderr
    pinna.folder /= "mine"
    for words in (["-B", "build", "-G", "Ninja", "--toolchain", ROOT / "cmake/mingw-w64.cmake",
                   f"-DPinna_DIR={os.environ['PINNA_WINDOWS']}/lib/cmake/Pinna"], ["--build", "build"]):
        subprocess.run(["cmake", *words], cwd=pinna.folder, check=True)
    pinna.run("validate", "build\\mine.dll")
    pinna.run("render", "scene.json", "--duration", 1, "-o", "out.wav")
    left, right = np.std(pinna.read("out.wav")[-9600:], axis=0)
    assert left > 1.2 * right > 0


def test_a_module_is_found_by_its_path_or_in_a_list_of_folders(pinna):
    (pinna.folder / "mes modules").mkdir()
    module = build_module(pinna.folder / "mes modules/panner.dll", "sdk/examples/panner.c")
    wanted = pinna.render(SCENE, "-r", on_drive(module))
    assert np.array_equal(pinna.render(SCENE, "-r", on_drive(module) + ":panner"), wanted)
    pinna.env["PINNA_MODULE_PATH"] = f"{on_drive(pinna.folder)};{on_drive(module.parent)}"
    assert np.array_equal(pinna.render(SCENE, "-r", "panner"), wanted)


def test_a_library_beside_a_module_is_found_and_a_missing_one_is_named(pinna):
    (pinna.folder / "lib").mkdir()
    source = pinna.write("level.c", "float level_of_library(void) { return 0.25F; }")
    library = build_module(pinna.folder / "lib/liblevel.dll", source)
    user = pinna.write("user.c", "float level_of_library(void); float use(void) { return level_of_library(); }")
    build_module(pinna.folder / "lib/constant.dll", "tests/modules/constant.c", user, library)
    assert pinna.render(SCENE, "-r", "lib/constant.dll").any()
    library.unlink()
    pinna.refuses(SCENE, "it needs liblevel.dll", args=["-r", "lib/constant.dll"])


@pytest.mark.parametrize("fault, words", [
    ("allocates", "malloc"), ("locks", "pthread_mutex_lock"), ("prints", "wrote to a file"),
    ("leaks", "leaves memory behind"), ("reads-unset-memory", "two runs of the same input differ"),
    ("leaves-a-thread", "leaves a thread running"), ("crashes-in-create", "segmentation fault")])
def test_validate_finds_the_faults_that_only_the_system_can_show(pinna, fault, words):
    assert words in pinna.run("validate", build_faulty(pinna.folder, "broken.c", fault).name, status=1).stdout


@pytest.mark.parametrize("renderer", ["headphones", "vbap-5.1"])
def test_a_shipped_renderer_is_valid_and_gives_the_same_samples_when_isolated(pinna, renderer):
    pinna.run("validate", renderer, "--time-limit", 120)
    here = pinna.render(SCENE, "-r", renderer)
    assert here.any() and np.array_equal(pinna.render(SCENE, "-r", renderer, "--isolate"), here)


@pytest.mark.parametrize("fault, words", [("crashes-in-process", "crashed with an abort"),
                                          ("hangs-in-process", "hung for 10 s")])
def test_an_isolated_renderers_death_is_only_an_error(pinna, fault, words):
    module = build_faulty(pinna.folder, "failing.c", fault).name
    assert words in pinna.run("render", pinna.write("scene.json", SCENE), "-o", "out.wav", "-r", module, "--isolate",
                              status=1).stderr


@pytest.mark.skipif("PINNA_WINDOWS_PYTHON" not in os.environ, reason="Debian has no Python for Windows")
def test_a_renderer_in_python_gives_what_it_gives_on_linux(pinna, linux):
    example = ROOT / "sdk/examples/panner.py"
    pinna.env["PINNA_PYTHON"] = "/usr/bin/python3"
    linux("render", pinna.write("scene.json", SCENE), "-r", example, "-o", "linux.wav")
    pinna.env["PINNA_PYTHON"] = on_drive(os.environ["PINNA_WINDOWS_PYTHON"])
    pinna.env.pop("PYTHONPATH", None)
    ours = pinna.render(SCENE, "-r", example)
    assert ours.any() and np.abs(ours - pinna.read("linux.wav")).max() < 1e-6
