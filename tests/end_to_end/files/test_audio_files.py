"""Generators, audio files and output files, through `pinna render`. The diotic renderer shows a signal as it is."""
import json
import os
import resource
import signal
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import stats
from scipy.io import wavfile
from scipy.signal import welch

from harness import at, noise, one_source, sine
from jack_server import wait_until
from measures import db, rms


def dry(pinna, source_signal, duration=None, *args):
    scene = one_source(source_signal, at(0), duration, renderer="diotic")
    return pinna.render({key: value for key, value in scene.items() if value is not None}, *args)[:, 0]


def tone(rate, seconds, hz=1000):
    return 0.5 * np.sin(2 * np.pi * hz * np.arange(round(rate * seconds)) / rate)


def assert_ends_after(heard, frames):
    """A scene without a duration may run on in silence for its sound's travel and tail."""
    assert frames <= len(heard) < frames + 2400
    assert not heard[frames:].any()


def test_a_sine_is_its_formula(pinna):
    np.testing.assert_allclose(dry(pinna, sine(997, 0.5), 1), tone(48000, 1, 997), atol=3e-7)


def test_a_square_has_its_odd_harmonics_and_no_aliases(pinna):
    heard = dry(pinna, {"generator": "square", "frequency": 1237, "amplitude": 0.5}, 1)
    spectrum = np.abs(np.fft.rfft(heard)) / 24000
    odd = np.arange(1, 20, 2)
    np.testing.assert_allclose(spectrum[1237 * odd], 0.5 * 4 / np.pi / odd, rtol=1e-4)
    spectrum[1237 * odd] = 0
    assert db(np.linalg.norm(spectrum) / 0.5) < -100


