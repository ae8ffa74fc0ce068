import numpy as np
import pytest

from harness import at, impulse, noise, one_source, sine
from measures import click_db, db, rms, sidebands_db
from panning import RATE, circle, failure_of, preset, vectors
from wave_field import SPEED, field, gains_and_delays, layout_at, places_of, shipped_layout, wfs_response

RING, LINE = shipped_layout("ring-56"), shipped_layout("line-48")
SIDE = np.arange(-1.4, 1.5, 0.2)
# The listener is off its centre, and its channels are in no order.
SQUARE = layout_at(np.random.default_rng(1).permutation(
    [(x + 0.3, y - 0.2) for a in SIDE for x, y in ((a, 1.5), (a, -1.5), (1.5, a), (-1.5, a))]))
BEHIND = layout_at(2 * vectors(circle(72, 100)[:33])[:, :2])  # an arc from 100 to 260 degrees
ARRAYS = {"ring": (RING, 0.168, [3, -140]), "line": (LINE, 0.15, [0, 40]), "square": (SQUARE, 0.2, [20, 140]),
          "arc": (BEHIND, 0.175, [180, -160])}


def heard(out, layout):
    """At the reference point of a ring."""
    assert np.ptp(np.linalg.norm(places_of(layout), axis=1)) < 1e-6
    return out.sum(axis=1)


@pytest.mark.parametrize("name", ARRAYS)
def test_below_aliasing_the_field_at_the_reference_point_is_the_sources_own(pinna, name):
    layout, spacing, azimuths = ARRAYS[name]
    frequencies, worst = np.geomspace(30, SPEED / spacing / 2, 60), 0
    for i, distance in enumerate([0.05, 0.4, 0.8, 1.2, 1.5, 1.9, 2.2, 4, 30]):
        response = wfs_response(pinna, layout, azimuths[i % 2], distance)
        pressure = field(response, places_of(layout), frequencies)
        worst = max(worst, np.abs(db(pressure)).max())
        if distance >= 4:
            assert np.abs(np.angle(pressure[:48], deg=True)).max() < 20  # to half of the aliasing frequency
    print(f"{name}: {worst:.2f} dB")
    assert worst < 1


@pytest.mark.parametrize("rate, block", [(8000, 4093), (44100, 17), (192000, 100)])
def test_the_field_is_the_same_at_any_rate_and_block_size(pinna, rate, block):
    response = wfs_response(pinna, RING, 10, 3, keys={"sample_rate": rate, "block": block})
    pressure = field(response, places_of(RING), np.geomspace(32, 1000, 11), rate=rate)
    assert np.abs(db(pressure)).max() < 1 and np.abs(np.angle(pressure[:9], deg=True)).max() < 20


@pytest.mark.parametrize("layout", [RING, LINE], ids=["ring", "line"])
@pytest.mark.parametrize("wave, distance", [("point", 2.5), ("plane", 2.5), ("point", 0.8)])
def test_listeners_beside_the_reference_point_get_the_wave_front_of_the_source(pinna, layout, wave, distance):
    towards, across = vectors([(20, 0), (110, 0)])
    response, frequencies = wfs_response(pinna, layout, 20, distance, wave), np.arange(600, 1000, 50)
    centre = field(response, places_of(layout), frequencies)
    for point in 0.5 * across - 0.3 * towards, -0.4 * across:
        further = -point @ towards if wave == "plane" else np.linalg.norm(distance * towards - point) - distance
        ratio = field(response, places_of(layout), frequencies, point) / centre
        assert np.abs(np.angle(ratio * np.exp(2j * np.pi * frequencies * further / SPEED), deg=True)).max() < 25


