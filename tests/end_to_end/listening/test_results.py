"""`pinna results` against SciPy, on the answers of simulated listeners."""
from html.parser import HTMLParser

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from experiments import (SIDES, counted, experiment, journal, results, rewrite, scenes, simulate, staircase, table,
                         trials_of)
from harness import ROOT

THREE = {**SIDES, "both": "diotic"}


def ratings(trial):
    return {one["condition"]: one["rating"] for one in trial["stimuli"] if "rating" in one}


def check_summary(row, values, scale=lambda level: level):
    low, high = stats.t.interval(0.95, len(values) - 1, np.mean(values), stats.sem(values) or 1e-300)
    expected = scale(np.array([np.mean(values), low, high, *np.percentile(values, [25, 50, 75])]))
    assert row["n"] == len(values)
    assert [row[key] for key in ("mean", "ci_low", "ci_high", "lower_quartile", "median", "upper_quartile")] == approx(
        expected, rel=1e-7, abs=1e-7)


def check_proportion(row, hits, trials, alternative):
    assert row["p_value"] == approx(stats.binomtest(hits, trials, alternative=alternative).pvalue, rel=1e-9)
    assert [row["ci_low"], row["ci_high"]] == approx(list(stats.binomtest(hits, trials).proportion_ci()), abs=1e-9)


@pytest.mark.parametrize("trials, proportion", [(1, 1), (16, 0.75), (10, 0), (25, 0.5), (300, 0.8), (40, 1)])
def test_abx_is_the_exact_one_sided_binomial_test_without_training(pinna, trials, proportion):
    simulate(pinna, experiment(repetitions=trials, training=3, simulation={"proportion_correct": proportion}))
    correct = sum(trial["choice"] == trial["right"] for trial in counted(pinna, "s1"))
    assert abs(correct - proportion * trials) <= 3 * np.sqrt(trials * proportion * (1 - proportion))
    found = results(pinna)
    assert (found["trials"], found["correct"], found["simulated"]) == (trials, correct, True)
    assert found["p_value"] == found["pairs"][0]["p_value"]
    check_proportion(found["pairs"][0], correct, trials, "greater")
    rows = table(pinna)
    assert [row["training"] for row in rows] == ["true"] * 3 + ["false"] * trials
    assert sum(row["correct"] == "true" and row["answer"] == row["x"] for row in rows[3:]) == correct


def test_preference_is_the_two_sided_test_of_each_pair(pinna):
    simulate(pinna, experiment("preference", conditions=THREE, repetitions=21,
                               simulation={"scores": {"left": 20, "right": 80, "both": 60}}))
    met = []
    for trial in counted(pinna, "s1"):
        behind = {one["label"]: one["condition"] for one in trial["stimuli"]}
        met.append((set(behind.values()), behind[trial["choice"]]))
    found = results(pinna)
    assert len(found["pairs"]) == 3
    for row in found["pairs"]:
        wins = met.count(({row["first"], row["second"]}, row["first"]))
        assert (row["preferred"], row["trials"]) == (wins, 21)
        check_proportion(row, wins, 21, "two-sided")
    assert [row["condition"] for row in sorted(found["conditions"], key=lambda row: row["proportion"])] == [
        "left", "both", "right"]


def mushra_panel(pinna, subjects, scene_count, repetitions=1):
    design = experiment("mushra", reference="both", conditions=THREE, scenes=scenes(scene_count),
                        repetitions=repetitions, training=1)
    for subject in subjects:
        simulate(pinna, design, subject)


def set_rating(pinna, subject, condition, rating, on_scenes):
    def change(line):
        for one in line.get("stimuli", []):
            if "rating" in one and one["condition"] == condition and int(line["scene"].split()[1]) in on_scenes:
                one["rating"] = rating
    rewrite(journal(pinna, f"{subject}.simulated"), change)


def test_mushra_summarises_each_subjects_mean(pinna):
    mushra_panel(pinna, "abcde", 2, repetitions=2)
    found = results(pinna)
    assert [row["condition"] for row in found["conditions"]] == ["both", "left", "right", "anchor70", "anchor35"]
    kept = [row["subject"] for row in found["screening"] if not row["excluded"]]
    assert len(kept) > 2
    for row in found["conditions"]:
        check_summary(row, [np.mean([ratings(trial)[row["condition"]] for trial in counted(pinna, subject)])
                            for subject in kept])


