"""A renderer in Python is given what one in C is, and its mistakes reach the user."""
import json
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from experiments import experiment, journal, lines_of, simulate
from harness import KEMAR, ROOT, at, built_module, impulse, noise, one_source, sine
from jack_server import wait_until
from live import Show
from own_modules import constant_python, write_python

PANNER = ROOT / "sdk/examples/panner.py"
SHORT = one_source(noise(), at(30), 0.05)
BUSY = {
    "duration": 0.3,
    "environment": {"room": {"min": [-4, -3, -1.5], "max": [5, 4, 1.5], "materials": "plaster"}},
    "sources": [{"name": "a", "signal": noise(), "position": at(30, 10, 1.4), "velocity": {"azimuth": 200}},
                {"name": "b", "signal": sine(300), "position": [1, -2, 0], "tag": "word"}],
    "timeline": [{"at": 0.1, "remove": "b"}, {"at": 0.12, "parameters": {"width": 0.3}, "over": 0.1}]}


@pytest.mark.parametrize("flags", [["--block", 100], ["--block", 4096, "--isolate"]])
def test_the_panner_in_python_gives_the_samples_of_the_one_in_c(pinna, flags):
    in_c = pinna.render(BUSY, "-r", built_module("examples/panner"), *flags)
    assert np.std(in_c) > 0.01
    np.testing.assert_allclose(pinna.render(BUSY, "-r", PANNER, *flags), in_c, atol=1e-6)


def test_a_block_tells_of_the_scene_as_it_was_written(pinna):
    write_python(pinna, "teller.py", """
        parameters = [sdk.choice("shape", "", ["round", "square"], live=True), sdk.integer("count", "", 3, 0, 9),
                      sdk.boolean("flag", "", True), sdk.text("word", "", "hi"), sdk.file("table", ""),
                      sdk.reading("peak", "", 0, 1)]
        source_parameters = [sdk.number("size", "", 1, 0, 9), sdk.boolean("near", "", False)]

        def __init__(self, setup):
            self.setup, self.past = setup, 0

        def process(self, block):
            paths, sources = block.paths, block.sources
            block.readings["peak"] = 0.5
            assert list(paths.is_new) == [block.first_frame == 0] * 2
            assert np.all(paths.with_history[:, -2 * block.frames:-block.frames] == self.past)
            self.past = paths.samples
            if block.first_frame == 640:
                told = {name: getattr(paths, name) for name in ("direction_end", "distance_start", "kind", "source",
                                                                "order", "wall")}
                told |= {name: getattr(sources, name) for name in ("position", "relative_start", "orientation", "tag",
                                                                   "parameters_end")}
                told |= {name: getattr(block, name) for name in ("listener_position", "head", "speed_of_sound",
                                                                 "parameters_start")}
                told |= {"dry": sources.samples[:, 0], "values": self.setup.values, "offline": self.setup.is_offline}
                with open("told.json", "w") as file:
                    json.dump(told, file, default=lambda array: array.astype(float).round(4).tolist())
            return np.zeros((2, block.frames))""", head="import json")
    pinna.render({"duration": 0.05, "environment": {"speed_of_sound": 300},
                  "listener": {"position": [1, 0, 0], "head": {"yaw": 90}},
                  "sources": [{"name": "a", "signal": pinna.steady(), "position": [1, 2, 0], "tag": "wörd",
                               "parameters": {"size": 4}},
                              {"name": "b", "signal": pinna.steady(), "position": [1, 0, 3], "gain_db": -20,
                               "orientation": {"yaw": 180}, "parameters": {"near": True}}]},
                 "-r", "teller.py", "--set", "shape=square", "--set", "table=teller.py")
    assert json.loads((pinna.folder / "told.json").read_text()) == {
        "direction_end": [[1, 0, 0], [0, 0, 1]], "distance_start": [2, 3], "kind": [0, 0], "source": [0, 1],
        "order": [0, 0], "wall": [-1, -1], "position": [[1, 2, 0], [1, 0, 3]], "relative_start": [[2, 0, 0], [0, 0, 3]],
        "orientation": [[1, 0, 0, 0], [0, 0, 0, 1]], "tag": ["wörd", ""],
        "parameters_end": {"size": [4, 1], "near": [0, 1]}, "listener_position": [1, 0, 0],
        "head": [0.7071, 0, 0, 0.7071], "speed_of_sound": 300, "parameters_start": {"shape": "square"},
        "dry": [0.25, 0.025], "offline": True,
        "values": {"shape": "square", "count": 3, "flag": True, "word": "hi", "table": str(pinna.folder / "teller.py")}}


