"""Listening tests in a real terminal, on a real JACK server. The subject hears through a recorder."""
import re
import resource
import subprocess
import termios

import numpy as np
import pytest
import soundfile

from booth import DOWN, LEFT, RIGHT, UP, endless
from experiments import FORM, SIDES, experiment, journal, lines_of, results, staircase, trials_of
from harness import at, noise, one_source, sine
from measures import click_db, db, rms


def test_a_whole_abx_run_is_answered_by_ear_blind_and_without_a_click(pinna, booth):
    design = experiment(conditions={"secret one": "monotic-left", "secret two": "monotic-right"},
                        scenes=endless(sine(500)), training=1, repetitions=6, break_every=3)
    booth.begin(design)
    booth.press("\n", "Training 1 of 1")
    booth.press("1\n", "Listen to A, B, X")
    after = {0: "End of training", 3: "Break"}
    for trial in range(7):
        a, b, x = map(booth.side, "abx")
        assert a != b
        booth.press("1" if x == a else "2", r"\(\*\) X is " + ("A" if x == a else "B"))
        if trial in after:
            booth.press("\n", after[trial])
            assert ("answer was right" in booth.screen()) == (trial == 0)
        if trial < 6:
            booth.press("\n", f"Trial {trial + 1} of 6")
            assert len(trials_of(journal(pinna, "s1"))) == trial + 1
    trials = booth.finish()
    assert not re.search("secret|monotic", booth.printed)
    assert [[action["label"] for action in trial["actions"]] for trial in trials] == [["A", "B", "X"]] * 7
    found = results(pinna)
    assert (found["trials"], found["correct"], found["simulated"]) == (6, 6, False)
    assert found["p_value"] == pytest.approx(1 / 64)
    heard = booth.recorder.finish()
    assert not (heard[:, 0] * heard[:, 1]).any()
    assert click_db(heard, 48000) < -60


def test_a_killed_run_resumes_at_its_trial_and_one_subject_runs_only_once(pinna, booth):
    design = experiment("preference", repetitions=3)
    booth.begin(design)
    assert "another process" in pinna.run("test", "test.json", "--subject", "s1", "--results", "out", status=1).stderr
    booth.press("\nab1\n", "Trial 2 of 3")
    side = booth.side("a")
    booth.cut_the_power()
    booth.begin(design, first_page="resuming after 1")
    booth.press("\n", "Welcome back")
    booth.press("\n", "Trial 2 of 3")
    assert booth.side("a") == side
    booth.press("b2\nqq", "stopped before the end")
    assert booth.process.wait(60) == 1
    assert [line.get("choice") for line in lines_of(journal(pinna, "s1"))] == [None, "A", None, "B"]


def test_mushra_rates_only_what_plays_and_its_recording_replays(pinna, booth):
    booth.begin(experiment("mushra", reference="left", training=0, record=True,
                           scenes={"noise": one_source(noise(), at(0), 60)}))
    booth.press("\n50\n", "is not rated")
    booth.press("ra 50\n", "Only the sound that is playing")
    booth.press("a500\n", "off the scale")
    ratings = []
    for key in "abcd":
        heard = booth.play(key)
        spectrum = np.abs(np.fft.rfft(heard[:, 0] * np.hanning(len(heard))))  # 20 Hz a bin
        passed = sum(db(rms(spectrum[band]) / (rms(spectrum[:150]) + 1e-9)) > -20
                     for band in (slice(50, 150), slice(250, 330), slice(500, 900)))
        ratings.append([0, 30, 60, 100][passed])
        keys = f"{ratings[-1]}\n" + DOWN + UP if passed else "6\n" + LEFT + DOWN
        booth.press(keys, rf"playing +\[.*\] +{ratings[-1]} ")
    booth.press("nZoë says hm\x7f\x7fok\n", "Your comment: Zoë says ok")
    trial, = booth.finish()
    assert {one["condition"]: one["rating"] for one in trial["stimuli"][1:]} == {
        "left": 100, "right": 0, "anchor70": 60, "anchor35": 30}
    assert trial["comment"] == "Zoë says ok"
    passes = sorted((pinna.folder / "out" / trial["recording"]).iterdir())
    pinna.run("render", passes[-1] / "scene.json", "-o", "again.wav")
    recorded = soundfile.read(passes[-1] / "output.wav")[0]
    assert recorded[:, 1].any() and np.array_equal(pinna.read("again.wav"), recorded)


def test_the_odd_one_of_a_staircase_is_the_one_that_sounds_odd(booth):
    booth.begin(experiment("staircase", conditions={"by side": "diotic-by-side"}, scenes=endless(sine(500)),
                           staircase=staircase(reversals=2, max_trials=4)))
    booth.press("\n", "Trial 1")
    for trial in range(4):
        odd = [not booth.play(key)[:, 1].any() for key in "abc"]
        assert sum(odd) == 1
        booth.press(str(odd.index(True) + 1), r"\(\*\)")
        if trial < 3:
            booth.press("\n", f"Trial {trial + 2}")
    assert [(trial["choice"] == trial["right"], trial["value"]) for trial in booth.finish()] == [
        (True, 32), (True, 32), (True, 24), (True, 24)]
    assert click_db(booth.recorder.finish(), 48000) < -60