@pytest.mark.parametrize("wave, distance", [("point", 3), ("plane", 3), ("point", 0.9)])
def test_delays_and_gains_are_those_of_the_driving_functions(pinna, wave, distance):
    places = places_of(LINE)
    gains, delays = gains_and_delays(wfs_response(pinna, LINE, -25, distance, wave, prefilter=False, taper=0))
    distance = 1e7 if wave == "plane" else distance
    source = distance * vectors([(-25, 0)])[0]
    r, s = np.linalg.norm(places, axis=1), np.linalg.norm(places - source, axis=1)
    law = np.abs(source[0] - 1.5) / s * np.sqrt(r / (s * (r + s)))
    behind = (places - source) @ source / (s * distance)
    playing = behind > 0.1 if distance < 1.5 else s > 0
    assert np.ptp(db(gains[playing] / law[playing])) < 0.01
    assert distance > 1.5 or not gains[behind < 0].any()
    wanted = ((s if distance > 1.5 else -s) - distance + r.max()) / SPEED * RATE
    assert delays[playing] == pytest.approx(wanted[playing], abs=0.02)


def test_the_prefilter_rises_by_3_db_an_octave_and_the_treble_keeps_its_level(pinna):
    response = wfs_response(pinna, RING, 3, 10)
    low, high = db(np.abs(np.fft.rfft(response[:, 0], RATE))[[200, 800]])
    assert high - low == pytest.approx(6, abs=1)
    treble = field(response, places_of(RING), np.arange(2000, 16000, 100))
    assert db(rms(np.abs(treble))) == pytest.approx(0, abs=3)


def test_the_taper_is_a_tukey_window(pinna):
    tapered, plain = (wfs_response(pinna, LINE, 0, 3, prefilter=False, taper=taper).sum(axis=0) for taper in (0.5, 0))
    from_end = (np.minimum(np.arange(48), np.arange(48)[::-1]) + 0.5) / 48
    window = np.sin(np.pi / 2 * np.minimum(from_end / 0.25, 1)) ** 2
    assert tapered / plain / (tapered / plain).max() == pytest.approx(window, abs=1e-3)


def test_the_array_goes_with_the_listeners_body_and_not_with_the_head(pinna):
    listener = {"position": [1, 2, 0], "orientation": {"yaw": 90}, "head": {"yaw": 50}}
    moved = pinna.render(one_source(impulse(0.1), [0, 4, 0], 0.03, renderer="wfs", listener=listener))
    assert moved == pytest.approx(pinna.render(one_source(impulse(0.1), [2, 1, 0], 0.03, renderer="wfs")), abs=1e-5)


MOTIONS = {
    "through the array and past the listener": ([3, 0.3, 0], [-3, 0.3, 0], RING),
    "through a loudspeaker and the listener": ([3, 0, 0], [-3, 0, 0], RING),
    "overhead": ([1, 0, 2], [-1, 0, 2], RING),
    "along the line, past its end": ([1.5, 0, 0], [1.5, 6, 0], LINE),
    "behind the listener of a line": ([-2, 3, 0], [-2, -3, 0], LINE)}


@pytest.mark.parametrize("name", MOTIONS)
def test_a_source_moves_anywhere_without_a_click(pinna, name):
    start, end, layout = MOTIONS[name]
    out = pinna.render(one_source(sine(300), start, 1, {"rolloff": 0}, renderer=preset("wfs", layout=layout),
                                  timeline=[{"at": 0, "source": "s", "position": end, "over": 1.1}]))[7200:]
    level = click_db(out[:, ::3], RATE)
    print(f"{name}: {level:.0f} dB")
    assert level < -55
    if layout is RING:
        envelope = np.abs(heard(out, RING)).reshape(-1, 480).max(axis=1)
        assert np.abs(db(envelope / 0.1)).max() < (1 if "past" in name else 5)


@pytest.mark.parametrize("distance, block", [(3, 64), (0.8, 64), (3, 500)])
def test_an_orbiting_sine_leaves_no_zipper_noise(pinna, distance, block):
    scene = one_source(sine(1000), at(0, 0, distance), 1.2, {"velocity": {"azimuth": 180}}, renderer="wfs", block=block)
    level = sidebands_db(pinna.render(scene)[9600:, ::4], RATE, 1000)
    print(f"{distance} m, block {block}: {level:.0f} dB")
    assert level < -55


