"""What a renderer is given for each block. pinna/abi.h says what each field means.

A "start" value holds at the block's first frame and an "end" value at the next block's first.
"""
from __future__ import annotations

import functools
import struct
from typing import Any, Generic, Sequence, TypeVar

import numpy as np
import numpy.typing as npt

from ._parameters import Parameter, value_of

Floats = npt.NDArray[np.float32]
Integers = npt.NDArray[np.int32]
T = TypeVar("T")

# The structs of pinna/abi.h. The host tells their sizes, since they may grow.
POINTER = np.uintp
VECTOR = ("f4", 3)
QUATERNION = ("f4", 4)
BLOCK = [("size", "u4"), ("frames", "u4"), ("first_frame", "i8"), ("source_counts", "u4", 2), ("sources", POINTER),
         ("path_counts", "u4", 2), ("pointers", POINTER, 5), ("listener_position", *VECTOR), ("body", *QUATERNION),
         ("head", *QUATERNION), ("speed_of_sound", "f4")]
BLOCK_COUNTS = struct.Struct("IIqIIPI")
SOURCE = [("size", "u4"), ("flags", "u4"), ("slot", "i4"), ("reach_frames", "u4"), ("pointers", POINTER, 3),
          ("position", *VECTOR), ("relative_start", *VECTOR), ("relative_end", *VECTOR), ("reserved", "u4"),
          ("orientation", *QUATERNION), ("relative_orientation_start", *QUATERNION),
          ("relative_orientation_end", *QUATERNION)]
PATH = [("size", "u4"), ("flags", "u4"), ("slot", "i4"), ("kind", "i4"), ("samples", POINTER),
        ("direction_start", *VECTOR), ("direction_end", *VECTOR), ("distance_start", "f4"), ("distance_end", "f4"),
        ("source", "i4"), ("order", "i4"), ("wall", "i4")]


def struct_type(fields: Any, size: int) -> np.dtype[np.void]:
    known = np.dtype(fields, align=True)
    places: Any = known.fields
    return np.dtype({"names": list(places), "formats": [place[0] for place in places.values()],
                     "offsets": [place[1] for place in places.values()], "itemsize": size})


class Field(Generic[T]):
    """A field of the owner's structs, which costs nothing unless it is read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type) -> T:
        value: T = self if instance is None else instance._structs[self.name]
        return value


class Slots:
    slot = Field[Integers]()  # stays the same while its owner lasts: an index for your own state
    _structs: npt.NDArray[np.void]

    def __len__(self) -> int:
        return len(self._structs)

    @property
    def is_new(self) -> npt.NDArray[np.bool_]:
        """Where the slot has a new owner: forget what you kept for it."""
        flags: Integers = self._structs["flags"]
        return (flags & 1).astype(np.bool_)


class Paths(Slots):
    """The arrivals at the listener's head, already delayed and filtered. Each array has a row for each."""

    direction_start = Field[Floats]()  # of unit length, towards where it comes from
    direction_end = Field[Floats]()
    distance_start = Field[Floats]()
    distance_end = Field[Floats]()
    kind = Field[Integers]()  # 0 direct, 1 a reflection, 2 reverberation
    source = Field[Integers]()  # a row of Block.sources; -1 for reverberation
    order = Field[Integers]()
    wall = Field[Integers]()  # -1 unless a reflection

    def __init__(self, structs: npt.NDArray[np.void], with_history: Floats, frames: int) -> None:
        self._structs = structs
        self.with_history = with_history  # Setup.history_frames of the past, and then `samples`
        self.samples: Floats = with_history[:, -frames:]


class Sources(Slots):
    """Each array has a row for each source. Orientations are quaternions w, x, y, z."""

    position = Field[Floats]()  # in the scene, at the block's end
    relative_start = Field[Floats]()  # from the listener, in the output's frame
    relative_end = Field[Floats]()
    orientation = Field[Floats]()
    relative_orientation_start = Field[Floats]()
    relative_orientation_end = Field[Floats]()

    def __init__(self, structs: npt.NDArray[np.void], samples: Floats, tags: list[str], names: Sequence[str],
                 values: npt.NDArray[np.float64]) -> None:
        self._structs = structs
        self.samples = samples  # dry: with the source's gain, but no delay or distance loss
        self.tag = tags
        # By name. A choice is its index here.
        self.parameters_start: dict[str, npt.NDArray[np.float64]] = dict(zip(names, values[0].T))
        self.parameters_end: dict[str, npt.NDArray[np.float64]] = dict(zip(names, values[1].T))