def test_an_effect_keeps_the_layout_and_its_latency_is_taken_out(pinna):
    write_python(pinna, "late.py", """
        parameters = [sdk.number("gain", "", 1, 0, 2)]

        def __init__(self, setup):
            self.gain, self.latency_frames = setup.values["gain"], np.int64(setup.block_frames)
            self.last = np.zeros((setup.input.channels, setup.block_frames))

        def process(self, block):
            out, self.last = self.gain * self.last, block.inputs
            return out""", base="Effect")
    plain = {"renderer": "vbap", "parameters": {"layout": "5.1"}}
    effect = {"renderer": "late.py", "parameters": {"gain": 0.5}}
    chained = pinna.render({**SHORT, "renderer": {**plain, "then": [effect]}})
    np.testing.assert_allclose(chained, 0.5 * pinna.render({**SHORT, "renderer": plain}), atol=1e-7)


def test_it_opens_layouts_and_sofa_files_through_the_host(pinna):
    write_python(pinna, "closest.py", """
        parameters = [sdk.layout("layout", "", "5.1")]

        def __init__(self, setup):
            self.output = setup.open_layout(setup.values["layout"])
            np.savez("set.npz", *setup.open_responses())

        def process(self, block):
            out = np.zeros((self.output.channels, block.frames))
            for samples, direction in zip(block.paths.samples, block.paths.direction_end):
                closest = max(self.output.loudspeakers, key=lambda one: direction @ one.direction - 2 * one.is_lfe)
                out[closest.channel] += samples
            return out""")
    heard = pinna.render(one_source(impulse(0.5), at(-100), 0.05, sample_rate=44100), "-r", "closest.py")
    assert list(heard.any(axis=0)) == [False] * 5 + [True]
    directions, responses = np.load(pinna.folder / "set.npz").values()
    with netCDF4.Dataset(KEMAR) as sofa:
        np.testing.assert_allclose(responses, sofa["Data.IR"][:], atol=1e-6)
        np.testing.assert_allclose(directions[:, 2], np.sin(np.radians(sofa["SourcePosition"][:, 1])), atol=1e-6)
    pinna.refuses(SHORT, "closest.py\", line", 'layout "5.2"', args=["-r", "closest.py", "--set", "layout=5.2"])


@pytest.mark.parametrize("body, words", [
    ("def process(self, block:", ["SyntaxError", 'wrong.py", line 6']),
    ("parameters = [sdk.number('gain', '', 2, 0, 1)]", ['"gain"', "outside its range"]),
    ("globals()['Other'] = type('Other', (sdk.Renderer,), {})", ["has Mine and Other"]),
    ("def __init__(self, setup): raise ValueError('no such ear')", ['wrong.py", line 6', "ValueError: no such ear"]),
    ("output = sdk.Output('ambisonic', 5)", ["(order + 1)^2"]),
    ("def process(self, block): return 1 // (block.first_frame - 640) * np.zeros((2, 64))",
     ['wrong.py", line 6, in process', "return 1 // (block", "ZeroDivisionError"]),
    ("def process(self, block): return np.zeros((block.frames, 2))", ["of shape (2, 64)", "of shape (64, 2)"]),
    ("def process(self, block): return np.zeros((2, 64), complex)", ["complex128"]),
    ("def process(self, block): return np.full((2, 64), np.nan)", ["NaN"]),
    ("def process(self, block): raise ValueError('é' * 5000 + 'end')", ["in process", "éend"]),
    ("def process(self, block): __import__('ctypes').string_at(0)", ["segmentation fault", "line 6 in process"])])
def test_a_mistake_fails_the_render_and_is_explained(pinna, body, words):
    write_python(pinna, "wrong.py", body)
    said = pinna.run("render", pinna.write("scene.json", SHORT), "-r", "wrong.py", "-o", "out.wav", status=1).stderr
    assert not [word for word in words if word not in said], said
    assert "Traceback" not in said or "_serve.py" not in said


