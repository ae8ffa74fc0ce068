"""Designs that would measure nothing are refused, and a subject goes on with what they began with."""
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from experiments import experiment, journal, lines_of, results, rewrite, simulate, trials_of
from harness import at, noise, one_source

ONE = {"both": "diotic"}
ROOM = {"room": {"min": [-5, -4, -1.5], "max": [6, 3, 1.5], "materials": {"all": "gypsum"}}}


def track(vary, standard, start, scene=None, conditions=ONE, **keys):
    low, high = sorted([standard, start])
    rule = {"vary": vary, "standard": standard, "start": start, "minimum": low, "maximum": high,
            "steps": [(high - low) / 4], "reversals": 2, "max_trials": 2}
    return experiment("staircase", scenes={"a": scene or one_source(noise(), at(0))}, conditions=conditions,
                      staircase=rule, **keys)


def distance(**keys):
    return track("sources.s.position.distance", 1, 3, conditions={"a": "headphones"}, **keys)


AMPLITUDE = track("sources.s.signal.amplitude", 0.05, 0.1)
FAULTS = {
    "amplitude": (AMPLITUDE, ["staircase", "once their loudness is matched", "match_loudness"]),
    "amplitude at a stated loudness": ({**AMPLITUDE, "loudness_lufs": -30}, ["once their loudness is matched"]),
    "a preset's gain": (track("renderer.gain_db", 0, 6, match_loudness=True), ["once their loudness is matched"]),
    "distance": (distance(), ["mainly in level", "those 9.", "matched_level"]),
    "distance in a room": (distance(scene=one_source(noise(), at(0), environment=ROOM)), ["mainly in level"]),
    "the timeline": (track("sources.s.position.azimuth", 0, 60, conditions={"a": "diotic-by-side"}, scene=one_source(
        noise(), at(0), smoothing_ms=0, timeline=[{"at": 0, "source": "s", "position": at(0)}])), ["does not reach"]),
    "the timeline, with a glide": (track("sources.s.position.azimuth", 0, 60, one_source(noise(), at(0), timeline=[
        {"at": 0.005, "source": "s", "position": at(0)}]), {"a": "headphones"}), ["timeline", "does not reach"]),
    "the end of an interval": (track("timeline.0.gain_db", 0, 6, one_source(noise(), at(0), timeline=[
        {"at": 0.4, "source": "s", "gain_db": 0}]), match_loudness=False, intervals={"duration": 0.3}),
        ["does not reach"]),
    "a renderer with no cue": (track("sources.s.position.azimuth", 0, 60), ["does not reach", '"both"']),
    "a head that nothing follows": (track("listener.head_delay_ms", 0, 200), ["does not reach"]),
    "an input": (track("sources.s.position.azimuth", 0, 60, one_source({"input": 1}, at(0)), match_loudness=False),
                 ["does not reach"]),
    "constant stimuli": (experiment("constant_stimuli", conditions=ONE, constant_stimuli={
        "vary": "sources.s.signal.amplitude", "standard": 0.05, "values": [0.06, 0.1]}), ["once their loudness"]),
    "directions": (experiment("localisation", conditions=ONE, localisation={
        "directions": [{"azimuth": 0}, {"azimuth": 90}]}), ["all its directions"]),
    "two conditions": (experiment(conditions={**ONE, "again": "diotic"}), ['"both" and "again"', "does not reach"]),
    "a softer condition": (experiment(conditions={**ONE, "soft": {"renderer": "diotic", "gain_db": -6}}),
                           ["once their loudness is matched"]),
    "a farther condition": (experiment(conditions={"near": "headphones", "far": {
        "set": {"sources.s.position.distance": 4}}}), ['"near" and "far"', "mainly in level"]),
    "roving": (experiment(variables={"angle": {"between": [-20, 20]}},
                          scenes={"a": one_source(noise(), {"azimuth": "{angle}"})}), ["variables.angle"]),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_difference_that_does_not_reach_the_ears_is_refused(pinna, name):
    design, words = FAULTS[name]
    message = simulate(pinna, design, status=1).stderr
    assert all(word in message for word in ["test.json", *words]), message
    assert not (pinna.folder / "out").exists()


@pytest.mark.parametrize("design", [
    {**AMPLITUDE, "match_loudness": False}, {**AMPLITUDE, "allow": ["same_sounds"]},
    distance(allow=["matched_level"]), distance(match_loudness=False),
    track("sources.s.position.azimuth", 0, 60, one_source({"input": 1}, at(0)), {"a": "diotic-by-side"},
          match_loudness=False),
    track("listener.position_delay_ms", 0, 200, conditions={"a": "headphones"}),
    experiment(conditions={"tracked": "headphones", "fixed": {"set": {"sources.s.frame": "head"}}}),
], ids=range(7))
def test_what_is_heard_or_meant_runs(pinna, design):
    assert "warning" not in simulate(pinna, design).stderr


def test_a_real_run_refuses_too_and_needs_a_tracker_for_what_only_movement_reveals(pinna, jack):
    for design, words in [(AMPLITUDE, "once their loudness is matched"),
                          (track("listener.head_delay_ms", 0, 200, conditions={"a": "headphones"}), "--tracker")]:
        done = pinna.run("test", pinna.write("test.json", design), "--subject", "s1", "--results", "out", status=1)
        assert words in done.stderr


def test_what_is_heard_only_in_part_gets_a_warning(pinna):
    late = one_source(noise(), at(0), timeline=[{"at": 0.2, "source": "s", "gain_db": 0}])
    assert "at 0.2 s" in simulate(pinna, track("sources.s.gain_db", 0, 6, late, match_loudness=False)).stderr
    scenes = {"ahead": one_source(noise(), at(0)), "left": one_source(noise(), at(90))}
    design = experiment(scenes=scenes, conditions={**ONE, "side": "diotic-by-side"})
    assert 'the same on the scene "ahead"' in simulate(pinna, design, folder="two").stderr


def cut_to(file, lines):
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:lines]))


