"""Compares the delays and gains of `wfs` with those of the SoundScape Renderer, on a JACK server of its own.

    apt-get install soundscaperenderer-nox
    PYTHONPATH=tests/end_to_end/support python3 tests/compatibility/soundscape_renderer.py

Both read the same layout file, and neither has a prefilter or a taper. The SoundScape Renderer rounds delays to whole
frames, and its delays fit a speed of sound of 340 m/s, which is allowed for. It leaves out the factor
sqrt(r / (r + s)), where r is the distance from a loudspeaker to the reference point and s that to the source. So gains
are compared with and without it.
"""
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from harness import Pinna
from jack_server import JackServer, end, wait_until
from measures import db
from panning import RATE, circle, vectors
from wave_field import SPEED, gains_and_delays, wfs_response

LAYOUTS = {
    "ring": (1.5 * vectors(circle(56)), """<circular_array number="56">
        <first><position x="1.5" y="0"/><orientation azimuth="180"/></first></circular_array>"""),
    "line": (np.array([[1.5, 0.15 * (23.5 - i), 0] for i in range(48)]), """<linear_array number="48">
        <first><position x="1.5" y="3.525"/><orientation azimuth="180"/></first>
        <second><position x="1.5" y="3.375"/></second></linear_array>""")}
CASES = [("ring", "point", 40, 3), ("ring", "point", -125, 1.8), ("ring", "plane", 70, 5), ("ring", "focused", 20, 0.8),
         ("line", "point", 25, 3), ("line", "plane", -20, 5), ("line", "focused", -15, 0.8)]
PEER_SPEED = 340
PERIOD = 65536  # of the recorder's sawtooth, whose drop is the test signal


def peer_gains_and_delays(pinna, jack, channels, wave, azimuth, source):
    recorder = jack.recorder(channels)
    soundfile.write(pinna.folder / "unit.wav", [1.0], RATE, "FLOAT")
    pinna.write("scene.asd", f"""<asdf><scene_setup>
        <reference><position x="0" y="0"/><orientation azimuth="0"/></reference>
        <source name="s" model="{wave}"><port>1</port><position x="{source[0]}" y="{source[1]}"/>
        <orientation azimuth="{azimuth + 180}"/></source></scene_setup></asdf>""")
    with (pinna.folder / "ssr.log").open("w") as log:
        peer = subprocess.Popen(
            ["ssr-wfs.nox", "--name=peer", "--setup=layout.asd", "--prefilter=unit.wav", "--threads=1",
             "--no-ip-server", "--no-websocket-server", "--no-auto-rotation", f"--input-prefix={recorder.name}:out_",
             f"--output-prefix={recorder.name}:in_", "scene.asd"], cwd=pinna.folder, stdin=subprocess.PIPE, stdout=log,
            stderr=log, env={**os.environ, **jack.env, "HOME": str(pinna.folder), "JACK_NO_START_SERVER": "1"})
    try:
        wait_until(lambda: peer.poll() is not None or recorder.heard()[-1].any(), "the SoundScape Renderer")
        assert peer.poll() is None, (pinna.folder / "ssr.log").read_text()
        recorder.wait_frames(PERIOD + RATE // 4)
        drops = -np.diff(recorder.heard()[-PERIOD - 1:], axis=0)
    finally:
        end(peer)
        recorder.close()
    frames = drops.argmax(axis=0)
    return drops.max(axis=0), (frames - frames[drops.max(axis=0).argmax()] + PERIOD // 2) % PERIOD


def compare(pinna, jack, layout, kind, azimuth, distance):
    places, text = LAYOUTS[layout]
    pinna.write("layout.asd", f"<asdf><reproduction_setup>{text}</reproduction_setup></asdf>")
    wave, source = "plane" if kind == "plane" else "point", distance * vectors([(azimuth, 0)])[0]
    response = wfs_response(pinna, "layout.asd", azimuth, distance, wave, prefilter=False, taper=0)
    ours, our_delays = gains_and_delays(response)
    theirs, their_delays = peer_gains_and_delays(pinna, jack, len(places), wave, azimuth, source)
    r, s = np.linalg.norm(places, axis=1), np.linalg.norm(places - source, axis=1)
    playing = theirs > 1e-3 * theirs.max()
    unlike = np.sum((theirs > 1e-4 * theirs.max()) != (ours > 1e-6 * ours.max()))
    if kind == "focused":  # Pinna fades a focus's outermost loudspeakers in over 4.5 degrees
        playing &= (places - source) @ source / (s * distance) > np.sin(np.radians(4.5))
    factor = np.sqrt(r if kind == "plane" else r / (r + s))
    delay = np.ptp((our_delays * SPEED / PEER_SPEED - their_delays)[playing]) / 2
    plain, allowed = (np.ptp(db(ours[playing] / other[playing])) / 2 for other in (theirs, theirs * factor))
    print(f"| {layout}, {kind} at {azimuth}°, {distance} m | {playing.sum()} | {unlike} | {delay:.2f} | {plain:.2f} dB "
          f"| {allowed:.3f} dB |", flush=True)
    return delay <= 0.51 and allowed < 0.01 and unlike == 0


def main():
    print("| source | loudspeakers compared | playing in one only | delays, frames | gains | gains with the factor |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder, JackServer(folder, period=1024) as jack:
        agreed = [compare(Pinna(Path(folder)), jack, *case) for case in CASES]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
