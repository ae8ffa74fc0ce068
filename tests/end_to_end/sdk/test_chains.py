"""A preset's "then": effects after a renderer."""
import json
import shutil

import numpy as np
import pytest
import soundfile
from scipy import signal

from harness import at, built_module, impulse, noise, one_source, sine
from live import Show
from measures import click_db, db

EFFECTS = built_module("effects")
HEARING_LOSS = str(built_module("examples/hearing-loss"))
SCENE = one_source(noise(), at(40), 0.2, {"velocity": {"azimuth": 90}})
both_ways = pytest.mark.parametrize("flags", [[], ["--isolate"]], ids=["in-process", "isolated"])


def lag(**parameters):
    return {"renderer": f"{EFFECTS}:lag", "parameters": parameters}


def chain(renderer, *effects, **keys):
    return {"renderer": renderer, "then": list(effects), **keys}


def heard(pinna, preset, *flags, scene=SCENE):
    return pinna.render({**scene, "renderer": preset}, *flags)


def gains_db(pinna, effect, frequencies, rate=48000):
    """Of each ear."""
    scene = one_source(impulse(0.01), at(0), 0.6, {"transport": "pause"}, sample_rate=rate,
                       timeline=[{"at": 0.1, "source": "s", "transport": "play"}])
    response = heard(pinna, chain("diotic", effect), scene=scene) / 0.01
    return np.array([db(np.abs(signal.freqz(ear, worN=frequencies, fs=rate)[1])) for ear in response.T])


@both_ways
@pytest.mark.parametrize("renderer", ["headphones", "vbap-5.1", "vbap-5.1-headphones", "ambisonics-1-ambix"])
def test_latencies_add_up_and_are_taken_out(pinna, renderer, flags):
    effects = chain(renderer, lag(frames=37, gain=2), {**lag(frames=500), "gain_db": -20})
    np.testing.assert_allclose(heard(pinna, effects, *flags), 0.2 * heard(pinna, renderer), atol=1e-6)


def test_effects_run_in_order_after_those_built_on_and_the_presets_gain_comes_last(pinna):
    scene = one_source(pinna.steady(0.25), at(0), 0.05)
    pinna.write("base.json", chain("diotic", lag(gain=2), gain_db=-20))
    assert heard(pinna, chain("base.json", lag(ceiling=0.3)), scene=scene)[-1, 0] == pytest.approx(0.03)
    nested = chain(lag(ceiling=0.1), lag(gain=2, ceiling=0.15), gain_db=-20)
    assert heard(pinna, chain("diotic", nested), scene=scene)[-1, 0] == pytest.approx(0.015)
    assert heard(pinna, {"renderer": "base.json", "then": None}, scene=scene)[-1, 0] == pytest.approx(0.025)
    monitored = {"renderer": "vbap-stereo", "monitor": chain("diotic", lag(ceiling=0.1)), "then": [lag(gain=3)]}
    assert heard(pinna, monitored, scene=scene)[-1, 0] == pytest.approx(0.3)


@both_ways
@pytest.mark.parametrize("rack", [False, True])
def test_a_switch_between_chains_of_unlike_latency_stays_in_step(pinna, rack, flags):
    late = chain("diotic", lag(frames=700), lag(frames=11), name="late")
    scene = {**SCENE, **({"rack": ["diotic", late]} if rack else {}),
             "timeline": [{"at": 0.05, "renderer": "late" if rack else late}, {"at": 0.12, "renderer": "diotic"}]}
    np.testing.assert_allclose(heard(pinna, "diotic", *flags, scene=scene), heard(pinna, "diotic"), atol=1e-6)


def test_commands_and_set_reach_each_effects_parameters(pinna):
    pinna.write("two.json", chain("diotic", lag(frames=1), lag(frames=1)))
    scene = one_source(pinna.steady(0.25), at(0), 0.6, timeline=[
        {"at": 0.1, "over": 0.2, "parameters": {"lag-2.gain": 3}}, {"at": 0.4, "parameters": {"lag.frames": 90}}])
    level = pinna.render(scene, "-r", "two.json", "--set", "lag.gain=0.5")[:, 0]
    expected = np.interp(np.arange(4800, 28800), [4800, 14400], [0.125, 0.375])
    np.testing.assert_allclose(level[4800:], expected, atol=1e-4)
    pinna.refuses(scene, "lag-2.gian", "lag-2.gain", args=["-r", "two.json", "--set", "lag-2.gian=1"])


