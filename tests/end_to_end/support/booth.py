"""A subject at a real terminal, who hears through a recorder on a real JACK server."""
import os
import pty
import re
import select
import socket
import struct
import termios
import threading
import time

import numpy as np

from experiments import journal, trials_of
from harness import at
from jack_server import wait_until
from measures import rms

UP, DOWN, RIGHT, LEFT = "\033[A", "\033[B", "\033[C", "\033[D"


class Booth:
    def __init__(self, pinna, jack):
        self.pinna, self.jack, self.recorder = pinna, jack, jack.recorder()
        self.process = None
        self.printed = ""

    def begin(self, design, *options, first_page="Instructions"):
        self.terminal, theirs = pty.openpty()
        self.process = self.pinna.start(
            "test", self.pinna.write("test.json", design), "--subject", "s1", "--results", "out", "--device",
            self.recorder.name, *options, stdin=theirs, stdout=theirs, stderr=theirs,
            restore_signals=False)  # so that a limit on file sizes acts as a full disk, and sends no signal
        os.close(theirs)
        self.printed = ""
        self.expect(first_page)

    def screen(self):
        while select.select([self.terminal], [], [], 0)[0]:
            try:
                self.printed += os.read(self.terminal, 65536).decode(errors="replace")
            except OSError:
                break
        return re.sub(r"\033\[[0-9?]*\w", "", self.printed.split("\033[H")[-1])

    def expect(self, pattern):
        def shown():
            has_ended = self.process.poll() is not None
            screen = self.screen()
            assert re.search(pattern, screen) or not has_ended, screen
            return re.search(pattern, screen)
        wait_until(shown, pattern)

    def press(self, keys, then=""):
        os.write(self.terminal, keys.encode())
        self.expect(then)

    def listen(self, frames=2400):
        """What sounds once any switch is over."""
        self.recorder.wait_frames(2400 + frames)
        return wait_until(lambda: (heard := self.recorder.heard()[-frames:]).any() and [heard], "sound")[0]

    def play(self, key):
        self.press(key, rf"\n  {key}  \w+ +playing")
        return self.listen()

    def side(self, key):
        return np.argmax(rms(self.play(key)))

    def cut_the_power(self):
        for process in (self.process, self.recorder.process, self.jack.process):
            process.kill()
            process.wait()
        os.close(self.terminal)
        self.jack.start()
        self.recorder = self.jack.recorder()

    def finish(self):
        self.press("\n", "Finished")
        self.press("\n", "finished; the answers")
        assert self.process.wait(60) == 0
        assert termios.tcgetattr(self.terminal)[3] & termios.ECHO
        return trials_of(journal(self.pinna, "s1"))


class Head:
    """A tracker that speaks as opentrack does. It is silent until it is turned."""

    def __init__(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.address = probe.getsockname()
        self.option = ("--tracker", f"opentrack:{self.address[1]}")
        self.pose, self.sent, self.is_over = None, 0, False
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def run(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            while not self.is_over:
                if pose := self.pose:
                    sender.sendto(struct.pack("6d", 0, 0, 0, -pose[0], pose[1], 0), self.address)
                    self.sent += 1
                time.sleep(0.02)

    def turn(self, to_the_left, upward=0):
        self.pose, goal = (to_the_left, upward), self.sent + 10
        wait_until(lambda: self.sent >= goal, "the poses")


def endless(signal, position=at(0)):
    return {"sound": {"sources": [{"name": "s", "signal": signal, "position": position}]}}
