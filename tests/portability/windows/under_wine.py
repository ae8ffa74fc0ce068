"""A plug-in for pytest, with which tests/end_to_end runs on the Windows program.

A test applies if it runs the program, and so has the fixture `pinna`, unless left_out.txt gives a reason against it.

Wine's WASAPI plays into PulseAudio. So a test that asks for a JACK server gets a PulseAudio server with a null sink.
"""
import os
import subprocess
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

import jack_server
from harness import ROOT
from sound_servers import PulseAudio

END_TO_END = "tests/end_to_end/"
WINDOWS = Path(os.environ["PINNA_WINDOWS"])
HAS_PYTHON = bool(os.environ.get("PINNA_WINDOWS_PYTHON"))
needs_python = pytest.mark.skipif(not HAS_PYTHON, reason="PINNA_WINDOWS_PYTHON names no Python for Windows")


def read_list(name):
    """Each pattern of the file, with the comment above it."""
    reasons, reason = {}, ""
    for line in Path(__file__).with_name(name).read_text().splitlines():
        if line.startswith("#"):
            reason = f"{reason} {line[2:]}".strip()
        elif line:
            reasons[line] = reason
        else:
            reason = ""
    return reasons


def matches(item, pattern):
    """Only * is special, since the names of cases stand in brackets."""
    return fnmatchcase(item.nodeid, END_TO_END + pattern.replace("[", "[[]") + "*")


def pytest_collection_modifyitems(config, items):
    left_out, with_python = read_list("left_out.txt"), read_list("with_python.txt")
    if END_TO_END[:-1] in config.args:
        stale = [one for one in [*left_out, *with_python] if not any(matches(item, one) for item in items)]
        if stale:
            raise pytest.UsageError(f"no test is called {stale}")
    applying, others = [], []
    for item in items:
        applies = not item.nodeid.startswith(END_TO_END) or (
            "pinna" in item.fixturenames and not any(matches(item, one) for one in left_out))
        (applying if applies else others).append(item)
        if any(matches(item, one) for one in with_python):
            item.add_marker(needs_python)
    config.hook.pytest_deselected(items=others)
    items[:] = applying


class NullSink:
    """Stands for a JackServer and for its recorder, as far as a stereo sink that runs by the clock can."""
    rate, channels, name = 48000, 2, "Null Output"

    def __init__(self, folder, **settings):
        assert not set(settings) - {"period", "outputs"}, "a null sink has no such settings"
        self.server = PulseAudio(folder)

    def __enter__(self):
        self.env = {"PULSE_SERVER": self.server.__enter__().alsa_env["PULSE_SERVER"]}
        return self

    def __exit__(self, *error):
        self.server.__exit__()

    def recorder(self, channels=2):
        assert channels == self.channels, "the null sink is stereo"
        self.heard = self.server.recorder().heard
        return self

    def wait_frames(self, count):
        goal = len(self.heard()) + count
        jack_server.wait_until(lambda: len(self.heard()) >= goal, "more sound")

    def finish(self):
        self.wait_frames(self.rate // 4)
        return self.heard()


jack_server.JackServer = NullSink


def on_drive(path):
    """As a user of Windows would write it."""
    return "Z:" + str(path).replace("/", "\\")


def build_module(output, source, *flags):
    subprocess.run(["x86_64-w64-mingw32-gcc-posix", "-shared", "-I", ROOT / "sdk/include", ROOT / source, "-o", output,
                    *flags], check=True)
    return output


def build_project(folder):
    """With CMake, against the unpacked zip."""
    for words in (["-B", "build", "-G", "Ninja", "--toolchain", WINDOWS / "lib/cmake/Pinna/mingw-w64.cmake",
                   f"-DPinna_DIR={WINDOWS}/lib/cmake/Pinna"], ["--build", "build"]):
        subprocess.run(["cmake", *words], cwd=folder, check=True)
