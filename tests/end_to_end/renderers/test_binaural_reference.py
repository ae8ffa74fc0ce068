"""`binaural` against plain convolution with its file, between measured directions, and on sparse sets."""
import numpy as np
import pytest

from binaural_quality import orbit_db, responses_at, worst_orbit_db
from harness import KEMAR, at, noise, one_source, sine
from hrtf_reference import convolution_errors_db, read_set, sparse_errors
from measures import band_levels_db, click_db, db, interaural_delay_s, rms
from panning import RATE, preset, vectors
from sofa_files import GRID, Sofa, ear_delays_s, head_responses

MEASURED = {"phase": "measured", "method": "exact"}


def test_the_reference_is_the_convolution_with_the_file(pinna):
    error_db, level_db = convolution_errors_db(pinna, KEMAR, 40)
    assert error_db.max() < -50
    assert level_db.max() < 0.1


@pytest.mark.parametrize("case", ["late by chance", "stored delays", "one ear inverted", "mirrored"])
def test_the_reference_keeps_what_is_odd_in_a_file(pinna, case):
    random = np.random.default_rng(1)
    pairs = np.pad(head_responses(GRID, delayed=case != "stored delays"), [(0, 0), (0, 0), (0, 100)])
    pairs += 0.4 * np.roll(pairs, 60, axis=2) * random.uniform(-3, 3, (len(GRID), 2, 1))  # echoes, some the louder
    if case == "late by chance":
        pairs = np.array([np.roll(pair, random.integers(30), axis=1) for pair in pairs])
    if case == "one ear inverted":
        pairs[:, 1] *= -1
    sofa = Sofa(pairs, GRID)
    if case == "stored delays":
        sofa.put("Data.Delay", "MR", 40 + RATE * ear_delays_s(GRID))
    file = sofa.save(pinna.folder / "set.sofa")
    if case == "mirrored":
        Sofa(pairs, GRID * [-1, 1]).save(pinna.folder / "clockwise.sofa")
    keys = {"hrtf": "clockwise.sofa", "mirror": True} if case == "mirrored" else {}
    assert convolution_errors_db(pinna, file, 20, **keys)[0].max() < -50


def test_the_measured_phase_at_another_rate_has_the_files_levels_and_arrives_on_time(pinna):
    angles, pairs, _, rate = read_set(KEMAR)
    rows = [np.argmax(vectors(angles) @ vector) for vector in vectors([(0, 0), (80, 0), (-120, 30)])]
    heard = responses_at(pinna, preset("headphones-reference", calibration="none"),
                         [at(*angles[row].tolist()) for row in rows], 96000)
    gain_db = band_levels_db(heard[0], 96000).mean() - band_levels_db(pairs[rows[0]], rate).mean()
    for pair, row in zip(heard, rows):
        assert np.abs(band_levels_db(pair, 96000) - band_levels_db(pairs[row], rate) - gain_db).max() < 0.1
        assert abs(interaural_delay_s(pair, 96000) - interaural_delay_s(pairs[row], rate)) < 2e-6
    onset_s = np.argmax(np.abs(heard[0, :, 0]) > np.abs(heard[0]).max() / 4) / 96000
    assert abs(onset_s - 0.004) < 60e-6


@pytest.mark.parametrize("renderer", ["binaural", "headphones-reference"])
def test_an_orbit_is_pure_at_every_height_and_all_the_way_round(pinna, renderer):
    assert worst_orbit_db(pinna, 1000, renderer) <= -90
    assert worst_orbit_db(pinna, 8000, renderer) <= -75


def test_a_slow_orbit_is_as_pure(pinna):
    assert orbit_db(pinna, 8000, "binaural", 5, speed=40) <= -75


def test_a_source_that_stops_is_soon_exactly_where_it_stopped(pinna):
    scene = one_source(noise(), at(20), 0.3, timeline=[{"at": 0.05, "source": "s", "position": at(24), "over": 0.11}])
    assert np.abs(pinna.render(scene) - pinna.render(one_source(noise(), at(24), 0.3)))[RATE // 5:].max() < 1e-5


def test_a_smaller_error_takes_more_shared_filters_and_comes_closer(pinna):
    places = [at(azimuth, 10) for azimuth in range(0, 360, 40)]
    exact = responses_at(pinna, preset("binaural", method="exact"), places)
    errors_db = [np.mean([rms(band_levels_db(a, RATE) - band_levels_db(b, RATE)) for a, b in
                          zip(responses_at(pinna, preset("binaural", shared_error_db=allowed), places), exact)])
                 for allowed in (0.2, 0.02)]
    assert 0.2 > errors_db[0] > 0.02 > errors_db[1]


@pytest.mark.parametrize("count", [19, 100])
def test_upsampling_beats_blending_three_points(pinna, count):
    blended, upsampled = sparse_errors(pinna, KEMAR, count, 80, [{"upsample": True}])
    print(f"spectral, level and delay errors: {blended} blended, {upsampled} upsampled")
    assert (upsampled < blended).all()


def test_upsampling_keeps_the_measured_directions(pinna):
    Sofa(head_responses(GRID), GRID).save(pinna.folder / "set.sofa")
    places = [at(*angles) for angles in GRID[::7].tolist()]
    plain, upsampled = (responses_at(pinna, preset("binaural", hrtf="set.sofa", calibration="none", method="exact",
                                                   upsample=upsample), places) for upsample in (False, True))
    assert db(np.abs(upsampled - plain).max() / np.abs(plain).max()) < -45


def test_a_dense_set_is_said_not_to_be_upsampled(pinna):
    scene = pinna.write("scene.json", one_source(sine(440), at(0), 0.01, renderer=preset("binaural", upsample=True)))
    assert "710 directions" in pinna.run("render", scene, "-o", "out.wav").stderr


def test_the_measured_phase_passes_through_the_head_without_a_click(pinna):
    sound = pinna.render(one_source(sine(300, 0.01), [0, 0.5, 0], 1, {"velocity": [0, -1, 0]},
                                    renderer=preset("headphones", **MEASURED)))
    assert click_db(sound[RATE // 10:], RATE) < -55


@pytest.mark.parametrize("parameters", [{"delays": "none"}, {"level_difference": False}, {"upsample": True}])
def test_what_would_change_the_measured_phase_is_refused(pinna, parameters):
    pinna.refuses(one_source(sine(440), at(0), renderer=preset("binaural", **MEASURED, **parameters)),
                  "phase", *parameters)
