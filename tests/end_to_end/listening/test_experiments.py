"""Experiment files, their order of trials, and the safety of answers."""
import hashlib
import json
import random
import shutil
import subprocess
import time
from pathlib import Path

import jsonschema
import pytest

from experiments import (EXAMPLES, SIDES, experiment, journal, lines_of, results, scenes, simulate, staircase,
                         trials_of)
from harness import KEMAR, ROOT, at, noise, one_source

SCHEMA = json.loads((ROOT / "presets/schemas/experiment.schema.json").read_text())


def timeless(file):
    return [{**trial, "time": None} for trial in trials_of(file)]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda file: file.stem)
def test_each_example_runs_as_it_is(pinna, example):
    design = json.loads(example.read_text())
    jsonschema.validate(design, SCHEMA)
    assert "warning" not in simulate(pinna, example.stem).stderr
    found = results(pinna, "--report", "report.html")
    assert (found["procedure"], found["simulated"]) == (design["procedure"], True)
    assert trials_of(journal(pinna))[-1]["last"]
    if design["procedure"] in ("pages", "custom"):
        assert len(found["answers"]) == sum(len(trial["fields"]) for trial in trials_of(journal(pinna))) > 0
        return
    assert found["trials"] == sum(not trial["training"] for trial in trials_of(journal(pinna))) > 0
    assert "<svg" in (pinna.folder / "report.html").read_text()


def test_a_mistyped_example_gets_the_nearest_name(pinna):
    assert '"localisation"' in simulate(pinna, "localization", status=1).stderr


def test_every_procedure_has_an_example():
    assert {json.loads(file.read_text())["procedure"] for file in EXAMPLES} == set(
        SCHEMA["properties"]["procedure"]["enum"])


def test_the_order_follows_from_the_seed_and_the_subject(pinna):
    def order(subject, folder, seed=1):
        simulate(pinna, experiment(scenes=scenes(4), repetitions=5, seed=seed), subject, folder)
        return [(trial["scene"], trial["right"], trial["stimuli"][0]["condition"])
                for trial in trials_of(journal(pinna, f"{subject}.simulated", folder))]
    first = order("a", "one")
    assert first == order("a", "two")
    assert first != order("b", "one")
    assert first != order("a", "three", seed=2)
    for start in range(0, 20, 4):
        assert {scene for scene, _, _ in first[start:start + 4]} == set(scenes(4))


def test_neither_x_nor_the_letters_favour_a_side(pinna):
    simulate(pinna, experiment(repetitions=400))
    trials = trials_of(journal(pinna))
    for trial in trials:
        behind = {one["label"]: one["condition"] for one in trial["stimuli"]}
        assert behind["X"] == behind[trial["right"]] and behind["A"] != behind["B"]
    rights = [trial["right"] for trial in trials]
    for count in (rights.count("A"), sum(trial["stimuli"][0]["condition"] == "left" for trial in trials),
                  sum(a == b for a, b in zip(rights, rights[1:]))):
        assert abs(count - 200) < 35  # 3.5 deviations


def test_a_run_killed_at_50_random_moments_loses_no_confirmed_answer(pinna):
    design = experiment("staircase", conditions={"both": "diotic-by-side"}, repetitions=10,
                        staircase=staircase(reversals=20))
    simulate(pinna, design, folder="calm")
    whole = timeless(journal(pinna, folder="calm"))
    moments = random.Random(1)
    kills = runs = 0
    while kills < 50:
        folder = f"killed-{runs}"
        file = journal(pinna, folder=folder)
        process = pinna.start("test", "test.json", "--subject", "s1", "--results", folder, "--simulate",
                              stderr=subprocess.PIPE, text=True)
        said = "".join(process.stderr.readline() for _ in range(moments.randrange(6)))
        time.sleep(moments.uniform(0, 0.005))
        process.kill()
        said += process.stderr.read()
        kills += process.wait() == -9
        confirmed = [int(line.split()[3]) for line in said.splitlines() if line.endswith("is stored")]
        stored = file.read_text().count('"type":"trial"') if file.exists() else 0
        assert stored >= max(confirmed, default=0)
        if file.exists() and '"last":true}' in file.read_text():
            assert timeless(file) == whole
            runs += 1
    if not file.exists() or '"last":true}' not in file.read_text():
        simulate(pinna, design, folder=folder)
    assert timeless(file) == whole


