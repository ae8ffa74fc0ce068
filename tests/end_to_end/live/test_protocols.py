"""OSC and head trackers. Each sign is judged by where the sound goes.

Two sources click, one ahead and one on the left. After each message their sound must be that of a
still listener with the sources where, by the protocol's own description, they should now be heard.
"""
import json
import os
import time

import numpy as np
import pytest

from fastrak import Fastrak
from harness import at, impulse
from jack_server import wait_until
from live import Show, bundle, opentrack, osc

AHEAD, LEFT = (0, 0, 1), (90, 0, 1)
CLICK_FRAMES = 768
# Where the two are heard when the head has turned by 30 degrees.
STILL = AHEAD, LEFT
TURNED_LEFT = (-30, 0, 1), (60, 0, 1)
TURNED_RIGHT = (30, 0, 1), (120, 0, 1)
NOSE_UP = (0, -30, 1), LEFT
NOSE_DOWN = (0, 30, 1), LEFT
RIGHT_EAR_DOWN = AHEAD, (90, -30, 1)
LEFT_EAR_DOWN = AHEAD, (90, 30, 1)
# A quarter turn to the left, and then the nose up.
LEFT_AND_UP = (-90, 0, 1), (0, -30, 1)
COS, SIN = np.cos(np.radians(15)), np.sin(np.radians(15))


def stepped(x=0, y=0, z=0):
    """Where they are heard when the head has moved so many metres."""
    return [1 - x, -y, -z], [-x, 1 - y, -z]


def clicks(places):
    return [{"name": name, "signal": impulse(height), "transport": "pause",
             "position": place if isinstance(place, list) else at(*place)}
            for name, height, place in zip(["ahead", "left"], [0.5, 0.25], places)]


class Listening(Show):
    def __init__(self, pinna, *args, **options):
        super().__init__(pinna, {"smoothing_ms": 0, "sources": clicks(STILL)}, "--record", "take", *args, **options)
        self.pinna = pinna
        self.heard = []

    def expect(self, label, action, places):
        self.changed_by(action)
        soon = self.line.query("status")["time"] + 0.04
        reply = self.line.do([{"source": name, "transport": step, "at": round(soon * 750) / 750}
                              for name in ("ahead", "left") for step in ("rewind", "play")])
        self.line.wait_time((reply["frame"] + CLICK_FRAMES) / 48000)
        self.heard.append((label, reply["frame"], places))

    def judge(self):
        self.stop()
        timeline = []
        for number, (_, _, places) in enumerate(self.heard):
            for source in clicks(places):
                timeline += [{"at": 0.2 * number, "source": source["name"], "position": source["position"]},
                             *({"at": 0.2 * number + 0.1, "source": source["name"], "transport": step}
                               for step in ("rewind", "play"))]
        wanted = self.pinna.render({"smoothing_ms": 0, "sources": clicks(STILL), "timeline": timeline,
                                    "duration": 0.2 * len(self.heard)})
        output = self.pinna.read("take/output.wav")
        for number, (label, frame, _) in enumerate(self.heard):
            reference = wanted[9600 * number + 4800:][:CLICK_FRAMES]
            error = np.linalg.norm(output[frame:][:CLICK_FRAMES] - reference) / np.linalg.norm(reference)
            assert error < 0.01, label


