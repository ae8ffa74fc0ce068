"""Runs one file's renderer for Pinna, one instance after the other."""
from __future__ import annotations

import dataclasses
import gc
import importlib.util
import inspect
import json
import linecache
import os
import struct
import sys
import traceback
import types
from typing import Any

import numpy as np

from ._blocks import Block, BlockFormat
from ._link import ENDS_BLOCK, LENGTH, Link
from ._parameters import Parameter, value_of
from ._renderer import Effect, Output, Renderer, Setup, output_of

MODULE_NAME = "__pinna_renderer__"
MOST_CAUSE_BYTES = 1800  # the host has room for 2047


class Mistake(Exception):
    """In how the renderer meets this interface, so no line of its code is to blame."""


def cause_of(error: BaseException) -> str:
    """The traceback, from the renderer's own code on."""
    if isinstance(error, Mistake):
        return str(error)
    frame = error.__traceback__
    while frame and os.path.dirname(frame.tb_frame.f_code.co_filename) == os.path.dirname(__file__):
        frame = frame.tb_next
    text = "".join(traceback.format_exception(type(error), error, frame)).rstrip().encode(errors="replace")
    if len(text) > MOST_CAUSE_BYTES:
        text = text[:MOST_CAUSE_BYTES // 3] + b"\n  [...]\n" + text[-2 * MOST_CAUSE_BYTES // 3:]
    return f"it raised {type(error).__name__[:80]}\n{text.decode(errors='replace')}"


class Script:
    """The file is run afresh for each instance, with what it imports from its own folder. So an instance
    finds the same globals whether or not its process has held another."""

    def __init__(self, file: str, source: bytes) -> None:
        self.file, self.source = file, source
        self.folder = os.path.dirname(os.path.realpath(file))
        sys.path.insert(0, self.folder)

    def load(self) -> type[Renderer]:
        code = compile(self.source, self.file, "exec", dont_inherit=True)
        # Tracebacks quote this version of the file, whatever is on the disk by then.
        lines = importlib.util.decode_source(self.source).splitlines(keepends=True)
        linecache.cache[self.file] = (len(self.source), None, lines, self.file)
        module = sys.modules[MODULE_NAME] = types.ModuleType(MODULE_NAME)
        module.__file__ = self.file
        exec(code, vars(module))
        own = {one for one in vars(module).values()
               if isinstance(one, type) and issubclass(one, Renderer) and one.__module__ == MODULE_NAME}
        last = [one for one in own if not any(other is not one and issubclass(other, one) for other in own)]
        if len(last) != 1:
            names = " and ".join(sorted(one.__name__ for one in last)) or "none"
            raise Mistake(f"it must define one subclass of pinna_sdk.Renderer or pinna_sdk.Effect, and has {names}")
        return last[0]

    def imports(self) -> dict[str, str]:
        """The files of the modules that were found in the file's own folder, by their names."""
        found = {}
        installed = {__package__}  # libraries with compiled parts cannot be imported twice
        for name, module in list(sys.modules.items()):
            file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
            top = os.path.join(self.folder, name.partition(".")[0]) if isinstance(file, str) else ""
            if file and top and (file == top + ".py" or file.startswith(top + os.sep)):
                found[name] = file
                if not file.endswith(".py"):
                    installed.add(name.partition(".")[0])
        return {name: file for name, file in found.items() if name.partition(".")[0] not in installed}

    def unload(self) -> None:
        if MODULE_NAME not in sys.modules:
            return
        for name in [MODULE_NAME, *self.imports()]:
            sys.modules.pop(name, None)
        gc.unfreeze()
        gc.collect()


def describe(kind: type[Renderer]) -> dict[str, Any]:
    told: dict[str, Any] = {"version": str(kind.version), "author": str(kind.author), "date": str(kind.date),
                            "description": " ".join(inspect.cleandoc(kind.__doc__ or "").split("\n\n")[0].split()),
                            "is_effect": issubclass(kind, Effect)}
    for key in ("parameters", "source_parameters"):
        listed = getattr(kind, key)
        if not isinstance(listed, (list, tuple)) or not all(isinstance(one, Parameter) for one in listed):
            raise Mistake(f"its `{key}` must be a list of what pinna_sdk.number and its like return")
        told[key] = [dataclasses.asdict(one) for one in listed]
    return told


class Instance:
    def __init__(self, kind: type[Renderer], told: dict[str, Any], link: Link) -> None:
        if ([one.name for one in kind.parameters] != list(told["values"])
                or len(kind.source_parameters) != told["source_parameter_count"]):
            raise Mistake("it describes itself differently each time that it is loaded")
        given = output_of(told["input"]) if told["input"] else Output("head", 0)
        values = {one.name: value_of(one, *told["values"][one.name]) for one in kind.parameters if not one.output}
        setup = Setup(told["sample_rate"], told["block_frames"], told["history_frames"], told["max_sources"],
                      told["max_paths"], told["is_offline"], values, given, link)
        self.renderer = kind(setup)
        setup._link = None
        output: object = self.renderer.output
        if issubclass(kind, Effect) and output is Renderer.output:
            output = self.renderer.output = given
        if not isinstance(output, Output):
            raise Mistake(f"its `output` must be a pinna_sdk.Output, and is {type(output).__name__}")
        self.info = {"output": dataclasses.asdict(output), "latency_frames": self.renderer.latency_frames,
                     "tail_frames": self.renderer.tail_frames}
        self.shape = (output.channels, setup.block_frames)
        self.form = BlockFormat(told, kind.parameters, kind.source_parameters)
        self.reading_count = len(self.form.readings)
        self.head = struct.Struct(f"Q{len(kind.parameters)}d")

    def process(self, data: bytes) -> bytes:
        """The reply: the length of a failure's cause, the readings, the outputs, and the cause."""
        try:
            returned = self.renderer.process(Block(data, self.form))
            samples = np.asarray(returned)
            if samples.shape != self.shape or samples.dtype.kind not in "fiu":
                found = "None" if returned is None else f"{samples.dtype} of shape {samples.shape}"
                raise Mistake(f"`process` must return real numbers as [channel][frame], of shape {self.shape}, "
                              f"and returned {found}")
            readings = self.form.readings
            if len(readings) != self.reading_count:
                raise Mistake(f"it has no reading {list(readings)[-1]!r}")
            return (self.head.pack(0, *[float(readings.get(one.name, 0)) for one in self.form.parameters])
                    + samples.astype(np.float32, copy=False).tobytes())
        except BaseException as error:
            cause = cause_of(error).encode(errors="replace")[:2047]
            silence = bytes(self.head.size - LENGTH.size + 4 * int(self.shape[0]) * self.shape[1])
            return LENGTH.pack(len(cause)) + silence + cause


def serve(link: Link, script: Script) -> None:
    instance = None
    while True:
        ending, data = link.receive()
        if ending == ENDS_BLOCK and instance:
            link.send(instance.process(data))
            continue
        request = json.loads(data)
        instance = None
        script.unload()
        try:
            answer: dict[str, Any] = {}
            if request["do"] == "describe":
                answer = describe(script.load())
            elif request["do"] == "create":
                instance = Instance(script.load(), request, link)
                answer = instance.info
                gc.freeze()  # a search of all that it has imported for cycles would take longer than a block
            link.tell({**answer, "imports": list(script.imports().values())})
        except BaseException as error:
            link.tell({"error": cause_of(error), "imports": list(script.imports().values())})
