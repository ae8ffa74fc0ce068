"""Spatial audio: render a scene to an array, play it on a device, or steer one that a server plays.

Scenes and commands are dicts with the keys of Pinna's JSON. An array may stand for a signal.
"""
from __future__ import annotations

import json as _json
import os as _os
import pathlib as _pathlib
import sys as _sys
import typing as _typing
import warnings as _warnings

import numpy as _np
import numpy.typing as _npt

from . import _controllers, _native
from ._controllers import Client, Controller, Engine, Event, Playback, Receipt, Status
from ._native import Error
from ._values import Sound

__all__ = ["Client", "Controller", "Engine", "Error", "Event", "Playback", "Receipt", "Sound", "Status",
           "data_folder", "devices", "render", "renderers"]
__version__: str = _native.version()

# Renderers that are written in Python get the packages of this one.
if _sys.executable:
    _os.environ.setdefault("PINNA_PYTHON", _sys.executable)


def render(scene: _controllers.Scene, *, renderer: _controllers.Renderer | None = None,
           duration: float | None = None, modules: _typing.Sequence[_controllers.Path] = (), threads: int = 1,
           isolate: bool = False) -> _npt.NDArray[_np.float32]:
    """The whole scene as frames x channels: the samples that `pinna render` writes.

    The engine's warnings, and samples beyond full scale, become RuntimeWarnings.
    """
    with Engine(scene, renderer=renderer, duration=duration, modules=modules, threads=threads, isolate=isolate,
                endless=False) as engine:
        samples = engine.render()
        messages = [event.message for event in engine.events() if event.kind == "warning"]
        status = engine.status()
    if status.clips:
        messages.append(f"{status.clips} samples are beyond full scale; the peak is at {status.peak_db:+.1f} dB")
    for message in messages:
        _warnings.warn(message, RuntimeWarning, stacklevel=2)
    return samples


def renderers(modules: _typing.Sequence[_controllers.Path] = ()) -> dict[str, _typing.Any]:
    """What `pinna renderers --json` prints: "renderers", "presets" and "problems"."""
    folders = [_os.fsencode(folder) for folder in _controllers.folders(modules)]
    found: dict[str, _typing.Any] = _json.loads(_native.renderers(folders))
    return found


def devices() -> list[dict[str, _typing.Any]]:
    """Each with "backend", "name", "outputs", "inputs" and "sample_rates"."""
    return _native.devices()


def data_folder() -> _pathlib.Path:
    """The folder of the shipped presets/ and hrtf/."""
    return _pathlib.Path(_os.fsdecode(_native.data_folder()))
