"""The channel to Pinna. core/modules/python/interpreter.hpp is its other end."""
from __future__ import annotations

import json
import os
import select
import socket
import struct
import sys
import threading
from typing import Any

CHANNEL = 3
ENDS_NOTHING, ENDS_BLOCK, ENDS_MESSAGE = range(3)
HEADER = struct.Struct("II")
LENGTH = struct.Struct("Q")


class Link:
    def __init__(self) -> None:
        if sys.platform == "win32":
            # A pipe each way. Windows ends this process with the host.
            import msvcrt
            incoming, outgoing = map(int, os.environ.pop("PINNA_INHERITED_FILES").split()[:2])
            self._reader = open(msvcrt.open_osfhandle(incoming, os.O_RDONLY), "rb", buffering=1 << 17)
            self._send = open(msvcrt.open_osfhandle(outgoing, 0), "wb", buffering=0).write
        else:
            os.set_inheritable(CHANNEL, False)
            self._socket = socket.socket(fileno=CHANNEL)
            self._reader = self._socket.makefile("rb", buffering=1 << 17)
            self._send = self._socket.sendall
            threading.Thread(target=self._end_with_host, daemon=True).start()

    @staticmethod
    def _end_with_host() -> None:
        """A renderer that hangs must not outlive a host that is killed."""
        hang_up = select.poll()
        hang_up.register(CHANNEL, 0)
        hang_up.poll()
        os._exit(0)

    def _read(self, count: int) -> bytes:
        try:
            data: bytes = self._reader.read(count)
        except ConnectionError:
            data = b""
        if len(data) < count:
            os._exit(0)
        return data

    def receive(self) -> tuple[int, bytes]:
        """The next block or message: which of the two it is, and its bytes."""
        pieces = []
        while True:
            length, ending = HEADER.unpack(self._read(HEADER.size))
            pieces.append(self._read(length))
            if ending != ENDS_NOTHING:
                return ending, b"".join(pieces)
            self.send(b"\0")

    def receive_message(self) -> dict[str, Any]:
        message: dict[str, Any] = json.loads(self.receive()[1])
        return message

    def send(self, data: bytes) -> None:
        try:
            self._send(data)
        except ConnectionError:
            os._exit(0)

    def tell(self, message: dict[str, Any]) -> None:
        data = json.dumps(message, ensure_ascii=False, allow_nan=False, default=plain).encode(errors="replace")
        self.send(LENGTH.pack(len(data)) + data)


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays, for JSON."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"Pinna expects a number, a text or a list, and got {value!r}")
    return value.tolist()
