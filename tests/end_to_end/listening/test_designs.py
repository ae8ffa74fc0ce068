"""Variables, subjects, parts, blocks and balanced orders."""
import collections
import itertools
import json
import subprocess

import jsonschema
import numpy as np
import pytest
import soundfile

from experiments import SIDES, experiment, journal, lines_of, results, scenes, simulate, staircase, trials_of
from harness import ROOT, at, noise, one_source

SCHEMA = json.loads((ROOT / "presets/schemas/experiment.schema.json").read_text())
THREE = {**SIDES, "both": "diotic"}
QUICK = {"sample_rate": 8000, "block": 512}


def run(pinna, design, *args, **options):
    assert jsonschema.Draft202012Validator(SCHEMA).is_valid({k: v for k, v in design.items() if k != "listen_for"})
    return simulate(pinna, design, *args, **options)


def recordings(pinna, folder, names, seconds=0.5):
    (pinna.folder / folder).mkdir(parents=True, exist_ok=True)
    for name in names:
        samples = np.random.default_rng(list(name.encode())).normal(0, 0.05, int(8000 * seconds))
        soundfile.write(pinna.folder / folder / f"{name}.wav", samples, 8000)


def playing(signal, source=None):
    return {"a": one_source(signal, at(0), 0.5, source, **QUICK)}


def drawn(file, name):
    return [trial["drawn"][name] for trial in trials_of(file)]


def timeless(file):
    return [{**trial, "time": None} for trial in trials_of(file)]


def cut_to(file, lines):
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:lines]))


def test_each_subject_gets_their_own_files_and_values(pinna):
    recordings(pinna, "voices", ["s1", "007"])
    recordings(pinna, "lists", ["hum"])
    pinna.write("lists/subjects.csv", '\ufeffsubject;ear;gain;masker\r\ns1;left;-1,5;hum.wav\r\n007;"right";-3;hum.wav')
    pinna.write("scenes/a.json", {"duration": 0.5, "sources": [
        {"name": "v", "signal": {"file": "../voices/{subject}.wav"}},
        {"name": "m", "signal": {"file": "{subject.masker}"}}]})
    pinna.write("presets/own.json", {"version": 1, "renderer": "monotic-{subject.ear}", "gain_db": "{subject.gain}"})
    design = experiment(subjects="lists/subjects.csv", scenes={"a": "scenes/a.json"}, repetitions=2,
                        conditions={"own": "presets/own.json", "both": "diotic"})
    for subject, ear, gain in [("s1", "left", -1.5), ("007", "right", -3)]:
        run(pinna, design, subject)
        start = lines_of(journal(pinna, f"{subject}.simulated"))[0]
        own = start["conditions"][0]
        assert (own["renderer"], own["preset"]["gain_db"]) == (f"monotic-{ear}", gain)
        assert {f"{subject}.wav", "hum.wav"} == {one["path"].split("/")[-1] for one in start["files"]
                                                 if one["path"].endswith(".wav")}
    assert results(pinna)["subjects"] == 2
    assert 'no subject "s2"' in run(pinna, design, "s2", status=1).stderr
    cut_to(journal(pinna), 2)
    pinna.write("lists/subjects.csv", "subject,ear,gain,masker\ns1,right,-1.5,hum.wav\n")
    assert 'the row of the subject "s1"' in run(pinna, design, status=1).stderr


