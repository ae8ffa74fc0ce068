"""`--isolate` changes no sample, and a renderer's death is only an error."""
import re
import subprocess
import sys

import numpy as np
import pytest

from harness import ROOT, at, built_module, noise, one_source, sine

SCENE = {
    "duration": 0.4,
    "environment": {"room": {"min": [-4, -3, -1.5], "max": [5, 4, 1.5], "materials": "plaster"}},
    "sources": [{"name": "a", "signal": noise(), "position": at(30, 10, 1.4), "velocity": {"azimuth": 200}},
                {"name": "b", "signal": sine(300), "position": [1, -2, 0], "tag": "word"}],
    "timeline": [{"at": 0.1, "remove": "b"}, {"at": 0.15, "listener": {"head": {"yaw": 40}}, "over": 0.1},
                 {"at": 0.25, "add": {"name": "c", "signal": noise(2), "position": at(-100, 0, 2)}}]}


@pytest.mark.parametrize("renderer, flags", [
    ("headphones", []), ("diotic", ["--block", 17]), ("vbap-7.1.4-headphones", ["--threads", 2]),
    (built_module("examples/spaced-pair"), []), (built_module("examples/spaced-pair"), ["--block", 4096])])
def test_an_isolated_renderer_gives_the_same_samples(pinna, renderer, flags):
    here = pinna.render(SCENE, "-r", renderer, *flags)
    assert np.std(here) > 0.01
    np.testing.assert_array_equal(pinna.render(SCENE, "-r", renderer, "--isolate", *flags), here)


def test_a_block_larger_than_the_shared_memory_gives_the_same_samples(pinna):
    crowd = {"duration": 0.2, "block": 4096, "renderer": "vbap",
             "sources": [{"name": f"s{i}", "signal": noise(i, 0.005), "position": at(i)} for i in range(300)]}
    np.testing.assert_array_equal(pinna.render(crowd, "--isolate"), pinna.render(crowd))


@pytest.mark.parametrize("name, words", [("crashes-in-process", "crashed with an abort"),
                                         ("fails-in-process", "it was made to fail"),
                                         ("broken/crashes-in-create", "segmentation fault while it was being created")])
def test_a_render_whose_renderer_dies_fails_and_says_what_happened(pinna, name, words):
    scene = pinna.write("scene.json", one_source(noise(), at(0)))
    said = pinna.run("render", scene, "-o", "out.wav", "-r", built_module(name), "--isolate", status=1).stderr
    assert f'"{name.split("/")[-1]}"' in said and words in said


def test_the_manual_has_every_row_that_the_measurement_of_its_cost_prints():
    def rows(text):
        return re.findall(r"^(\| \d+ \| \d+ \|)(?: -?\d+ µs \|){2}", text, re.M)
    printed = subprocess.check_output([sys.executable, ROOT / "tests/sdk/isolation_cost.py", "--quick"], text=True)
    section = (ROOT / "docs/figures.md").read_text().split("## Reloading and isolation")[1].split("\n## ")[0]
    assert rows(printed) == rows(section) != []
