"""Each procedure's keys, trials and stored answers, by the simulated listener."""
import json
import shutil
from collections import Counter

import numpy as np
import pytest
import soundfile
from scipy import stats

from experiments import (experiment, journal, lines_of, results, rewrite, scenes, simulate, staircase, table,
                         trials_of)
from harness import ROOT, at, noise, one_source

ONE = {"a": "diotic-by-side"}
SHORT = {"burst": one_source(noise(), at(30), 0.1, sample_rate=8000)}
GAIN = "sources.s.gain_db"


def trials(pinna, design, **options):
    simulate(pinna, design, **options)
    return trials_of(journal(pinna))


def cut_after(pinna, answers):
    file = journal(pinna)
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:1 + answers]))


def by_factors(**keys):
    rule = {"vary": GAIN, "factors": [2], "reversals": 4, "max_trials": 4, "down": 1, **keys}
    return experiment("staircase", conditions=ONE, scenes=scenes(1), match_loudness=False, staircase=rule)


@pytest.mark.parametrize("rule, harder, easier", [
    ({"standard": 6, "start": 14, "minimum": 6, "maximum": 24}, 10, 22),
    ({"standard": 6, "start": 4, "minimum": 1, "maximum": 5.9}, 5, 2),
    ({"standard": 0, "start": -8, "minimum": -32, "maximum": -0.1}, -4, -16),
    ({"standard": 16, "start": 2, "minimum": 1, "maximum": 16}, 4, 1),
    ({"standard": 6, "start": 14, "minimum": 6.1, "maximum": 28, "factors_of": "value"}, 7, 28)])
def test_factors_scale_the_distance_from_the_standard(pinna, rule, harder, easier):
    first, second = trials(pinna, by_factors(**rule))[:2]
    assert second["value"] == (harder if first["choice"] == first["right"] else easier)


def test_a_subject_who_began_with_factors_of_the_value_keeps_them(pinna):
    design = by_factors(standard=6, start=14, minimum=6.1, maximum=28)
    simulate(pinna, design)
    cut_after(pinna, 1)
    rewrite(journal(pinna), lambda line: line.pop("factors_of", None) and line.update(choice=line["right"]))
    resumed = trials(pinna, design)
    assert [trial["value"] for trial in resumed[:2]] == [14, 7]
    assert not any("factors_of" in trial for trial in resumed)
    assert results(pinna)["trials"] == 4


@pytest.mark.parametrize("procedure, pages", [("mushra", 2), ("bs1116", 4)])
def test_each_page_has_its_own_trial_id(pinna, procedure, pages):
    simulate(pinna, experiment(procedure, reference="left", repetitions=2, training=0,
                               conditions={"left": "monotic-left", "right": "monotic-right", "both": "diotic"}))
    pairs = [(row["trial_id"], row["rating_stimulus"]) for row in table(pinna, "--webmushra")]
    assert len(set(pairs)) == len(pairs) and len({one for one, _ in pairs}) == pages


def test_ratings_are_stored_by_sound_and_scale(pinna):
    scales = {"near": {}, "tone": {"bipolar": True, "minimum": -3, "maximum": 3, "step": 0.1},
              "agree": {"buttons": True, "words": ["no", "perhaps", "yes"]}}
    truth = {"near": {"right": 12, "anchor35": 80}, "tone": {"right": -1.3, "anchor35": 3},
             "agree": {"right": 3, "anchor35": 1}}
    trial, = trials(pinna, experiment(
        "rating", reference="left", simulation={"ratings": truth, "deviation": 0},
        rating={"scales": scales, "together": True, "hidden_reference": False, "anchors": ["anchor35"]}))
    assert (trial["stimuli"][0]["label"], "ratings" in trial["stimuli"][0]) == ("Reference", False)
    assert {one["condition"]: one["ratings"] for one in trial["stimuli"][1:]} == {
        condition: {scale: truth[scale][condition] for scale in scales} for condition in ("right", "anchor35")}


def constant(conditions=ONE, **keys):
    section = {"task": "left_right", "vary": "sources.s.position.azimuth", "standard": 0, "values": [4, 8], **keys}
    return experiment("constant_stimuli", conditions=conditions, scenes=SHORT, constant_stimuli=section)


def test_constant_stimuli_give_each_value_on_both_sides_equally_often(pinna):
    found = trials(pinna, {**constant(), "repetitions": 25, "simulation": {"threshold": 4}})
    assert Counter((trial["value"], trial["right"]) for trial in found) == {
        (4, "left"): 25, (8, "left"): 25, (-4, "right"): 25, (-8, "right"): 25}
    for value, share in ((4, 0.75), (8, stats.norm.cdf(2 * stats.norm.ppf(0.75)))):
        right = sum(trial["choice"] == trial["right"] for trial in found if abs(trial["value"]) == value)
        assert stats.binomtest(right, 50, share).pvalue > 0.01