class BlockFormat:
    """What all blocks of one instance have in common."""

    def __init__(self, told: dict[str, Any], parameters: Sequence[Parameter],
                 source_parameters: Sequence[Parameter]) -> None:
        self.block, self.source, self.path = map(struct_type, (BLOCK, SOURCE, PATH), told["sizes"])
        self.path_frames: int = told["history_frames"] + told["block_frames"]
        self.inputs: int = told["input"]["channels"] if told["input"] else 0
        self.parameters = parameters
        self.source_names = [parameter.name for parameter in source_parameters]
        self.readings = {one.name: one.default_number for one in parameters if one.output}


class Block:
    listener_position = Field[Floats]()  # these three at the block's end; directions already allow for them
    body = Field[Floats]()  # a quaternion w, x, y, z, in the scene
    head = Field[Floats]()  # on the body
    speed_of_sound = Field[float]()

    def __init__(self, data: bytes, form: BlockFormat) -> None:
        """`data` is in the order in which core/modules/python/bridge.cpp writes it."""
        _, frames, first_frame, self._source_count, _, _, self._path_count = BLOCK_COUNTS.unpack_from(data)
        self.frames: int = frames
        self.first_frame: int = first_frame  # counted from the start of the scene
        self.readings = form.readings  # write to it by name
        self._data, self._form = data, form
        self._at_source_values = form.block.itemsize + 16 * len(form.parameters)
        self._at_sources = self._at_source_values + 16 * self._source_count * len(form.source_names)
        self._at_paths = self._at_sources + self._source_count * form.source.itemsize
        self._at_source_samples = self._at_paths + self._path_count * form.path.itemsize
        self._at_path_samples = self._at_source_samples + 4 * self._source_count * frames
        self._at_inputs = self._at_path_samples + 4 * self._path_count * form.path_frames

    def _array(self, start: int, dtype: npt.DTypeLike, *shape: int) -> npt.NDArray[Any]:
        return np.ndarray(shape, dtype, self._data, start)

    def _values(self, row: int) -> dict[str, Any]:
        parameters = self._form.parameters
        numbers = struct.unpack_from(f"{len(parameters)}d", self._data,
                                     self._form.block.itemsize + 8 * row * len(parameters))
        return {one.name: value_of(one, number) for one, number in zip(parameters, numbers) if one.live}

    @property
    def _structs(self) -> Any:
        return self._array(0, self._form.block, 1)[0]

    @functools.cached_property
    def parameters_start(self) -> dict[str, Any]:
        """Of the live parameters, by name. Numbers are smoothed, and other types step."""
        return self._values(0)

    @functools.cached_property
    def parameters_end(self) -> dict[str, Any]:
        return self._values(1)

    @functools.cached_property
    def paths(self) -> Paths:
        return Paths(self._array(self._at_paths, self._form.path, self._path_count),
                     self._array(self._at_path_samples, np.float32, self._path_count, self._form.path_frames),
                     self.frames)

    @functools.cached_property
    def sources(self) -> Sources:
        count, names = self._source_count, self._form.source_names
        tags = self._data[self._at_inputs + 4 * self._form.inputs * self.frames:]
        return Sources(self._array(self._at_sources, self._form.source, count),
                       self._array(self._at_source_samples, np.float32, count, self.frames),
                       tags.decode(errors="replace").split("\0")[:-1], names,
                       self._array(self._at_source_values, np.float64, 2, count, len(names)))

    @property
    def inputs(self) -> Floats:
        """For an effect, [channel][frame]."""
        return self._array(self._at_inputs, np.float32, self._form.inputs, self.frames)
