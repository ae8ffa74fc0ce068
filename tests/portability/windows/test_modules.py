"""`pinna new`, `pinna validate` and `--isolate` on Windows."""
import numpy as np
import pytest

from harness import ROOT, at, built_module, noise, one_source
from under_wine import build_module, build_project, needs_python, on_drive

SCENE = one_source(noise(), at(30), source={"velocity": {"azimuth": 200}})


@pytest.mark.parametrize("language", ["c", "cpp"])
def test_a_new_project_builds_on_the_zips_sdk_is_valid_and_renders(pinna, language):
    assert "build/mine.dll" in pinna.run("new", "mine", "--lang", language).stderr
    pinna.folder /= "mine"
    build_project(pinna.folder)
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
    assert words in pinna.run("validate", built_module(f"broken/{fault}"), status=1).stdout


@pytest.mark.parametrize("renderer", ["headphones", "vbap-5.1"])
def test_a_shipped_renderer_is_valid_and_gives_the_same_samples_when_isolated(pinna, renderer):
    pinna.run("validate", renderer, "--time-limit", 120)
    here = pinna.render(SCENE, "-r", renderer)
    assert here.any() and np.array_equal(pinna.render(SCENE, "-r", renderer, "--isolate"), here)


@needs_python
def test_a_renderer_in_python_gives_what_it_gives_on_linux(pinna, linux):
    example = ROOT / "sdk/examples/panner.py"
    linux("render", pinna.write("scene.json", SCENE), "-r", example, "-o", "linux.wav")
    ours = pinna.render(SCENE, "-r", example)
    assert ours.any() and np.abs(ours - pinna.read("linux.wav")).max() < 1e-6
