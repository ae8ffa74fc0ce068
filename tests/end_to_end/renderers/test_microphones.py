"""Ideal microphones."""
import numpy as np
import pytest

from harness import KEMAR, at, impulse, noise, one_source, sine
from measures import click_db, db, rms
from panning import RATE, failure_of, gains, preset, responses, sphere, vectors, zipper_db
from wave_field import gains_and_delays


def array(text):
    return preset("microphones", array=text)


def test_patterns_are_of_first_order(pinna):
    text = "omni; subcardioid 10; Cardioid -100,30; supercardioid 180 ;hypercardioid 0 90; figure-8 +90; 0.6 45;"
    axes = vectors([(0, 0), (10, 0), (-100, 30), (180, 0), (0, 90), (90, 0), (45, 0)])
    pressure = np.array([1, 0.7, 0.5, 0.366, 0.25, 0, 0.6])
    wanted = pressure + (1 - pressure) * (vectors(sphere(30)) @ axes.T)
    assert gains(pinna, array(text), sphere(30)) == pytest.approx(wanted, abs=1e-4)


def test_a_blumlein_pair_pans_with_constant_power(pinna):
    azimuths = np.arange(-45, 46, 15)
    wanted = np.cos(np.radians(azimuths[:, None] - [45, -45]))
    assert gains(pinna, array("blumlein"), [(a, 0) for a in azimuths]) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("renderer, pressure, angle, spacing", [
    ("microphones-xy", 0.5, 45, 0), ("microphones-ortf", 0.5, 55, 0.17), ("microphones-ab", 1, 0, 0.5),
    (array("omni at 0,3,0; omni at 0,-3,0"), 1, 0, 6)])
@pytest.mark.parametrize("azimuth, distance", [(70, 6.86), (-30, 5.2)])
def test_each_microphone_hears_the_spherical_wave_where_it_stands(pinna, renderer, pressure, angle, spacing, azimuth,
                                                                  distance):
    way = distance * vectors([(azimuth, 0)]) - [[0, spacing / 2, 0], [0, -spacing / 2, 0]]
    apart = np.linalg.norm(way, axis=1)
    pattern = pressure + (1 - pressure) * (way * vectors([(angle, 0), (-angle, 0)])).sum(axis=1) / apart
    scene = one_source(impulse(), at(azimuth, 0, distance), 0.04, renderer=renderer,
                       environment={"speed_of_sound": 300})
    got, delays = gains_and_delays(pinna.render(scene))
    assert db(got) == pytest.approx(db(pattern / apart), abs=0.06)
    assert delays == pytest.approx((apart / 300 - 0.02) * RATE, abs=0.02)


def test_the_array_turns_with_the_head(pinna):
    turned = responses(pinna, "microphones-ortf", [(0, 0)], 128, 64, listener={"head": {"yaw": -60}})
    assert turned == pytest.approx(responses(pinna, "microphones-ortf", [(60, 0)], 128, 64), abs=1e-4)


@pytest.mark.parametrize("block", [16, 100, 512])
def test_a_moving_source_has_each_microphones_own_doppler_shift(pinna, block):
    timeline = [{"at": 0, "source": "s", "position": [2, -5, 0], "over": 1}]
    scene = one_source(sine(2000), [2, 5, 0], 0.9, timeline=timeline, block=block)
    spaced = pinna.render({**scene, "renderer": array("omni at 0,1,0")})[4800:, 0]
    there = pinna.render({**scene, "renderer": array("omni"), "listener": {"position": [0, 1, 0]}})[4800:, 0]
    ours, theirs = (np.abs(np.fft.rfft(x.reshape(-1, 4800) * np.hanning(4800), 48000)) for x in (spaced, there))
    assert ours.argmax(axis=1) == pytest.approx(theirs.argmax(axis=1), abs=3)
    assert db(rms(spaced) / rms(there)) == pytest.approx(0, abs=0.2)


def test_motion_and_switches_leave_no_click(pinna):
    assert zipper_db(pinna, "microphones-ortf", 4000) < -80
    timeline = [{"at": 0, "source": "s", "position": [-1, 0.085, 0], "over": 1},
                {"at": 0.7, "renderer": array("omni at 0,5,0; omni at 0,-5,0")}]
    out = pinna.render(one_source(sine(300), [1, 0.085, 0], 1, renderer="microphones-ortf", timeline=timeline))
    assert click_db(out[4800:], RATE) < -55


@pytest.mark.parametrize("text, words", [
    ("ortff", ['"ortff" is no pattern', "ortf"]), ("omni; 1.5", ["microphone 2", '"1.5"']), (" ; ", ["1 to 1024"]),
    ("cardioid 45, cardioid -45", ['"cardioid" is not a number']), ("omni at 1,2", ["X,Y,Z"]),
    ("omni 0 100", ["elevation"]), ("omni at 0,85,0", ["50 m"]), ("omni nan", ["not a number"])])
def test_a_wrong_list_is_refused(pinna, text, words):
    pinna.refuses(one_source(noise(), at(0), 0.01, renderer=array(text)), *words)


def test_what_cannot_go_together_is_refused(pinna):
    scene = one_source(noise(), at(0), 0.01, renderer="microphones-ab")
    pinna.refuses(scene, "one or the other", args=["-r", "microphones-ab", "--set", f"responses={KEMAR}"])
    assert "speed_of_sound" in failure_of(pinna, {**scene, "environment": {"speed_of_sound": 100}})
