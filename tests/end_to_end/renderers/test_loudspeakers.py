import json
import math

import numpy as np
import pytest
from scipy.special import lpmv

from harness import ROOT, at, noise, one_source, sine
from measures import band_levels_db, click_db, db, interaural_delay_s, rms
from panning import (RATE, circle, decoder_figures, gains, layout_of, preset, responses, shipped_angles, sphere,
                     vectors, zipper_db)

DECODERS = ["allrad", "mode-matching", "sampling", "energy-preserving"]
PANNERS = {
    "vbap": preset("vbap", layout="7.1.4"),
    "vbap-stereo": preset("vbap"),
    "vbap-spread": preset("vbap", layout="22.2", spread=60),
    "loudspeakers": preset("ambisonics", order=2, layout="two-hexagons"),
    "two-bands": "ambisonics-3-octagon",
    "dbap": preset("dbap", layout="7.1.4"),
    "ambix": preset("ambisonics", order=7, output="ambix"),
    "binaural": preset("ambisonics", order=3, output="binaural"),
    "crosstalk": preset("crosstalk"),
}


def test_vbap_follows_the_tangent_law(pinna):
    azimuths = np.arange(-30, 31, 2.5)
    left, right = gains(pinna, "vbap", [(a, 0) for a in azimuths]).T
    assert (left - right) / (left + right) == pytest.approx(np.tan(np.radians(azimuths)) * np.sqrt(3), abs=1e-4)