@pytest.mark.parametrize("kept_of_the_last_line", [0, 1, 200, -1])
def test_a_line_cut_short_by_a_power_failure_is_asked_again(pinna, kept_of_the_last_line):
    design = experiment(repetitions=8)
    simulate(pinna, design)
    whole = timeless(journal(pinna))
    lines = journal(pinna).read_text().splitlines(keepends=True)
    journal(pinna).write_text("".join(lines[:4]) + lines[4][:kept_of_the_last_line])
    assert "has not finished" in results(pinna)["notes"][0]
    assert "resuming after" in simulate(pinna, design).stderr
    assert timeless(journal(pinna)) == whole


def unfinished(pinna, design):
    simulate(pinna, design)
    journal(pinna).write_text("".join(journal(pinna).read_text().splitlines(keepends=True)[:3]))
    return journal(pinna).read_bytes()


def test_a_finished_subject_is_never_overwritten(pinna):
    simulate(pinna, experiment())
    before = journal(pinna).read_bytes()
    assert "has finished" in simulate(pinna, experiment(), status=1).stderr
    for option in ("--csv", "--report"):
        assert "overwrite" in pinna.run("results", "out", option, journal(pinna), status=1).stderr
    assert journal(pinna).read_bytes() == before


@pytest.mark.parametrize("subject", ["s1", "another"])
def test_a_changed_experiment_is_noticed(pinna, subject):
    before = unfinished(pinna, experiment(repetitions=8))
    message = simulate(pinna, experiment(repetitions=9), subject, status=1).stderr
    assert "has changed" in message and "repetitions" in message
    assert [file.read_bytes() for file in (pinna.folder / "out").iterdir()] == [before]


def test_comments_and_spacing_are_no_change(pinna):
    design = experiment(repetitions=8)
    unfinished(pinna, design)
    simulate(pinna, pinna.write("test.json", "\ufeff// a remark\r\n" + json.dumps(design, indent=4)))
    assert len(trials_of(journal(pinna))) == 8


@pytest.mark.parametrize("file", ["scene.json", "preset.json"])
def test_a_changed_scene_or_preset_is_noticed(pinna, file):
    contents = {"scene.json": one_source(noise(), at(0)), "preset.json": {"renderer": "diotic"}}
    for name, content in contents.items():
        pinna.write(name, content)
    design = experiment(scenes={"a": "scene.json"}, conditions={**SIDES, "own": "preset.json"}, repetitions=3)
    unfinished(pinna, design)
    pinna.write(file, {**contents[file], "description": "changed"})
    assert f"{file}: it has changed" in simulate(pinna, design, status=1).stderr


def test_the_answers_name_versions_and_hashes(pinna):
    shutil.copy(KEMAR, pinna.folder / "own.sofa")
    pinna.write("own.json", {"renderer": "binaural", "parameters": {"hrtf": "own.sofa"}})
    simulate(pinna, experiment(conditions={"own": "own.json", "default": "binaural"}, allow=["same_sounds"]))
    start = lines_of(journal(pinna))[0]
    assert start["pinna"] == pinna.run("--version").stdout.split()[1]
    listed = {one["name"]: one for one in json.loads(pinna.run("renderers", "--json").stdout)["renderers"]}
    assert [one["version"] for one in start["conditions"]] == [listed["binaural"]["version"]] * 2
    files = {Path(one["path"]): one["sha256"] for one in start["files"]}
    assert {"own.json", "own.sofa", "default.sofa", Path(listed["binaural"]["module"]).name} <= {
        file.name for file in files}
    for file, digest in files.items():
        assert digest == hashlib.sha256(file.read_bytes()).hexdigest()