HEAD_MESSAGES = [
    ("/adm/lis/ypr fff 30 0 0", TURNED_LEFT), ("/adm/lis/ypr iii 0 30 0", NOSE_UP),
    ("/adm/lis/ypr fff 0 0 30", RIGHT_EAR_DOWN), ("/adm/lis/ypr fff 90 30 0", LEFT_AND_UP),
    ("/ypr fff 30 0 0", TURNED_LEFT), ("/ypr iii 0 30 0", NOSE_DOWN), ("/ypr ddd 0 0 30", RIGHT_EAR_DOWN),
    ("/roll f 0", STILL), ("/pitch f -30", NOSE_UP), ("/yaw i 90", LEFT_AND_UP),
    (f"/quaternion ffff {COS} 0 0 {SIN}", TURNED_LEFT), (f"/quaternion ffff {COS} 0 {SIN} 0", NOSE_DOWN),
    (f"/quaternion ffff {COS} {SIN} 0 0", RIGHT_EAR_DOWN),
    # IEM turns the scene: to the left, its front down, its left side up.
    ("/SceneRotator/ypr fff 30 0 0", TURNED_RIGHT), ("/SceneRotator/ypr iii 0 30 0", NOSE_UP),
    ("/SceneRotator/ypr fff 0 0 30", LEFT_EAR_DOWN), ("/SceneRotator/ypr fff 90 30 0", ((90, -30, 1), (180, 0, 1))),
    (f"/SceneRotator/quaternions ffff {COS} 0 0 {SIN}", TURNED_RIGHT),
    (f"/SceneRotator/quaternions ffff {COS} 0 {SIN} 0", NOSE_UP),
    (f"/SceneRotator/quaternions ffff {COS} {SIN} 0 0", LEFT_EAR_DOWN),
    ("/SceneRotator/quaternions iiii 1 0 0 0", STILL),
]
OTHER_MESSAGES = [
    ("/pinna/listener/head fff 30 0 0", TURNED_LEFT), ("/pinna/listener/head iii 0 30 0", NOSE_UP),
    ("/pinna/listener/head fff 0 0 30", RIGHT_EAR_DOWN), ("/pinna/listener/head/roll i 0", STILL),
    ("/pinna/listener/position fff 0.2 0.3 0.4", stepped(0.2, 0.3, 0.4)),
    ("/adm/lis/xyz fff 0.2 0.3 0.4", stepped(0.3, -0.2, 0.4)), ("/adm/lis/xyz iii 0 0 0", STILL),
    ("/pinna/source/ahead/position fff 1 -0.5 0.25", ([1, -0.5, 0.25], LEFT)),
    ("/pinna/source/ahead/aed iii 40 20 2", ((40, 20, 2), LEFT)),
    ("/adm/obj/1/aed fff 50 -20 0.5", ((50, -20, 0.5), LEFT)),
    ("/adm/obj/1/xyz fff 0.5 0.25 0.75", ([0.25, -0.5, 0.75], LEFT)),
    ("/adm/obj/1/x i -7", ([0.25, 1, 0.75], LEFT)),
    ("/adm/obj/1/dmax f 2", ([0.5, 2, 1.5], LEFT)),
    ("/adm/obj/2/elev f 40", ([0.5, 2, 1.5], (90, 40, 1))),
    ("/pinna/source/*/aed fff -70 0 1", ((-70, 0, 1), (-70, 0, 1))),
]


def test_every_axis_of_every_osc_profile(pinna, jack):
    with Listening(pinna, "--osc", 0) as show:
        for words, places in HEAD_MESSAGES + OTHER_MESSAGES:
            show.expect(words, lambda: show.oscsend(words), places)
        show.judge()


def test_osc_bundles_queries_and_the_other_commands(pinna, jack):
    with Show(pinna, {"sources": clicks(STILL)}, "--osc", 0, "--record", "take") as show:
        scene = show.changed_by(lambda: show.send(bundle(
            osc("/adm/obj/1/gain", 0.1), bundle(osc("/adm/obj/2/mute", 1), osc("/pinna/source/left/gain_db", -3)))))
        assert [(source["gain_db"], source.get("enabled", True)) for source in scene["sources"]] == [
            (pytest.approx(-20), True), (-3, False)]
        for query, values in [("/adm/obj/2/aed", [90., 0., 1.]), ("/adm/obj/1/gain", [.1]), ("/adm/obj/2/mute", [1])]:
            show.send(osc(query))
            assert show.udp.recv(1000) == osc(query, *values)
        show.send(bundle(osc("/pinna/remove", "ahead"), unix_time=time.time() + 1000))
        addition = json.dumps({"add": {"name": "c", "signal": impulse()}})
        show.changed_by(lambda: show.send(osc("/pinna/command", addition)))
        show.oscsend("/pinna/parameters/near_field i 0")
        wait_until(lambda: not show.line.query("parameters")["parameters"]["near_field"], "the parameter")
        show.oscsend("/pinna/renderer s diotic")
        wait_until(lambda: show.line.query("status")["renderer"] == "diotic", "the switch")
        show.oscsend("/pinna/sauce/left/gain_db f 0")
        show.wait_for('did you mean "source"')
        show.oscsend("/pinna/stop")
        assert show.process.wait(60) == 0
    timeline = json.loads((pinna.folder / "take/scene.json").read_text())["timeline"]
    assert len({command["at"] for command in timeline[:3]}) == 1
    assert not any("remove" in command for command in timeline)