def test_a_localisation_test_follows_the_head_and_takes_left_for_left(booth, head):
    booth.begin(experiment("localisation", conditions={"a": "headphones"}, scenes=endless(noise()),
                           localisation={"directions": [{"azimuth": 60}]}), *head.option)
    booth.press("\n", "tracker is silent")

    def level_difference(yaw):
        head.turn(yaw)
        left, right = rms(booth.listen())
        return db(left / right)
    head.turn(0)
    booth.play("a")
    assert level_difference(0) > 6
    assert level_difference(120) < -6
    booth.press("50\n" + LEFT * 3 + RIGHT, "60 degrees, to the left")
    assert booth.finish()[0]["direction"] == {"azimuth": 60, "elevation": 0}


def test_clips_are_stored_with_their_trial(pinna, booth):
    booth.begin(experiment(scenes=endless(sine(500, 2)), conditions=SIDES), first_page="clips on the scene")
    booth.press("\n", "Instructions")
    assert "left" not in booth.screen()
    booth.press("\nab", "Trial 1")
    booth.play("x")
    booth.press("1", r"\(\*\)")
    assert "clip" in {incident["kind"] for incident in booth.finish()[0]["incidents"]}
    assert "clip" in {row["kind"] for row in results(pinna)["incidents"]}


def test_an_answer_that_cannot_be_stored_stays_until_it_can(pinna, booth):
    booth.begin(experiment("preference"))
    size = journal(pinna, "s1").stat().st_size
    resource.prlimit(booth.process.pid, resource.RLIMIT_FSIZE, (size + 50, resource.RLIM_INFINITY))
    booth.press("\nab2\n", "call the experimenter")
    booth.press("!", "s1.jsonl: File too large")
    resource.prlimit(booth.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert [trial["choice"] for trial in booth.finish()] == ["B"]


def test_keys_may_come_from_a_pipe(pinna, jack):
    process = pinna.start("test", pinna.write("test.json", experiment("bs1116", reference="left", training=0)),
                          "--subject", "s1", "--results", "out", text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    pages = process.communicate("\nra5b5\n\n3,7\n\n", timeout=120)[0]
    assert process.returncode == 0
    assert "Give 5.0 to exactly one" in pages and "\033" not in pages
    assert [one.get("rating") for one in trials_of(journal(pinna, "s1"))[0]["stimuli"]] == [None, 5, 3.7]


def test_the_calibration_is_stored_and_a_trial_in_which_the_guard_acted_is_marked(pinna, booth):
    calibration = {"full_scale_db_spl": 110, "outputs": [{"output": 1}, {"output": 2}]}
    click = {"name": "s", "signal": {"generator": "impulse", "amplitude": 0.9, "period": 0.25}}
    hum = {"name": "hum", "signal": sine(500), "level_db_spl": 60}
    booth.begin(experiment(conditions=SIDES, scenes={"sound": {"sources": [click, hum]}}, repetitions=1),
                "--calibration", pinna.write("booth.json", calibration), "--ceiling-spl", 95)
    booth.press("\n", "Trial 1 of 1")
    for key in "abx":
        booth.play(key)
    booth.recorder.wait_frames(24000)
    booth.press("1", r"\(\*\) X is A")
    [trial] = booth.finish()
    assert [one["kind"] for one in trial["incidents"]].count("guard") == 1
    assert lines_of(journal(pinna, "s1"))[0]["guard"]["calibration"] == calibration
    assert 110 + db(np.abs(booth.recorder.heard()).max()) == pytest.approx(95, abs=1e-4)


def test_no_answer_is_taken_after_a_runaway(pinna, booth):
    booth.begin(experiment(conditions=SIDES, scenes=endless(sine(500)), repetitions=1), "--ceiling", -60)
    booth.press("\n", "Trial 1 of 1")
    booth.press("abx", "too loud, and is muted")
    booth.press("1\n", "Start the test again")
    assert trials_of(journal(pinna, "s1")) == []


def test_a_form_is_filled_in_by_keys_in_a_terminal_that_is_too_low_for_it(booth):
    booth.begin(FORM, first_page="Form")
    termios.tcsetwinsize(booth.terminal, (10, 80))
    booth.press("\n", "There is more")
    booth.press("1\t250\n", "off the scale")
    booth.press("26\n2", "> How often")
    booth.press("3\n" + RIGHT + "\tquiz\n", "Press Enter to go on")
    assert booth.screen().count("\n") < 10
    assert booth.finish()[0]["fields"] == {
        "consent": True, "age": 26, "hand": "right", "often": 3, "colour": 1, "name": "quiz"}
