"""A plug-in for pytest, with which tests/end_to_end runs on the Windows program.

Wine's WASAPI plays into PulseAudio. So a test that asks for a JACK server gets a PulseAudio server with a null sink,
and is skipped if it then needs something of JACK's own.
"""
import subprocess

import pytest

import jack_server
from harness import ROOT
from sound_servers import PulseAudio


class NullSink:
    def __init__(self, folder, **settings):
        if set(settings) - {"period", "outputs"}:
            pytest.skip("it sets up JACK")
        self.server = PulseAudio(folder)

    def __enter__(self):
        self.env = {"PULSE_SERVER": self.server.__enter__().alsa_env["PULSE_SERVER"]}
        return self

    def __exit__(self, *error):
        self.server.__exit__()

    def __getattr__(self, name):
        pytest.skip(f"it needs JACK's {name}")


jack_server.JackServer = NullSink


def on_drive(path):
    """As a user of Windows would write it."""
    return "Z:" + str(path).replace("/", "\\")


def build_module(output, source, *flags):
    subprocess.run(["x86_64-w64-mingw32-gcc-posix", "-shared", "-I", ROOT / "sdk/include", ROOT / source, "-o", output,
                    *flags], check=True)
    return output


def build_faulty(folder, source, fault):
    """One of tests/modules, with the two things of POSIX that they use."""
    (folder / "posix.h").write_text("#include <unistd.h>\n#define pause() sleep(1000)\n"
                                    "#include <signal.h>\nstatic int* volatile nowhere;\n"
                                    "#define raise(signal) (*nowhere = 0)\n")
    return build_module(folder / f"{fault}.dll", f"tests/modules/{source}", f'-DNAME="{fault}"', "-O1",
                        f"-DFAULT={fault.upper().replace('-', '_')}", "-include", folder / "posix.h", "-lpthread")