def test_draws_use_a_list_up_and_are_the_same_after_resuming(pinna):
    recordings(pinna, "corpus", "abcdefgh")
    pinna.write("corpus/rows.csv", "file,words\n" + "".join(f'{n}.wav,"say ""{n}"", # now"\n' for n in "abcdefgh"))
    scene = {"duration": 0.5, **QUICK, "sources": [
        {"name": "v", "signal": {"file": "{sentence}"}, "gain_db": "{rove}"},
        {"name": "n", "signal": {"generator": "noise", "seed": "{fresh}", "amplitude": 0.01}}]}
    design = experiment(scenes={"a": scene}, repetitions=7, training=1, variables={
        "sentence": {"table": "corpus/rows.csv"}, "rove": {"between": [-6, 0], "each": "sound"},
        "fresh": {"random_seed": True}})
    run(pinna, design)
    whole = timeless(journal(pinna))
    words = [row["words"] for row in drawn(journal(pinna), "sentence")]
    assert sorted(words) == [f'say "{n}", # now' for n in "abcdefgh"]
    assert len(set(drawn(journal(pinna), "fresh"))) == 8
    roves = [one["drawn"]["rove"] for trial in whole for one in trial["stimuli"]]
    assert len(set(roves)) == 24 and -6 <= min(roves) < -4 and -2 < max(roves) <= 0
    for answers in (3, 7):
        cut_to(journal(pinna), 1 + answers)
        run(pinna, design)
        assert timeless(journal(pinna)) == whole
    run(pinna, design, "s2")
    assert drawn(journal(pinna, "s2.simulated"), "sentence") != drawn(journal(pinna), "sentence")

    cut_to(journal(pinna), 2)
    rows = (pinna.folder / "corpus/rows.csv").read_text()
    pinna.write("corpus/rows.csv", rows.replace("say", "write"))
    assert 'the variable "sentence": it has changed' in run(pinna, design, status=1).stderr
    pinna.write("corpus/rows.csv", rows)
    recordings(pinna, "corpus", "g", seconds=0.6)
    assert "g.wav: it has changed" in run(pinna, design, status=1).stderr


@pytest.mark.parametrize("keys", [{}, {"loudness_lufs": -30}], ids=["matched", "stated"])
def test_matching_keeps_a_roved_level(pinna, keys):
    run(pinna, experiment(scenes=playing(noise(), {"gain_db": "{rove}"}), conditions=THREE, **keys,
                          variables={"rove": {"between": [-5, 5], "step": 1, "each": "sound"}}))
    levels = [one["loudness_lufs"] - one["drawn"]["rove"] for trial in trials_of(journal(pinna))
              for one in trial["stimuli"]]
    assert levels == pytest.approx([keys.get("loudness_lufs", levels[0])] * 9, abs=0.003)


def test_joined_words_are_each_used_equally_often(pinna):
    recordings(pinna, "names", ["Ann", "Bo"], 0.1)
    recordings(pinna, "digits", "123", 0.1)
    pinna.write("digits/README.txt", "These are noises.")
    run(pinna, experiment(repetitions=6, scenes=playing({"file": "{words}", "gap": 0.05}), variables={
        "words": {"join": [{"folder": "names"}, {"folder": "digits", "count": 2}]}}))
    sentences = [[word["name"] for word in words] for words in drawn(journal(pinna), "words")]
    assert all(name in ("Ann", "Bo") and first != second for name, first, second in sentences)
    assert collections.Counter(itertools.chain(*sentences)) == {"Ann": 3, "Bo": 3, "1": 4, "2": 4, "3": 4}


def parts(**keys):
    return {"scenes": scenes(2), "conditions": THREE, "parts": [
        {"name": "first", "procedure": "preference", "scenes": ["scene 1"], "conditions": ["left", "both"]},
        {"order": "latin", "parts": [{"name": name, "procedure": "abx"} for name in "wxyz"]}], **keys}


