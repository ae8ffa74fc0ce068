"""Pinna starts this file with the path of a listening test's script. It is no part of the public interface.

Each line of JSON from Pinna names a function of the script, and is answered with one line.
hosts/lib/listening/forms/script_process.hpp is the other end.
"""
from __future__ import annotations

import dataclasses
import json
import os
import random
import sys
import traceback
import types
from typing import Any, BinaryIO

CHANNEL = 3


@dataclasses.dataclass(frozen=True)
class Test:
    """What the script's functions are given."""
    history: list[dict[str, Any]]
    random: random.Random
    settings: dict[str, Any]
    scenes: list[str]
    conditions: list[str]


def load(path: str) -> types.ModuleType:
    script = sys.modules["pinna_procedure"] = types.ModuleType("pinna_procedure")
    script.__file__ = path
    with open(path, "rb") as file:
        exec(compile(file.read(), path, "exec"), script.__dict__)
    return script


def call(script: types.ModuleType, request: dict[str, Any]) -> Any:
    test = Test(request["history"], random.Random(request["seed"]), request["settings"], request["scenes"],
                request["conditions"])
    if request["call"] == "next_trial":
        return script.next_trial(test)
    return script.simulate(test, request["trial"]) if hasattr(script, "simulate") else {}


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays, and paths, for JSON."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not hasattr(value, "tolist"):
        raise TypeError(f"Pinna expects numbers, texts, lists and dicts, and got {value!r}")
    return value.tolist()


def failure(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    lines = traceback.format_list(frames) + traceback.format_exception_only(type(error), error)
    return "it failed:\n" + "".join(lines).rstrip()


def open_channel() -> tuple[BinaryIO, BinaryIO]:
    if sys.platform == "win32":
        import msvcrt
        incoming, outgoing = map(int, os.environ.pop("PINNA_INHERITED_FILES").split()[:2])
        return open(msvcrt.open_osfhandle(incoming, os.O_RDONLY), "rb"), open(msvcrt.open_osfhandle(outgoing, 0), "wb")
    os.set_inheritable(CHANNEL, False)
    return open(CHANNEL, "rb"), open(CHANNEL, "wb", closefd=False)


def main() -> None:
    path = sys.argv.pop()
    sys.path[0] = os.path.dirname(path)
    incoming, outgoing = open_channel()
    script = None
    for line in incoming:
        try:
            script = script or load(path)
            reply = json.dumps({"result": call(script, json.loads(line))}, allow_nan=False, default=plain)
        except Exception as error:
            reply = json.dumps({"error": failure(error)})
        outgoing.write(reply.encode() + b"\n")
        outgoing.flush()


if __name__ == "__main__":
    main()
