"""A real X server with no screen, whose windows are driven by xdotool and read as pixels."""
import contextlib
import os
import signal
import struct
import subprocess
from pathlib import Path

import numpy as np
from Xlib import X, Xatom
from Xlib.display import Display
from Xlib.protocol import event

from jack_server import end, wait_until

WIDTH, HEIGHT = 1280, 800


class Desktop:
    def __init__(self, pinna):
        self.pinna = pinna
        self.program = None

    def __enter__(self):
        number, told = os.pipe()
        self.server = subprocess.Popen(
            ["Xvfb", "-displayfd", str(told), "-screen", "0", f"{WIDTH}x{HEIGHT}x24", "-nolisten", "tcp",
             "-noreset", "-fbdir", self.pinna.folder,
             "-r"],  # A key that is released late must not repeat.
            pass_fds=[told], stderr=subprocess.DEVNULL)
        os.close(told)
        with os.fdopen(number) as pipe:
            self.name = ":" + pipe.readline().strip()
        assert self.name != ":", "Xvfb did not start"
        # A window manager would have made these names, and without them JUCE takes no request to close.
        with contextlib.closing(Display(self.name)) as display:
            for name in ("WM_PROTOCOLS", "WM_DELETE_WINDOW"):
                display.intern_atom(name)
        # With no PATH, JUCE finds no file dialog of the desktop's, and shows its own.
        self.pinna.env.update(DISPLAY=self.name, PATH=str(self.pinna.folder))
        return self

    def __exit__(self, *error):
        if self.program:
            self.program.send_signal(signal.SIGINT)  # A JACK server waits long for a client that is killed.
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.program.wait(20)
            end(self.program)
        end(self.server)

    def do(self, *words, check=True):
        return subprocess.run(["xdotool", *map(str, words)], env={**os.environ, "DISPLAY": self.name},
                              capture_output=True, text=True, timeout=60, check=check).stdout.strip()

    def open(self, *args, title):
        """Starts pinna, and gives its window the keyboard."""
        with (self.pinna.folder / "messages").open("w") as log:
            self.program = self.pinna.start(*args, stdin=subprocess.DEVNULL, stderr=log)
        self.window = self.focus(title)

    def messages(self):
        return (self.pinna.folder / "messages").read_text()

    def wait_for_message(self, words):
        self.wait(lambda: words in self.messages(), repr(words))

    def wait(self, condition, what):
        def holds():
            assert self.program.poll() is None, self.messages()
            return condition()
        return wait_until(holds, what)

    def find(self, title):
        """Waits for a window whose title matches this pattern."""
        return self.wait(lambda: self.do("search", "--onlyvisible", "--name", title, check=False), title).split()[0]

    def focus(self, title):
        def focused():
            # A window that has been found may not yet take the focus, or may be about to be replaced.
            window = self.find(title)
            try:
                self.do("windowfocus", window)
            except subprocess.CalledProcessError:
                return None
            return window
        return self.wait(focused, f"the focus on {title}")

    def keys(self, *keys):
        self.do("key", *keys)

    def click(self, spot):
        self.do("mousemove", *spot, "click", 1)

    def drag(self, start, stop):
        moves = [word for spot in np.linspace(start, stop, 6).round().astype(int)[1:] for word in ("mousemove", *spot)]
        self.do("mousemove", *start, "mousedown", 1, *moves, "mouseup", 1)

    def close_window(self):
        """As a window manager does when its close button is clicked."""
        display = Display(self.name)
        target = display.create_resource_object("window", int(self.window))
        data = (32, [display.intern_atom("WM_DELETE_WINDOW"), X.CurrentTime, 0, 0, 0])
        target.send_event(event.ClientMessage(window=target, client_type=display.intern_atom("WM_PROTOCOLS"),
                                              data=data))
        display.sync()
        display.close()

    def accept_file(self, title):
        """Takes the name that the file dialog of that title suggests."""
        self.focus(title)
        self.keys("Return")
        self.wait(lambda: not self.do("search", "--onlyvisible", "--name", title, check=False), "the dialog to close")
        self.do("windowfocus", self.window)

    def pixels(self):
        """As rows x columns of 0xRRGGBB."""
        dump = (self.pinna.folder / "Xvfb_screen0").read_bytes()
        header, colours = struct.unpack_from(">I", dump)[0], struct.unpack_from(">I", dump, 76)[0]
        return np.frombuffer(dump, "<u4", WIDTH * HEIGHT, header + 12 * colours).reshape(HEIGHT, WIDTH) & 0xFFFFFF

    def locate(self, colour, area=(0, 0, WIDTH, HEIGHT), least=100):
        """Waits for a patch of that colour within left, top, right and bottom, and gives its middle."""
        left, top, right, bottom = area

        def middle():
            rows, columns = np.nonzero(self.pixels()[top:bottom, left:right] == colour)
            return len(rows) >= least and (left + round(np.median(columns)), top + round(np.median(rows)))
        return self.wait(middle, f"the colour {colour:06x}")

    def drop(self, path, spot):
        """Drops a file on the window as a file manager does, by the protocol XDND."""
        display = Display(self.name)
        atom = display.intern_atom
        source = display.screen().root.create_window(0, 0, 1, 1, 0, X.CopyFromParent)
        source.set_selection_owner(atom("XdndSelection"), X.CurrentTime)
        target = display.create_resource_object("window", int(self.window))

        def tell(kind, *values):
            data = (32, [source.id, *values])
            target.send_event(event.ClientMessage(window=target, client_type=atom(kind), data=data))

        tell("XdndEnter", 3 << 24, atom("text/uri-list"), 0, 0)
        tell("XdndPosition", 0, spot[0] << 16 | spot[1], 0, atom("XdndActionCopy"))
        tell("XdndDrop", 0, 0, 0, 0)
        while True:
            self.wait(display.pending_events, "the window to take the file")
            asked = display.next_event()
            if asked.type == X.ClientMessage and asked.client_type == atom("XdndFinished"):
                return display.close()
            if asked.type == X.SelectionRequest:
                asked.requestor.change_property(asked.property, Xatom.STRING, 8, f"{Path(path).as_uri()}\r\n".encode())
                asked.requestor.send_event(event.SelectionNotify(
                    time=asked.time, requestor=asked.requestor, selection=asked.selection, target=asked.target,
                    property=asked.property))
