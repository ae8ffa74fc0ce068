"""`pinna play --watch` and `--isolate` on a real JACK server."""
import contextlib
import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from harness import BUILD, ROOT, at, noise, one_source, sine
from jack_server import end, wait_until
from measures import click_db
from own_modules import build_helped, build_helper, constant_python, write_python

MODULES = BUILD / "tests/modules"
RATE = 48000


class Playing:
    def __init__(self, pinna, recorder, *args):
        self.recorder = recorder
        self.log = pinna.folder / "play.log"
        with self.log.open("w") as log:
            self.process = pinna.start("play", "scene.json", "--device", recorder.name, *args,
                                       stdin=subprocess.DEVNULL, stderr=log)

    def latest(self, frames=1):
        assert self.process.poll() is None, self.log.read_text()
        start = max(self.recorder.frames() - frames, 0) * self.recorder.channels
        return np.fromfile(self.recorder.file, np.float32, frames * self.recorder.channels,
                           offset=4 * start).reshape(-1, self.recorder.channels)

    def await_level(self, level):
        wait_until(lambda: (self.latest()[:, 0] == np.float32(level)).any(), f"the level {level}")

    def await_words(self, words, count=1):
        wait_until(lambda: self.latest() is not None and self.log.read_text().count(words) >= count, words)

    def so_far(self):
        heard = self.recorder.heard()
        return heard[np.flatnonzero(heard.any(axis=1))[0]:]

    def footprint(self):
        """Resident kB, mappings and open files."""
        process = Path(f"/proc/{self.process.pid}")
        return np.array([int(re.search(r"VmRSS:\s*(\d+)", (process / "status").read_text())[1]),
                         len((process / "maps").read_text().splitlines()), len(list((process / "fd").iterdir()))])


@pytest.fixture
def play(pinna, jack):
    with contextlib.ExitStack() as stack:
        def start(scene, *args, channels=2):
            pinna.write("scene.json", scene)
            playing = Playing(pinna, jack.recorder(channels), *args)
            stack.callback(end, playing.process)
            return playing
        yield start


def build_constant(pinna, level):
    subprocess.run(["gcc", "-shared", "-fPIC", "-nostdlib", f"-DLEVEL={level}F", "-I", ROOT / "sdk/include",
                    ROOT / "tests/modules/constant.c", "-o", pinna.folder / "constant.so"], check=True)


def test_200_rebuilds_are_each_heard_with_no_gap_and_nothing_grows(pinna, play):
    build_constant(pinna, 0.25)
    playing = play({"duration": 3600, "renderer": "constant.so"}, "--watch")
    playing.await_level(0.25)
    delays_s, footprints = [], []
    for cycle in range(1, 201):
        level = 0.25 + cycle / 1024
        build_constant(pinna, level)
        built = time.monotonic()
        playing.await_level(level)
        delays_s.append(time.monotonic() - built)
        footprints.append(playing.footprint())
    # The least of a stretch, since an old build lingers for a moment after its fade.
    early, late = np.min(footprints[20:40], axis=0), np.min(footprints[-20:], axis=0)
    print(f"delay: median {np.median(delays_s):.2f} s, most {max(delays_s):.2f} s; kB, maps, files: {early} to {late}")
    assert (late - early <= [512, 4, 0]).all(), "one build that stayed would hold 5 mappings and a file"
    # The levels only rise, by 1/1024 over a fade of 960 frames: so did all that was heard.
    steps = np.diff(playing.so_far()[:, 0])
    assert -1e-6 < steps.min() and steps.max() < 1e-5


def test_a_broken_build_leaves_the_old_one_playing_and_says_why(pinna, play):
    build_constant(pinna, 0.5)
    module = pinna.folder / "constant.so"
    later = module.read_bytes()
    build_constant(pinna, 0.25)
    playing = play({"duration": 3600, "renderer": "constant.so"}, "--watch")
    playing.await_level(0.25)
    for content, words in [(later[:5000], "cut short"), (b"", "is empty"),
                           ("broken/crashes-on-load", "segmentation fault while it was being loaded"),
                           ("broken/lacks-a-symbol", "undefined symbol"),
                           ("fails-to-create", "it was made to fail"),
                           ("crashes-in-process", "abort when its new build was tried"),
                           ("gives-nan", "not finite")]:
        module.write_bytes(content if isinstance(content, bytes) else (MODULES / f"{content}.so").read_bytes())
        playing.await_words(words)
    module.unlink()
    playing.await_words("No such file")
    with module.open("wb", buffering=0) as unfinished:
        unfinished.write(later)
        playing.await_words("still writing")
        assert (playing.so_far() == 0.25).all()
    playing.await_level(0.5)


