"""A person's way through parts and blocks, with drawn sounds, on a real JACK server."""
import numpy as np
import pytest
import soundfile

from booth import endless
from experiments import experiment, journal, trials_of
from harness import at, one_source, sine
from measures import db, rms


def test_a_run_goes_through_its_parts_and_blocks_and_plays_what_was_drawn(pinna, booth):
    soundfile.write(pinna.folder / "made.wav", np.outer(0.1 * np.sin(np.arange(48000) * np.pi / 48), [0, 1]), 48000)
    burst = {**sine(500), "gate": {"duration": 50}}
    booth.begin(experiment("preference", match_loudness=False, parts=[
        {"name": "roved", "instructions": "First part", "question": "Listen for {word}", "record": True,
         "variables": {"rove": {"between": [-12, 0], "each": "sound"}, "word": {"list": ["hum"]}},
         "scenes": {"tone": one_source(burst, at(90), 50, {"gain_db": "{rove}"})},
         "conditions": {"left": "diotic-by-side",
                        "right": {"renderer": "diotic-by-side", "set": {"sources.s.position.azimuth": -90}}}},
        {"name": "files", "instructions": "Second part", "blocks": {"by": "scene"},
         "scenes": {name: endless(sine(500))["sound"] for name in "ab"},
         "conditions": {"left": "monotic-left", "right": {"audio": "made.wav"}}}]), first_page="First part")
    booth.press("\n", "Listen for hum")
    levels = [rms(booth.play(key)) for key in "ab"]
    booth.press("1\n", "Second part")
    trial, = trials_of(journal(pinna, "s1", "out/roved"))
    for level, stimulus in zip(levels, trial["stimuli"], strict=True):
        assert np.argmax(level) == ["left", "right"].index(stimulus["condition"])
        assert db(level.max() / (0.1 / np.sqrt(2))) == pytest.approx(stimulus["drawn"]["rove"], abs=0.01)
    recording = sorted((pinna.folder / "out/roved" / trial["recording"]).iterdir())[0]
    pinna.run("render", recording / "scene.json", "-o", "again.wav")
    assert np.array_equal(pinna.read("again.wav"), pinna.read(recording / "output.wav"))

    sides = []
    for number, then in [(1, "Break"), (2, "Finished")]:
        booth.press("\n", f"Trial {number} of 2")
        sides.append([["left", "right"][booth.side(key)] for key in "ab"])
        booth.press("1\n", then)
    booth.press("\n", "finished; the answers")
    trials = trials_of(journal(pinna, "s1", "out/files"))
    assert [[one["condition"] for one in trial["stimuli"]] for trial in trials] == sides
