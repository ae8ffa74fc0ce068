"""`dbap`, `nearest`, and the width of a source."""
import numpy as np
import pytest
from scipy.special import eval_legendre

from harness import at, impulse, noise, one_source, sine
from measures import click_db, rms
from panning import RATE, circle, failure_of, gains, layout_of, preset, shipped_angles, sphere, vectors
from wave_field import layout_at, places_of

HALL = layout_at([(4, 1), (3, -2), (0.5, 0.5), (-2, 3), (-3, -1)])


def steady_gains(pinna, renderer, position, width=None, **keys):
    source = {"rolloff": 0, **({} if width is None else {"parameters": {"width": width}})}
    return pinna.render(one_source(pinna.steady(), position, 0.15, source, renderer=renderer, **keys))[-1] * 4


@pytest.mark.parametrize("position, rolloff_db, blur",
                         [([1, 1, 0], 6, 0.2), ([-2, 0.5, 1], 3, 1), ([4, 1, 0], 12, 0.01)])
def test_dbap_follows_its_published_law_with_the_loudspeakers_where_they_stand(pinna, position, rolloff_db, blur):
    apart = np.sqrt(((places_of(HALL) - position) ** 2).sum(axis=1) + blur ** 2)
    law = apart ** -(rolloff_db / (20 * np.log10(2)))
    got = steady_gains(pinna, preset("dbap", layout=HALL, rolloff_db=rolloff_db, blur=blur), position)
    assert got == pytest.approx(law / np.linalg.norm(law), abs=1e-4)


def test_dbap_delays_no_loudspeaker_and_a_far_source_keeps_its_direction(pinna):
    out = pinna.render(one_source(impulse(), at(0, 0, 3.43), 0.03, renderer=preset("dbap", layout=HALL)))
    assert list(np.abs(out).argmax(axis=0)) == [480] * 5
    far, near = (steady_gains(pinna, "dbap", at(45, 0, distance)) for distance in (30, 1))
    assert far == pytest.approx(near, abs=1e-5) and far[0] > 0.95


@pytest.mark.parametrize("renderer", ["dbap-octagon", "nearest-octagon"])
def test_a_source_passes_through_loudspeakers_and_the_listener_without_a_click(pinna, renderer):
    out = pinna.render(one_source(sine(300), [2, 0, 0], 1, {"rolloff": 0}, renderer=renderer,
                                  environment={"speed_of_sound": 1e9},
                                  timeline=[{"at": 0, "source": "s", "position": [-2, 0, 0], "over": 1}]))[2400:]
    assert click_db(out, RATE) < -60
    assert np.sqrt((out ** 2).sum(axis=1)).reshape(-1, 160).max(axis=1) == pytest.approx(0.1, rel=0.01)


def test_nearest_plays_the_loudspeaker_at_the_least_angle_and_never_an_lfe(pinna):
    angles = sphere(100)
    nearest = np.nanargmax(vectors(angles) @ vectors(shipped_angles("22.2")).T, axis=1)
    assert gains(pinna, preset("nearest", layout="22.2"), angles) == pytest.approx(np.eye(24)[nearest], abs=1e-5)


def test_nearest_takes_the_first_of_two_that_are_equally_near_and_evens_out_distances(pinna):
    assert list(gains(pinna, "nearest", circle(8, 22.5)).argmax(axis=1)) == [0, 1, 2, 3, 4, 5, 6, 0]
    layout = {"loudspeakers": [at(0, 0, 1.715), at(90, 0, 3.43)]}
    out = pinna.render(one_source(impulse(), at(0, 0, 3.43), 0.03, {"rolloff": 0},
                                  renderer=preset("nearest", layout=layout)))
    assert out[720] == pytest.approx([0.5, 0], abs=1e-4)


@pytest.mark.parametrize("block", [16, 100, 2048])
def test_nearest_changes_over_half_way_with_two_loudspeakers_at_most(pinna, block):
    out = 4 * pinna.render(one_source(pinna.steady(), at(0), 1, {"velocity": {"azimuth": 180}, "rolloff": 0},
                                      renderer="nearest", block=block))[2400:]
    assert (out ** 2).sum(axis=1) == pytest.approx(1, abs=1e-3)
    assert (out != 0).sum(axis=1).max() == 2
    starts_s = ((out[:, 1:5] > 0).argmax(axis=0) + 2400) / RATE
    assert starts_s == pytest.approx(np.array([22.5, 67.5, 112.5, 157.5]) / 180 + 1 / 343, abs=1e-3)