def test_subjects_who_begin_at_once_get_the_rows_of_a_latin_square(pinna):
    jsonschema.validate(parts(), SCHEMA)
    pinna.write("test.json", parts())
    started = [pinna.start("test", "test.json", "--subject", name, "--results", "out", "--simulate",
                           stderr=subprocess.DEVNULL) for name in "abcd"]
    assert [process.wait() for process in started] == [0] * 4
    starts = [lines_of(journal(pinna, f"{name}.simulated", "out/first"))[0] for name in "abcd"]
    assert sorted(start["subject_number"] for start in starts) == [1, 2, 3, 4]
    orders = [start["parts"]["order"] for start in starts]
    assert {order[0] for order in orders} == {"first"}
    assert all(sorted(place) == list("wxyz") for place in list(zip(*orders))[1:])
    assert len({pair for order in orders for pair in zip(order[1:], order[2:])}) == 12
    # Parts of one shape do not share their right answers.
    assert len({str(timeless(journal(pinna, "a.simulated", f"out/{part}"))) for part in "wxyz"}) == 4
    assert (results(pinna, folder="out/first")["trials"], results(pinna, folder="out/w")["trials"]) == (4, 24)


def test_a_subject_goes_on_in_the_part_that_they_left(pinna):
    recordings(pinna, "corpus", "abcdef")
    design = experiment(scenes=playing({"file": "{word}"}), variables={"word": {"folder": "corpus"}},
                        repetitions=3, parts=[{"name": "one"}, {"name": "two"}])
    run(pinna, design)
    one, two = (journal(pinna, folder=f"out/{part}") for part in ("one", "two"))
    whole = timeless(one), timeless(two)
    assert sorted(word["name"] for word in drawn(one, "word") + drawn(two, "word")) == list("abcdef")
    assert "has finished" in run(pinna, design, status=1).stderr
    for leave in (lambda: cut_to(two, 2), two.unlink, lambda: (two.unlink(), cut_to(one, 3))):
        leave()
        run(pinna, design)
        assert (timeless(one), timeless(two)) == whole
    for changed in ({**design, "parts": design["parts"][::-1]}, experiment()):
        assert "has changed" in run(pinna, changed, "s2", status=1).stderr


@pytest.mark.parametrize("keys", [
    {"procedure": "localisation", "localisation": {"directions": [{"azimuth": 60}, {"azimuth": -60}]}},
    {"procedure": "staircase", "staircase": staircase(vary="sources.s.gain_db", start=8, maximum=9, reversals=2),
     "match_loudness": False}], ids=["fixed", "adaptive"])
def test_blocks_keep_a_condition_together_in_balanced_orders(pinna, keys):
    design = experiment(**keys, scenes=scenes(1), conditions={**SIDES, "side": "diotic-by-side"}, repetitions=2,
                        allow=["same_sounds"], subjects=[{"subject": str(n)} for n in range(6)],
                        blocks={"by": "condition", "order": "latin"})
    orders = set()
    for subject in range(6):
        run(pinna, design, str(subject))
        trials = trials_of(journal(pinna, f"{subject}.simulated"))
        blocks = [key for key, _ in itertools.groupby((one["block"], one["stimuli"][0]["condition"]) for one in trials)]
        assert [number for number, _ in blocks] == [1, 2, 3]
        orders.add(tuple(condition for _, condition in blocks))
    assert orders == set(itertools.permutations(design["conditions"]))
    assert results(pinna)["subjects"] == 6


def test_trials_can_be_in_the_written_order_or_in_a_latin_square(pinna):
    def order(kind):
        run(pinna, experiment(scenes=scenes(4), repetitions=4, order=kind), folder=kind)
        return np.reshape([int(trial["scene"][-1]) for trial in trials_of(journal(pinna, folder=kind))], (4, 4))
    assert (order("written") == range(4)).all()
    square = order("latin")
    assert (np.sort(square, axis=1) == range(4)).all() and (np.sort(square.T, axis=1) == range(4)).all()


@pytest.mark.parametrize("procedure, trials_per_letter", [("mushra", 2), ("bs1116", 5), ("abx", 5)])
def test_balanced_letters_hold_each_condition_equally_often(pinna, procedure, trials_per_letter):
    run(pinna, experiment(procedure, conditions=THREE if procedure == "mushra" else SIDES, reference="left",
                          scenes=scenes(2), repetitions=5, training=0, letters="balanced"))
    trials = trials_of(journal(pinna))
    counts = collections.Counter((one["label"], one["condition"]) for trial in trials for one in trial["stimuli"]
                                 if one["label"] not in ("Reference", "X"))
    assert set(counts.values()) == {trials_per_letter}
    for trial in trials if procedure == "abx" else []:
        behind = {one["label"]: one["condition"] for one in trial["stimuli"]}
        assert behind["X"] == behind[trial["right"]]