@pytest.mark.parametrize("seed, spread", [(1, 0), (2, 0), (3, 0), (4, 40), (5, 180), (6, 360)])
def test_vbap_has_unit_power_everywhere_on_a_random_layout(pinna, seed, spread):
    layout = layout_of(np.random.default_rng(seed).uniform([-180, -20], [180, 80], (2 * seed + 1, 2)))
    g = gains(pinna, preset("vbap", layout=layout, spread=spread), [*sphere(60), (0, 90), (0, -90)])
    assert (g ** 2).sum(axis=1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("spread", [0, 50])
def test_vbap_is_symmetric_where_four_loudspeakers_lie_in_one_plane(pinna, spread):
    layout = layout_of([(110, 0), (-110, 0), (90, 60), (-90, 60), (30, 0), (-30, 0), (0, 0)])
    [g] = gains(pinna, preset("vbap", layout=layout, spread=spread), [(180, 40)])
    assert g[0:6:2] == pytest.approx(g[1:6:2], abs=1e-5)
    assert min(g[:4]) > 0.1


def test_spread_widens_a_source_and_leaves_it_where_it_is(pinna):
    lengths = []
    for spread in (0, 30, 90, 180, 270, 360):
        [g] = gains(pinna, preset("vbap", layout="octagon", spread=spread), [(90, 0)])
        x, y, _ = g ** 2 @ vectors(shipped_angles("octagon"))
        assert x == pytest.approx(0, abs=1e-4)
        lengths.append(y)
    assert np.all(np.diff(lengths) < -0.01)
    assert [lengths[0], lengths[-1]] == pytest.approx([1, 0], abs=1e-4)


def test_spread_changes_without_a_click(pinna):
    out = pinna.render(one_source(sine(300), at(0), 0.6, renderer=preset("vbap", layout="octagon"),
                                  timeline=[{"at": 0.3, "parameters": {"spread": 120}}]))
    assert rms(out[:12000, 1]) == 0 and rms(out[-4800:, 1]) > 0.01
    assert click_db(out[4800:], RATE) < -60


def test_loudspeakers_turn_with_the_body_and_not_with_the_head(pinna):
    listener = {"orientation": {"yaw": 45}, "head": {"yaw": 90}}
    [g] = gains(pinna, preset("vbap", layout="octagon"), [(90, 0)], listener=listener)
    assert g == pytest.approx(np.eye(8)[1], abs=1e-4)


def test_ambix_is_the_spherical_harmonics_in_acn_and_sn3d(pinna):
    angles = np.array([*sphere(70), (0, 90), (0, -90)])
    azimuth, elevation = np.radians(angles).T
    expected = [(-1) ** m * lpmv(abs(m), n, np.sin(elevation))
                * np.sqrt((2 - (m == 0)) * math.factorial(n - abs(m)) / math.factorial(n + abs(m)))
                * (np.cos(m * azimuth) if m >= 0 else np.sin(-m * azimuth))
                for n in range(8) for m in range(-n, n + 1)]
    got = gains(pinna, preset("ambisonics", order=7, output="ambix"), angles)
    assert got == pytest.approx(np.transpose(expected), abs=1e-5)


@pytest.mark.parametrize("order, layout", [(1, "quad"), (1, "hexagon"), (2, "hexagon"), (2, "octagon")])
def test_sampling_a_regular_ring_gives_the_textbook_law(pinna, order, layout):
    angles, placed = circle(25), shipped_angles(layout)
    alpha = np.radians(angles[:, :1] - placed[:, 0])
    law = (1 + sum(2 * np.cos(n * alpha) for n in range(1, order + 1))) / len(placed)
    renderer = preset("ambisonics", order=order, layout=layout, decoder="sampling", weights="basic")
    assert gains(pinna, renderer, angles) == pytest.approx(law, abs=1e-5)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("weights", ["max-re", "basic", "in-phase"])
def test_decoders_have_unit_mean_power_and_point_the_right_way(pinna, decoder, weights):
    _, worst, spread, power = decoder_figures(pinna, "cube", 60, decoder=decoder, weights=weights)
    assert worst < 0.1 and spread < 0.01 and power == pytest.approx(1, abs=0.01)
    mean, _, _, power = decoder_figures(pinna, "7.1.4", 120, order=2, decoder=decoder, weights=weights)
    assert power == pytest.approx(1, abs=0.02)
    assert mean < 20 or decoder == "mode-matching"
    flat = gains(pinna, preset("ambisonics", order=2, layout="5.1", decoder=decoder, weights=weights), circle(12))
    assert (flat ** 2).sum(axis=1).mean() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("order, layout", [(1, "5.1"), (1, "7.1.4"), (2, "22.2"), (7, "stereo")])
def test_the_plain_decoder_gives_the_textbook_law_on_any_layout(pinna, order, layout):
    angles, placed = sphere(30), vectors(shipped_angles(layout))
    alpha = np.arccos(vectors(angles) @ placed.T)
    law = (1 + sum(2 * np.cos(n * alpha) for n in range(1, order + 1))) / np.isfinite(placed[:, 0]).sum()
    got = gains(pinna, preset("ambisonics", order=order, layout=layout, decoder="plain"), angles)
    assert got == pytest.approx(np.nan_to_num(law), abs=2e-5)


@pytest.mark.parametrize("order, layout", [(1, "5.1.4"), (3, "22.2"), (3, "lebedev-26"),
                                           (5, "lebedev-50"), (7, "lebedev-86")])
def test_the_energy_preserving_decoder_is_equally_loud_in_every_direction(pinna, order, layout):
    mean, worst, spread, power = decoder_figures(pinna, layout, 60, order=order, decoder="energy-preserving")
    print(f"order {order}, {layout}: {mean:.1f} and {worst:.1f} degrees")
    assert spread < 0.001 and power == pytest.approx(1, abs=1e-4)
    assert worst < 2 or not layout.startswith("lebedev")


def test_a_decoder_that_cannot_do_what_is_asked_says_so(pinna):
    def said(**parameters):
        scene = one_source(noise(), at(0), 0.01, renderer=preset("ambisonics", **parameters))
        return pinna.run("render", pinna.write("scene.json", scene), "-o", "out.wav").stderr
    assert "only 7 of the 9" in said(order=2, decoder="energy-preserving")
    assert "only" not in said(decoder="energy-preserving")
    assert "no effect" in said(decoder="plain", weights="in-phase")
    assert "no effect" in said(output="ambix", crossover_hz=400)
    pinna.refuses(one_source(noise(), at(0), renderer=preset("ambisonics", crossover_hz=5)), "crossover_hz")


def test_two_bands_have_a_whole_velocity_vector_below_and_the_longest_energy_vector_above(pinna):
    [response] = responses(pinna, "ambisonics-3-octagon", [(20, 0)], 2048, 16)
    spectra, placed = np.fft.rfft(response, RATE, axis=0)[[20, 1200, 20000]], vectors(shipped_angles("octagon"))
    low, _, high = in_phase = (spectra / spectra[:, :1] * np.abs(spectra[:, :1])).real
    assert np.abs(in_phase) == pytest.approx(np.abs(spectra), abs=1e-5)
    assert low @ placed / low.sum() == pytest.approx(vectors([(20, 0)])[0], abs=1e-3)
    assert high ** 2 @ placed == pytest.approx(np.cos(np.pi / 8) * vectors([(20, 0)])[0], abs=1e-3)
    assert (in_phase ** 2).sum(axis=1) == pytest.approx(1, abs=0.04)
    assert in_phase[1] == pytest.approx((low + high) / 2, abs=1e-3)


def test_mode_matching_gives_the_field_back(pinna):
    angles = sphere(20)
    g = gains(pinna, preset("ambisonics", layout="7.1.4", decoder="mode-matching", weights="basic"), angles)
    velocity = g @ np.nan_to_num(vectors(shipped_angles("7.1.4"))) / g.sum(axis=1, keepdims=True)
    assert velocity == pytest.approx(vectors(angles), abs=1e-4)


@pytest.mark.parametrize("order, placed, longest", [
    (1, shipped_angles("cube"), 3 ** -0.5), (3, circle(8), np.cos(np.pi / 8)), (2, sphere(200), 0.6 ** 0.5),
    (7, sphere(200), 0.96029)])
def test_weights_give_the_longest_energy_vector_or_no_opposite_phase(pinna, order, placed, longest):
    def decoded(weights):
        renderer = preset("ambisonics", order=order, layout=layout_of(placed), decoder="sampling", weights=weights)
        return gains(pinna, renderer, circle(5, 10))
    power = decoded("max-re") ** 2
    assert np.linalg.norm(power @ vectors(placed), axis=1) / power.sum(axis=1) == pytest.approx(longest, abs=2e-3)
    cardioid = (1 + vectors(circle(5, 10)) @ vectors(placed).T) ** order
    in_phase = decoded("in-phase")
    assert in_phase / in_phase.max() == pytest.approx(cardioid / cardioid.max(), abs=1e-4)


@pytest.mark.parametrize("order, level_error_db, delay_error_us", [(1, 3.5, 200), (2, 3, 100), (7, 1.2, 25)])
def test_binaural_ambisonics_comes_close_to_the_hrtf(pinna, order, level_error_db, delay_error_us):
    angles = sphere(40)
    got = responses(pinna, preset("ambisonics", order=order, output="binaural"), angles, 512, 128)
    wanted = responses(pinna, "binaural", angles, 512, 128)
    level = np.mean([np.abs(band_levels_db(a, RATE) - band_levels_db(b, RATE)) for a, b in zip(got, wanted)])
    delay = np.median([abs(interaural_delay_s(a, RATE) - interaural_delay_s(b, RATE)) for a, b in zip(got, wanted)])
    print(f"order {order}: {level:.2f} dB, {delay * 1e6:.0f} us")
    assert level < level_error_db and delay < delay_error_us * 1e-6
    assert db(rms(got.ravel()) / rms(wanted.ravel())) == pytest.approx(0, abs=0.5)


def test_binaural_ambisonics_follows_the_head(pinna):
    turned = responses(pinna, PANNERS["binaural"], [(0, 0)], 512, 128, listener={"head": {"yaw": -60}})
    assert turned == pytest.approx(responses(pinna, PANNERS["binaural"], [(60, 0)], 512, 128), abs=1e-4)
    assert interaural_delay_s(turned[0], RATE) > 300e-6


@pytest.mark.parametrize("name", PANNERS)
@pytest.mark.parametrize("tone, block", [(1000, 64), (4000, 64), (1000, 512)])
def test_an_orbiting_sine_leaves_no_zipper_noise(pinna, name, tone, block):
    level = zipper_db(pinna, PANNERS[name], tone, 15, block=block)
    print(f"{name}, {tone} Hz, block {block}: {level:.0f} dB")
    assert level < -60


@pytest.mark.parametrize("name", ["vbap", "binaural", "crosstalk"])
@pytest.mark.parametrize("rate, block", [(8000, 4093), (44100, 17), (384000, 100)])
def test_a_frontal_impulse_comes_out_on_time_at_any_rate_and_block_size(pinna, name, rate, block):
    scene = one_source({"generator": "impulse", "amplitude": 0.01}, at(0, 0, 6.86), 0.06,
                       renderer=PANNERS[name], sample_rate=rate, block=block)
    assert np.abs(pinna.render(scene)).max(axis=1).argmax() == rate // 50


@pytest.mark.parametrize("name", PANNERS)
def test_a_renderer_switched_in_soon_sounds_as_if_it_had_always_played(pinna, name):
    scene = one_source(noise(), at(20, 10), 0.4, {"velocity": {"azimuth": 90}})
    always = pinna.render({**scene, "renderer": PANNERS[name]})
    switched = pinna.render({**scene, "renderer": "diotic", "timeline": [{"at": 0.2, "renderer": PANNERS[name]}]})
    assert np.abs(always - switched)[RATE // 4:].max() < 1e-5


def test_renderers_of_other_latency_and_width_swap_without_a_click(pinna):
    timeline = [{"at": 0.1 * (i + 2), "renderer": renderer} for i, renderer in enumerate(PANNERS.values())]
    out = pinna.render(one_source(sine(400), at(40, 10), 1, timeline=timeline))
    assert click_db(out[4800:], RATE) < -70


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "presets/renderers").glob("*.json")
                                        if path.stem.startswith(("vbap", "ambisonics", "crosstalk", "dbap", "nearest",
                                                                 "wfs-ring-56-", "wfs-line-48-", "microphones"))))