@pytest.mark.parametrize("has_roles", [True, False])
@pytest.mark.parametrize("change", ["copy", "swap", "move"])
def test_each_file_is_compared_in_its_role(pinna, change, has_roles):
    study = pinna.folder / "study"
    for seed, name in enumerate("ab"):
        (study / name).mkdir(parents=True)
        soundfile.write(study / name / "x.wav", np.random.default_rng(seed).normal(0, 0.05, 24000), 48000)
    scenes = {name: one_source({"file": f"{name}/x.wav"}, at(0)) for name in "ab"}
    simulate(pinna, pinna.write("study/test.json", experiment(scenes=scenes, repetitions=2)))
    cut_to(journal(pinna), 2)
    if not has_roles:  # as version 1.0 stored them
        rewrite(journal(pinna), lambda line: [file.pop("roles") for file in line.get("files", [])])
    a, b = (study / name / "x.wav" for name in "ab")
    if change == "move":
        shutil.move(study, pinna.folder / "elsewhere")
        simulate(pinna, "elsewhere/test.json")
        return
    old = b.read_bytes()
    b.write_bytes(a.read_bytes())
    if change == "swap":
        a.write_bytes(old)
    assert "x.wav: it has changed" in simulate(pinna, "study/test.json", status=1).stderr


def what_was_played(file):
    return [{**{key: trial.get(key) for key in ("training", "scene", "repetition", "right", "value", "target")},
             "stimuli": [(one["label"], one["condition"], one["gain_db"]) for one in trial["stimuli"]]}
            for trial in trials_of(file)]


@pytest.mark.parametrize("whole", sorted((Path(__file__).parent / "released").glob("*.jsonl")), ids=lambda f: f.stem)
def test_a_subject_of_version_1_0_goes_on_with_the_same_trials(pinna, whole):
    """The files are dry runs of that version, from the first trial to the last."""
    journal(pinna).parent.mkdir()
    shutil.copy(whole, journal(pinna))
    cut_to(journal(pinna), 3)
    design = lines_of(whole)[0]["experiment"]
    message = simulate(pinna, design).stderr
    assert what_was_played(journal(pinna)) == what_was_played(whole)
    if whole.stem == "staircase":
        # Its design measures nothing. A new subject can join only if the file says that it is meant.
        assert "warning" in message and "once their loudness is matched" in message
        simulate(pinna, design, "s2", status=1)
        simulate(pinna, {**design, "allow": ["same_sounds"]}, "s2")
        assert results(pinna)["subjects"] == 2


def test_check_prints_the_plan_that_the_subject_then_gets(pinna):
    design = experiment(repetitions=4, training=1, variables={"level": {"between": [-9, 0], "step": 0.5}},
                        scenes={"a": one_source(noise(), at(0), 2, {"gain_db": "{level}"})})
    pinna.write("test.json", design)
    printed = pinna.run("test", "test.json", "--check", "--subject", "s1", "--results", "out").stdout
    assert not (pinna.folder / "out").exists()
    simulate(pinna, design)
    rows = [line for line in printed.splitlines() if "level = " in line]
    for row, trial in zip(rows, trials_of(journal(pinna)), strict=True):
        assert "; ".join(f"{one['label']}: {one['condition']}" for one in trial["stimuli"]) in row
        assert row.rstrip().endswith(f"level = {json.dumps(trial['drawn']['level'])}")
    _, trials, _, minutes, load = next(line for line in printed.splitlines() if " abx " in line).split()
    assert (int(trials), float(minutes)) == (5, pytest.approx((30 + 5 * (3 * 2 * 2 + 3)) / 60, abs=0.051))
    assert float(load) >= 0 and "There are no warnings" in printed


def test_check_lists_every_fault_and_warning(pinna):
    pinna.write("s1.json", {"renderer": "monotic-left"})
    design = experiment(subjects=[{"subject": "s1"}, {"subject": "s2"}], loudness_lufs=-3, conditions={
        **ONE, "again": "diotic", "own": "{subject}.json", "left": "monotic-left"})
    printed = pinna.run("test", pinna.write("test.json", design), "--check", status=1).stdout
    for words in ['"both" and "again"', '"own" and "left"', "clips", 'the subject "s2" needs "s2.json"']:
        assert words in printed


def sides(vary="sources.s.position.azimuth", conditions={"a": "headphones"}, **keys):
    return experiment("constant_stimuli", scenes={"a": one_source(noise(), at(0), 0.1, **keys)}, conditions=conditions,
                      constant_stimuli={"task": "left_right", "vary": vary, "standard": 0, "values": [20]})


@pytest.mark.parametrize("design", [sides(listener={"orientation": {"yaw": 180}}), sides("listener.orientation.yaw"),
                                    sides("listener.head.yaw")])
def test_left_and_right_are_refused_where_they_would_be_scored_backwards(pinna, design):
    assert "moves to the other side" in simulate(pinna, design, status=1).stderr


def test_a_condition_that_the_procedure_overwrites_gets_a_warning(pinna):
    design = sides(conditions={"a": "headphones-short", "side": {"set": {"sources.s.position.azimuth": 60}}})
    assert 'differ in "sources.s.position.azimuth", and the procedure replaces' in simulate(pinna, design).stderr
