"""The classes that a renderer derives from, and what it is told at its start."""
from __future__ import annotations

import dataclasses
import os
from typing import Any, ClassVar, Literal, Sequence

import numpy as np
import numpy.typing as npt

from ._blocks import Block, Floats
from ._link import Link
from ._parameters import Parameter


@dataclasses.dataclass(frozen=True)
class Loudspeaker:
    channel: int  # from 0
    direction: Sequence[float]  # x, y, z of unit length, from the listener's body
    distance: float
    is_lfe: bool = False


@dataclasses.dataclass(frozen=True)
class Output:
    """What the channels are. Directions come in the frame of the head for "headphones" and for "head", which
    is any number of microphones, and in that of the body for "loudspeakers" and "ambisonic" (ACN, SN3D)."""

    kind: Literal["headphones", "head", "loudspeakers", "ambisonic"] = "headphones"
    channels: int = 2
    loudspeakers: Sequence[Loudspeaker] = ()


def output_of(told: dict[str, Any]) -> Output:
    return Output(told["kind"], told["channels"], tuple(Loudspeaker(**one) for one in told["loudspeakers"]))


@dataclasses.dataclass
class Setup:
    """None of it changes during an instance's life."""

    sample_rate: int
    block_frames: int
    history_frames: int  # of Paths.with_history
    max_sources: int  # every source's slot is below this
    max_paths: int  # every path's slot is below this
    is_offline: bool
    values: dict[str, Any]  # of the parameters, by name
    input: Output  # what comes before an effect; for a renderer it has no channels
    _link: Link | None = dataclasses.field(repr=False)

    def open_layout(self, layout: str) -> Output:
        """The loudspeakers of a shipped layout's name, of a file, or of a layout parameter's value."""
        return output_of(self._open("layout", layout)[1])

    def open_responses(self, file: str | os.PathLike[str] = "") -> tuple[Floats, Floats]:
        """A SOFA file's directions, [response][x, y, z], and its impulse responses at this sample rate,
        [response][receiver][frame]. With no file, those of the default HRTF set."""
        link, answer = self._open("responses", os.path.abspath(file) if file else "")
        directions = np.frombuffer(link.receive()[1], np.float32).reshape(-1, 3)
        return directions, np.frombuffer(link.receive()[1], np.float32).reshape(answer["shape"])

    def _open(self, kind: str, name: str) -> tuple[Link, dict[str, Any]]:
        if self._link is None:
            raise RuntimeError("layouts and responses can only be opened in __init__")
        self._link.tell({"open": kind, "name": name})
        answer = self._link.receive_message()
        if "error" in answer:
            raise ValueError(answer["error"])
        return self._link, answer


class Renderer:
    """Turns paths into channels. The first paragraph of a subclass's docstring is its description."""

    version: ClassVar[str] = ""
    author: ClassVar[str] = ""
    date: ClassVar[str] = ""  # YYYY-MM-DD
    parameters: ClassVar[Sequence[Parameter]] = ()
    source_parameters: ClassVar[Sequence[Parameter]] = ()  # numbers, integers, booleans and choices

    # Pinna reads these once, after __init__.
    output: Output = Output()
    latency_frames: int = 0  # how late a path from straight ahead comes out
    tail_frames: int = 0  # beyond that, how long the output may last after the input is silent

    def __init__(self, setup: Setup) -> None:
        """May take its time. An exception refuses the setup, and the user sees it."""

    def process(self, block: Block) -> npt.ArrayLike:
        """The next block, as [channel][frame]."""
        raise NotImplementedError(f"{type(self).__name__} has no method `process`")


class Effect(Renderer):
    """Takes Block.inputs, and no paths. Unless it sets `output`, it keeps the layout that it is given."""