def test_the_level_of_an_adm_object_is_constant_within_dref_and_falls_beyond_it(pinna, jack):
    scene = {"smoothing_ms": 0, "environment": {"speed_of_sound": 1e9},
             "sources": [{"name": "a", "signal": impulse(0.1), "transport": "pause", "rolloff": 0, "radius": 1e-6}]}
    with Show(pinna, scene, "-r", "vbap-stereo", "--osc", 0, "--record", "take") as show:
        def answers(dref):
            show.send(osc("/adm/obj/1/dref"))
            assert show.udp.recv(1000) == osc("/adm/obj/1/dref", dref)

        def tell(key, value):
            show.changed_by(lambda: show.send(osc(f"/adm/obj/1/{key}", value)))
        answers(1.)
        tell("dref", 0.)
        answers(0.)
        tell("dref", .25)
        tell("dmax", 8.)
        answers(.25)
        frames = []
        for distance in .02, .1, .25, .5, 1.:
            tell("dist", distance)
            show.line.play_for(0.05)
            frames.append(show.line.do([{"source": "a", "transport": step} for step in ("rewind", "play")])["frame"])
            show.line.wait_time((frames[-1] + CLICK_FRAMES) / 48000)
        tell("dref", 7.)
        answers(1.)
        show.stop()
    output = pinna.read("take/output.wav")
    levels = np.array([output[frame:][:CLICK_FRAMES, 0].sum() for frame in frames])
    assert levels / (0.1 * np.sqrt(0.5)) == pytest.approx([1 / 2, 1 / 2, 1 / 2, 1 / 4, 1 / 8], rel=0.01)


def test_every_axis_of_opentrack_and_what_recentring_does(pinna, jack):
    with Listening(pinna, "--tracker", "opentrack:0") as show:
        def expect(places, **pose):
            show.expect(str(pose), lambda: show.send(opentrack(**pose), "tracker"), places)
        expect(TURNED_RIGHT, yaw=30)
        expect(NOSE_UP, pitch=30)
        expect(LEFT_EAR_DOWN, roll=30)
        expect(LEFT_AND_UP, yaw=-90, pitch=30)
        expect(stepped(y=0.2), x=20)
        expect(stepped(z=0.2), y=20)
        expect(stepped(x=-0.2), z=20)

        # The listener faces the tracker's left, and the sensor sits askew.
        show.changed_by(lambda: show.send(opentrack(x=50, yaw=-90, pitch=10), "tracker"))
        show.expect("recentred", lambda: show.line.do({"recentre": True}), STILL)
        expect(TURNED_LEFT, x=50, yaw=-120, pitch=10)
        expect(stepped(x=0.2), x=70, yaw=-90, pitch=10)
        show.judge()


def test_axes_can_be_inverted_and_a_sensor_may_sit_away_from_the_centre(pinna, jack):
    with Listening(pinna, "--tracker", "opentrack:0,invert=yaw+z,offset=0.1/0/0.2") as show:
        def expect(places, **pose):
            show.expect(str(pose), lambda: show.send(opentrack(**pose), "tracker"), places)
        expect(TURNED_LEFT, yaw=30, z=-10 * np.cos(np.pi / 6), x=5, y=-20)
        expect(RIGHT_EAR_DOWN, roll=-30, z=-10, x=-10, y=-20 * np.cos(np.pi / 6))
        expect(stepped(z=0.3), z=-10, y=-50)
        show.judge()


def test_a_tracker_may_speak_osc_and_be_recentred_by_a_key(pinna, jack):
    keyboard, terminal = os.openpty()
    with Listening(pinna, "--tracker", "osc:0,invert=pitch", stdin=terminal) as show:
        show.expect("inverted", lambda: show.oscsend("/ypr fff 0 30 0", "tracker"), NOSE_UP)
        show.expect("key", lambda: os.write(keyboard, b"c"), STILL)
        show.judge()
    os.close(keyboard)
    os.close(terminal)


@pytest.fixture
def fastrak(pinna):
    made = Fastrak(pinna.folder / "ttyUSB0")
    yield made
    made.unplug()


def test_every_axis_of_a_fastrak_which_may_fall_silent_or_be_unplugged(pinna, jack, fastrak):
    with Listening(pinna, "--tracker", f"fastrak:{fastrak.link}") as show:
        def expect(places, **pose):
            show.expect(str(pose), lambda: fastrak.show(**pose), places)
        expect(TURNED_RIGHT, azimuth=30)
        expect(NOSE_UP, elevation=30, before=b"\x0001 noise\r\n")
        expect(RIGHT_EAR_DOWN, roll=30, before=b"02 " + b"  55.55" * 6 + b"\r\n")
        expect(((-150, 0, 1), (-60, 0, 1)), azimuth=-150)  # its fields touch
        expect(stepped(x=0.254), x=10)
        expect(stepped(y=-0.254), y=10)
        expect(stepped(z=-0.254), z=10)
        expect(LEFT_AND_UP, azimuth=-90, elevation=30, binary=True)

        silences = show.said().count("holding the last pose")
        fastrak.record = b""
        show.wait_for("holding the last pose", silences + 1)
        show.expect("held", lambda: show.line.do({"source": "left", "tag": "held"}), LEFT_AND_UP)
        fastrak.unplug()
        show.wait_for("the port is lost")
        fastrak.plug_in()
        expect(TURNED_LEFT, azimuth=-30)
        show.judge()
    wait_until(lambda: fastrak.asked.endswith(b"c"), "the stream to be stopped")