@pytest.mark.parametrize("at_s", [0.1, 0.1007])
def test_a_sound_that_starts_in_a_new_place_is_on_its_loudspeaker_alone(pinna, at_s):
    timeline = [{"at": 0.03, "source": "s", "transport": "pause"},
                {"at": at_s, "source": "s", "position": at(135), "transport": "play"}]
    out = pinna.render(one_source(noise(), at(0), 0.2, renderer=preset("nearest", tolerance=0.01), timeline=timeline))
    assert list(np.flatnonzero(rms(out[4000:]))) == [3]


def test_a_source_with_no_loudspeaker_is_refused_beyond_the_tolerance(pinna):
    renderer = preset("nearest", tolerance=1)
    said = failure_of(pinna, one_source(noise(), at(50), 0.1, renderer=renderer))
    assert "azimuth 50.0" in said and "5.0 degrees" in said
    orbit = one_source(noise(), at(0, 20), 0.5, {"velocity": {"azimuth": 90}}, renderer=renderer)
    assert "tolerance" in failure_of(pinna, orbit)
    drifting = one_source(noise(), at(10), 0.1, {"velocity": {"azimuth": 20}}, renderer=renderer)
    assert "tolerance" in failure_of(pinna, drifting)
    stepped = one_source(noise(), at(0), 0.6, renderer=renderer,
                         timeline=[{"at": 0.1, "source": "s", "position": at(90)}],
                         environment={"room": {"size": [5, 6, 3], "reverb": True}})
    assert rms(pinna.render(stepped)[-4800:]).argmax() == 2


WIDE = {"vbap": preset("vbap", layout="octagon"), "dbap": "dbap-octagon", "ambisonics": "ambisonics-3-octagon",
        "sphere": "ambisonics-3"}


@pytest.mark.parametrize("name", WIDE)
def test_width_widens_a_source_and_keeps_its_direction_and_power(pinna, name):
    renderer = preset("ambisonics", order=3, layout="octagon") if name == "ambisonics" else WIDE[name]
    placed = vectors(shipped_angles("lebedev-26" if name == "sphere" else "octagon"))
    power = np.array([steady_gains(pinna, renderer, at(90), width) for width in (None, 90, 180, 270, 360)]) ** 2
    assert power.sum(axis=1) == pytest.approx(1, abs=2e-3)
    x, y, z = (power @ placed).T
    assert np.abs([x, z]).max() < 1e-4 and np.all(np.diff(y) < -0.01) and abs(y[-1]) < 1e-4


@pytest.mark.parametrize("name", WIDE)
def test_width_belongs_to_one_source_and_changes_without_a_click(pinna, name):
    wide = one_source(sine(300), at(20), 0.3, renderer=WIDE[name],
                      timeline=[{"at": 0.15, "source": "s", "parameters": {"width": 200}}])
    other = {"name": "other", "signal": sine(500), "position": at(-90)}
    alone, beside = pinna.render(wide), pinna.render({**wide, "sources": [other], "timeline": []})
    assert pinna.render({**wide, "sources": [other, *wide["sources"]]}) == pytest.approx(alone + beside, abs=1e-5)
    assert click_db(alone[4800:], RATE) < -55
    assert np.abs(rms(alone[4000:7200]) - rms(alone[-3200:])).max() > 0.01


def test_in_vbap_the_greater_of_width_and_spread_counts(pinna):
    wanted = steady_gains(pinna, preset("vbap", layout="22.2", spread=70), at(30, 10))
    for spread, width in (0, 70), (70, 20):
        renderer = preset("vbap", layout="22.2", spread=spread)
        assert steady_gains(pinna, renderer, at(30, 10), width) == pytest.approx(wanted)


@pytest.mark.parametrize("width", [0.001, 50, 180, 360])
def test_in_ambix_a_wide_source_is_the_mean_over_a_cap(pinna, width):
    nodes, weights = np.polynomial.legendre.leggauss(8)
    z = 1 - (1 - np.cos(np.radians(width / 2))) * (nodes + 1) / 2
    means = [weights @ eval_legendre(n, z) / 2 for n in range(8) for _ in range(2 * n + 1)]
    point, wide = (steady_gains(pinna, "ambisonics-7-ambix", at(50, 20), w) for w in (0, width))
    assert wide == pytest.approx(point * means, abs=1e-5)


def test_on_a_ring_a_wide_ambisonic_source_is_the_mean_over_an_arc(pinna):
    renderer = preset("ambisonics", order=3, layout=layout_of(circle(9)))
    mean = gains(pinna, renderer, [(30 + a, 0) for a in np.arange(-49.5, 50)]).mean(axis=0)
    assert steady_gains(pinna, renderer, at(30), 100) == pytest.approx(mean / np.linalg.norm(mean), abs=1e-3)