def test_a_reload_takes_a_changed_effect_and_keeps_what_commands_have_set(pinna, jack):
    module = shutil.copy(EFFECTS, pinna.folder)
    pinna.write("stage.json", {"renderer": f"{module}:lag", "parameters": {"ceiling": 0.1}})
    scene = one_source(pinna.steady(0.25), at(0), 600, renderer=chain("diotic", "stage.json"))
    with Show(pinna, scene, "--watch", "--record", "take") as show:
        show.line.do({"parameters": {"stage.gain": 2}})
        show.line.play_for(0.2)
        pinna.write("stage.json", {"renderer": f"{module}:lag"})
        show.wait_for("reloaded")
        show.line.play_for(0.3)
        answer = show.line.query("parameters")
        show.stop()
    level = pinna.read("take/output.wav")[:, 0]
    assert level[4800] == pytest.approx(0.1) and level[-2400] == pytest.approx(0.5)
    assert answer["parameters"]["stage.gain"] == 2 and answer["readings"] == {"stage.channels": 2}
    assert answer["effects"] == [{"preset": "stage", "renderer": "lag", "version": "1.0"}]


def test_a_recording_of_chains_and_source_parameters_renders_to_the_same_bytes(pinna, jack):
    # The user's preset hides a renderer's name, and its effect must not be applied twice.
    pinna.write("user/pinna/presets/diotic.json", chain("diotic", lag(gain=0.5)))
    scene = {"renderer": chain("diotic", "equaliser"), "sources": [{"name": "s", "signal": noise()}]}
    with Show(pinna, scene, "--record", "take", "--modules", EFFECTS.parent) as show:
        for command in ({"parameters": {"equaliser.high_db": -9}}, {"parameters": {"equaliser.high_hz": 900}},
                        {"renderer": chain("per-source", "equaliser")}, {"source": "s", "parameters": {"level": 0.1}}):
            show.line.do(command)
            show.line.play_for(0.05)
        show.stop()
    pinna.run("render", "take/scene.json", "-o", "again.wav")
    assert (pinna.folder / "again.wav").read_bytes() == (pinna.folder / "take/output.wav").read_bytes()


@both_ways
def test_an_effect_that_fails_is_named(pinna, flags):
    scene = pinna.write("scene.json", {**SCENE, "renderer": chain("diotic", "equaliser", lag(fails_at=960))})
    said = pinna.run("render", scene, "-o", "out.wav", *flags, status=1).stderr
    assert 'effect "lag" failed: its time had come' in said


@pytest.mark.parametrize("preset, words", [
    ("equaliser", ['"equaliser" is an effect', '"then"']),
    (chain("diotic", "headphones"), ["then[0]", '"headphones" is a renderer']),
    (chain("diotic", {"renderer": "equaliser", "monitor": "headphones"}), ["then[0]", "monitor"]),
    (chain("diotic", *["equaliser"] * 17), ["then[16]", "16 effects"]),
    (chain("vbap-5.1", HEARING_LOSS), ['effect "hearing-loss"', "two ears"]),
    (chain("diotic", {"renderer": HEARING_LOSS, "parameters": {"left": "500=20"}}), ['"left" must be like']),
    (chain("diotic", {"renderer": "equaliser", "parameters": {"channel": 3}}), ['"channel" is 3'])])
def test_a_chain_that_makes_no_sense_is_refused(pinna, preset, words):
    pinna.refuses({**SCENE, "renderer": preset}, *words)


def test_a_monitor_on_a_headphone_preset_gets_a_warning(pinna):
    scene = pinna.write("scene.json", {**SCENE, "renderer": {"renderer": "diotic", "monitor": "headphones"}})
    said = pinna.run("render", scene, "-o", "out.wav").stderr
    assert said.count('"diotic" has no loudspeakers, so its monitor "headphones" is not used') == 1


def test_the_listing_tells_effects_and_source_parameters(pinna):
    folder = pinna.folder / "modules"
    folder.mkdir()
    shutil.copy(built_module("probes"), folder)
    listed = json.loads(pinna.run("renderers", "--json", "--modules", folder).stdout)["renderers"]
    listed = {one["name"]: one for one in listed}
    assert listed["equaliser"]["effect"] and not listed["diotic"]["effect"]
    assert [one["type"] for one in listed["per-source"]["source_parameters"]] == [
        "number", "integer", "boolean", "choice"]
    text = pinna.run("renderers", "--modules", folder).stdout
    assert "equaliser 1.0 (an effect" in text and "count = 0; from 0 to 9 (of each source)" in text


