"""A simulated Polhemus Fastrak."""
import os
import select
import struct
import threading
import tty


class Fastrak:
    """Behind a pseudo-terminal. Once asked to, it streams its record at 120 Hz, in two pieces."""

    def __init__(self, link):
        self.link, self.record, self.asked = link, b"", b""
        self.plug_in()

    def plug_in(self):
        self.device, self.port = os.openpty()
        tty.setraw(self.port)
        self.link.symlink_to(os.ttyname(self.port))
        self.asked, self.is_on = b"", True
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def unplug(self):
        self.is_on = False
        self.thread.join()
        self.link.unlink()
        os.close(self.device)
        os.close(self.port)

    def run(self):
        while self.is_on:
            record = self.record if b"C" in self.asked else b""
            for piece in record[:20], record[20:]:
                if select.select([self.device], [], [], 1 / 240)[0]:
                    self.asked += os.read(self.device, 100)
                if select.select([], [self.device], [], 0)[1]:
                    os.write(self.device, piece)

    def show(self, x=0, y=0, z=0, azimuth=0, elevation=0, roll=0, binary=False, before=b""):
        values = x, y, z, azimuth, elevation, roll
        body = struct.pack("<6f", *values) if binary else b"%7.2f" * 6 % values
        self.record = before + b"01 " + body + b"\r\n"
