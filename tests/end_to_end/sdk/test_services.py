"""What ABI 1.1 tells a renderer: its sources' values, tags and orientations, the room, and files."""
import shutil
import sys

import numpy as np
import pytest
import soundfile
from scipy import signal
from scipy.spatial.transform import Rotation

from harness import BUILD, KEMAR, at, built_module, impulse, noise, one_source, sine
from live import Show
from measures import click_db
from sofa_files import Sofa

sys.path.insert(0, str(BUILD / "python"))
import pinna as package  # noqa: E402

PROBES, EFFECTS = built_module("probes"), built_module("effects")
CENTRE = [0, 0, 0]  # with no roll-off, a path from there is the dry signal
both_ways = pytest.mark.parametrize("flags", [[], ["--isolate"]], ids=["in-process", "isolated"])


def probe(name, **parameters):
    return {"renderer": f"{PROBES}:{name}", "parameters": parameters, "name": name}


def steady_scene(pinna, duration, source=None, **keys):
    steady = {**pinna.steady(0.25), "file": str(pinna.folder / "steady.wav")}
    return one_source(steady, CENTRE, duration, {"rolloff": 0, **(source or {})},
                      **{"renderer": probe("per-source"), **keys})


def said(pinna, scene, *flags):
    return pinna.run("render", pinna.write("scene.json", scene), "-o", "out.wav", *flags).stderr


@both_ways
def test_each_source_has_its_own_typed_values(pinna, flags):
    scene = steady_scene(pinna, 0.1, {"parameters": {"level": 0.25, "count": 3, "fade": True, "colour": "blue"}},
                         timeline=[{"at": 0.05, "source": "s", "parameters": {"colour": "green", "fade": 0}}])
    scene["sources"].insert(0, {**scene["sources"][0], "name": "t", "parameters": {"count": 4}})
    heard = 4 * pinna.render(scene, *flags)
    np.testing.assert_allclose(heard[[1000, -1]], [[0.75, 0.712], [0.75, 0.701]], atol=1e-5)


@pytest.mark.parametrize("name, default", [("per-source", 0.5), ("other-level", 2)])
def test_a_sources_number_glides_and_is_smoothed_from_and_to_each_renderers_default(pinna, name, default):
    scene = steady_scene(pinna, 0.6, renderer=probe(name), timeline=[
        {"at": 0.1, "over": 0.2, "source": "s", "parameters": {"level": 1}},
        {"at": 0.4, "source": "s", "parameters": {"level": None}}])
    time = np.arange(2400, 28800) / 48000
    expected = np.where(time < 0.4, np.interp(time, [0.1, 0.3], [default, 1]),
                        default + (1 - default) * np.exp(-np.maximum(time - 0.4, 0) / 0.015))
    np.testing.assert_allclose(4 * pinna.render(scene)[2400:, 0], expected, atol=2e-3)


def test_a_sound_starts_with_the_values_written_before_it(pinna):
    scene = one_source(impulse(0.5), CENTRE, 0.2, {"rolloff": 0, "transport": "pause"}, renderer=probe("per-source"),
                       timeline=[{"at": 0.1003, "source": "s", "parameters": {"level": 1}, "transport": "play"}])
    assert pinna.render(scene)[:, 0].max() == pytest.approx(0.5, abs=1e-6)


def test_a_sources_values_outlast_a_switch_and_a_seek_and_show_in_the_scene(pinna):
    engine = package.Engine(steady_scene(pinna, 60, {"parameters": {"count": 2}}, renderer="diotic",
                                         rack=["diotic", probe("per-source")]))
    for command in ({"source": "s", "parameters": {"level": 0.2, "fade": True}},
                    {"source": "s", "parameters": {"level": 0.8}}, {"renderer": "per-source"}, {"seek": 5}):
        engine.send(command)
        engine.render(4800)
    np.testing.assert_allclose(4 * engine.render(9600)[-1], [0.8, 0.21], atol=1e-5)
    assert engine.query("scene")["scene"]["sources"][0]["parameters"] == {"count": 2, "level": 0.8, "fade": True}


@pytest.mark.parametrize("values, words", [
    ({"level": 2}, ["parameters.level"]), ({"count": 1.5}, ["parameters.count"]), ({"colour": "pink"}, ["green"]),
    ({"fade": "yes"}, ["parameters.fade"]), ({"level": [1]}, ["a word or null"]), ({"Level": 1}, ["lower-case"]),
    ({f"p{i}": 0 for i in range(65)}, ["64 different"])])
def test_a_sources_value_that_no_renderer_takes_is_refused(pinna, values, words):
    pinna.refuses(steady_scene(pinna, 0.1, {"parameters": values}), "sources[0]", *words)
    pinna.refuses(steady_scene(pinna, 0.1, timeline=[{"at": 50, "source": "s", "parameters": values}]),
                  "timeline[0]", *words)


