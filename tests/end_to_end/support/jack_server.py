"""A real JACK server without a sound card, and a recorder that misses no sample.

    with JackServer(tmp_path, period=256) as jack:
        pinna.env.update(jack.env)
        recorder = jack.recorder(channels=2)
        pinna.run("play", scene, "--device", recorder.name)
        heard = recorder.finish()

The server waits for its clients, so on a busy machine it is late but never drops a buffer.
The recorder is the build target jack_recorder.
"""
import fcntl
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from harness import BUILD

# JACK has room for eight servers, and frees a killed one's place only when its name is used again.
# So names come from a small pool, each held by a lock.
NAMES = [f"pinna-test-{number}" for number in range(6)]


def wait_until(condition, what="a condition", timeout=60):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def counted(frames, channel, first=0):
    """What a recorder's output of that number, from 1, plays when it is not a loopback."""
    return (65536 * channel + (first + np.arange(frames)) % 65536) / 2 ** 22


def end(process):
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Recorder:
    """A JACK client with ports in_N and out_N, which can stand as a device.

    With `loopback`, what goes into in_N comes back from out_N one period later.
    """

    def __init__(self, server, name, channels, loopback):
        self.name, self.channels = name, channels
        self.file = server.folder / f"{name}.f32"
        with self.file.open("wb") as out:
            self.process = subprocess.Popen(
                [BUILD / "bin/jack_recorder", name, str(channels), "loopback" if loopback else "count"],
                env={**os.environ, **server.env}, stdin=subprocess.PIPE, stdout=out, stderr=subprocess.DEVNULL)
        wait_until(lambda: self.frames() or self.process.poll() is not None, "the recorder")
        assert self.process.poll() is None, "the recorder could not join the server"

    def frames(self):
        return self.file.stat().st_size // (4 * self.channels)

    def wait_frames(self, count):
        goal = self.frames() + count
        wait_until(lambda: self.frames() >= goal, "more sound")

    def heard(self):
        """So far, as frames x channels."""
        return np.fromfile(self.file, np.float32, self.frames() * self.channels).reshape(-1, self.channels)

    def finish(self):
        self.close()
        return self.heard()

    def close(self):
        self.process.stdin.close()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            end(self.process)


class JackServer:
    def __init__(self, folder, rate=48000, period=256, outputs=8, inputs=2, realtime=False):
        self.scheduling = "--realtime" if realtime else "--no-realtime"
        self.folder = Path(folder)
        self.rate, self.period, self.outputs, self.inputs = rate, period, outputs, inputs
        self.process = None
        self.recorders = []

    def __enter__(self):
        self.name, self.lock = wait_until(self._claim_name, "a free server name", timeout=600)
        self.env = {"JACK_DEFAULT_SERVER": self.name, "JACK_NO_AUDIO_RESERVATION": "1"}
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self.stop()
        self.lock.close()

    @staticmethod
    def _claim_name():
        for name in NAMES:
            lock = (Path(tempfile.gettempdir()) / f"{name}-{os.getuid()}.lock").open("w")
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return name, lock
            except BlockingIOError:
                lock.close()
        return None

    def start(self):
        """Also after `stop`, with whatever its attributes then are."""
        log = self.folder / "jackd.log"
        with log.open("w") as out:
            self.process = subprocess.Popen(
                ["jackd", self.scheduling, "--sync", "--timeout", "5000", "-n", self.name, "-d", "dummy",
                 "-r", str(self.rate), "-p", str(self.period), "-P", str(self.outputs), "-C", str(self.inputs)],
                env={**os.environ, **self.env}, stdin=subprocess.DEVNULL, stdout=out, stderr=out)
        wait_until(lambda: self.process.poll() is not None or self.ports(), "the JACK server")
        assert self.process.poll() is None, log.read_text()

    def stop(self, kill=False):
        while self.recorders:
            self.recorders.pop().close()
        if self.process:
            if kill:
                self.process.kill()
            end(self.process)
        self.process = None

    def tool(self, *words, check=True):
        """Runs one of JACK's own programs. Clients of one name race for a socket, even across servers."""
        with (Path(tempfile.gettempdir()) / f"pinna-test-tools-{os.getuid()}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return subprocess.run([*map(str, words)], env={**os.environ, **self.env, "JACK_NO_START_SERVER": "1"},
                                  capture_output=True, text=True, timeout=60, check=check).stdout

    def ports(self):
        """Each port, with those that it is connected to."""
        found = {}
        for line in self.tool("jack_lsp", "-c", check=False).splitlines():
            if line.startswith(" "):
                found[next(reversed(found))].append(line.strip())
            elif ":" in line:
                found[line] = []
        return found

    def connect(self, source, destination):
        """Waits for both ports. From pinna:out_N to pinna:in_N, this is a loopback cable."""
        wait_until(lambda: {source, destination} <= self.ports().keys(), f"{source} and {destination}")
        self.tool("jack_connect", source, destination)

    def disconnect(self, source, destination):
        self.tool("jack_disconnect", source, destination)

    def set_period(self, frames):
        self.tool("jack_bufsize", frames)

    def recorder(self, channels=2, loopback=False, name=None):
        self.recorders.append(Recorder(self, name or self.name.replace("pinna-test", "recorder"), channels, loopback))
        return self.recorders[-1]
