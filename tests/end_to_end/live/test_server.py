"""`pinna play --listen`, as a script or a stray program meets it."""
import json
import shutil
import socket
import threading
import time

import numpy as np
import pytest
import soundfile

from harness import BUILD, at, impulse, noise, sine
from jack_server import wait_until
from live import LOOPBACK, Show, bundle, opentrack, osc, padded, udp_socket

STEADY = {"renderer": "diotic", "sources": [{"name": "s", "signal": noise()}]}


def test_a_script_builds_a_scene_from_nothing_and_hears_it_at_the_frame_in_the_reply(pinna, jack):
    ears = jack.recorder()
    soundfile.write(pinna.folder / "tick.wav", [0.5, 0.25], 48000, "FLOAT")
    with Show(pinna, None, "-r", "diotic", "--device", ears.name) as show:
        watcher = show.connect()
        watcher.do({"subscribe": True})
        show.line.do({"add": {"name": "tick", "signal": {"file": "tick.wav"}, "transport": "pause"}})
        replies = []
        endings = (event["name"] for event in iter(watcher.read, None) if event["event"] == "signal_ended")
        for _ in range(3):
            show.line.play_for(0.05)
            before = time.monotonic()
            replies.append(show.line.do([{"source": "tick", "transport": step} for step in ("rewind", "play")]))
            assert before - 10 < replies[-1]["clock"] < time.monotonic() + 10
            assert next(endings) == "tick"
        assert {"time", "renderer", "load", "xruns", "clips"} <= show.line.query("status").keys()
        assert show.line.query("status")["worst_load"] > 0
        assert "binaural" in [renderer["name"] for renderer in show.line.query("renderers")["renderers"]]
        show.stop()
        assert not list(endings)
    ticks = np.flatnonzero(ears.finish()[:, 0] == 0.5)
    assert list(np.diff(ticks)) == list(np.diff([reply["frame"] for reply in replies]))


def test_whatever_comes_to_its_ports_the_sound_goes_on_untouched(pinna, jack):
    ears = jack.recorder()
    random = np.random.default_rng(1)
    with Show(pinna, STEADY, "--device", ears.name, "--osc", 0, "--tracker", "opentrack:0") as show:
        for line in [b'{"source": "s", "gain_db": NaN}', b'{"source": "s", "gain_db": 1e999}', b'{"source": "s"',
                     b'{"source": "s", "position": [1, 2]}', b'{"source": "\xff"}', b"[" * 100000, b"{}",
                     b'{"query": 3}', b'{"renderer": "none-such"}', b'[{"query": "status"}]', b'{"stop": 1}']:
            answer = show.line.ask(line)
            assert not answer["ok"] and answer["error"]
        assert show.line.ask(b'\xef\xbb\xbf {"query": "status"} // as Windows writes it\r')["ok"]

        browser = show.connect()
        browser.socket.sendall(b'POST / HTTP/1.1\r\nHost: localhost\r\n\r\n{"source": "s", "gain_db": -120}\n')
        assert "JSON" in browser.read()["error"] and browser.read() is None
        endless = show.connect()
        endless.socket.sendall(b'{"description": "' + b"a" * 2 ** 20)
        assert "limit" in endless.read()["error"]

        deaf = show.connect()
        deaf.socket.settimeout(0.2)
        with pytest.raises(socket.timeout):
            while True:
                deaf.socket.sendall(b'{"query": "renderers"}\n' * 1000)

        gain = osc("/pinna/source/s/gain_db", -20.0)
        for packet in [osc("/pinna/source/s/gain_db", float("nan")), osc("/adm/obj/1/gain", float("inf")),
                       osc("/quaternion", 0, 0, 0, 0), osc("/adm/obj/2/gain", 0), osc("/adm/obj/1/gain", "loud"),
                       padded("/pinna/source/s/gain_db") + padded(",b") + b"\xff" * 4, b"", bundle(gain)[:-1],
                       bundle(gain, osc("/pinna/remove", "none")), *(gain[:size] for size in range(len(gain))),
                       *(random.bytes(size) for size in range(0, 400, 7))]:
            show.send(packet)
            show.send(packet if len(packet) != 48 else opentrack(yaw=float("nan")), "tracker")
        show.wait_for("not a finite number")
        show.wait_for("opentrack's have 48")
        show.line.play_for(0.1)
        show.stop()
    heard = ears.finish()[:, 0]
    heard = heard[np.flatnonzero(heard)[0]:np.flatnonzero(heard)[-1] - 2400]
    assert np.array_equal(heard, pinna.render({**STEADY, "duration": len(heard) / 48000})[:, 0])


def test_clients_are_answered_side_by_side_and_in_order_up_to_their_limit(pinna, jack):
    with Show(pinna, STEADY) as show:
        lines = [show.line, *(show.connect() for _ in range(63))]
        for line in lines:
            line.query("clock")
        assert "64 clients" in show.connect().read()["error"]
        seconds = range(1000, 1100)
        burst = b"".join(json.dumps({"source": "s", "gain_db": 0, "at": at_s}).encode() + b"\n" for at_s in seconds)
        senders = [threading.Thread(target=line.socket.sendall, args=[burst]) for line in lines[:8]]
        for sender in senders:
            sender.start()
        for line, sender in zip(lines, senders):
            assert [line.read()["frame"] for _ in seconds] == [48000 * at_s for at_s in seconds]
            sender.join()
        lines[-1].close()
        wait_until(lambda: show.connect().ask({"query": "clock"})["ok"], "a place for another client")
        lines[1].socket.sendall(b'{"stop": true}')
        lines[1].close()
        assert show.process.wait(60) == 0


