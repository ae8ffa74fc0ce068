"""Procedures answered by ear, and trials that fail, on a real JACK server."""
import re
import socket
import struct

import numpy as np
import pytest
import soundfile

from booth import LEFT, UP, endless
from experiments import experiment, journal, results, trials_of
from harness import at, noise, one_source, sine
from jack_server import wait_until
from measures import db, rms

BURST = {"burst": one_source(noise(), at(0), 0.3)}


def bursts(heard):
    """The first frame and the samples of each stretch of sound."""
    sounding = np.flatnonzero(np.abs(heard).max(axis=1, initial=0) > 1e-5)
    return [(part[0], heard[part[0]:part[-1] + 1])
            for part in np.split(sounding, np.flatnonzero(np.diff(sounding) > 1000) + 1) if len(part)]


def decode(packet):
    def text():
        nonlocal packet
        end = packet.index(0)
        found, packet = packet[:end].decode(), packet[end // 4 * 4 + 4:]
        return found
    message = [text()]
    for kind in text()[1:]:
        if kind == "s":
            message.append(text())
        else:
            message.append(struct.unpack(">f", packet[:4])[0])
            packet = packet[4:]
    return message


@pytest.mark.parametrize("standard", [0, 180])
def test_left_is_left_in_timed_intervals_with_markers_and_one_replay(booth, standard):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as recorder:
        recorder.bind(("127.0.0.1", 0))
        recorder.settimeout(60)
        booth.begin(experiment(
            "constant_stimuli", conditions={"secret": "headphones"}, scenes=BURST, replays=1,
            intervals={"pause": 0.2, "wait": 0}, constant_stimuli={
                "task": "left_right", "vary": "sources.s.position.azimuth", "standard": standard, "values": [40]}),
            "--markers", recorder.getsockname()[1])

        def hear(count):
            wait_until(lambda: len(bursts(booth.recorder.heard())) == count, "the intervals")
            booth.recorder.wait_frames(24000)
            (first, _), (second, moved) = bursts(booth.recorder.heard())[-2:]
            assert abs(second - first - 24000) <= 48  # the nearer ear is earlier
            return "12"[np.argmax(rms(moved))]
        booth.press("\n", "Trial 1 of 2")
        side = hear(2)
        booth.press(" ")
        assert hear(4) == side
        booth.press(" ", "cannot be played again")
        booth.press(side + "\n", "Trial 2 of 2")
        booth.press(hear(6), r"\(\*\)")
        trials = booth.finish()
        markers = [decode(recorder.recv(1000))[:-1] for _ in range(8)]
    assert [trial["choice"] for trial in trials] == [trial["right"] for trial in trials]
    assert sorted(action["action"] for action in trials[0]["actions"]) == ["onset"] * 4 + ["play"] * 2
    assert all(0 < trial["response_time"] < trial["seconds"] - 0.7 for trial in trials)
    pair = [[["/pinna/onset", number, label, "secret"] for label in ("Reference", "A")] for number in (1, 2)]
    assert markers == pair[0] * 2 + [["/pinna/response", 1]] + pair[1] + [["/pinna/response", 2]]
    assert "secret" not in booth.printed


def test_the_page_is_the_same_whichever_sound_is_odd(booth):
    booth.begin(experiment("constant_stimuli", conditions={"a": "diotic"}, scenes={"s": one_source(noise(), at(0), 2)},
                           match_loudness=False, intervals=False, repetitions=3, confirm=False, constant_stimuli={
                               "vary": "sources.s.gain_db", "standard": 0, "values": [-3, -20]}))
    booth.press("\n")
    pages = set()
    for number in range(1, 7):
        booth.expect(rf"(?s)Trial {number} of 6.*quit|Trial {number} of 6.*leave")
        pages.add(re.sub(r"Trial \d.*", "", booth.screen()))
        booth.press("abc1")
    booth.expect("Finished")
    assert len({trial["right"] for trial in trials_of(journal(booth.pinna, "s1"))}) > 1
    assert len(pages) == 1, pages


def test_a_moment_is_not_a_hearing_and_mushra_needs_a_hundred(booth):
    booth.begin(experiment("mushra", reference="left", training=0, listen_for=0.5, scenes=endless(noise())))
    booth.press("\nra50\nb50\nc50\nd50\n ", "Listen to .*A, B, C")
    for key in "rabcd":
        booth.play(key)
        booth.recorder.wait_frames(24000)
    booth.press("\n", "Give 100 to at least one")
    booth.press("100\n", r"\] +100 ")
    assert booth.finish()[0]["stimuli"][4]["rating"] == 100


def test_a_trial_whose_tracker_is_lost_is_asked_again(pinna, booth, head):
    design = experiment("preference", scenes=endless(noise()), repetitions=2)
    head.turn(0)
    booth.begin(design, *head.option)
    head.turn(0)
    booth.press("\nab1", r"\(\*\)")
    head.pose = None
    booth.expect("tracker was lost")
    booth.press("\n", "(?s)Trial 1 of 2.*tracker is silent")
    head.turn(0)
    booth.press("\n", "Listen to A, B")
    booth.press("ab2\n", "Trial 2 of 2")
    booth.press("qq", "stopped before the end")
    assert booth.process.wait(60) == 1
    trial, = trials_of(journal(pinna, "s1"))
    assert trial["choice"] == "B" and {"tracker", "asked_again"} <= {one["kind"] for one in trial["incidents"]}
    assert any("asked again" in note for note in results(pinna)["notes"])
    assert "give --tracker" in pinna.run("test", "test.json", "--subject", "s1", "--results", "out", status=1).stderr


def test_a_trial_whose_device_is_lost_is_asked_again(booth, jack):
    booth.begin(experiment("preference", scenes=endless(noise())))
    booth.press("\nab1", r"\(\*\)")
    jack.stop()
    booth.expect("The sound failed")
    jack.start()
    booth.recorder = jack.recorder()
    wait_until(lambda: jack.ports().get("pinna:out_1"), "the device")
    booth.press("\n", "Listen to A, B")
    assert booth.side("a") != booth.side("b")
    booth.press("2", r"\(\*\)")
    trial, = booth.finish()
    assert trial["choice"] == "B" and "asked_again" in {one["kind"] for one in trial["incidents"]}


def test_the_head_points_once_it_has_faced_ahead_and_training_shows_the_direction(booth, head):
    head.turn(0)
    booth.begin(experiment("localisation", conditions={"a": "headphones"}, scenes=BURST, intervals={"wait": 0},
                           training=1, localisation={"answer": "head", "directions": [{"azimuth": 60}]}), *head.option)
    head.turn(30)
    booth.press("\n", "Face straight ahead")
    assert not booth.recorder.heard().any()
    head.turn(5)
    booth.expect("Turn your head towards")
    head.turn(50, 20)
    booth.press("\n", "The sound was at 60 degrees.*\n?.*22")
    head.turn(0)
    booth.press("\n", "End of training")
    booth.press("\n", "(?s)Trial 1 of 1.*Turn your head towards")
    head.turn(-120, -10)
    assert [trial["direction"] for trial in booth.finish()] == [
        {"azimuth": 50, "elevation": 20}, {"azimuth": -120, "elevation": -10}]


def test_an_untouched_elevation_is_no_answer(booth):
    booth.begin(experiment("localisation", conditions={"a": "headphones"}, scenes=BURST,
                           localisation={"directions": [{"azimuth": 60, "elevation": 30}]}))
    booth.press("\na" + LEFT + "\n", "Give the elevation too")
    booth.press(UP)
    assert booth.finish()[0]["direction"] == {"azimuth": 5, "elevation": 5}


def test_the_level_that_a_subject_sets_lasts_through_parts_and_sittings(pinna, booth):
    pages = [{"heading": "Consent", "fields": {"yes": {"type": "consent"},
                                               "age": {"type": "number", "minimum": 18, "maximum": 99}}},
             {"heading": "Loudness", "scene": "sound", "fields": {"level": {"type": "level", "start": -20}}}]
    design = experiment("preference", scenes=endless(sine(500)), parts=[
        {"name": "before", "procedure": "pages", "pages": pages, "scenes": ["sound"], "conditions": ["left"],
         "listen_for": 0}, {"name": "test"}])

    def level_db(key):
        return db(np.abs(booth.play(key)).max() / 0.1)
    booth.begin(design, first_page="Consent")
    booth.press("\n", "Tick a box")
    booth.press("1\t30\n\n", "Loudness")
    assert level_db("a") == pytest.approx(-20, abs=0.1)
    assert db(np.abs(booth.recorder.heard()).max() / 0.1) < -19.9
    booth.press("-12\n", "-12")
    assert level_db("a") == pytest.approx(-12, abs=0.1)
    booth.press("\n", "Instructions")
    booth.cut_the_power()
    booth.begin(design)
    booth.press("\n", "Trial 1")
    assert level_db("a") == pytest.approx(-12, abs=0.1)
    assert db(np.abs(booth.recorder.heard()).max() / 0.1) < -11.9
    booth.press("b1\n", "Finished")
    assert [one["fields"] for one in trials_of(journal(pinna, "s1", "out/before"))] == [
        {"yes": True, "age": 30}, {"level": -12}]
    assert trials_of(journal(pinna, "s1", "out/test"))[0]["volume_db"] == -12


def test_words_are_chosen_by_ear_at_the_stored_ratio(pinna, booth):
    (pinna.folder / "words").mkdir()
    for name, hertz in (("high", 2000), ("low", 500)):
        soundfile.write(pinna.folder / f"words/{name}.wav", np.sin(np.arange(9600) * np.pi * hertz / 24000) / 10, 48000)
    sources = [{"name": "voice", "signal": {"file": "{word}"}, "snr_db": 0, "position": at(0)},
               {"name": "masker", "signal": sine(1000, 0.02), "position": at(0)}]
    booth.begin(experiment(
        "speech", conditions={"a": "diotic"}, variables={"word": {"folder": "words", "repeats": "any"}},
        scenes={"s": {"duration": 0.2, "sources": sources}}, intervals={"wait": 0},
        speech={"sentence": "word", "words": "name", "vary": "sources.voice.snr_db", "start": 6, "sentences": 4}))
    ratios = []
    for number in range(1, 5):
        booth.press("\n", f"(?s)Trial {number}.*Choose one in each column")
        booth.recorder.wait_frames(2400)
        sound = bursts(booth.recorder.heard())[-1][1][2400:7200, 0]
        high, low, masker = np.abs(np.fft.rfft(sound))[[200, 50, 100]]
        ratios.append(db(max(high, low) / masker))
        booth.press("1" if high > low else "2", r"\(\*\)|\[x\]|\*")
    trials = booth.finish()
    assert [trial["words_right"] for trial in trials] == [[True]] * 4
    assert ratios == pytest.approx([trial["value"] for trial in trials], abs=0.05)
    assert ratios == pytest.approx([6, 1, -4, -9], abs=0.05)


def test_a_script_learns_which_of_its_sounds_was_chosen(pinna, booth):
    pinna.write("mine.py", """
def next_trial(test):
    if len(test.history) < 4:
        return {"sounds": [{"condition": "left"}, {"condition": "right"}], "question": "Which is on the right?",
                "fields": {"which": {"type": "sound"}}, "feedback": f"{len(test.history)} done"}
""")
    booth.begin(experiment("custom", scenes=endless(noise()), custom={"script": "mine.py"}), first_page="0 done")
    for number in range(4):
        booth.expect(f"{number} done")
        booth.play("b")
        booth.press("1" if booth.side("a") == 1 else "2", r"\(\*\)")
        if number < 3:
            booth.press("\n")
    assert [trial["fields"] for trial in booth.finish()] == [{"which": 1}] * 4
