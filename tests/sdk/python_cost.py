#!/usr/bin/python3
"""Prints what a block takes through the example panner in Python, as a table for the manual.

The renderer notes the time of each call in an offline render. The first percentile of the intervals shows
the cost, and their median what other load adds. They hold everything:
the host's work, the way to the child and back, and NumPy.
"""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("PINNA_BUILD", ROOT / "build")) / "bin/pinna"
RATE = 48000
BLOCKS = 2000
TIMED = """
import time

class Timed(Panner):
    calls = []

    def process(self, block):
        self.calls.append(time.perf_counter())
        return super().process(block)

    def __del__(self):
        np.savetxt("interval.txt", np.percentile(np.diff(self.calls), [1, 50]))
"""


def block_times_us(sources, block):
    scene = {"block": block, "duration": BLOCKS * block / RATE, "renderer": "timed.py", "sources": [
        {"name": f"s{i}", "signal": {"generator": "noise", "amplitude": 0.001}, "position": {"azimuth": i}}
        for i in range(sources)]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "timed.py").write_text((ROOT / "sdk/examples/panner.py").read_text() + TIMED)
        (folder / "scene.json").write_text(json.dumps(scene))
        subprocess.run([PROGRAM, "render", "scene.json", "-o", "out.wav"], cwd=folder, check=True, capture_output=True,
                       env={**os.environ, "PINNA_PYTHON": sys.executable})
        return [float(line) * 1e6 for line in (folder / "interval.txt").read_text().split()]


print("| sources | block | it lasts | first percentile | median |\n|--:|--:|--:|--:|--:|")
for sources, block in [(1, 64), (16, 64), (16, 256), (256, 256)]:
    quick, median = block_times_us(sources, block)
    print(f"| {sources} | {block} | {block / RATE * 1e6:.0f} µs | {quick:.0f} µs | {median:.0f} µs |")