def test_a_sources_value_that_some_renderer_cannot_take_gets_a_warning(pinna):
    assert '"levle"' in said(pinna, steady_scene(pinna, 0.1, {"parameters": {"levle": 1}}))
    scene = steady_scene(pinna, 0.1, {"parameters": {"level": 3}}, rack=[probe("other-level")])
    assert 'the renderer "per-source" takes the nearest' in said(pinna, scene)
    assert pinna.read("out.wav")[-1, 0] == pytest.approx(0.25)
    engine = package.Engine({**scene, "renderer": probe("other-level")})
    engine.send({"renderer": probe("per-source")})
    assert any("takes the nearest" in str(event) for event in engine.events())


@both_ways
@pytest.mark.parametrize("block", [16, 100])
def test_a_path_keeps_its_tag_while_it_fades_out(pinna, block, flags):
    times = [0.1, 0.2, 0.2, 0.203, 0.204, 0.212, 0.3, 0.301, 0.4]
    scene = one_source(sine(300), at(30), 0.5, block=block, renderer=probe("by-tag"),
                       environment={"room": {"min": [-3, -2, -1.5], "max": [4, 3, 1.5], "materials": "rigid"}})
    plain = pinna.render(scene)
    scene["timeline"] = [{"at": time, "source": "s", "tag": ["right", "", "right", "a" * 200][i % 4]}
                         for i, time in enumerate(times)]
    heard = pinna.render(scene, *flags)
    assert click_db(heard[4000:, :2], 48000) < -80
    np.testing.assert_allclose(heard[:, 0] + heard[:, 1], plain[:, 0], atol=1e-5)
    np.testing.assert_array_equal(heard[:, 2], plain[:, 2])
    assert not heard[:4800, 1].any() and not heard[-2400:, 0].any()


def test_tags_may_change_more_often_than_there_are_slots(pinna):
    scene = one_source(sine(300), at(30), 1.3, max_sources=1, renderer=probe("by-tag"), timeline=[
        {"at": 0.1 + 0.012 * i, "source": "s", "tag": ["right", "left"][i % 2]} for i in range(90)])
    assert click_db(pinna.render(scene)[4000:, :2], 48000) < -80


@both_ways
@pytest.mark.parametrize("frame", ["world", "head"])
def test_a_sources_orientation_comes_in_the_scenes_frame_and_in_the_outputs(pinna, frame, flags):
    def turned(yaw, pitch=0):
        return Rotation.from_euler("ZY", [yaw, -pitch], degrees=True)
    scene = one_source(noise(), at(0), 0.2, {"orientation": {"yaw": 70, "pitch": 20}, "frame": frame},
                       renderer=probe("facing"), listener={"orientation": {"yaw": 10}, "head": {"yaw": 15}},
                       timeline=[{"at": 0.1, "source": "s", "orientation": {"yaw": 0}}])
    words = said(pinna, scene, *flags)
    assert "it is offline" in words and f"the default HRTF is {KEMAR}" in words
    blocks = 1000 * pinna.read("out.wav")[::64]
    in_scene = turned(70, 20) if frame == "world" else turned(25) * turned(70, 20)
    for found, expected in zip(blocks[0].reshape(3, 4), [in_scene, *[turned(-25) * in_scene] * 2]):
        assert (Rotation.from_quat(found) * expected.inv()).magnitude() < 1e-5
    np.testing.assert_array_equal(blocks[1:, 4:8], blocks[:-1, 8:])


@both_ways
def test_a_renderer_on_a_device_is_told_that_it_is_live(pinna, jack, flags):
    with Show(pinna, {"renderer": chain_to_ears(probe("facing"))}, *flags) as show:
        show.wait_for("it is live")


def chain_to_ears(renderer):
    return {"renderer": renderer, "then": [f"{EFFECTS}:difference"]}


@both_ways
def test_the_room_service_follows_the_scene(pinna, flags):
    def screen(x):
        return {"corners": [[x, 0, 0], [x, 0, 1], [x, 2, 1], [x, 2, 0]], "material": {"absorption": 0.3},
                "transmission_loss_db": 12}
    room = {"min": [-3, -2, -1.5], "max": [4, 2.5, 1.5], "order": 2, "reverb": {"decay": 0.8},
            "materials": {"all": {"absorption": 0.1}, "floor": {"absorption": [0.1, 0.6, 0.1, 0.1, 0.1, 0.1]}}}
    scene = one_source(noise(), at(0), 0.2, renderer=probe("room-reader"), smoothing_ms=0,
                       environment={"room": room, "surfaces": [screen(2)],
                                    "air": {"temperature_c": 20, "humidity_percent": 70}},
                       timeline=[{"at": 0.1, "environment": {"room": None, "surfaces": [screen(2), screen(3)]}}])
    told = 1000 * pinna.render(scene, *flags)
    # ISO 9613-2, table 2: 22.9 dB/km at 4 kHz.
    np.testing.assert_allclose(told[0, :15], [1, -3, 2.5, 2, 0.6, 0.1, 0.8, 0.023, 1, 4, 2, 2, 1, 0.3, 12], atol=5e-4)
    np.testing.assert_allclose(told[-1, :15], [0, 0, 0, 0, 0, 0, 0, 0.023, 2, 4, 3, 2, 1, 0.3, 12], atol=5e-4)
    assert told[1000, 15] == told[4700, 15] < told[-1, 15]


