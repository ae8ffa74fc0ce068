#!/usr/bin/python3
"""Plays a room at half load on a dummy JACK server, with swaps and a head tracker, and prints a Markdown table."""
import argparse
import math
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import soundfile

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end/support"))
from harness import Pinna  # noqa: E402
from jack_server import JackServer  # noqa: E402
from live import Show, opentrack  # noqa: E402
from live_control import resident_mib  # noqa: E402
from stopwatches import ROOM, Stopwatches, orbits, row, scene_of, table  # noqa: E402

ENVIRONMENT = {"room": {**ROOM, "reverb": True}}
PRESETS = "headphones", "headphones-sphere"
SWAP_S, TRACKER_HZ = 5, 120
LEAD_IN_S = 3  # for "worst_load" to forget the first block, which also renders the paths' history


def sources_for(pinna, load, block):
    """The cost of a source grows with their number, so it is measured again near the answer."""
    watches, count = Stopwatches(pinna, rounds=3), 128
    for _ in range(2):
        timing, = watches.time(watches.engine(count, block, renderer=PRESETS[0], environment=ENVIRONMENT))
        count = max(1, round(count * load / timing.mean))
    return count


def track(show, stopped):
    start = time.monotonic()
    while not stopped.wait(1 / TRACKER_HZ):
        now = time.monotonic() - start
        show.send(opentrack(x=5 * math.sin(0.9 * now), yaw=60 * math.sin(1.5 * now), pitch=15 * math.sin(now)),
                  "tracker")


def watch(show, seconds):
    """Prints a row for each tenth of the time, and one for all of it."""
    show.line.wait_time(LEAD_IN_S)
    first = before = show.line.query("status")
    start, swaps, seen, memory = time.monotonic(), 0, [], []
    for part in range(1, 11):
        statuses = []
        while not statuses or time.monotonic() - start < part * seconds / 10:
            time.sleep(0.25)
            if time.monotonic() - start >= (swaps + 0.5) * SWAP_S:
                swaps += 1
                show.line.do({"renderer": PRESETS[swaps % 2]})
            statuses.append(show.line.query("status"))
        memory.append(resident_mib(show.process))
        report(f"to {time.monotonic() - start:.0f} s", swaps, before, statuses, memory[-1])
        before = statuses[-1]
        seen += statuses
    report("all", swaps, first, seen, max(memory))


def report(label, swaps, before, statuses, mib):
    row(label, swaps, f"{np.mean([status['load'] for status in statuses]):.0%}",
        f"{max(status['worst_load'] for status in statuses):.0%}", statuses[-1]["xruns"] - before["xruns"],
        f"{mib:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=600, help="how long it plays (600)")
    parser.add_argument("--block", type=int, default=256, help="the engine's block and JACK's period (256)")
    parser.add_argument("--load", type=float, default=0.5, help="the share of a core to aim for (0.5)")
    options = parser.parse_args()
    if options.seconds < 1 or not 0 < options.load <= 1:
        parser.error("it plays for at least a second, at a load above 0 and up to 1")
    realtime = subprocess.run(["chrt", "--fifo", "20", "true"], capture_output=True).returncode == 0
    print(f"Real-time priority: {'yes' if realtime else 'not permitted'}")
    with tempfile.TemporaryDirectory() as folder:
        pinna = Pinna(Path(folder))
        count = sources_for(pinna, options.load, options.block)
        noise = np.random.default_rng(1).uniform(-1e-4, 1e-4, 48000)
        soundfile.write(pinna.folder / "noise.wav", noise, 48000, "FLOAT")
        scene = scene_of(orbits(count), options.block, PRESETS[0], environment=ENVIRONMENT)
        for source in scene["sources"]:
            source["signal"] = {"file": "noise.wav", "loop": True}
        with JackServer(folder, period=options.block, realtime=realtime) as jack:
            pinna.env.update(jack.env)
            with Show(pinna, scene, "--tracker", "opentrack:0") as show:
                stopped = threading.Event()
                tracker = threading.Thread(target=track, args=[show, stopped])
                tracker.start()
                try:
                    table(f"{count} sources with six reflections each and reverberation, block {options.block}", "time",
                          "swaps so far", "mean load", "worst block", "xruns", "resident memory (MiB)")
                    watch(show, options.seconds)
                finally:
                    stopped.set()
                    tracker.join()
                if not any(show.line.scene()["listener"].get("head", {}).values()):
                    sys.exit("the tracker did not turn the head")
                show.stop()


if __name__ == "__main__":
    main()