def test_mushra_screens_at_more_than_15_percent_of_the_items(pinna):
    mushra_panel(pinna, "abcdefgh", 20)
    for subject in "abcdefgh":
        set_rating(pinna, subject, "both", 90, range(20))
        set_rating(pinna, subject, "anchor70", 90, range(20))
    set_rating(pinna, "a", "both", 89, range(3))
    set_rating(pinna, "b", "both", 89, range(4))
    set_rating(pinna, "c", "anchor70", 91, range(2))
    set_rating(pinna, "d", "anchor70", 91, range(4))
    # Three of eight find the anchor good on the last five, which therefore do not count.
    for subject in "efg":
        set_rating(pinna, subject, "anchor70", 100, range(15, 20))
    found = results(pinna)
    assert [row["subject"] for row in found["screening"] if row["excluded"]] == ["b", "d"]
    assert found["conditions"][0]["n"] == 6
    assert {row["subject"] for row in table(pinna) if row["excluded"] == "true"} == {"b", "d"}


def test_ratings_come_in_the_columns_of_webmushra(pinna):
    mushra_panel(pinna, "ab", 2)
    rows = table(pinna, "--webmushra")
    assert list(rows[0]) == ["session_test_id", "subject", "simulated", "session_uuid", "trial_id",
                             "rating_stimulus", "rating_score", "rating_time", "rating_comment"]
    assert len({row["session_uuid"] for row in rows}) == 2
    assert [(row["subject"], row["trial_id"], row["rating_stimulus"], float(row["rating_score"])) for row in rows] == [
        (subject, trial["scene"], "reference" if name == "both" else name, rating)
        for subject in "ab" for trial in counted(pinna, subject) for name, rating in ratings(trial).items()]


def test_bs1116_screens_difference_grades_by_a_t_test(pinna):
    design = experiment("bs1116", reference="left", repetitions=10,
                        simulation={"scores": {"right": 4.6}, "deviation": 0.5})
    for subject in "abcdefgh":
        simulate(pinna, design, subject)
    found = results(pinna)
    means = []
    for row in found["screening"]:
        grades = [ratings(trial)["right"] - ratings(trial)["left"] for trial in counted(pinna, row["subject"])]
        p_value = stats.ttest_1samp(grades, 0, alternative="less").pvalue
        assert (row["p_value"], row["excluded"]) == (approx(p_value, rel=1e-9), p_value >= 0.05)
        means += [] if row["excluded"] else [np.mean(grades)]
    assert 1 < len(means) < 8
    check_summary(found["conditions"][0], means)


@pytest.mark.parametrize("threshold", [10, 40])
def test_a_staircase_recovers_the_simulated_threshold(pinna, threshold):
    simulate(pinna, experiment("staircase", conditions={"both": "diotic-by-side"}, repetitions=12,
                               staircase=staircase(reversals=14, averaged=8), simulation={"threshold": threshold}))
    found = results(pinna)
    assert found["thresholds"][0]["mean"] == approx(threshold, abs=2)  # its last step
    check_summary(found["thresholds"][0], [row["threshold"] for row in found["tracks"]])
    for row in found["tracks"]:
        track = [trial for trial in counted(pinna, "s1") if trial["repetition"] == row["repetition"]]
        moves, streak = [], 0
        for trial in track:
            streak = streak + 1 if trial["choice"] == trial["right"] else 0
            if streak != 1:
                moves.append((trial["value"], streak == 2))
                streak = 0
        turns = [value for (_, before), (value, now) in zip(moves, moves[1:]) if before != now]
        assert (len(turns), row["threshold"]) == (14, approx(np.mean(turns[-8:])))


def test_a_staircase_of_factors_averages_logarithms(pinna):
    rule = {"vary": "listener.head_delay_ms", "standard": 0, "start": 200, "minimum": 1, "maximum": 1000,
            "factors": [2, 1.2], "alternatives": 2, "down": 3}
    simulate(pinna, experiment("staircase", conditions={"both": "headphones"}, repetitions=8, staircase=rule,
                               match_loudness=False, simulation={"threshold": 60}))
    found = results(pinna)
    assert 60 / 1.2 < found["thresholds"][0]["mean"] < 60 * 1.2
    check_summary(found["thresholds"][0], np.log([row["threshold"] for row in found["tracks"]]), np.exp)