def test_a_folder_of_modules_gives_it_a_name_and_runs_no_other_python_file(pinna):
    constant_python(pinna, "tables.LEVEL", "user/pinna/modules/level/level.py", head="import tables")
    pinna.write("user/pinna/modules/level/tables.py", "LEVEL = 0.25")
    shutil.copy(PANNER, pinna.folder / "user/pinna/modules")
    pinna.write("user/pinna/modules/diotic.py", "open('ran', 'w')")
    listed = json.loads(pinna.run("renderers", "--json").stdout)
    assert listed["problems"] == []
    assert [one["description"] for one in listed["renderers"][:2]] == ["Pans each path between the two ears.", ""]
    assert pinna.render(SHORT, "-r", "level")[-1, 0] == 0.25
    pinna.env["PINNA_PYTHON"] = "no-such-python"
    assert pinna.render(SHORT, "-r", "diotic").any(), "a run that names no Python renderer needs no Python"
    pinna.refuses(SHORT, "PINNA_PYTHON is no-such-python", args=["-r", "level"])
    assert not (pinna.folder / "ran").exists() and not list(pinna.folder.rglob("__pycache__"))


def test_the_virtual_environment_beside_the_file_is_used(pinna):
    constant_python(pinna, "only_here.LEVEL", "own/level.py", head="import only_here")
    venv = pinna.folder / "own/.venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    pinna.refuses(SHORT, f"cannot be loaded: {venv}/bin/python cannot run renderers", "numpy",
                  args=["-r", "own/level.py"])
    [packages] = venv.glob("lib/*/site-packages")
    pinna.write(packages / "numpy.pth", np.__path__[0] + "/..")
    pinna.write(packages / "only_here.py", "LEVEL = 0.25")
    assert pinna.render(SHORT, "-r", "own/level.py")[-1, 0] == 0.25


def test_each_instance_starts_with_fresh_globals(pinna):
    pinna.write("counter.py", "made = []")
    write_python(pinna, "count.py", """
        parameters = [sdk.integer("take", "", 0, 0, 9)]
        def __init__(self, setup): counter.made.append(1); own.append(1)
        def process(self, block): return np.full((2, block.frames), len(counter.made + own) / 8)""",
                 head="import counter; own = []")
    timeline = [{"at": take / 10, "parameters": {"take": take}} for take in (1, 2, 3)]
    heard = pinna.render({"duration": 0.4, "block": 512, "renderer": "count.py", "timeline": timeline})
    assert list(heard[4700::4800, 0]) == [0.25] * 4


def test_it_is_compared_and_tested_like_any_renderer(pinna):
    scene = pinna.write("scene.json", one_source(noise(), at(30), 0.5, block=512))
    assert "panner" in pinna.run("compare", scene, "-r", "diotic", "-r", PANNER, "--json").stdout
    pinna.write("gain.py", "GAIN = 0.5")
    write_python(pinna, "half.py", "def process(self, block): return gain.GAIN * block.inputs * [[1], [0]]",
                 base="Effect", head="import gain")
    conditions = {"python": str(PANNER), "halved": {"renderer": "diotic", "then": ["half.py"]}}
    simulate(pinna, experiment(conditions=conditions, scenes={"noise": "scene.json"}, repetitions=2))
    start = json.dumps(lines_of(journal(pinna))[0])
    assert all(name in start for name in ("panner.py", "half.py", "gain.py")), "the answers say what was heard"


def test_live_it_gives_readings_follows_a_seek_and_ends_with_a_host_that_is_killed(pinna, jack):
    write_python(pinna, "clock.py", """
        parameters = [sdk.reading("seconds", "", 0, 9999), sdk.reading("process", "", 0, 1e9),
                      sdk.boolean("hangs", "", False, live=True)]

        def process(self, block):
            block.readings.update(seconds=block.first_frame / 48000, process=os.getpid())
            while block.parameters_end["hangs"]:
                open("hung", "w").close()
            return np.zeros((2, block.frames))""", head="import os")
    with Show(pinna, {"duration": 3600, "block": 1024, "renderer": "clock.py"}) as show:
        show.line.do({"seek": 1000})
        wait_until(lambda: show.line.query("parameters")["readings"]["seconds"] >= 1000, "the seek")
        child = Path(f"/proc/{show.line.query('parameters')['readings']['process']:.0f}/stat")
        show.line.do({"parameters": {"hangs": True}})
        wait_until((pinna.folder / "hung").exists, "the hang")
        show.process.kill()

        def has_ended():
            try:
                return child.read_text().split()[2] == "Z"
            except OSError:
                return True
        wait_until(has_ended, "the child to end")
