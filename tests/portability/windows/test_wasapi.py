"""`pinna play` and `pinna test` through WASAPI, which Wine plays into a null sink of PulseAudio."""
import json
import os
import pty
import select
import signal
import termios
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

from fastrak import Fastrak
from harness import at, built_module, noise, one_source
from jack_server import end, wait_until
from live import Show, opentrack, osc
from under_wine import build_module

ENDLESS = one_source(noise(), at(60), 3600)


def test_the_sink_gets_the_samples_that_are_rendered(pinna, sink):
    devices = json.loads(pinna.run("devices", "--json").stdout)["devices"]
    assert [(one["outputs"], one["sample_rates"]) for one in devices if one["backend"] == "wasapi"][0] == (2, [48000])
    wanted = pinna.render(one_source(noise(), at(60), 2))
    recorder = sink.recorder()
    pinna.run("play", "scene.json")
    # A busy machine may put gaps in it, so only the frames that sound are compared.
    heard = recorder.sound(len(wanted) // 2)
    assert (KDTree(wanted).query(heard)[0] < 1e-6).mean() > 0.95


def test_a_wrong_device_or_backend_is_refused(pinna, sink):
    scene = pinna.write("scene.json", ENDLESS)
    assert 'no WASAPI device "none"' in pinna.run("play", scene, "--device", "none", status=1).stderr
    assert "wasapi" in pinna.run("play", scene, "--backend", "jack", status=2).stderr
    assert "too few outputs" in pinna.run("play", scene, "-r", "vbap-5.1", status=1).stderr


def test_an_input_is_heard(pinna, sink):
    """The sink's monitor is the input, so what goes to the left ear comes back on input 1."""
    scene = {"renderer": "vbap-stereo", "sources": [{"name": "out", "signal": noise(), "position": at(30)},
                                                    {"name": "in", "signal": {"input": 1}, "position": at(-30)}]}
    recorder = sink.recorder()
    with Show(pinna, scene) as show:
        wait_until(lambda: recorder.heard()[-4800:, 1].std() > 0.01, "the input at the right ear")
        show.stop()


def test_each_rebuild_of_a_module_is_heard_and_a_broken_one_is_not(pinna, sink):
    def build(level):
        build_module(pinna.folder / "constant.dll", "tests/modules/constant.c", f"-DLEVEL={level}F")

    def await_level(level):
        wait_until(lambda: (recorder.heard()[-4800:] == level).any(), f"the level {level}")
    recorder = sink.recorder()
    build(0.125)
    with Show(pinna, {"duration": 3600, "renderer": "constant.dll"}, "--watch") as show:
        await_level(0.125)
        for level in (0.25, 0.375, 0.5):
            build(level)
            await_level(level)
        (pinna.folder / "constant.dll").write_bytes(built_module("broken/crashes-on-load").read_bytes())
        show.wait_for("cannot be loaded")
        show.line.play_for(0.3)
        await_level(0.5)
        show.stop()


def test_an_isolated_crash_leaves_the_host_playing(pinna, sink):
    recorder = sink.recorder()
    with Show(pinna, ENDLESS, "-r", built_module("crashes-in-process"), "--isolate") as show:
        show.wait_for("crashed with an abort")
        show.line.do({"renderer": "monotic-right"})
        wait_until(lambda: list(recorder.heard()[-2400:].any(axis=0)) == [False, True], "the right ear alone")
        show.stop()


def test_a_recording_of_swaps_osc_and_a_tracker_renders_again_on_both_systems(pinna, linux, sink):
    with Show(pinna, ENDLESS, "--record", "prise é", "--osc", 0, "--tracker", "opentrack:0") as show:
        for step, renderer in enumerate(["diotic", "vbap-5.1-headphones", "headphones"], 1):
            show.changed_by(lambda: show.send(opentrack(yaw=20 * step), "tracker"))
            show.changed_by(lambda: show.send(osc("/pinna/source/*/gain_db", -3.0 * step)))
            show.line.do({"renderer": renderer})
            show.line.play_for(0.2)
        show.stop()
    output = pinna.read("prise é/output.wav")
    pinna.run("render", "prise é\\scene.json", "-o", "windows.wav")
    linux("render", "prise é/scene.json", "-o", "linux.wav")
    assert np.array_equal(pinna.read("windows.wav"), output)
    assert np.abs(pinna.read("linux.wav") - output).max() < 1e-5 * np.abs(output).max()


def test_ctrl_c_ends_a_recording_in_good_order(pinna, sink):
    with Show(pinna, ENDLESS, "--record", "take") as show:
        show.line.play_for(0.3)
        show.process.send_signal(signal.SIGINT)
        show.process.wait(60)
    assert {file.name for file in (pinna.folder / "take").iterdir()} == {"output.wav", "scene.json"}
    assert len(pinna.read("take/output.wav")) >= 0.3 * 48000


def test_a_port_that_is_taken_is_refused(pinna, sink):
    with Show(pinna, ENDLESS) as show:
        port = show.ports["listening"]
        assert "cannot be opened" in pinna.run("play", "played.json", "--listen", port, status=1).stderr


def test_exclusive_mode_that_is_not_allowed_is_an_error_and_never_shared_mode(pinna, sink):
    """Wine allows it for no device."""
    recorder = sink.recorder()
    said = pinna.run("play", pinna.write("scene.json", ENDLESS), "--backend", "wasapi-exclusive", status=1).stderr
    assert "may not allow exclusive control" in said and not recorder.heard().any()


def test_keys_of_a_console_switch_the_renderer_and_stop(pinna, sink):
    """Wine makes a console of the pseudo-terminal, so the keys come as events of Windows."""
    recorder = sink.recorder()
    keyboard, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    process = pinna.start("play", pinna.write("scene.json", ENDLESS), "-r", "monotic-left", "-r", "monotic-right",
                          stdin=terminal, stdout=terminal, stderr=terminal)
    shown = bytearray()

    def hears(ears):
        while select.select([keyboard], [], [], 0)[0]:
            shown.extend(os.read(keyboard, 65536))
        return list(recorder.heard()[-2400:].any(axis=0)) == ears
    try:
        for keys, ears in [(b"", [True, False]), (b"2", [False, True]), (b" ", [False, False]), (b"1 ", [True, False])]:
            os.write(keyboard, keys)
            wait_until(lambda: hears(ears), f"the sound after {keys}")
        wait_until(lambda: hears([True, False]) and b"xruns" in shown, "the line of status")
        os.write(keyboard, b"q")
        wait_until(lambda: hears([False, False]) and process.poll() is not None, "the end")
        assert process.returncode == 0
    finally:
        end(process)
        os.close(keyboard)
        os.close(terminal)


def test_a_fastrak_on_a_com_port_turns_the_head(pinna, sink):
    """Wine takes the port from a link among its devices."""
    fastrak = Fastrak(Path(os.environ["WINEPREFIX"]) / "dosdevices/com77")
    try:
        with Show(pinna, ENDLESS, "--tracker", "fastrak:COM77") as show:
            for azimuth, binary in [(30, False), (-45, True)]:
                fastrak.show(azimuth=azimuth, binary=binary)
                wait_until(lambda: show.line.scene().get("listener", {}).get("head", {}).get("yaw") ==
                           pytest.approx(-azimuth, abs=0.01), f"a turn of {azimuth} degrees to the right")
            show.stop()
        wait_until(lambda: fastrak.asked.endswith(b"c"), "the stream to be stopped")
    finally:
        fastrak.unplug()
    said = pinna.run("play", "played.json", "--tracker", "fastrak:COM77", status=1).stderr
    assert "COM77: it cannot be opened" in said