def test_any_name_of_a_subject_stays_in_the_folder(pinna):
    names = ["../up", "a/b", "a%2Fb", ".", "Zoë 1"]
    for name in names:
        simulate(pinna, experiment(), name)
    assert len(list(pinna.folder.rglob("*.jsonl"))) == len(list(pinna.folder.glob("out/*.jsonl"))) == len(names)
    assert sorted(run["subject"] for run in results(pinna)["runs"]) == sorted(names)
    for name in ["a\nb", "x" * 65]:
        assert "subject" in simulate(pinna, experiment(), name, status=1).stderr


@pytest.mark.parametrize("damage, words", [
    (lambda lines: lines[:2] + lines[3:], ["line 3", "missing"]),
    (lambda lines: lines[:2] + ["{oops\n"] + lines[2:], ["line 3"]),
    (lambda lines: [lines[0].replace('{"version":1', '{"version":2')] + lines[1:], ["line 1", "version"]),
])
def test_a_damaged_file_of_answers_is_named_and_left_alone(pinna, damage, words):
    design = experiment(repetitions=8)
    simulate(pinna, design)
    text = "".join(damage(journal(pinna).read_text().splitlines(keepends=True)[:-1]))
    journal(pinna).write_text(text)
    for message in (pinna.run("results", "out", status=1).stderr, simulate(pinna, design, status=1).stderr):
        assert all(word in message for word in ["s1.simulated.jsonl", *words]), message
    assert journal(pinna).read_text() == text


ONE = {"both": "diotic"}
MISTAKES = [
    (experiment(repetition=3), ["repetitions"]),
    (experiment("abc"), ["procedure", "abx"]),
    (experiment(conditions=ONE), ["conditions", "2 to 32"]),
    (experiment(conditions={**ONE, "b": "binarual"}), ["conditions.b", "binaural"]),
    (experiment(scenes={"a": "nowhere.json"}), ["scenes.a", "nowhere.json"]),
    (experiment(scenes={"a": one_source({"file": "gone.wav"}, at(0))}), ["scenes.a", "gone.wav"]),
    (experiment(scenes={"a": one_source(noise(amplitude=0), at(0))}), ["scenes.a", "silent"]),
    (experiment(scenes={"a": one_source(noise(), at(0), 0.2)}), ["scenes.a", "0.5 s"]),
    (experiment(scenes={"a": one_source(noise(), at(0), timeline=[{"at": 0.1, "renderer": "diotic"}])}),
     ["scenes.a", "conditions choose the renderer"]),
    (experiment(repetitions=10000, scenes=scenes(2)), ["20000 trials", "10000"]),
    (experiment("mushra"), ["reference"]),
    (experiment("mushra", reference="lift"), ["reference", "left"]),
    (experiment("mushra", reference="0", conditions={str(n): "diotic" for n in range(11)}), ["2 to 10"]),
    (experiment("mushra", reference="left", conditions={**SIDES, "anchor35": "diotic"}), ["anchor35", "kept"]),
    (experiment("staircase", staircase=staircase(vary="sources.t.gain")), ["staircase", '"t"']),
    (experiment("staircase", staircase=staircase(vary="sources.s.gain_db")), ["match_loudness"]),
    (experiment("staircase", staircase=staircase(vary="renderer.parameters.taps")), ["staircase", "taps"]),
    (experiment("staircase", staircase=staircase(standard=10)), ["staircase.standard"]),
    (experiment("staircase", staircase=staircase(factors=[2])), ["steps", "factors"]),
    (experiment("localisation", localisation={"directions": []}), ["localisation.directions"]),
    (experiment("localisation", localisation={"directions": [at(0)]}), ["distance"]),
    (experiment("localisation", localisation={"directions": [{"azimuth": 0}]},
                scenes={"a": one_source(noise(), at(0), listener={"position": [1, 0, 0]})}), ["origin"]),
]


@pytest.mark.parametrize("design, words", MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_named_before_anything_is_written(pinna, design, words):
    message = simulate(pinna, design, status=1).stderr
    assert all(word in message for word in ["test.json", *words]), message
    assert not (pinna.folder / "out").exists()


def test_a_dry_run_warns_of_a_condition_that_clips(pinna):
    message = simulate(pinna, experiment(loudness_lufs=-3)).stderr
    assert '"left" clips on the scene "noise"' in message