def test_jumps_switches_and_the_end_of_a_path_do_not_click(pinna):
    timeline = [{"at": 0.1, "renderer": "wfs"}, {"at": 0.25, "source": "s", "position": at(170, 0, 0.7)},
                {"at": 0.5, "source": "s", "parameters": {"wave": "plane"}}, {"at": 0.8, "remove": "s"}]
    out = pinna.render(one_source(sine(100), at(0, 0, 3), 1, {"rolloff": 0}, renderer="diotic", timeline=timeline))
    assert click_db(out[2400:, ::2], RATE) < -55
    assert rms(heard(out[35000:38000], RING)) == pytest.approx(0.0707, rel=0.12)


def test_a_sound_that_starts_in_a_new_place_starts_there(pinna):
    timeline = [{"at": 0.3, "source": "s", "position": at(180, 0, 3), "signal": impulse(0.1)}]
    out = pinna.render(one_source(impulse(0.1), at(0, 0, 3), 0.35, renderer="wfs", timeline=timeline))
    assert np.roll(out[14400:], 28, axis=1) == pytest.approx(out[:2400], abs=1e-4)


def test_a_source_that_a_line_cannot_play_is_moved_and_can_be_refused(pinna):
    scene = one_source(noise(), at(120, 0, 4), 0.05, renderer=preset("wfs", layout="line-48"))
    said = pinna.run("render", pinna.write("scene.json", scene), "-o", "out.wav").stderr
    assert "azimuths from -44 to 44" in said
    edge = one_source(noise(), at(np.degrees(np.arctan2(0.2 * 48 * 0.15, 1.5)), 0, 4), 0.05,
                      renderer=preset("wfs-line-48", tolerance=0.1))
    assert pinna.read("out.wav") == pytest.approx(pinna.render(edge), abs=1e-4)
    said = failure_of(pinna, {**scene, "renderer": preset("wfs-line-48", tolerance=5)})
    assert "azimuth 120.0" in said and "76.2 degrees" in said and "tolerance" in said
    raised = one_source(noise(), at(0, 30), 0.05, renderer=preset("wfs", tolerance=5))
    assert "elevation 30.0" in failure_of(pinna, raised)


def test_an_lfe_is_left_out_of_the_array_and_stays_in_time(pinna):
    row = [{**one, "channel": one["channel"] + 1} for one in RING["loudspeakers"]]
    layout = {"loudspeakers": [{"lfe": True}, *row]}
    with_lfe = wfs_response(pinna, layout, 30, 3, lfe_gain_db=0)
    assert with_lfe[:, 1:] == pytest.approx(wfs_response(pinna, RING, 30, 3), abs=1e-6)
    panned = pinna.render(one_source(impulse(0.1), at(30, 0, 6.86), 0.16, {"rolloff": 0},
                                     renderer=preset("vbap", layout=layout, lfe_gain_db=0)))
    assert with_lfe[:, 0] == pytest.approx(10 * panned[:, 0], abs=1e-5)


def test_a_line_passes_the_check_of_latency_though_its_nearer_loudspeakers_play_later(pinna):
    assert "0 failed" in pinna.run("validate", "wfs", "--set", "layout=line-48", "--check", "latency").stdout


def test_a_layout_that_is_no_row_is_refused_and_a_poor_one_gets_a_warning(pinna):
    def scene(layout):
        return one_source(noise(), at(0), 0.01, renderer=preset("wfs", layout=layout))
    pinna.refuses(scene("stereo"), "at least 4")
    pinna.refuses(scene("7.1.4"), "elevation 30")
    pinna.refuses(scene(layout_at([(x, y) for x in (-2, 2) for y in SIDE])), "gaps after")
    said = pinna.run("render", pinna.write("scene.json", scene("octagon")), "-o", "out.wav").stderr
    assert "gives no distances" in said and "below 224 Hz" in said
