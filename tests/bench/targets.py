"""The table of speed against its targets, and of how near each case is to the limit of the processor's arithmetic."""
import json
import subprocess
import time

from harness import BUILD, at, noise, one_source
from panning import RATE, circle, preset
from sofa_files import decaying_noise, room
from stopwatches import ROOM, row, table

# The multiply-adds that one frame needs at the least, with nothing spent on moving any gain or filter.
READ = 16  # the taps of the delay line's interpolator
WALLS = 7 * 4  # seven shelves
EARS = 2 * (6 + 24)  # each ear's delay, and its gain into each shared filter
REVERBERATION = 32 * (28 * 4 + 8 + EARS)  # each line's shelves, its inputs and its path


def multiply_adds(sources, reflections=0):
    """Of one frame. With reflections there is reverberation too."""
    each = READ + EARS + reflections * (READ + WALLS + EARS)
    return sources * each + (sources * READ + REVERBERATION if reflections else 0)


def judge(case, figure, measured, target, form="{:.2f}×", at_most=False):
    met = measured <= target if at_most else measured >= target
    row(case, figure, form.format(measured), form.format(target),
        "met" if met else f"missed by {abs(measured / target - 1):.0%}")


class Targets:
    def __init__(self, watches):
        self.watches = watches
        self.loads = []  # for the table of limits: a name, a Timing, and the multiply-adds of a frame

    def with_release(self, count, block, *others, **keys):
        """Timings of this build, of the release or None, and of the others."""
        watches = self.watches
        older = [watches.engine(count, block, released=True, **keys)] if watches.release else []
        ours, *rest = watches.time(watches.engine(count, block, **keys), *older, *others)
        return [ours, *([] if older else [None]), *rest]

    @staticmethod
    def over_release(case, ours, release, target):
        if release:
            judge(f"{case}, over the release", f"{ours.mean:.2%} and {release.mean:.2%} of a core",
                  release.mean / ours.mean, target)
        else:
            row(f"{case}, over the release", f"{ours.mean:.2%} of a core", "", f"{target:.2f}×", "needs --release")

    def over_peer(self, case, ours, peer, target):
        judge(f"{case}, over {self.watches.peer_name}", f"{ours.per_core} and {peer.per_core} a core",
              peer.mean / ours.mean, target)

    def orbits(self):
        watches = self.watches
        ours, release, peer, short, long, long_peer = self.with_release(
            64, 128, watches.peer(64, 128), watches.engine(64, 32), watches.engine(64, 512), watches.peer(64, 512))
        self.over_peer("64 orbiting sources, block 128", ours, peer, 10)
        self.over_release("the same", ours, release, 1.4)
        self.over_peer("block 512", long, long_peer, 7)
        judge("block 32, sources a core over block 128's", f"{short.per_core} a core", ours.mean / short.mean, 2 / 3,
              "{:.0%}")
        some, many = watches.time(watches.engine(1000, 128), watches.engine(4096, 128))
        judge("4,096 sources, sources a core over 1,000's", f"{many.per_core} and {some.per_core} a core",
              4.096 * some.mean / many.mean, 0.85, "{:.0%}")
        self.loads += [(f"{timing.sources:,} sources, block {block}", timing, multiply_adds(timing.sources))
                       for timing, block in [(short, 32), (ours, 128), (long, 512), (some, 128), (many, 128)]]

    def rooms(self):
        for order, reflections, target in (2, 24, 3), (1, 6, 2):
            case = f"64 sources, {reflections} reflections each, reverberation"
            ours, release = self.with_release(64, 128, environment={"room": {**ROOM, "reverb": True, "order": order}})
            self.over_release(case, ours, release, target)
            self.loads.append((case, ours, multiply_adds(64, reflections)))

    def renderers(self):
        for name in "headphones-exact", "crosstalk":
            self.over_release(f"`{name}`", *self.with_release(64, 128, renderer=name), 2)

    def start_up(self):
        pinna = self.watches.pinna
        scene = pinna.write("short.json", one_source(noise(), at(30), 0.01))

        def milliseconds(build):
            start = time.perf_counter()
            subprocess.run([build / "bin/pinna", "render", scene, "-o", "short.wav"], cwd=pinna.folder, check=True,
                           env={**pinna.env, "XDG_CACHE_HOME": str(pinna.folder / "first-cache")}, capture_output=True)
            return 1000 * (time.perf_counter() - start)
        first, *later = (milliseconds(BUILD) for _ in range(6))
        release = self.watches.release and min(milliseconds(self.watches.release) for _ in range(3))
        judge("start to exit, rendering 10 ms, after the first run",
              f"the first {first:.0f} ms" + (f", the release {release:.0f} ms" if release else ""), min(later), 30,
              "{:.0f} ms", at_most=True)

    def worst_blocks(self):
        for responses, frames, count, block in (8, RATE // 2, 64, 128), (72, 2 * RATE, 1, 64):
            file = room(decaying_noise(responses, frames), circle(responses)).save(self.watches.pinna.folder / "r.sofa")
            renderer = preset("brir", brir=str(file))
            ours, = self.watches.time(self.watches.engine(count, block, renderer=renderer), worst=True)
            judge(f"`brir`, worst block over the mean: {responses} responses of {frames / RATE:g} s, {count} moving",
                  f"{ours.worst:.2%} and {ours.mean:.2%} of a core", ours.worst / ours.mean, 1.5, at_most=True)
            loads = self.watches.block_loads(count, block, frames / RATE + 0.5, renderer=renderer)
            loads = loads[-RATE // 2 // block:]
            row("the same without interruptions: each block's least time in 20 runs",
                f"{loads.max():.2%} and {loads.mean():.2%} of a core", f"{loads.max() / loads.mean():.2f}×", "", "")

    def print(self):
        table("Speed against its targets", "case", "figures", "measured", "target", "")
        for rows in self.orbits, self.rooms, self.renderers, self.start_up, self.worst_blocks:
            rows()
        per_s = json.loads(self.watches.once("arithmetic"))["per_s"]
        table(f"The limit of {per_s / 1e9:.0f} billion multiply-adds a second", "case", "multiply-adds a frame",
              "load at the limit", "load", "part of the limit's speed")
        for case, timing, count in self.loads:
            least = count * RATE / per_s
            row(case, f"{count:,}", f"{least:.2%}", f"{timing.mean:.2%}", f"{least / timing.mean:.0%}")