def test_a_saved_preset_is_heard_without_a_click(pinna, play):
    def save(**parameters):
        pinna.write("mine.json", {"renderer": str(MODULES / "typed.so"), "parameters": parameters})

    def await_peak(peak):
        wait_until(lambda: abs(playing.latest(960).max(initial=0) - peak) < 1e-3, f"a peak of {peak}")
    save(times=1)
    playing = play(one_source(sine(200), at(0), 3600, renderer="mine.json"), "--watch")
    await_peak(0.1)
    save(times=3)
    await_peak(0.3)
    save(times=9)
    playing.await_words("mine.json: parameters.times")
    save(times=2, gain=0.25)
    await_peak(0.05)
    assert click_db(playing.so_far()[4800:], RATE) < -80


def test_a_saved_layout_is_heard(pinna, play):
    def save(first):
        pinna.write("ring.json", {"loudspeakers": [{"azimuth": first}, {"azimuth": -first}]})
    save(30)
    renderer = {"renderer": "vbap", "parameters": {"layout": "ring.json"}}
    playing = play(one_source(sine(200), at(30), 3600, renderer=renderer), "--watch")
    wait_until(lambda: list(np.abs(playing.latest(480)).max(axis=0) > 0.01) == [True, False], "the first channel")
    save(-30)
    wait_until(lambda: list(np.abs(playing.latest(480)).max(axis=0) > 0.01) == [False, True], "the second channel")


@pytest.mark.parametrize("block", [64, 100])
def test_a_saved_scene_goes_on_from_the_same_sample(pinna, play, block):
    """The noise on the left is in every version, so it must be what one unbroken run gives."""
    hiss = {"name": "hiss", "signal": noise(), "position": at(90)}
    tone = {"name": "tone", "signal": sine(200), "position": at(-90)}
    scene = {"duration": 3600, "block": block, "renderer": "diotic-by-side", "sources": [hiss]}
    playing = play(scene, "--watch", channels=4)
    wait_until(lambda: playing.latest().any(), "the sound")
    pinna.write("scene.json", {**scene, "sources": [hiss, tone], "channels": 4})
    wait_until(lambda: playing.latest(100)[:, 1].any(), "the tone")
    pinna.write("scene.json", json.dumps(scene)[:-20])
    playing.await_words("scene.json changed, but the sound stays as it was")
    assert playing.latest(100)[:, 1].any()
    pinna.write("scene.json", {**scene, "latency_ms": 10})
    wait_until(lambda: not playing.latest(1000)[:, 1].any(), "the tone to end")
    heard = playing.so_far()
    unbroken = pinna.render({**scene, "duration": len(heard) / RATE})
    np.testing.assert_allclose(heard[:, 0], unbroken[:, 0], atol=1e-7)
    assert click_db(heard[:, 1], RATE) < -80