@both_ways
def test_a_renderer_gets_the_reach_that_it_asks_for_and_hears_of_one_that_is_short(pinna, flags):
    scene = one_source(impulse(0.5), at(0), 1.2, renderer=probe("echo"), block=512,
                       timeline=[{"at": 0.128, "add": {"name": "later", "signal": impulse(0.25)}}])
    assert "longer delay" not in said(pinna, scene, *flags)
    expected = np.zeros(57600)
    expected[[48000, 54144]] = 0.5, 0.25
    np.testing.assert_allclose(pinna.read("out.wav")[:, 0], expected, atol=1e-6)
    short = said(pinna, {**scene, "renderer": probe("echo", asks=False)}, *flags)
    assert short.count('"echo" asked a source for a longer delay') == 1


def test_the_reach_grows_for_a_renderer_that_comes_later(pinna):
    engine = package.Engine(one_source(impulse(0.5), at(0), 60, {"transport": "pause"}, renderer="diotic"))
    engine.send({"renderer": probe("echo")})
    engine.render(9600)
    engine.send({"source": "s", "transport": "play"})
    assert np.flatnonzero(np.abs(engine.render(49000)[:, 0]) > 1e-4).tolist() == [48000]


def test_an_audio_file_comes_at_the_instances_rate_or_as_stored(pinna):
    def tones(rate):
        return np.sin(2 * np.pi * np.outer(np.arange(rate // 5) / rate, [1000, 3000])) / 2
    soundfile.write(pinna.folder / "tones.wav", tones(32000), 32000, "FLOAT")
    heard = pinna.render({"duration": 0.2, "renderer": probe("sampler", file="tones.wav")})
    np.testing.assert_allclose(heard[1000:-1000], tones(48000)[1000:-1000], atol=1e-4)
    heard = pinna.render({"duration": 0.2, "renderer": probe("sampler", file="tones.wav", use="as-stored")})
    np.testing.assert_allclose(heard[:6400], tones(32000), atol=1e-7)
    shutil.copy(KEMAR, pinna.folder / "no-audio.wav")
    for name in ("no-audio.wav", "absent.wav"):
        pinna.refuses({"duration": 0.1, "renderer": probe("sampler", file=name)}, name)


def array_file(pinna, receivers, delays=0):
    angles = [(0, 0), (90, 0), (180, 0), (270, 0), (0, 90), (0, -90)]
    responses = np.random.default_rng(3).normal(0, 0.05, (len(angles), receivers, 200))
    responses[:, :, 0] = 0.2
    (Sofa(responses, angles, convention="GeneralFIR").without("ReceiverPosition")
     .put("Data.Delay", "IR", [np.broadcast_to(delays, receivers)]).save(pinna.folder / "array.sofa"))
    return responses, {"renderer": "microphones", "parameters": {"responses": "array.sofa"}}


@both_ways
@pytest.mark.parametrize("receivers", [1, 5])
def test_every_receiver_of_a_sofa_file_is_a_channel_that_turns_with_the_head(pinna, receivers, flags):
    delays = 3 * np.arange(receivers)
    responses, microphones = array_file(pinna, receivers, delays)
    # The sound takes 48 frames to arrive.
    scene = one_source(impulse(), at(0, 0, 0.343), 0.02, {"rolloff": 0}, renderer=microphones,
                       listener={"head": {"yaw": -90}})
    heard = pinna.render(scene, *flags)
    assert heard.shape[1] == receivers
    for channel, response, delay in zip(heard.T, responses[1], delays):
        np.testing.assert_allclose(channel[48 + delay:][:200], response, atol=1e-4)


def test_a_hearing_aid_is_microphones_and_an_effect_and_can_monitor_loudspeakers(pinna):
    responses, microphones = array_file(pinna, 4)
    scene = one_source(noise(), at(90, 0, 0.343), 0.05, {"rolloff": 0})
    dry = pinna.render({**scene, "renderer": "diotic"})[:, :1]
    expected = signal.fftconvolve(dry, (responses[1, :2] - responses[1, 2:]).T, axes=0)
    heard = pinna.render({**scene, "renderer": chain_to_ears(microphones)})
    np.testing.assert_allclose(heard[48:], expected[:len(heard) - 48], atol=1e-4)
    ring = {"renderer": "vbap", "monitor": chain_to_ears(microphones),
            "parameters": {"layout": {"loudspeakers": [{"azimuth": angle} for angle in (0, 90, 180, 270)]}}}
    np.testing.assert_allclose(pinna.render({**scene, "renderer": ring})[1000:], heard[1000:], atol=1e-4)
    pinna.refuses(scene, "4 receivers", "microphones", args=["-r", "brir", "--set", "brir=array.sofa"])