@pytest.mark.parametrize("kind, slope, rate", [("noise", 0, 48000), ("pink", 1, 48000), ("pink", 1, 16000)])
def test_noise_has_its_level_its_colour_and_a_normal_distribution(pinna, kind, slope, rate):
    heard = dry(pinna, {"generator": kind, "amplitude": 0.1, "seed": 3}, 120, "--rate", rate)
    assert rms(heard) == pytest.approx(0.1, rel=0.01)
    assert stats.kstest(heard[::rate // 10], "norm", (0, 0.1)).pvalue > 0.001
    f, density = welch(heard, rate, nperseg=rate)
    octaves = 0.45 * rate / 2 ** np.arange(1, 9)
    levels = [10 * np.log10((density * f ** slope)[(f >= low) & (f < 2 * low)].mean()) for low in octaves]
    assert np.ptp(levels) < 0.4


def test_impulses_keep_their_period(pinna):
    heard = dry(pinna, {"generator": "impulse", "amplitude": 0.5, "period": 0.0100007}, 5)
    np.testing.assert_array_equal(np.flatnonzero(heard), np.round(np.arange(500) * 480.0336))


@pytest.mark.parametrize("container, encoding", [
    ("WAV", "PCM_U8"), ("WAV", "PCM_16"), ("WAV", "PCM_24"), ("WAV", "PCM_32"), ("WAV", "FLOAT"), ("WAV", "DOUBLE"),
    ("WAV", "ULAW"), ("WAVEX", "PCM_24"), ("RF64", "PCM_24"), ("W64", "PCM_16"), ("AIFF", "PCM_24"),
    ("CAF", "ALAC_16"), ("AU", "PCM_16"), ("FLAC", "PCM_24"), ("OGG", "VORBIS"), ("OGG", "OPUS"),
    ("MP3", "MPEG_LAYER_III")])
def test_a_file_of_any_format_plays_what_it_holds(pinna, container, encoding):
    file = pinna.folder / "a sound é.dat"
    soundfile.write(file, tone(48000, 0.3), 48000, encoding, format=container)
    done = pinna.run("render", file, "-r", "diotic", "-o", "out.wav")
    assert file.name not in done.stderr, "a sound file gets no warning"
    stored, heard = soundfile.read(file)[0], pinna.read("out.wav")[:, 0]
    np.testing.assert_allclose(heard[:len(stored)], stored, atol=3e-7)
    assert_ends_after(heard, len(stored))


@pytest.mark.parametrize("rate, seconds", [(8000, 1), (44100, 1), (48828, 1), (192000, 1), (22050, 25)])
def test_a_file_at_any_rate_keeps_its_pitch_level_timing_and_length(pinna, rate, seconds):
    soundfile.write(pinna.folder / "a.wav", tone(rate, seconds), rate, "FLOAT")
    heard = dry(pinna, {"file": "a.wav"})
    middle = slice(2000, 48000 * seconds - 2000)
    np.testing.assert_allclose(heard[middle], tone(48000, seconds)[middle], atol=2e-5)
    assert_ends_after(heard, 48000 * seconds)


def test_what_the_engine_rate_cannot_hold_is_removed_and_not_folded_down(pinna):
    soundfile.write(pinna.folder / "a.wav", tone(96000, 1, 30000), 96000, "FLOAT")
    assert db(rms(dry(pinna, {"file": "a.wav"}, 1)[2000:-2000])) < -120


def test_a_source_plays_one_channel_or_the_mean_of_all(pinna):
    soundfile.write(pinna.folder / "a.wav", np.tile([0.5, -0.25], (4800, 1)), 48000)
    assert set(dry(pinna, {"file": "a.wav", "channel": 2}, 0.1)) == {-0.25}
    assert set(dry(pinna, {"file": "a.wav"}, 0.1)) == {0.125}
    pinna.refuses(one_source({"file": "a.wav", "channel": 3}, at(0)), "channel", "2")


@pytest.mark.parametrize("name", ["a.wav", "a.w64", "a.rf64", "a.aiff", "a.flac", "a.ogg", "a.mp3"])
def test_a_file_that_is_cut_short_plays_what_is_there_with_a_warning(pinna, name):
    file = pinna.folder / name
    soundfile.write(file, np.random.default_rng(1).normal(0, 0.1, 96000), 48000)
    whole = soundfile.read(file)[0]
    os.truncate(file, file.stat().st_size * 3 // 4)
    assert pinna.run("render", name, "-r", "diotic", "-o", "out.wav").stderr.count(f"{name}: it is cut short") == 1
    heard = np.trim_zeros(pinna.read("out.wav")[:, 0], "b")
    assert 55000 < len(heard) < 75000
    np.testing.assert_allclose(heard, whole[:len(heard)], atol=3e-7)


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
def test_an_ogg_file_is_whole_only_with_its_last_page(pinna, subtype):
    file = pinna.folder / "a.ogg"
    soundfile.write(file, np.random.default_rng(1).normal(0, 0.1, 144000), 48000, subtype)
    whole = file.read_bytes()
    for data, is_cut in [(whole, False), (whole[:-1], True), (whole[:whole.rindex(b"OggS")], True),
                         (whole + b"TAG" + bytes(125), False)]:
        file.write_bytes(data)
        assert ("cut short" in pinna.run("render", file, "-r", "diotic", "-o", "out.wav").stderr) == is_cut


@pytest.mark.parametrize("lead_in", [b"", b"ID3\3\0\0\0\0\0\x10" + bytes(300)], ids=["bare", "tagged and padded"])
def test_an_mp3_file_that_states_no_length_plays_to_its_end(pinna, lead_in):
    """A loud start makes the first frames large, so a guess from the file's size falls far short."""
    file = pinna.folder / "a.mp3"
    soundfile.write(file, np.r_[np.random.default_rng(1).normal(0, 0.1, 9600), tone(48000, 4.8)], 48000)
    data = file.read_bytes()
    kbps = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320][data[2] >> 4]
    file.write_bytes(lead_in + data[3 * kbps:])  # without the first frame, which holds the length
    heard = dry(pinna, {"file": "a.mp3"})
    assert rms(heard[235200:240000]) == pytest.approx(0.5 / np.sqrt(2), rel=0.02)
    assert len(heard) < 245000


def test_what_is_not_audio_is_refused_by_name(pinna):
    soundfile.write(pinna.folder / "header.wav", tone(48000, 0.1), 48000)
    os.truncate(pinna.folder / "header.wav", 30)
    pinna.write("text.wav", "no sound here")
    pinna.write("empty.wav", "")
    for name, cause in [("header.wav", "header"), ("text.wav", "not audio"), ("empty.wav", "empty"),
                        ("absent.wav", "No such file"), (".", "folder")]:
        pinna.refuses(one_source({"file": name}, at(0)), name.strip("."), cause)


@pytest.mark.parametrize("name, mask, layout, azimuths", [
    ("a.wav", None, "stereo", [30, -30]),
    ("a.wav", None, "5.1", [30, -30, 0, None, 110, -110]),
    ("a.wav", 0x60F, "5.1", [30, -30, 0, None, 110, -110]),
    ("a.wav", 0x34, "5.1", [0, 110, -110]),
    ("a.wav", 0x63F, "7.1", [30, -30, 0, None, 135, -135, 90, -90]),
    ("a.flac", None, "5.1", [30, -30, 0, None, 110, -110]),
    ("a.ogg", None, "5.1", [30, 0, -30, 110, -110, None])])
def test_each_channel_of_a_file_comes_from_its_loudspeaker(pinna, name, mask, layout, azimuths):
    """Each channel has a tone of its own, and is rendered over the loudspeakers that it was meant for."""
    file, pitches = pinna.folder / name, 100 * np.arange(len(azimuths), 0, -1)
    samples = np.stack([0.2 * tone(48000, 0.5, hz) for hz in pitches], axis=1)
    soundfile.write(file, samples, 48000, format="WAVEX" if mask else None)
    if mask:
        data = file.read_bytes()
        file.write_bytes(data[:40] + struct.pack("<I", mask) + data[44:])
    ring = [30, -30, 0, 110, -110] if layout != "7.1" else [30, -30, 0, 90, -90, 135, -135]
    preset = {"renderer": "vbap", "parameters": {"layout": {"loudspeakers": [{"azimuth": a} for a in ring]}}}
    pinna.run("render", name, "-r", pinna.write("ring.json", preset), "-o", "out.wav")
    spectra = np.abs(np.fft.rfft(pinna.read("out.wav")[4800:9600], axis=0))
    for hz, azimuth in zip(pitches, azimuths):
        if azimuth is not None:
            levels = spectra[hz // 10]
            assert levels[ring.index(azimuth)] > 0.99 * np.linalg.norm(levels) > 0


def encoder(order):
    return {"renderer": "ambisonics", "parameters": {"order": order, "output": "ambix"}}


def write_field(pinna, order, azimuth, elevation):
    """Returns a field of one noise, which it also saves."""
    field = pinna.render(one_source(noise(), at(azimuth, elevation), 0.2, renderer=encoder(order)))
    os.rename(pinna.folder / "out.wav", pinna.folder / "field.wav")
    return field


@pytest.mark.parametrize("order, yaw", [(1, 0), (3, 0), (2, 50), (7, -100)])
def test_a_sound_field_is_encoded_again_unchanged_and_turns_with_its_source(pinna, order, yaw):
    turned = write_field(pinna, order, 70 + yaw, 25)
    write_field(pinna, order, 70, 25)
    heard = pinna.render({"duration": 0.2, "renderer": encoder(order), "sources": [
        {"name": "s", "signal": {"file": "field.wav", "format": "ambix"}, "orientation": {"yaw": yaw}}]})
    np.testing.assert_allclose(heard, turned, atol=1e-5)


@pytest.mark.parametrize("order", [1, 3])
def test_a_sound_field_is_heard_on_headphones_on_its_side_and_at_its_level(pinna, order):
    write_field(pinna, order, -90, 0)
    pinna.run("render", "field.wav", "--ambix", "-o", "out.wav")
    left, right = db(rms(pinna.read("out.wav")))
    assert right > left + 4
    assert right == pytest.approx(db(rms(pinna.render(one_source(noise(), at(-90), 0.2))))[1], abs=6)


def test_channels_with_no_standard_places_get_a_warning(pinna):
    soundfile.write(pinna.folder / "field.wav", np.zeros((99, 9)), 48000)
    assert "--as ambix" in pinna.run("render", "field.wav", "-r", "diotic", "-o", "out.wav").stderr


@pytest.mark.parametrize("name, top, scale", [("s16", 2 ** 15 - 1, 1), ("s24", 2 ** 23 - 1, 256)])
def test_integer_output_clips_says_so_and_never_wraps(pinna, name, top, scale):
    scene = pinna.write("scene.json", one_source(sine(100, 3), at(0), 0.1, renderer="diotic"))
    done = pinna.run("render", scene, "-o", "out.wav", "--format", name, "--json")
    exact = 6 * tone(48000, 0.1, 100)
    assert json.loads(done.stdout)["clips"] == 2 * np.count_nonzero(np.abs(exact) > 1)
    assert "clip" in done.stderr
    written = wavfile.read(pinna.folder / "out.wav")[1][:, 0] // scale
    np.testing.assert_allclose(written, np.clip(exact * (top + 1), -top - 1, top), atol=0.5 + top * 1e-6)


@pytest.mark.filterwarnings("error")
def test_output_is_plain_wav_and_the_same_bytes_each_time(pinna):
    heard = pinna.render(one_source(noise(), at(30), 0.1))
    first = (pinna.folder / "out.wav").read_bytes()
    np.testing.assert_array_equal(wavfile.read(pinna.folder / "out.wav")[1], heard)
    pinna.run("render", "scene.json", "-o", "out.wav")
    assert (pinna.folder / "out.wav").read_bytes() == first and b"PEAK" not in first[:200]


def start_long_render(pinna, **options):
    pinna.write("out.wav", "old")
    pinna.write("scene.json", one_source(noise(), at(30), 7200))
    return pinna.start("render", "scene.json", "-o", "out.wav", stderr=subprocess.PIPE, text=True, **options)


def assert_only_the_old_file_is_left(pinna):
    assert sorted(os.listdir(pinna.folder)) == ["out.wav", "scene.json"]
    assert (pinna.folder / "out.wav").read_text() == "old"


def test_running_out_of_room_keeps_the_old_file(pinna):
    process = start_long_render(pinna, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10 ** 6,) * 2))
    assert "out.wav: it cannot be written" in process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert_only_the_old_file_is_left(pinna)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_render_keeps_the_old_file(pinna, how):
    def is_writing():
        try:
            return any(str(pinna.folder) in os.readlink(link) and link.stat().st_size > 100_000
                       for link in Path(f"/proc/{process.pid}/fd").iterdir())
        except FileNotFoundError:
            return False
    process = start_long_render(pinna)
    try:
        wait_until(is_writing, "the output to grow")
    finally:
        process.send_signal(how)
    process.communicate(timeout=120)
    assert process.returncode != 0
    assert_only_the_old_file_is_left(pinna)


def test_output_can_go_into_a_pipe(pinna):
    heard = pinna.render(one_source(noise(), at(30), 0.1))
    process = pinna.start("render", "scene.json", "-o", "-", stdout=subprocess.PIPE)
    (pinna.folder / "piped.wav").write_bytes(process.communicate(timeout=120)[0])
    np.testing.assert_array_equal(pinna.read("piped.wav"), heard)


def test_the_output_never_overwrites_an_input(pinna):
    soundfile.write(pinna.folder / "in.wav", tone(48000, 0.1), 48000)
    os.symlink("in.wav", pinna.folder / "soft.wav")
    os.link(pinna.folder / "in.wav", pinna.folder / "hard.wav")
    pinna.write("scene.json", one_source({"file": "in.wav"}, at(0)))
    pinna.write("later.json", {"duration": 1, "timeline": [
        {"at": 0.5, "add": {"name": "s", "signal": {"file": "in.wav"}}}]})
    pinna.write("preset.json", {"renderer": "diotic"})
    before = {file: file.read_bytes() for file in pinna.folder.iterdir()}
    for source, output in [("in.wav", "in.wav"), ("in.wav", "./soft.wav"), ("scene.json", "hard.wav"),
                           ("scene.json", "scene.json"), ("later.json", "in.wav"), ("in.wav", "preset.json")]:
        assert "input" in pinna.run("render", source, "-r", "preset.json", "-o", output, status=1).stderr
    assert {file: file.read_bytes() for file in pinna.folder.iterdir()} == before


def test_an_hour_takes_no_more_memory_than_a_minute(pinna):
    def peak_kib(seconds):
        soundfile.write(pinna.folder / "a.wav", np.ones(seconds * 11025, np.int16), 11025)
        pinna.write("scene.json", {"sample_rate": 8000, "block": 1024, "renderer": "diotic",
                                   "sources": [{"name": "s", "signal": {"file": "a.wav"}}]})
        process = pinna.start("render", "scene.json", "-o", "/dev/stdout", stdout=subprocess.PIPE)
        # Its own mark, read just before the end: what the parent is told includes the parent's memory.
        for _ in range(seconds - 10):
            assert len(process.stdout.read(8000 * 8)) == 8000 * 8
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.communicate(timeout=120)
        assert process.returncode == 0
        return int(status.split("VmHWM:")[1].split()[0])
    assert peak_kib(3600) < peak_kib(60) + 1024
