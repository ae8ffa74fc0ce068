"""Runs the built program as a user does, in a folder of its own."""
import json
import os
import subprocess
import sys
from pathlib import Path

import soundfile

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("PINNA_BUILD", ROOT / "build"))
PROGRAM = Path(os.environ.get("PINNA_PROGRAM", BUILD / "bin/pinna"))
KEMAR = BUILD / "share/pinna/hrtf/default.sofa"
FAILING = Path(os.environ.get("PINNA_TEST_MODULES", BUILD / "tests/modules"))  # the folder of renderers that go wrong
MODULE_SUFFIX = os.environ.get("PINNA_MODULE_SUFFIX", ".so")
SPEECH = Path("/usr/share/sounds/alsa/Front_Center.wav")  # of alsa-utils


class Pinna:
    def __init__(self, folder):
        self.folder = folder
        self.env = {key: value for key, value in os.environ.items() if key != "PINNA_MODULE_PATH"}
        self.env["XDG_DATA_HOME"] = str(folder / "user")
        self.env["XDG_CACHE_HOME"] = str(BUILD / "cache")
        self.env["PINNA_PYTHON"] = sys.executable

    def run(self, *args, status=0, **options):
        done = subprocess.run([PROGRAM, *map(str, args)], cwd=self.folder, env=self.env, text=True,
                              capture_output=True, timeout=300, stdin=subprocess.DEVNULL, **options)
        assert done.returncode == status, done.stderr
        return done

    def start(self, *args, **options):
        return subprocess.Popen([PROGRAM, *map(str, args)], cwd=self.folder, env=self.env, **options)

    def write(self, name, value):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(value if isinstance(value, str) else json.dumps(value))
        return path

    def read(self, name):
        """An audio file as frames x channels."""
        return soundfile.read(self.folder / name, always_2d=True)[0]

    def steady(self, value=0.25):
        """A signal that never changes, and so shows a gain as it is."""
        soundfile.write(self.folder / "steady.wav", [value] * 1000, 48000, "FLOAT")
        return {"file": "steady.wav", "loop": True}

    def render(self, scene, *args):
        self.run("render", self.write("scene.json", scene), "-o", "out.wav", *args)
        return self.read("out.wav")

    def refuses(self, scene, *words, args=()):
        """Checks that a scene gets exit status 1, a message with these words, and no output."""
        message = self.run("render", self.write("scene.json", scene), "-o", "refused.wav", *args, status=1).stderr
        assert not list(self.folder.glob("*refused*"))
        for word in words:
            assert word in message


def built_module(name):
    """One of tests/modules, as it is built for the program under test."""
    return FAILING / f"{name}{MODULE_SUFFIX}"


def at(azimuth, elevation=0, distance=1):
    return {"azimuth": azimuth, "elevation": elevation, "distance": distance}


def sine(frequency, amplitude=0.1):
    return {"generator": "sine", "frequency": frequency, "amplitude": amplitude}


def noise(seed=1, amplitude=0.05):
    return {"generator": "noise", "seed": seed, "amplitude": amplitude}


def impulse(amplitude=1.0):
    return {"generator": "impulse", "amplitude": amplitude}


def one_source(signal, position, duration=0.5, source=None, **keys):
    """A scene of one source, named "s"."""
    return {"duration": duration,
            "sources": [{"name": "s", "signal": signal, "position": position, **(source or {})}], **keys}