def test_saving_a_scene_unchanged_changes_no_sample_of_a_long_file_that_circles_in_a_room(pinna, play):
    soundfile.write(pinna.folder / "long.wav", np.random.default_rng(1).normal(0, 0.03, 8000 * 400), 8000)
    scene = one_source({"file": "long.wav"}, at(0, 0, 1.4), 3600, {"velocity": {"azimuth": 90}},
                       environment={"room": {"min": [-3, -2, -1.5], "max": [4, 3, 1.5], "materials": "wood"}},
                       timeline=[{"at": 0.1, "listener": {"head": {"yaw": 60}}, "over": 20}])
    playing = play(scene, "--watch")
    wait_until(lambda: playing.latest().any(), "the sound")
    playing.recorder.wait_frames(4 * RATE)  # beyond the part of the file that stays in memory
    pinna.write("scene.json", scene)
    playing.await_words("reloaded")
    playing.recorder.wait_frames(RATE // 4)
    heard = playing.so_far()
    unbroken = pinna.render({**scene, "duration": len(heard) / RATE + 1})[4800:]
    start = np.flatnonzero((heard == unbroken[0]).all(axis=1))[0]
    np.testing.assert_allclose(heard[start:], unbroken[:len(heard) - start], atol=1e-5)
    assert "not read in time" not in (pinna.folder / "play.log").read_text()


@pytest.mark.parametrize("name, fate", [("crashes-in-process", "crashed with an abort"), ("hangs-in-process", "hung")])
def test_an_isolated_renderer_that_dies_fades_and_the_host_lives_to_play_the_next_build(pinna, play, name, fate):
    shutil.copy(MODULES / f"{name}.so", pinna.folder / "mine.so")
    pinna.write("mine.json", {"renderer": "mine.so", "parameters": {"after_blocks": 303}})
    playing = play(one_source(sine(200), at(0), 3600, renderer="mine.json"), "--isolate", "--watch")
    playing.await_words(fate)
    wait_until(lambda: not playing.latest(4800).any(), "silence")
    heard = playing.so_far()[4800:, 0]
    assert np.abs(np.diff(heard)).max() < 0.01, "the tone's own steps reach 0.003, and a cut would be up to 0.1"
    shutil.copy(MODULES / "constant.so", pinna.folder / "mine.so")
    pinna.write("mine.json", {"renderer": "mine.so"})
    playing.await_level(0.123456)


def test_a_channel_that_a_saved_scene_adds_begins_without_a_click(pinna, play):
    def save(renderer):
        pinna.write("scene.json", one_source(sine(200), at(0), 3600, renderer=renderer))
    playing = play(one_source(sine(200), at(0), 3600, renderer="diotic"), "--watch", channels=8)
    wait_until(lambda: playing.latest().any(), "the sound")
    playing.recorder.wait_frames(9600)
    save("vbap-5.1")
    wait_until(lambda: playing.latest(100)[:, 2].any(), "the centre")
    playing.recorder.wait_frames(4800)
    assert click_db(playing.so_far()[4800:], RATE) < -80


def test_each_new_build_of_a_modules_own_library_is_heard(pinna, play):
    build_helped(pinna.folder, 0.25)
    playing = play({"duration": 3600, "renderer": "helped.so"}, "--watch")
    playing.await_level(0.25)
    for level in (0.375, 0.125, 0.5):
        build_helper(pinna.folder, level)
        playing.await_level(level)
    build_helped(pinna.folder, 0.0625)
    playing.await_level(0.0625)


def test_a_python_renderer_follows_its_files_and_outlives_their_mistakes(pinna, play):
    pinna.write("tables.py", "LEVEL = 0.25")
    constant_python(pinna, "tables.LEVEL", head="import tables")
    playing = play({"duration": 3600, "block": 1024, "renderer": "level.py"}, "--watch")
    playing.await_level(0.25)
    pinna.write("tables.py", "LEVEL = 0.50")
    playing.await_level(0.5)
    constant_python(pinna, "1 / 0")
    playing.await_words("ZeroDivisionError")
    playing.await_level(0.5)
    constant_python(pinna, 0.125)
    playing.await_level(0.125)


@pytest.mark.parametrize("fault, words", [("raise KeyError('late')", "line 8, in process"),
                                          ("while True: pass", "hung for 0.4"),
                                          ("time.sleep(0.1)", "too slow to play live")])
def test_a_python_renderer_that_raises_or_is_late_is_dropped_and_the_host_plays_on(pinna, play, fault, words):
    write_python(pinna, "level.py", f"""
        def process(self, block):
            if os.path.exists("go"):
                {fault}
            return np.full((2, block.frames), 0.25)""", head="import os, time")
    playing = play({"duration": 3600, "block": 1024, "renderer": "level.py"}, "--watch")
    playing.await_level(0.25)
    pinna.write("go", "")
    playing.await_words(words)
    playing.await_level(0)
    constant_python(pinna, 0.5)
    playing.await_level(0.5)
