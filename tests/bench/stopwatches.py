"""The benchmark's scenes, and the programs that take turns to render them: this build, an older one and OpenAL Soft."""
import json
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from harness import BUILD, at
from panning import RATE, sphere

ROOM = {"min": [-4, -3.5, -2.5], "max": [5, 4, 3], "materials": {"all": "plaster", "floor": "carpet"}}
STOPWATCH = BUILD / "bin/stopwatch"


def orbits(count, moving=True):
    """All over the sphere, 1.4 to 2.4 m away, turning at 30 to 180 degrees a second in either sense."""
    random = np.random.default_rng(1)
    speeds = random.uniform(30, 180, count) * random.choice([-1, 1], count) * moving
    return np.column_stack([random.permutation(sphere(count)), random.uniform(1.4, 2.4, count), speeds]).tolist()


def scene_of(paths, block, renderer="binaural", **keys):
    sources = [{"name": f"s{i}", "signal": {"memory": "noise", "loop": True}, "position": at(*place),
                **({"velocity": {"azimuth": speed}} if speed else {})} for i, (*place, speed) in enumerate(paths)]
    return {"block": block, "renderer": renderer, "sources": sources, **keys}


def newest_openal():
    """The folder of conda-forge's OpenAL Soft, which is installed into the build folder. None without micromamba."""
    prefix = BUILD / "openal"
    if not (prefix / "lib/libopenal.so.1").exists():
        if not shutil.which("micromamba"):
            return None
        subprocess.run(["micromamba", "create", "-q", "-y", "-p", prefix, "--override-channels", "-c", "conda-forge",
                        "openal-soft>=1.25"], check=True, stdout=sys.stderr)
    return prefix


def table(title, *columns):
    print(f"\n### {title}\n\n| " + " | ".join(columns) + " |\n|---|" + "--:|" * (len(columns) - 1), flush=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


@dataclass
class Timing:
    """Loads: the time spent over the time rendered. Each is the least of all rounds."""
    sources: int
    mean: float = np.inf
    worst: float = np.inf
    about: dict = field(default_factory=dict)

    @property
    def per_core(self):
        return f"{float(f'{self.sources / self.mean:.3g}'):,.0f}"


class Stopwatch:
    """A running `stopwatch`, to be used in a `with`. It loads `library` in place of its own, if one is given."""

    def __init__(self, words, env, library, sources, block):
        self.block, self.library, self.timing = block, library, Timing(sources)
        self.process = subprocess.Popen([STOPWATCH, *map(str, words)], env=with_library(env, library), text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        self.timing.about = self.answer()
        if self.library and str(self.library.resolve()) not in Path(f"/proc/{self.process.pid}/maps").read_text():
            self.process.kill()
            sys.exit(f"the stopwatch did not load {self.library}")
        return self

    def __exit__(self, failure, *details):
        self.process.communicate()
        if self.process.returncode and not failure:
            sys.exit("the stopwatch failed")

    def answer(self):
        return json.loads(self.process.stdout.readline() or sys.exit("the stopwatch failed"))

    def round(self, kind, seconds):
        print(kind, max(4, int(seconds * RATE / self.block)), file=self.process.stdin, flush=True)
        setattr(self.timing, kind, min(getattr(self.timing, kind), self.answer() * RATE / self.block))


def with_library(env, library):
    return {**env, "LD_LIBRARY_PATH": str(library.parent)} if library else env


class Stopwatches:
    """`release` is the build folder of an older Pinna, and `openal` the folder of an OpenAL Soft. Both may be None."""

    def __init__(self, pinna, rounds, release=None, openal=None):
        self.pinna, self.rounds, self.release = pinna, rounds, release
        self.openal = openal and openal / "lib/libopenal.so.1"
        self.peer_name = "OpenAL Soft " + self.time(self.peer(1, 128))[0].about["version"].split()[-1]

    def once(self, *words, library=None):
        return subprocess.run([STOPWATCH, *map(str, words)], check=True, stdout=subprocess.PIPE,
                              env=with_library(self.pinna.env, library)).stdout

    def orbit_file(self, paths):
        return self.pinna.write("orbits.txt", " ".join(map(str, np.ravel(paths))))

    def engine(self, count, block, moving=True, threads=1, released=False, **keys):
        """What `time` takes."""
        library = self.release / "lib/libpinna.so.1" if released else None
        return lambda: Stopwatch(
            ["engine", self.pinna.write("scene.json", scene_of(orbits(count, moving), block, **keys)), threads],
            self.pinna.env, library, count, block)

    def block_loads(self, count, block, seconds, **keys):
        """The least load of each block, in runs that are all alike."""
        scene = self.pinna.write("scene.json", scene_of(orbits(count), block, **keys))
        return np.array(json.loads(self.once("blocks", scene, int(seconds * RATE / block), 20))) * RATE / block

    def peer(self, count, block, moving=True):
        return lambda: Stopwatch(["peer", block, self.orbit_file(orbits(count, moving))], self.pinna.env, self.openal,
                                 count, block)

    def time(self, *programs, worst=False):
        """A Timing for each. They take turns, so that all meet the same machine."""
        with ExitStack() as stack:
            watches = [stack.enter_context(start()) for start in programs]
            for number in range(self.rounds):
                for watch in watches:
                    seconds = 0.25 if watch.timing.sources <= 256 else 0.05
                    watch.round("mean", seconds)
                    if worst and number % 4 == 0:
                        watch.round("worst", seconds)
        return [watch.timing for watch in watches]
