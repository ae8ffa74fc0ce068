"""`binaural` with a cue taken away, and with wide sources."""
import numpy as np
import pytest
from scipy import signal

from binaural_quality import responses_at
from harness import at, impulse, noise, one_source, sine
from measures import THIRD_OCTAVES, band_levels_db, click_db, db, interaural_delay_s, rms
from panning import RATE, preset
from sofa_files import GRID, head

PLACES = [at(90, 0, 2), at(37, 14, 1), at(-122, -23, 0.3)]


@pytest.mark.parametrize("keys", [{}, {"phase": "measured", "method": "exact"}])
def test_the_nearest_direction_is_one_that_was_measured(pinna, keys):
    head(GRID[GRID[:, 1] >= 0]).save(pinna.folder / "set.sofa")
    asked, measured = [at(44, 0), at(46, 14), at(-100, 17), at(62, -80)], [at(30), at(60), at(-90, 30), at(60)]
    nearest = responses_at(pinna, preset("binaural", hrtf="set.sofa", interpolation="nearest", **keys), asked)
    expected = responses_at(pinna, preset("binaural", hrtf="set.sofa", interpolation="linear", **keys), measured)
    assert np.abs(nearest - expected).max() < 1e-4


@pytest.mark.parametrize("block", [16, 512])
def test_the_nearest_direction_changes_by_a_short_fade(pinna, block):
    head().save(pinna.folder / "set.sofa")
    keys = {"renderer": preset("binaural", hrtf="set.sofa", interpolation="nearest"), "block": block}
    # It passes 15 degrees at 0.15 s, and stops just after.
    moving = pinna.render(one_source(sine(440), at(10), 0.3, **keys,
                                     timeline=[{"at": 0.1, "source": "s", "position": at(15.1), "over": 0.051}]))
    before, after = (pinna.render(one_source(sine(440), at(azimuth), 0.3, **keys)) for azimuth in (0, 30))
    assert np.abs(moving - before)[:round(0.14 * RATE)].max() < 1e-4
    assert np.abs(moving - after)[round(0.19 * RATE):].max() < 1e-5
    assert click_db(moving[RATE // 20:], RATE) < -60


def spectra(pairs):
    return np.fft.rfft(pairs, 4096, axis=1)[:, 17:1366]  # 200 Hz to 16 kHz


@pytest.mark.parametrize("method", ["shared", "exact"])
def test_without_delays_the_ears_agree_in_phase_and_keep_their_levels(pinna, method):
    plain, without = (responses_at(pinna, preset("headphones", method=method, delays=delays), PLACES)
                      for delays in ("measured", "none"))
    cross = spectra(without)[..., 0] * spectra(without)[..., 1].conj()
    assert np.abs(cross.imag).max() < 1e-3 * np.abs(cross).max()
    for a, b in zip(without, plain):
        assert abs(interaural_delay_s(a, RATE)) < 1e-6
        assert np.abs(a).argmax(axis=0).tolist() == [0.004 * RATE] * 2
        assert rms(band_levels_db(a, RATE) - band_levels_db(b, RATE)).max() < 0.7


@pytest.mark.parametrize("method", ["shared", "exact"])
def test_without_a_level_difference_the_ears_keep_their_delay_and_their_power(pinna, method):
    plain, without = (responses_at(pinna, preset("headphones", method=method, level_difference=differs), PLACES)
                      for differs in (True, False))
    assert np.abs(np.diff(db(spectra(without)))).max() < 0.05
    for a, b in zip(without[:2], plain):
        assert abs(interaural_delay_s(a, RATE) - interaural_delay_s(b, RATE)) < 20e-6
        assert abs(db(np.linalg.norm(a) / np.linalg.norm(b))) < 0.5


def test_without_either_cue_the_ears_are_the_same_in_motion_and_in_a_room(pinna):
    room = {"min": [-3, -3, -2], "max": [4, 3, 2], "materials": "wood", "reverb": True}
    sound = pinna.render(one_source(noise(), at(50, 10, 0.7), 0.2, {"velocity": {"azimuth": 200}},
                                    environment={"room": room},
                                    renderer=preset("headphones", delays="none", level_difference=False)))
    assert db(rms(sound[:, 0] - sound[:, 1]) / rms(sound[:, 0])) < -100


def wide(width, sound=noise(), place=at(0, 0, 2), duration=0.3, **keys):
    return one_source(sound, place, duration, {"parameters": {"width": width}}, **keys)


def coherence(pair):
    """The peak of the ears' normalised correlation within 1 ms, from 350 Hz to 2.8 kHz."""
    pair = signal.sosfilt(signal.butter(4, [350, 2800], "bandpass", fs=RATE, output="sos"), pair, axis=0)
    full = signal.correlate(pair[:, 0], pair[:, 1]) / np.linalg.norm(pair, axis=0).prod()
    return np.abs(full[len(pair) - 49:len(pair) + 48]).max()


def test_a_wider_source_is_less_coherent_and_as_loud_as_points_across_its_width(pinna):
    widths = [0, 20, 120]
    pairs = [pinna.render(wide(width, impulse(0.1), duration=0.03)) for width in widths]
    coherences = [coherence(pair) for pair in pairs]
    assert coherences == sorted(coherences, reverse=True) and coherences[0] > 0.99 and coherences[-1] < 0.4
    for width, pair in zip(widths, pairs):
        points = responses_at(pinna, "headphones", [at(width * part / 8, 0, 2) for part in (-3, -1, 1, 3)]) * 0.1 / 2
        power = np.mean([10 ** (band_levels_db(p, RATE, THIRD_OCTAVES[4::3], 1) / 10) for p in points], axis=0)
        assert np.abs(band_levels_db(pair, RATE, THIRD_OCTAVES[4::3], 1) - 10 * np.log10(power)).max() < 2, width
        assert abs(db(rms(pair[:, 0]) / rms(pair[:, 1]))) < 1


@pytest.mark.parametrize("renderer", ["headphones", "headphones-reference"])
def test_next_to_no_width_is_none(pinna, renderer):
    narrow, point = (pinna.render(wide(width, place=at(33, 12), renderer=renderer, block=300)) for width in (1e-4, 0))
    assert db(rms(narrow - point) / rms(point)).max() < -80


@pytest.mark.parametrize("interpolation", ["smooth", "linear", "nearest"])
def test_a_width_opens_and_closes_without_a_click(pinna, interpolation):
    timeline = [{"at": time, "source": "s", "parameters": {"width": width}, "over": 0.1}
                for time, width in [(0.15, 90), (0.3, 0)]]
    scene = one_source(sine(440), at(30), 0.6, {"velocity": {"azimuth": 20}},
                       renderer=preset("headphones", interpolation=interpolation))
    changed, point = pinna.render({**scene, "timeline": timeline}), pinna.render(scene)
    assert click_db(changed[RATE // 10:], RATE) < -60
    assert np.abs(changed - point).max() > 0.01 and np.abs(changed - point)[RATE // 2:].max() < 1e-5


def test_a_wide_source_rings_out_and_leaves_the_others_alone(pinna):
    scenes = [wide(200, impulse(0.1), at(70), 0.1), one_source(noise(), at(-40), 0.1)]
    scenes[1]["sources"][0]["name"] = "other"
    both = pinna.render({"duration": 0.1, "sources": scenes[0]["sources"] + scenes[1]["sources"]})
    alone = [pinna.render(scene) for scene in scenes]
    assert np.abs(both - sum(alone)).max() < 1e-6
    assert np.abs(pinna.render({**scenes[0], "block": 16}) - alone[0]).max() < 1e-6