def test_every_preset_puts_a_source_on_the_left_to_the_left(pinna, name):
    out = pinna.render(one_source(noise(), at(60), 0.2), "-r", name)
    if name.endswith("ambix"):
        assert out[:, 1] == pytest.approx(out[:, 0] * np.sin(np.radians(60)), abs=1e-5)
    elif out.shape[1] == 2:
        assert rms(out[:, 0]) > 1.2 * rms(out[:, 1])
    else:
        layout = json.loads((ROOT / f"presets/renderers/{name}.json").read_text())["parameters"].get("layout", "cube")
        assert rms(out) ** 2 @ np.nan_to_num(vectors(shipped_angles(layout)))[:, 1] > 0.4 * 0.05 ** 2


def test_a_monitor_plays_the_loudspeakers_where_they_stand_as_the_head_turns(pinna):
    monitored = {**preset("vbap", layout="octagon"), "monitor": "binaural"}
    [heard] = responses(pinna, monitored, [(45, 0)], 1024, 256, listener={"head": {"yaw": -45}})
    [direct] = responses(pinna, "binaural", [(90, 0)], 1024, 256)
    assert band_levels_db(heard, RATE) == pytest.approx(band_levels_db(direct, RATE), abs=0.2)
    assert interaural_delay_s(heard, RATE) == pytest.approx(interaural_delay_s(direct, RATE), abs=5e-6)


