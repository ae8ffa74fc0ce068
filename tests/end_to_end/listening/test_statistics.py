"""Tests between conditions, fits and plots, against SciPy and statsmodels, on simulated listeners."""
import itertools
import json
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest
from pytest import approx
from scipy import optimize, stats
from statsmodels.api import GLM, families
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

from experiments import SIDES, counted, experiment, journal, results, rewrite, scenes, simulate, staircase, table

THREE = {**SIDES, "both": "diotic"}
SUBJECTS = [f"s{number}" for number in range(7)]


def run_panel(pinna, design, subjects=SUBJECTS):
    for subject in subjects:
        simulate(pinna, design, subject)


def check_tests(found, scores, names, measure, screened=None):
    """`scores` is subjects x conditions."""
    def own(rows):
        return [row for row in rows if (row["measure"], row["screened"]) == (measure, screened)]
    overall, = own(found["overall_tests"])
    count, width = scores.shape
    long = pandas.DataFrame([(s, c, scores[s, c]) for s, c in np.ndindex(count, width)], columns=["s", "c", "y"])
    f, df, error_df, p = AnovaRM(long, "y", "s", ["c"]).fit().anova_table.values[0]
    assert [overall[key] for key in ("n", "f", "df", "error_df", "anova_p")] == approx([count, f, df, error_df, p])
    assert overall["partial_eta_squared"] == approx(f * df / (f * df + error_df))
    centring = np.eye(width) - 1 / width
    roots = np.linalg.eigvalsh(centring @ np.cov(scores.T) @ centring)
    epsilon = roots.sum() ** 2 / (df * (roots ** 2).sum())
    assert overall["anova_p_corrected"] == approx(stats.f.sf(f, epsilon * df, epsilon * error_df))
    if width > 2:
        friedman = stats.friedmanchisquare(*scores.round(9).T)
        assert [overall["chi_squared"], overall["friedman_p"]] == approx(list(friedman))
        assert overall["kendall_w"] == approx(friedman.statistic / (count * df))

    pairs = own(found["pairwise_tests"])
    assert len(pairs) == width * df / 2
    for row in pairs:
        differences = (scores[:, names.index(row["first"])] - scores[:, names.index(row["second"])]).round(10)
        assert [row["t"], row["t_p"]] == approx(list(stats.ttest_1samp(differences, 0)))
        assert row["cohen_dz"] == approx(differences.mean() / differences.std(ddof=1))
        kept = differences[differences != 0]
        ranks = stats.rankdata(abs(kept))
        every_sum = np.array(list(itertools.product([-1, 1], repeat=len(ranks)))) @ ranks
        assert row["wilcoxon_p"] == approx(np.mean(abs(every_sum) >= abs(np.sign(kept) @ ranks)))
        assert row["rank_biserial"] == approx(np.sign(kept) @ ranks / ranks.sum())
        if len(set(ranks)) == count:
            assert [row["wilcoxon_w"], row["wilcoxon_p"]] == approx(list(stats.wilcoxon(differences)))
    for key in "t_p", "wilcoxon_p":
        corrected = multipletests([row[key] for row in pairs], method="holm")[1]
        assert [row[f"{key}_holm"] for row in pairs] == approx(corrected)


def mean_scores(pinna, names, score, subjects=SUBJECTS):
    heard = [[one for trial in counted(pinna, subject) for one in trial["stimuli"] if one["label"] != "Reference"]
             for subject in subjects]
    return np.array([[np.mean([score(one) for one in own if one["condition"] == name]) for name in names]
                     for own in heard])


def test_ratings_on_a_fine_and_a_coarse_scale_are_tested_as_the_libraries_do(pinna):
    scales = {"fine": {"minimum": 0, "maximum": 100, "step": 0.001}, "coarse": {"minimum": 1, "maximum": 5, "step": 1}}
    run_panel(pinna, experiment("rating", conditions=THREE, scenes=scenes(2), rating={"scales": scales},
                                simulation={"deviation": 30}))
    found = results(pinna)
    for scale in scales:
        check_tests(found, mean_scores(pinna, list(THREE), lambda one: one["ratings"][scale]), list(THREE), scale)
    assert {(row["scale"], row["condition"]) for row in table(pinna)} == set(itertools.product(scales, THREE))
    assert "7 simulated listeners; no person listened" in found["methods"] and "fine (0 to 100)" in found["methods"]

    # One who stops early would weigh the scenes differently, and is left out.
    file = journal(pinna, "s0.simulated")
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:-1]))
    found = results(pinna)
    check_tests(found, mean_scores(pinna, list(THREE), lambda one: one["ratings"]["fine"], SUBJECTS[1:]), list(THREE),
                "fine")
    assert any("left out of its tests: 1" in note for note in found["notes"])


