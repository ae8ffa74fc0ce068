"""When OSC markers arrive, against when their samples leave a JACK server.

    PYTHONPATH=tests/end_to_end/support python3 tests/bench/markers.py

A second JACK client finds each interval's click, and adds the playback latency of Pinna's port to the time of its
cycle. Both times are by JACK's clock.
"""
import ctypes
import os
import socket
import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from experiments import experiment
from harness import Pinna
from jack_server import JackServer, end, wait_until

RATE, COUNT = 48000, 60
POINTER, FRAMES = ctypes.c_void_p, ctypes.c_uint32
libjack = ctypes.CDLL("libjack.so.0")
libjack.jack_client_open.restype = libjack.jack_port_register.restype = libjack.jack_port_by_name.restype = POINTER
libjack.jack_port_get_buffer.restype = ctypes.POINTER(ctypes.c_float)
libjack.jack_get_time.restype = ctypes.c_uint64


def measure(pinna):
    client = POINTER(libjack.jack_client_open(b"clicks", 1, None))
    port = POINTER(libjack.jack_port_register(client, b"in", b"32 bit float mono audio", ctypes.c_ulong(1),
                                              ctypes.c_ulong(0)))
    clicks = []

    @ctypes.CFUNCTYPE(ctypes.c_int, FRAMES, POINTER)
    def process(frames, _):
        cycle_s = libjack.jack_get_time() / 1e6 - libjack.jack_frames_since_cycle_start(client) / RATE
        samples = np.ctypeslib.as_array(libjack.jack_port_get_buffer(port, frames), (frames,))
        if samples.max() > 0.05:
            clicks.append(cycle_s + samples.argmax() / RATE)
        return 0
    libjack.jack_set_process_callback(client, process, None)
    libjack.jack_activate(client)

    receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    receiver.bind(("127.0.0.1", 0))
    receiver.settimeout(1)
    scene = {"duration": 0.1, "timeline": [{"at": 0.01, "source": "s", "transport": "play"}], "sources": [
        {"name": "s", "signal": {"generator": "impulse", "amplitude": 0.5}, "transport": "pause",
         "position": [0, 0, 0]}]}
    design = experiment(scenes={"click": scene}, conditions={"both": "diotic", "left": "monotic-left"}, replays=None,
                        intervals={"pause": 0.3, "wait": None}, match_loudness=False)
    pages = pinna.folder / "pages.txt"
    test = pinna.start("test", pinna.write("test.json", design), "--subject", "s", "--results", "out", "--markers",
                       receiver.getsockname()[1], stdin=subprocess.PIPE, stdout=pages.open("w"), bufsize=0)
    wait_until(lambda: b"Instructions" in pages.read_bytes(), "the first page")
    assert libjack.jack_connect(client, b"pinna:out_1", b"clicks:in") == 0
    markers = []
    while len(markers) < COUNT:
        try:
            packet = receiver.recv(1000)
            markers.append((libjack.jack_get_time() / 1e6, *struct.unpack(">f", packet[-4:])))
        except TimeoutError:
            assert test.poll() is None
            test.stdin.write(b"\n ")
    wait_until(lambda: len(clicks) >= COUNT)
    latency = (FRAMES * 2)()
    libjack.jack_port_get_latency_range(POINTER(libjack.jack_port_by_name(client, b"pinna:out_1")), 1, latency)
    end(test)
    libjack.jack_client_close(client)
    arrivals, lateness = np.array(markers).T
    errors = arrivals - (np.array(clicks[:COUNT]) - 0.01 + latency[1] / RATE)
    print(f"{COUNT} onsets, playback latency {latency[1]} frames, load average {os.getloadavg()[0]:.0f}")
    for name, values in (("as they arrive", errors), ("less their lateness", errors - lateness)):
        least, median, most, worst = 1000 * np.percentile(values, [0, 50, 90, 100])
        print(f"{name}: median {median:.2f} ms, from {least:.2f} to {worst:.2f} ms, 90% below {most:.2f} ms")


def main():
    with tempfile.TemporaryDirectory() as folder, JackServer(folder) as server:
        pinna = Pinna(Path(folder))
        pinna.env.update(server.env)
        os.environ.update(server.env)
        measure(pinna)


if __name__ == "__main__":
    main()