def test_the_odd_interval_may_be_any(pinna):
    design = constant(task="odd_one", vary=GAIN, values=[3], alternatives=4)
    found = trials(pinna, {**design, "repetitions": 40, "match_loudness": False})
    assert {trial["right"] for trial in found} == set("ABCD")
    assert {len(trial["stimuli"]) for trial in found} == {4}


def speech(pinna, **keys):
    rows = ["file,text,colour,carrier"]
    for number, colour in enumerate(["red", "blue", "green"]):
        soundfile.write(pinna.folder / f"{number}.wav", 0.05 * np.sin(np.arange(800) * (number + 1) / 3), 8000)
        rows.append(f"{number}.wav,go to {colour},{colour},ready")
    pinna.write("corpus.csv", "\n".join(rows))
    sources = [{"name": "voice", "signal": {"file": "{sentence}"}, "snr_db": 0, "position": at(30)},
               {"name": "noise", "signal": noise(1, 0.01), "position": at(30)}]
    return experiment(
        "speech", conditions=ONE, variables={"sentence": {"table": "corpus.csv", "repeats": "after_all"}},
        scenes={"words": {"duration": 0.1, "sample_rate": 8000, "sources": sources}},
        speech={"sentence": "sentence", "words": ["carrier", "colour"], "vary": "sources.voice.snr_db", "start": 0,
                "sentences": 12, **keys})


def test_a_speech_test_that_runs_backwards_or_shows_its_words_is_refused(pinna):
    assert "run backwards" in simulate(pinna, speech(pinna, vary="sources.noise.gain_db"), status=1).stderr
    assert "words that are scored" in simulate(pinna, {**speech(pinna), "question": "{sentence.colour}?"},
                                               status=1).stderr


def test_speech_that_is_cut_off_or_outlasts_its_masker_gets_a_warning(pinna):
    design = speech(pinna, sentences=4)
    assert "warning" not in simulate(pinna, design, folder="whole").stderr
    design["scenes"]["words"]["duration"] = 0.08
    design["scenes"]["words"]["sources"][1]["signal"]["gate"] = {"duration": 0.05}
    said = simulate(pinna, design).stderr
    assert 'ends before the signal of "voice"' in said and "is not masked" in said


@pytest.mark.parametrize("keys", [{}, {"answer": "experimenter", "words": "text"}], ids=["closed", "open"])
def test_the_ratio_follows_the_words_that_were_right_and_a_run_resumes(pinna, keys):
    design = speech(pinna, **keys)
    found = trials(pinna, design)
    value, factor, last = 0, 1.5, 0
    for trial in found:
        row = trial["drawn"]["sentence"]
        assert trial["words"] == (row["text"].split() if keys else [row["colour"]])
        assert keys or trial["words_right"] == [trial["answer_words"] == trial["words"]]
        assert trial["value"] == pytest.approx(value, abs=0.006)
        miss = 0.5 - np.mean(trial["words_right"])
        factor = max(factor / 1.41, 0.1) if miss * last < 0 else factor
        value, last = trial["value"] + factor * miss / 0.15, miss
    cut_after(pinna, 5)
    assert [{**trial, "time": 0} for trial in trials(pinna, design)] == [{**trial, "time": 0} for trial in found]
    assert len(found) == 12


def test_pages_are_parts_of_a_study_and_need_no_sound(pinna):
    pages = [{"text": "Welcome"}, {"name": "you", "fields": {"age": {"type": "number", "minimum": 18, "maximum": 99},
                                                             "yes": {"type": "consent"}}}]
    simulate(pinna, experiment(parts=[{"name": "before", "procedure": "pages", "pages": pages}, {"name": "test"}]))
    first, second = trials_of(journal(pinna, folder="out/before"))
    assert (first["page"], first["fields"], second["page"], second["fields"]["yes"]) == ("1", {}, "you", True)
    assert 18 <= second["fields"]["age"] <= 99
    assert len(trials_of(journal(pinna, folder="out/test"))) == 1
    assert results(pinna, folder="out/before")["procedure"] == "pages"


SCRIPT = """
def next_trial(test):
    print("this is not for the subject")
    if len(test.history) == test.settings["trials"]:
        return None
    return {"reference": {"condition": "left"}, "sounds": [{"condition": name} for name in test.conditions],
            "fields": {"best": {"type": "sound"}, "like": {"type": "scale", "for_each_sound": True}},
            "data": {"draw": test.random.random(), "before": [past["answers"]["best"] for past in test.history]}}

def simulate(test, trial):
    return {"best": 1}
"""


def custom(pinna, script=SCRIPT, **keys):
    pinna.write("mine.py", script)
    return experiment("custom", scenes=scenes(1), custom={"script": "mine.py", "settings": {"trials": 8}, **keys})


