"""Measures speed and sound quality, and prints them as Markdown tables."""
import argparse
import json
import os
import tempfile
import time
from pathlib import Path

import numpy as np

import binaural_quality as quality
import instruction_sets
from harness import BUILD, Pinna, at, noise, one_source
from measures import sidebands_db
from panning import RATE, circle, preset
from sofa_files import decaying_noise, room
from stopwatches import ROOM, Stopwatches, newest_openal, orbits, row, scene_of, table
from targets import Targets

OFF_CENTRE = {"position": [0.7, 0, 0]}


class Bench:
    def __init__(self, watches):
        self.watches, self.pinna = watches, watches.pinna

    def blocks(self, count, block, **keys):
        return self.watches.time(self.watches.engine(count, block, **keys), worst=True)[0]

    def race(self, label, count, block, moving=True):
        watches = self.watches
        ours, theirs = watches.time(watches.engine(count, block, moving), watches.peer(count, block, moving),
                                    worst=True)
        row(label, ours.per_core, theirs.per_core, f"{theirs.mean / ours.mean:.1f}",
            *(f"{load:.1%}" for load in (ours.mean, ours.worst, theirs.worst)))

    def race_table(self, title, first):
        table(title, first, "Pinna, sources a core", self.watches.peer_name, "ratio", "mean load", "worst block",
              "OpenAL's worst")

    def targets(self):
        Targets(self.watches).print()

    def headline(self):
        self.race_table("Orbiting sources", "sources, block")
        for count, block in (64, 32), (64, 128), (64, 512), (256, 128):
            self.race(f"{count}, {block}", count, block)

    def counts(self):
        self.race_table("By the number of sources, at block 128", "sources")
        for count in 1, 4, 16, 1000, 4096:
            self.race(f"{count:,}", count, 128)
        self.race("64, still", 64, 128, moving=False)

    def cost(self, label, block=128, **keys):
        ours = self.blocks(64, block, **keys)
        row(label, ours.per_core, f"{ours.mean:.1%}", f"{ours.worst:.1%}")

    def scenes(self):
        table("Scenes of 64 orbiting sources", "scene", "sources a core", "mean load", "worst block")
        self.cost("listener off centre, so that every delay moves", listener=OFF_CENTRE)
        self.cost("the same, with air", listener=OFF_CENTRE, environment={"air": {"temperature_c": 20}})
        self.cost("six reflections each", environment={"room": ROOM})
        for block in 128, 64:
            self.cost(f"six reflections each and reverberation, block {block}", block,
                      environment={"room": {**ROOM, "reverb": True}})
        self.cost("24 reflections each and reverberation", environment={"room": {**ROOM, "reverb": True, "order": 2}})

    def renderers(self):
        table("Renderers, with 64 orbiting sources", "renderer", "sources a core", "mean load", "worst block")
        for name in "headphones", "headphones-exact", "diotic", "vbap-stereo", "vbap-7.1.4", "crosstalk":
            self.cost(f"`{name}`", renderer=name)
        for order, output in (1, "loudspeakers"), (3, "binaural"), (7, "ambix"):
            self.cost(f"`ambisonics`, order {order}, `{output}`",
                      renderer=preset("ambisonics", order=order, output=output))
        file = room(decaying_noise(8, RATE // 2), circle(8)).save(self.pinna.folder / "room.sofa")
        self.cost("`brir`, 8 responses of 0.5 s", renderer=preset("brir", brir=str(file)))

    def loudspeakers(self):
        table("Many sources on loudspeakers", "renderer, sources", *(f"block {block}" for block in (64, 128, 256)))
        for name in "vbap-7.1.4", "ambisonics-2":
            for count in 256, 2000:
                row(f"`{name}`, {count:,}", *(self.blocks(count, block, renderer=name).per_core
                                              for block in (64, 128, 256)))
        table("`brir` with 72 responses of 2 s", "orbiting sources, block", "mean load", "worst block")
        file = room(decaying_noise(72, 2 * RATE), circle(72)).save(self.pinna.folder / "room.sofa")
        for count, block in (1, 64), (1, 256), (8, 64):
            ours = self.blocks(count, block, renderer=preset("brir", brir=str(file)))
            row(f"{count}, {block}", f"{ours.mean:.1%}", f"{ours.worst:.1%}")

    def threads(self):
        table("Threads, with 1,024 orbiting sources at block 128", "threads", "mean load", "speed-up")
        counts = [n for n in (1, 2, 4, 8) if n <= len(os.sched_getaffinity(0))]
        loads = np.min([[self.blocks(1024, 128, threads=n).mean for n in counts] for _ in range(3)], axis=0)
        for count, load in zip(counts, loads):
            row(count, f"{load:.1%}", f"{loads[0] / load:.2f}")

    def startup(self):
        table("Memory, start-up and swaps", "what", "measured")
        few, many = (self.blocks(count, 128).about["bytes"] for count in (256, 1280))
        row("memory for each source", f"{(many - few) / 1024 / 1000:.0f} kB")
        scene = self.pinna.write("short.json", one_source(noise(), at(30), 0.01))
        times = []
        for _ in range(self.watches.rounds):
            start, before = time.perf_counter(), os.times()
            self.pinna.run("render", scene, "-o", "short.wav")
            times.append((time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])))
        row("`pinna render` of 10 ms, start to exit", "{:.0f} ms, {:.0f} ms of processor time".format(
            *1000 * np.min(times, axis=0)))
        scene = self.pinna.write("scene.json", scene_of(orbits(64), 64, "headphones"))
        commands = [json.dumps({"renderer": name}) for name in ("headphones-short", "headphones") * 5]
        first, *again = json.loads(self.watches.once("swaps", scene, *commands))
        row("preparing a swap to a new set of filters", f"{1000 * first['send_s']:.0f} ms")
        row("the same, to a preset that has played", f"{1000 * min(swap['send_s'] for swap in again):.1f} ms")
        row("from there to the first changed sample, at block 64", f"{max(swap['frames'] for swap in again)} frames")

    def sound(self):
        methods = "shared", "exact"
        table("Sound quality of `binaural`", "measure", *(f"`{method}`" for method in methods), self.watches.peer_name)
        pinna = self.pinna
        for rate in 48000, 96000:
            errors = [quality.errors_against_file(pinna, rate, method=method) for method in methods]
            row(f"third octaves against the SOFA file at {rate // 1000} kHz, mean and worst",
                *(f"{level.mean():.2f}, {level.max():.2f} dB" for level, _ in errors), "")
            row("the same, interaural delay, mean", *(f"{1e6 * delay.mean():.1f} µs" for _, delay in errors), "")
        for hz in 1000, 8000:
            tone = self.watches.once("peer-tone", 64, self.watches.orbit_file([0, 0, 1.4, 180]), hz,
                                     library=self.watches.openal)
            peer = np.frombuffer(tone, np.float32).reshape(-1, 2)
            row(f"sidebands of an orbiting {hz // 1000} kHz",
                *(f"{quality.orbit_db(pinna, hz, preset('binaural', method=method)):.0f} dB" for method in methods),
                f"{sidebands_db(peer[RATE:], RATE, hz):.0f} dB")
            row("the same, at worst", *(f"{quality.worst_orbit_db(pinna, hz, preset('binaural', method=method)):.0f} dB"
                                        for method in methods), "")
        for hz in 8000, 15000:
            found = [quality.approach(pinna, hz, preset("binaural", method=method)) for method in methods]
            row(f"sidebands of an approaching {hz // 1000} kHz", *(f"{db:.0f} dB" for db, _ in found), "")
            row("the same, error of its pitch", *(f"{abs(miss):.2f} Hz" for _, miss in found), "")
        found = [quality.swap(pinna, "diotic", preset("binaural", method=method)) for method in methods]
        row("a swap under 440 Hz, peak above 2 kHz", *(f"{db:.0f} dB" for db, _ in found), "")
        row("50 ms later, against the new renderer alone", *(f"{miss:.0e}" for _, miss in found), "")

    def vectors(self):
        widest, *others = instruction_sets.available()
        table(f"The largest difference from the samples of {widest}, against their peak", "renderer", *others)
        for file in sorted((BUILD / "share/pinna/presets/renderers").glob("*.json")):
            found = instruction_sets.differences_db(self.pinna, instruction_sets.busy_scene(renderer=file.stem))
            row(f"`{file.stem}`", *(f"{found[name]:.0f} dB" for name in others))


def main():
    tables = ["targets", "headline", "counts", "scenes", "renderers", "loudspeakers", "threads", "startup", "sound",
              "vectors"]
    parser = argparse.ArgumentParser(prog="tests/bench/run", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)}; by default all")
    parser.add_argument("--rounds", type=int, default=20, help="of a quarter of a second; the best counts (20)")
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="a build of the release, as a second baseline")
    parser.add_argument("--system-openal", action="store_true",
                        help="compare with the system's OpenAL Soft, even if micromamba could install the newest")
    options = parser.parse_args()
    if options.rounds < 1 or not set(options.tables) <= set(tables):
        parser.error(f"the tables are {', '.join(tables)}, and there is at least one round")
    release = options.release and options.release.resolve()
    if release and not (release / "lib/libpinna.so.1").exists():
        parser.error(f"{release} is not a build of Pinna: it has no lib/libpinna.so.1")
    openal = None if options.system_openal else newest_openal()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Stopwatches(Pinna(Path(folder)), options.rounds, release, openal))
        print(f"Vectors: {json.loads(bench.watches.once('arithmetic'))['vectors'][0]}")
        for name in options.tables or tables:
            getattr(bench, name)()


if __name__ == "__main__":
    main()