def test_mushra_is_tested_with_and_without_screening(pinna):
    scores = {"both": 100, "left": 60, "right": 50, "anchor70": 30, "anchor35": 10}
    run_panel(pinna, experiment("mushra", reference="both", conditions=THREE, scenes=scenes(2), training=0,
                                allow=["same_sounds"], simulation={"scores": scores}))

    def miss_the_reference(line):
        for one in line.get("stimuli", [])[1:]:
            one["rating"] = {"both": 41, "left": 100}.get(one["condition"], one["rating"])
    rewrite(journal(pinna, "s0.simulated"), miss_the_reference)
    found = results(pinna)
    everyone = mean_scores(pinna, list(THREE), lambda one: one["rating"])
    check_tests(found, everyone, list(THREE), "score", False)
    check_tests(found, everyone[1:], list(THREE), "score", True)
    means = {key: {row["condition"]: row["mean"] for row in found[key]}
             for key in ("conditions", "conditions_unscreened")}
    assert [means["conditions_unscreened"][name] for name in THREE] == approx(everyone.mean(axis=0))
    assert [means["conditions"][name] for name in THREE] == approx(everyone[1:].mean(axis=0))


def test_the_bradley_terry_scale_is_a_logistic_regression(pinna):
    design = experiment("preference", conditions=THREE, repetitions=30,
                        simulation={"scores": {"left": 45, "right": 55, "both": 50}, "deviation": 10})
    simulate(pinna, design)
    names = list(THREE)
    trials = counted(pinna, "s1")
    signs = np.array([[(name == a["condition"]) - (name == b["condition"]) for name in names]
                      for a, b in (trial["stimuli"] for trial in trials)])
    with_zero_mean = np.array([[1, 0], [0, 1], [-1, -1]])
    fit = GLM([trial["choice"] == "A" for trial in trials], signs @ with_zero_mean, families.Binomial()).fit(tol=1e-13)
    rows = results(pinna)["bradley_terry"]
    assert [row["scale"] for row in rows] == approx(with_zero_mean @ fit.params)
    errors = np.sqrt(np.diag(with_zero_mean @ fit.cov_params() @ with_zero_mean.T))
    assert [row["ci_high"] - row["scale"] for row in rows] == approx(stats.norm.ppf(0.975) * errors, rel=1e-5)

    def left_always_loses(line):
        if line["type"] == "trial":
            line["choice"] = next(one["label"] for one in line["stimuli"] if one["condition"] != "left")
    rewrite(journal(pinna), left_always_loses)
    found = results(pinna)
    assert found["bradley_terry"] == [] and "no Bradley-Terry scale" in found["notes"][0]


def constant_stimuli(task, threshold, repetitions):
    return experiment("constant_stimuli", conditions={"ears": "headphones"}, repetitions=repetitions,
                      scenes={"burst": {**scenes(1)["scene 0"], "duration": 0.1}}, match_loudness=False,
                      simulation={"threshold": threshold},
                      constant_stimuli={"vary": "sources.s.position.azimuth", "standard": 0, "values": [1, 2, 4, 8],
                                        **({"task": task} if task else {})})


@pytest.mark.parametrize("task", ["left_right", None])
def test_the_psychometric_fit_is_scipys_and_encloses_the_simulated_threshold(pinna, task):
    simulate(pinna, constant_stimuli(task, 3, 40))
    trials = counted(pinna, "s1")
    values = np.array([trial["value"] for trial in trials])
    hits = [trial["choice"] == ("left" if task else trial["right"]) for trial in trials]

    def cost(threshold, other):
        if task:
            chance = 0.01 + 0.98 * stats.norm.cdf(values, other, threshold / stats.norm.ppf(0.75))
        else:
            heard = stats.weibull_min.cdf(values, other, 0, threshold / np.log(2) ** (1 / other))
            chance = 1 / 3 + 2 / 3 * 0.98 * heard
        return -stats.bernoulli.logpmf(hits, chance).sum()
    best = optimize.minimize(lambda pair: cost(*pair), [3, 1], method="Nelder-Mead", options={"xatol": 1e-7})
    fit, = results(pinna)["fits"]
    assert [fit["threshold"], fit["bias" if task else "shape"]] == approx(best.x, abs=1e-3)
    for end in fit["ci_low"], fit["ci_high"]:
        others = np.linspace(-8, 8, 801) if task else np.geomspace(0.25, 250, 801)
        least = min(cost(end, other) for other in others)
        assert 2 * (least - best.fun) == approx(stats.chi2.ppf(0.95, 1), abs=0.02)
    assert fit["ci_low"] < 3 < fit["ci_high"]