def test_a_flood_is_slowed_over_tcp_and_cut_over_udp(pinna, jack):
    with Show(pinna, STEADY, "--osc", 0) as show:
        start = time.monotonic()
        show.line.socket.sendall(b"\n" * 30_000)
        show.line.query("clock")
        assert time.monotonic() - start > 0.45

        def is_cut():
            for _ in range(20):
                show.send(bundle(*[osc("/pinna/stop", 0)] * 2000))
            return "beyond the limit of 50000 a second" in show.said()
        wait_until(is_cut, "the flood to be cut")
        show.stop()


def test_the_network_names_no_module_and_no_file_outside_the_allowed_folders(pinna, jack):
    inside, outside = pinna.folder / "sounds", pinna.folder / "sounds-private"
    for folder in inside, outside:
        folder.mkdir()
        soundfile.write(folder / "a.wav", np.zeros(100), 48000)
        (folder / "path.csv").write_text("time,x,y,z\n0,1,0,0\n")
    (inside / "link.wav").symlink_to(outside / "a.wav")
    module = str(shutil.copy(next((BUILD / "lib/pinna/modules").glob("*diotic*")), inside / "own.so"))
    preset = str(pinna.write("sounds/preset.json", {"renderer": module}))
    secret = str(outside / "a.wav")
    with Show(pinna, {**STEADY, "renderer": "binaural"}, "--allow-folder", inside, "--osc", 0) as show:
        show.line.do({"source": "s", "signal": {"file": "sounds/a.wav"}, "trajectory": "sounds/path.csv"})
        for command in [
            *({"source": "s", "signal": {"file": file}}
              for file in [secret, "sounds/../sounds-private/a.wav", "sounds/link.wav", "sounds-private/none.wav"]),
            {"add": {"name": "t", "signal": {"file": secret}}},
            {"source": "s", "trajectory": "sounds-private/path.csv"},
            {"listener": {"trajectory": "sounds-private/path.csv"}},
            {"source": "s", "directivity": secret},
            {"parameters": {"hrtf": secret}},
            {"renderer": {"renderer": "binaural", "parameters": {"hrtf": secret}}},
            {"renderer": {"renderer": "vbap", "parameters": {"layout": secret}}},
            {"renderer": str(pinna.write("sounds/reaching.json",
                                         {"renderer": "binaural", "parameters": {"hrtf": secret}}))},
        ]:
            error = show.line.ask(command)["error"]
            assert "outside the folders" in error, command
        for renderer in [module, module + ":diotic", preset, {"renderer": module}, {"renderer": preset},
                         *({"renderer": "vbap", "monitor": it} for it in [module, {"renderer": module}])]:
            assert "from the network" in show.line.ask({"renderer": renderer})["error"], renderer
        show.send(osc("/pinna/renderer", module))
        show.wait_for("from the network")
        show.send(osc("/pinna/source/s/signal/file", secret))
        show.wait_for("outside the folders")
        assert show.line.query("status")["renderer"] == "binaural"


def test_a_token_and_a_list_of_senders_keep_others_out(pinna, jack):
    pinna.write("token", "\ufeffopen sesame\r\n")
    scene = {"sources": [{"name": "s", "signal": sine(440), "position": at(0)}]}
    with Show(pinna, scene, "--token-file", "token", "--osc", 0, "--tracker", "opentrack:0",
              "--allow-sender", "127.0.0.2/31") as show, udp_socket("127.0.0.3") as friend:
        for first_line in [{"stop": True}, {"token": "open sesam"}, {"token": "open sesameopen sesame"}]:
            stranger = show.connect()
            assert "token" in stranger.ask(first_line)["error"] and stranger.read() is None
        show.line = show.connect()
        show.line.do({"token": "open sesame"})
        show.send(osc("/pinna/stop"))
        show.send(opentrack(yaw=90), "tracker")
        show.wait_for("127.0.0.1 is not among the allowed senders", times=2)
        scene = show.changed_by(lambda: friend.sendto(osc("/adm/obj/1/azim", 45), (LOOPBACK, show.ports["OSC"])))
        assert scene["sources"][0]["position"]["azimuth"] == 45
        assert scene.get("listener", {}).get("head", {}).get("yaw", 0) == 0
        show.stop()


def test_options_that_cannot_work_are_refused_before_any_sound(pinna, jack):
    scene = pinna.write("scene.json", {"renderer": "diotic", "sources": [{"name": "s", "signal": impulse()}]})
    assert "--listen" in pinna.run("play", status=2).stderr
    assert "--listen" in pinna.run("play", scene, "--token-file", scene, status=2).stderr
    with socket.create_server((LOOPBACK, 0)) as taken:
        for args, words in [
            (["--listen", 0, "--bind", "0.0.0.0"], "--token-file"),
            (["--osc", 0, "--bind", "0.0.0.0"], "--allow-sender"),
            (["--tracker", "opentrack:0", "--bind", "::"], "--allow-sender"),
            (["--listen", 0, "--token-file", pinna.write("blank", "\n")], "one line"),
            (["--listen", taken.getsockname()[1], "--record", "take"], "in use"),
            (["--tracker", "opentrak:0"], 'did you mean "opentrack"'),
            (["--tracker", "opentrack:0,invert=jaw"], 'did you mean "yaw"'),
            (["--tracker", f"fastrak:{scene}"], "no serial port"),
        ]:
            assert words in pinna.run("play", scene, *args, status=1).stderr
    assert not list(pinna.folder.glob("take/*"))