def test_localisation_gives_errors_on_the_sphere_and_reversals(pinna):
    # target, answer, error, whether it is a reversal
    cases = {(30, 0): ((150, 0), 120, "true"), (-170, 0): ((170, 0), 20, "false"), (85, 0): ((95, 0), 10, ""),
             (0, 60): ((180, 60), 60, "true"), (45, 0): ((45, 30), 30, "false")}
    simulate(pinna, experiment("localisation", conditions={"both": "diotic-by-side"}, localisation={
        "directions": [{"azimuth": azimuth, "elevation": elevation} for azimuth, elevation in cases]}))

    def answer(line):
        if "target" in line:
            line["direction"] = dict(zip(line["target"], cases[tuple(line["target"].values())][0]))
    rewrite(journal(pinna), answer)
    for row in table(pinna):
        _, error, reversal = cases[float(row["azimuth"]), float(row["elevation"])]
        assert (float(row["error"]), row["reversal"]) == (approx(error), reversal)
    found = results(pinna)["conditions"][0]
    check_summary(found, [error for _, error, _ in cases.values()])
    assert (found["reversals"], found["reversible"], found["unreversed_mean"]) == (2, 4, approx(12))


def test_simulated_answers_are_marked_everywhere_and_never_pooled(pinna):
    for subject in "abc":
        simulate(pinna, experiment(repetitions=5), subject)
    assert "SIMULATED" in pinna.run("results", "out", "--report", "report.html").stdout
    assert "SIMULATED" in (pinna.folder / "report.html").read_text()
    assert {row["simulated"] for row in table(pinna)} == {"true"}

    rewrite(journal(pinna, "c.simulated"), lambda line: line.update(simulated=False))
    people, simulated = results(pinna), results(pinna, "--simulated")
    assert (people["simulated"], people["trials"]) == (False, 5)
    assert people["notes"] == ["Simulated listeners left out: 2."]
    assert (simulated["simulated"], simulated["trials"]) == (True, 10)


class Markup(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.texts.append(data)


def test_names_and_comments_stay_text(pinna):
    name, subject, comment = '<b x="1">&amp;', "=1+1", '@x, "quoted"\n</td><script>\x1b[2J'
    simulate(pinna, experiment("mushra", title=name, reference="left", conditions={**SIDES, name: "diotic"}), subject)
    rewrite(next(pinna.folder.glob("out/*")), lambda line: line.update(comment=comment))
    assert "\x1b" not in pinna.run("results", "out", "--report", "report.html").stdout
    page = Markup((pinna.folder / "report.html").read_text())
    assert not page.tags & {"b", "script", "link", "img"} and not page.attributes & {"src", "href"}
    assert {name, subject, comment.replace("\x1b", "\ufffd")} <= set(page.texts)
    for option, keys in (("--csv", ("condition", "comment")), ("--webmushra", ("rating_stimulus", "rating_comment"))):
        assert ("'" + subject, name, "'" + comment) in [(row["subject"], *map(row.get, keys))
                                                        for row in table(pinna, option)]


def test_a_folder_that_cannot_be_analysed_says_why(pinna):
    assert "no such folder" in pinna.run("results", "out", status=1).stderr
    pinna.write("out/jobs.jsonl", "{}\n")
    assert "holds no answers" in pinna.run("results", "out", status=1).stderr
    simulate(pinna, experiment())
    assert "no ratings" in pinna.run("results", "out", "--webmushra", "ratings.csv", status=1).stderr
    pinna.write("out/copy.jsonl", journal(pinna).read_text())
    assert "both hold the subject" in pinna.run("results", "out", status=1).stderr
    simulate(pinna, experiment(seed=2), "s2", "other")
    pinna.write("out/copy.jsonl", journal(pinna, "s2.simulated", "other").read_text())
    assert "different experiments" in pinna.run("results", "out", status=1).stderr


def test_answers_stored_by_version_1_are_still_read(pinna):
    """Each trial is held against the subject's order, so this also keeps that order from changing."""
    folder = ROOT / "tests/hosts/listening/version-1"
    found = results(pinna, folder=folder)
    trials = trials_of(folder / "s1.simulated.jsonl")[1:]
    assert (found["trials"], found["correct"]) == (6, sum(trial["choice"] == trial["right"] for trial in trials))