def gated(**gate):
    return experiment(scenes=playing({**noise(), "gate": gate}))


def drawing(variable, signal=None, **keys):
    return experiment(variables={"v": variable}, scenes=playing(signal or {"file": "{v}"}), **keys)


MISTAKES = [
    (drawing({"folder": "words"}, repetitions=3), ["variables.v", "3 times", "for 2", "after_all"]),
    (drawing({"folder": "words"}, repetitions=2, parts=[{"name": "a"}, {"name": "b"}]), ["4 times"]),
    (drawing({"folder": "nowhere"}), ["variables.v.folder", "nowhere"]),
    (drawing({"list": ["a", "c"]}, {"file": "words/{v}.wav"}), ["c.wav"]),
    (drawing({"folder": "words"}, {"file": "{v.fiel}"}), ["scenes.a", 'did you mean "file"']),
    (drawing({"folder": "words"}, {"file": "{w}"}), ["scenes.a", 'no variable "w"']),
    (drawing({"folder": "words"}, noise()), ["variables.v", "names {v}"]),
    (drawing({"table": "ragged.csv"}), ["ragged.csv, line 3", "3 cells"]),
    (drawing({"list": [440, 5000]}, {"generator": "sine", "frequency": "{v}"}), ["variables.v", "5000"]),
    (drawing({"between": [1, 2], "list": [1]}), ["exactly one"]),
    (gated(duration=0.01, ramp_ms=6), ["sources[0].signal.gate", "ramps"]),
    (gated(duration=0.2, count=2, period=0.1), ["gate.period", "overlap"]),
    (experiment(scenes=playing({"file": "words/a.wav", "gate": {"duration": 0.6}})), ["past the end", "0.500"]),
    (experiment(scenes=playing(noise(), {"snr_db": 0})), ["snr_db", "no masker"]),
    (experiment(scenes={"a": {"duration": 1, "sources": [
        {"name": "s", "signal": noise(), "snr_db": 0}, {"name": "n", "signal": noise(2), "parent": "s"}]}}),
     ["sources[1].parent"]),
    (experiment(level_db_spl=65), ["level_db_spl", "--calibration"]),
    (experiment(conditions={**SIDES, "c": {"set": {"sources.t.gain_db": 1}}}), ["conditions.c", '"t"']),
    (experiment(conditions={**SIDES, "c": {"audio": "{scene}.wav"}}), ["conditions.c", "noise.wav"]),
    (experiment(title="{subject.age}"), ["title", '"age"']),
    (experiment(blocks={"by": "scene"}), ["blocks.by", "one block"]),
    (experiment("staircase", staircase=staircase(), order="latin"), ["order", "blocks"]),
    (experiment(parts=[{"name": "../a"}]), ["parts[0].name"]),
    (experiment(parts=[{"name": "a"}, {"name": "A"}]), ["parts[1].name", "another part"]),
    (experiment(parts=[{"name": "a"}, {"name": "b", "scenes": {"s": "gone.json"}}]), ['part "b"', "gone.json"]),
]


@pytest.mark.parametrize("design, words", MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_in_a_design_is_named_before_anything_is_written(pinna, design, words):
    recordings(pinna, "words", "ab")
    pinna.write("ragged.csv", "file,words\nwords/a.wav,yes\nwords/b.wav,no, never\n")
    message = simulate(pinna, design, status=1).stderr
    assert all(word in message for word in ["test.json", *words]), message
    assert not (pinna.folder / "out").exists()