def test_a_monitor_gives_back_what_uneven_distances_took_and_plays_the_lfe(pinna):
    def heard(layout, **parameters):
        monitored = {**preset("vbap", layout=layout, **parameters), "monitor": "binaural"}
        return responses(pinna, monitored, [(10, 0)], 4096, 256)[0]
    uneven = {"loudspeakers": [{"azimuth": 30, "distance": 1}, {"azimuth": -30, "distance": 3}]}
    assert band_levels_db(heard(uneven), RATE) == pytest.approx(band_levels_db(heard("stereo"), RATE), abs=0.05)
    bass = band_levels_db(heard("5.1", lfe_gain_db=0) - heard("5.1"), RATE, [50, 2000])
    assert np.all(bass[0] > bass[1] + 40) and bass[0].min() > -30


def test_a_monitored_orbit_is_smooth_while_the_head_turns(pinna):
    monitored = {**PANNERS["loudspeakers"], "monitor": "headphones"}
    timeline = [{"at": 0, "listener": {"head": {"yaw": -250}}, "over": 2.5}]
    assert zipper_db(pinna, monitored, timeline=timeline) < -60


def test_a_monitor_needs_loudspeakers_before_it_and_headphones_after(pinna):
    pinna.refuses(one_source(noise(), at(0), renderer={**preset("vbap"), "monitor": "vbap"}), "not a headphone")
    pinna.refuses(one_source(noise(), at(0), renderer={**PANNERS["ambix"], "monitor": "binaural"}), "monitor")