def test_a_script_is_blinded_resumed_and_not_run_for_the_results(pinna):
    design = custom(pinna)
    assert "not for the subject" not in simulate(pinna, design).stdout
    found = trials_of(journal(pinna))
    assert [trial["custom"]["trial"]["data"]["before"] for trial in found] == [[1] * n for n in range(8)]
    assert len({trial["custom"]["trial"]["data"]["draw"] for trial in found}) == 8
    assert {trial["stimuli"][1]["condition"] for trial in found} == {"left", "right"}
    for trial in found:
        assert [trial["stimuli"][button]["condition"] for button in trial["custom"]["buttons"]] == ["left", "right"]
        assert len(trial["fields"]["like"]) == 2
    cut_after(pinna, 3)
    pinna.write("mine.py", SCRIPT + "\n")
    assert "mine.py" in simulate(pinna, design, status=1).stderr
    assert [{**trial, "time": 0} for trial in trials(pinna, custom(pinna))] == [{**one, "time": 0} for one in found]
    (pinna.folder / "mine.py").unlink()
    assert results(pinna)["procedure"] == "custom"


@pytest.mark.parametrize("body, words", [
    ("return 1 / 0", ['mine.py", line 4', "ZeroDivisionError"]),
    ("import os; os._exit(3)", ["mine.py", "status 3"]),
    ("return {'sound': []}", ["next_trial returned", '"sounds"']),
    ("return {'sounds': [{'condition': 'lefty'}]}", ["sounds[0]", '"left"']),
    ("return {'sounds': [{'condition': 'left', 'set': {'sources.s.gian_db': 1}}]}", ["gian_db"]),
    ("return {'data': {1, 2}}", ["TypeError"]),
    ("return {}", ["max_trials"])])
def test_a_script_that_fails_says_why_and_costs_no_answer(pinna, body, words):
    script = f"def next_trial(test):\n    if not test.history:\n        return {{}}\n    {body}\n"
    error = simulate(pinna, custom(pinna, script, max_trials=2), status=1).stderr
    assert all(word in error for word in words), error
    assert not trials_of(journal(pinna))[-1]["last"]


def test_the_example_script_finds_the_simulated_level(pinna):
    for name in ("custom.json", "equal_loudness.py"):
        shutil.copy(ROOT / "presets/experiments" / name, pinna.folder)
    found = trials(pinna, "custom.json")
    assert np.mean([trial["custom"]["trial"]["data"]["gain_db"] for trial in found[8:]]) == pytest.approx(-2, abs=1)
    assert "equal_loudness.py" in json.dumps(lines_of(journal(pinna))[0]["files"])


def page(**field):
    return {"procedure": "pages", "pages": [{"fields": {"q": field}}]}


def rating(**scale):
    return experiment("rating", rating={"scales": {"s": scale}})


@pytest.mark.parametrize("design, words", [
    (rating(minimum=1, maximum=2, step=0.3), "do not lead from 1 to 2"),
    (rating(buttons=True, minimum=1, maximum=4, words=["a", "b", "c"]), "between two buttons"),
    (rating(words={"200": "far"}), "from 0 to 100"),
    (experiment("rating", rating={"scales": {"s": {}}, "anchors": ["anchor35"]}), '"reference"'),
    (constant(values=[0]), "above 0"),
    (constant(standard=85), "left and right turn about"),
    (constant(answers=["more", "less"]), '"question"'),
    ({**constant(), "loop": True}, "do not loop"),
    (constant({"a": "diotic"}), "sound the same"),
    (experiment("mushra", reference="left", intervals=True), "switches"),
    (experiment("mushra", reference="left", confirm=False), "must be confirmed"),
    (experiment(intervals=True, scenes={"s": {"sources": [{"name": "s", "signal": noise()}]}}), "no end"),
    (experiment(require=["traker"]), '"tracker"'),
    (experiment("staircase", staircase=staircase(factors_of="value")), '"factors"'),
    (page(type="level"), '"scene"'),
    (page(type="choice", options=["a"]), "nothing to choose"),
    (page(type="consent", required=False), "required"),
    ({**page(type="text"), "training": 1}, "no effect")])
def test_a_mistake_is_named(pinna, design, words):
    error = simulate(pinna, design, status=1).stderr
    assert "test.json" in error and words in error, error


@pytest.mark.parametrize("keys, words", [
    ({"sentence": "sentense"}, '"sentence"'), ({"words": "color"}, '"colour"'),
    ({"words": "carrier"}, "the same words"), ({"columns": ["a", "b"]}, "it needs 1")])
def test_a_mistake_in_a_speech_test_is_named(pinna, keys, words):
    error = simulate(pinna, speech(pinna, **keys), status=1).stderr
    assert "speech." in error and words in error, error


@pytest.mark.parametrize("design, option", [
    (experiment(require=["tracker"]), "--tracker"), (experiment(require=["calibration"]), "--calibration"),
    (experiment(require=["markers"]), "--markers"), ("localisation-head", "--tracker")])
def test_a_person_is_not_tested_without_what_is_required(pinna, design, option):
    file = pinna.write("test.json", design) if isinstance(design, dict) else design
    assert "give " + option in pinna.run("test", file, "--subject", "s1", "--results", "out", status=1).stderr
