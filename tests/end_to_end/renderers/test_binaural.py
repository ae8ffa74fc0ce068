"""Headphone rendering of scenes, against the SOFA file and against physics."""
import os
import subprocess
import sys

import numpy as np
import pytest

from binaural_quality import approach, errors_against_file, orbit_db, responses_at, swap
from harness import ROOT, at, impulse, noise, one_source, sine
from measures import band_levels_db, click_db, db, interaural_delay_s, rms
from panning import RATE, preset, sphere

EXACT = preset("binaural", method="exact")


@pytest.mark.parametrize("rate, method", [(48000, "shared"), (96000, "shared"), (48000, "exact")])
def test_measured_directions_sound_as_the_file_has_them(pinna, rate, method):
    level_db, delay_s = errors_against_file(pinna, rate, 7, method=method)
    assert level_db.mean() <= 0.4
    assert level_db.max() <= 1.1
    assert delay_s.mean() <= 15e-6


@pytest.mark.parametrize("renderer, block", [("binaural", 32), ("binaural", 512), ("headphones", 64), (EXACT, 128)])
def test_an_orbiting_sine_stays_pure(pinna, renderer, block):
    assert orbit_db(pinna, 1000, renderer, block=block) <= -75
    assert orbit_db(pinna, 8000, renderer, block=block) <= -60


@pytest.mark.parametrize("hz", [8000, 15000])
def test_an_approaching_sine_stays_pure_at_dopplers_pitch(pinna, hz):
    sidebands, miss_hz = approach(pinna, hz, "binaural")
    assert sidebands <= -80
    assert abs(miss_hz) <= 1


@pytest.mark.parametrize("old, new", [("diotic", "headphones"), ("headphones", "headphones-exact")])
def test_a_swap_makes_no_click_and_leaves_no_trace(pinna, old, new):
    click, difference = swap(pinna, old, new)
    assert click <= -80
    assert difference <= 1e-5


def test_a_source_on_the_left_reaches_the_left_ear_first_and_louder(pinna):
    left, right, also_right = responses_at(pinna, "headphones", [at(90), at(-90), at(270)])
    assert 600e-6 < interaural_delay_s(left, RATE) < 800e-6
    assert -800e-6 < interaural_delay_s(right, RATE) < -600e-6
    assert db(rms(left[:, 0]) / rms(left[:, 1])) > 10
    assert db(rms(right[:, 1]) / rms(right[:, 0])) > 10
    assert np.abs(also_right - right).max() < 1e-4


@pytest.mark.parametrize("part", ["head", "orientation"])
@pytest.mark.parametrize("turn, place, seems", [
    ({"yaw": 40}, at(0), at(-40)),
    ({"pitch": 30}, at(0), at(0, -30)),
    ({"roll": 30}, at(90), at(90, -30)),
    ({"yaw": 90, "pitch": 40, "roll": 90}, at(90, -50), at(-90)),
])
def test_turning_the_listener_moves_a_source_the_other_way(pinna, part, turn, place, seems):
    [turned] = responses_at(pinna, "headphones", [place], listener={part: turn})
    [expected] = responses_at(pinna, "headphones", [seems])
    assert np.abs(turned - expected).max() < 1e-4


@pytest.mark.parametrize("renderer", ["headphones", EXACT])
def test_a_source_at_the_listener_is_finite_and_centred(pinna, renderer):
    sound = pinna.render(one_source(noise(amplitude=0.005), [1, 2, 0], 0.1, renderer=renderer,
                                    listener={"position": [1, 2, 0], "head": {"yaw": 30, "roll": 20}}))
    assert 0.02 < rms(sound[:, 0]) < 0.1  # 10 times the signal, by the law of distance
    assert np.abs(sound[:, 0] - sound[:, 1]).max() < 1e-6


def test_a_source_passes_through_the_head_without_a_click(pinna):
    sound = pinna.render(one_source(sine(300, 0.01), [0, 0.5, 0], 1, {"velocity": [0, -1, 0]}, renderer="headphones"))
    assert click_db(sound[RATE // 10:], RATE) < -60


def test_a_source_a_kilometre_away_is_late_and_faint_but_the_same(pinna):
    near, far = (pinna.render(one_source(impulse(0.1), at(40, 0, distance), 3.2, renderer="binaural"))
                 for distance in (1.029, 1029))  # 3 ms and 3 s
    assert np.abs(far[:3 * RATE - 100]).max() == 0
    gain = np.hypot(1.029, 0.1) / 1029
    assert np.abs(far[3 * RATE - 144:][:1000] / gain - near[:1000]).max() < 1e-4 * np.abs(near).max()


def test_a_sound_from_ahead_arrives_on_time(pinna):
    [pair] = responses_at(pinna, preset("binaural", taps=1), [at(0)])
    assert list(np.abs(pair).argmax(axis=0)) == [0.004 * RATE] * 2


def test_calibrations_give_unit_power_and_a_flat_diffuse_field(pinna):
    places = [at(*angles) for angles in sphere(100).tolist()]
    level = responses_at(pinna, "binaural", places)
    assert abs(10 * np.log10(np.square(level).sum(axis=1).mean())) < 0.5
    diffuse = responses_at(pinna, preset("binaural", calibration="diffuse-field"), places)
    power = np.mean([10 ** (band_levels_db(pair, RATE) / 10) for pair in diffuse], axis=(0, 2))
    assert np.abs(10 * np.log10(power)).max() < 1


def test_any_number_of_threads_gives_the_same_samples(pinna):
    room = {"min": [-3, -3, -3], "max": [4, 3, 3], "materials": "wood", "reverb": True}
    scene = {"duration": 0.1, "environment": {"room": room},
             "sources": [{"name": f"s{i}", "signal": noise(i, 0.005), "position": at(*angles, 2),
                          "velocity": {"azimuth": 90}} for i, angles in enumerate(sphere(80).tolist())]}
    alone = pinna.render(scene)
    assert rms(alone).min() > 0.005
    assert np.array_equal(alone, pinna.render(scene, "--threads", 3))


def test_the_benchmark_prints_a_ratio_for_each_case():
    printed = subprocess.run([sys.executable, ROOT / "tests/bench/tables.py", "--rounds", "1", "headline",
                              "--system-openal"], text=True,
                             env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                             capture_output=True, check=True).stdout
    ratios = [float(line.split("|")[4]) for line in printed.splitlines() if line.endswith("% |")]
    assert len(ratios) == 4 and min(ratios) > 0