def test_an_effect_that_needs_other_channels_than_two_can_be_validated(pinna):
    assert "24 passed" in pinna.run("validate", f"{EFFECTS}:difference").stdout


@pytest.mark.parametrize("rate", [44100, 96000])
def test_the_equalisers_bands_are_the_cookbooks(pinna, rate):
    frequencies = np.geomspace(30, 20000, 60)

    def prototype(centre_hz):
        return 1j * np.tan(np.pi * frequencies / rate) / np.tan(np.pi * centre_hz / rate)
    low, peak, high = 10 ** (np.array([7, -15, 11]) / 40)
    s = prototype(150)
    expected = low * (s ** 2 + np.sqrt(2 * low) * s + low) / (low * s ** 2 + np.sqrt(2 * low) * s + 1)
    s = prototype(1200)
    expected *= (s ** 2 + s * peak / 3 + 1) / (s ** 2 + s / (3 * peak) + 1)
    s = prototype(8000)
    expected *= high * (high * s ** 2 + np.sqrt(2 * high) * s + 1) / (s ** 2 + np.sqrt(2 * high) * s + high)
    settings = {"low_db": 7, "low_hz": 150, "peak2_db": -15, "peak2_hz": 1200, "peak2_q": 3, "high_db": 11,
                "high_hz": 8000, "channel": 2}
    left, right = gains_db(pinna, {"renderer": "equaliser", "parameters": settings}, frequencies, rate)
    np.testing.assert_allclose(right, db(np.abs(expected)), atol=0.01)
    np.testing.assert_allclose(left, 0, atol=1e-4)


def test_a_step_of_the_equalisers_gain_makes_no_click(pinna):
    scene = one_source(sine(400, 0.02), at(0), 0.4, timeline=[
        {"at": 0.1, "parameters": {"equaliser.peak1_db": 12, "equaliser.low_db": -12}}])
    assert click_db(heard(pinna, chain("diotic", "equaliser"), scene=scene)[2000:], 48000) < -70


@both_ways
@pytest.mark.parametrize("block", [16, 441])
def test_the_equalisers_file_is_convolved_with_no_latency(pinna, block, flags):
    filters = np.random.default_rng(1).normal(0, 0.01, (9000, 6)).astype(np.float32)
    soundfile.write(pinna.folder / "six.wav", filters, 48000, "FLOAT")
    scene = {**SCENE, "block": block}
    plain = heard(pinna, "vbap-5.1", scene=scene)
    filtered = heard(pinna, chain("vbap-5.1", {"renderer": "equaliser", "parameters": {"filter": "six.wav"}}),
                     *flags, scene=scene)
    np.testing.assert_allclose(filtered, signal.fftconvolve(plain, filters, axes=0)[:len(plain)], atol=1e-6)


def test_a_filter_of_another_rate_keeps_its_gain_and_its_time(pinna):
    soundfile.write(pinna.folder / "half.wav", [0.5], 44100, "FLOAT")
    scene = one_source(sine(5000), at(0), 0.1)
    halving = {"renderer": "equaliser", "parameters": {"filter": "half.wav"}}
    filtered = heard(pinna, chain("diotic", halving), scene=scene)
    np.testing.assert_allclose(filtered[1000:4000], heard(pinna, "diotic", scene=scene)[1000:4000] / 2, atol=1e-4)


def test_the_hearing_loss_follows_each_ears_audiogram(pinna):
    audiogram = {125: 10, 250: 10, 500: 20, 1000: 35, 2000: 55, 4000: 80, 6000: 70, 8000: 90}
    left = " ".join(f"{hz}:{level}" for hz, level in audiogram.items())
    found = gains_db(pinna, {"renderer": HEARING_LOSS, "parameters": {"left": left, "right": "1000:15"}},
                     list(audiogram))
    np.testing.assert_allclose(-found[0], list(audiogram.values()), atol=1)
    np.testing.assert_allclose(-found[1], 15, atol=0.01)
    np.testing.assert_allclose(heard(pinna, chain("headphones", HEARING_LOSS)), heard(pinna, "headphones"), atol=1e-6)