@pytest.mark.parametrize("task", ["left_right", None])
@pytest.mark.parametrize("always_right", [True, False])
def test_answers_that_are_all_right_or_all_guesses_give_no_threshold(pinna, task, always_right):
    simulate(pinna, constant_stimuli(task, 3, 6))

    def answer(line):
        if line["type"] == "trial":
            labels = ["left", "right"] if task else ["A", "B", "C"]
            shift = 0 if always_right else line["repetition"]
            line["choice"] = labels[(labels.index(line["right"]) + shift) % len(labels)]
    rewrite(journal(pinna), answer)
    found = results(pinna)
    assert found["fits"][0]["threshold"] is None and found["thresholds"][0]["n"] == 0
    assert "Fits with no threshold" in found["notes"][0]


def circles_of(file):
    groups = ElementTree.parse(file).iter("{http://www.w3.org/2000/svg}g")
    return [(group.get("fill"), float(dot.get("cx")), float(dot.get("cy")))
            for group in groups for dot in group.findall("{http://www.w3.org/2000/svg}circle")]


def localise(pinna, answers):
    directions = [{"azimuth": azimuth, "elevation": elevation} for azimuth, elevation in answers]
    simulate(pinna, experiment("localisation", conditions={"ears": "headphones"}, scenes=scenes(1),
                               localisation={"directions": directions}))

    def answer(line):
        if line["type"] == "trial":
            azimuth, elevation = answers[line["target"]["azimuth"], line["target"]["elevation"]]
            line["direction"] = {"azimuth": azimuth, "elevation": elevation}
    rewrite(journal(pinna), answer)
    return results(pinna, "--figures", "plots")


def test_lateral_polar_and_quadrant_errors_are_those_worked_out_by_hand(pinna):
    found = localise(pinna, {(0, 0): (0, 30),  # 30 degrees of polar error
                             (180, 70): (0, 70),  # over the top, by 40 degrees
                             (0, 10): (180, 10),  # 160: a quadrant error
                             (20, 0): (30, 0),  # 10 degrees of lateral error, and just central
                             (60, 0): (140, 0)})  # 20 of lateral error; reversed, but not central
    row, = found["lateral_and_polar_by_subject"]
    assert row["lateral_error"] == approx(np.sqrt((10 ** 2 + 20 ** 2) / 5))
    assert row["local_polar_error"] == approx(np.sqrt((30 ** 2 + 40 ** 2) / 3))
    assert row["quadrant_error_percent"] == approx(25)


def test_an_answer_just_past_180_degrees_is_plotted_beside_its_source(pinna):
    localise(pinna, {(175, 0): (-175, 0), (170, 0): (175, 0), (-175, 0): (175, 0)})
    heights = [y for _, _, y in sorted(circles_of(pinna.folder / "plots/conditions-1.svg")) if y <= 260]
    assert [270 - y / 260 * 540 for y in heights] == approx([-185, 175, 185], abs=0.2)


def test_each_track_has_its_own_colour_and_a_dot_at_each_reversal(pinna):
    design = experiment("staircase", conditions={"ears": "headphones"}, scenes=scenes(1), repetitions=2,
                        match_loudness=False, staircase=staircase(reversals=4), simulation={"threshold": 16})
    run_panel(pinna, design, ["s1", "s2"])
    tracks = results(pinna, "--figures", "plots", "--report", "report.html")["tracks"]
    colours = [colour for colour, _, _ in circles_of(pinna.folder / "plots/tracks-1.svg")]
    assert [len(list(same)) for _, same in itertools.groupby(colours)] == [track["reversals"] for track in tracks]
    assert len(set(colours)) == 4
    report = (pinna.folder / "report.html").read_text()
    assert report.count("<svg") == len(list((pinna.folder / "plots").iterdir()))
    assert "2-down, 1-up rule that tracks 70.7% right" in report


def test_each_part_has_its_report_and_the_table_has_what_was_drawn(pinna):
    scene = scenes(1)["scene 0"]
    scene["sources"][0]["gain_db"] = "{rove}"
    questions = [{"name": "you", "fields": {"age": {"type": "number", "label": "Age", "minimum": 18, "maximum": 99}}}]
    design = experiment(scenes={"noise": scene}, variables={"rove": {"between": [-3, 3]}}, repetitions=3,
                        parts=[{"name": "before", "procedure": "pages", "pages": questions}, {"name": "main"}])
    simulate(pinna, design)
    parts = results(pinna, "--report", "report.html")["parts"]
    assert list(parts) == ["before", "main"] and parts["main"] == results(pinna, folder="out/main")
    stored = [json.loads(line) for line in (pinna.folder / "out/main/s1.simulated.jsonl").read_text().splitlines()[1:]]
    first, *others = table(pinna)
    assert (first["part"], first["field"]) == ("before", "age")
    assert float(first["answer"]) == approx(parts["before"]["answers"][0]["answer"])
    assert [float(row["drawn.rove"]) for row in others] == approx([line["drawn"]["rove"] for line in stored])
    assert (pinna.folder / "report.html").read_text().count("<h1>") == 2
