"""What a renderer's users can set. Pinna checks each value before the renderer sees it."""
from __future__ import annotations

import dataclasses
import math
from typing import Any, Sequence


@dataclasses.dataclass(frozen=True)
class Parameter:
    """Made by the functions below. A change of one that is not `live` makes a new instance."""

    type: str
    name: str
    description: str
    default_number: float = 0
    minimum: float = 0
    maximum: float = 0
    unit: str = ""
    live: bool = False
    output: bool = False
    default_text: str = ""
    choices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, (self.default_number, self.minimum, self.maximum))):
            raise ValueError(f"the default, minimum and maximum of {self.name!r} must be finite")


def value_of(parameter: Parameter, number: float, text: str = "") -> Any:
    """A value in the ABI's form, as a float, an int, a bool or a str."""
    if parameter.type == "number":
        return float(number)
    if parameter.type == "integer":
        return int(number)
    if parameter.type == "boolean":
        return bool(number)
    return parameter.choices[int(number)] if parameter.type == "choice" else text


def number(name: str, description: str, default: float, minimum: float, maximum: float, unit: str = "", *,
           live: bool = False) -> Parameter:
    return Parameter("number", name, description, float(default), float(minimum), float(maximum), unit, live)


def integer(name: str, description: str, default: int, minimum: int, maximum: int, unit: str = "", *,
            live: bool = False) -> Parameter:
    return Parameter("integer", name, description, float(default), float(minimum), float(maximum), unit, live)


def boolean(name: str, description: str, default: bool, *, live: bool = False) -> Parameter:
    return Parameter("boolean", name, description, float(default), live=live)


def choice(name: str, description: str, choices: Sequence[str], *, live: bool = False) -> Parameter:
    """The first choice is the default."""
    if isinstance(choices, str):
        raise TypeError(f"the choices of {name!r} must be a list of words")
    return Parameter("choice", name, description, live=live, choices=tuple(choices))


def text(name: str, description: str, default: str = "") -> Parameter:
    return Parameter("text", name, description, default_text=default)


def file(name: str, description: str) -> Parameter:
    """Its value is an absolute path, or "" when none is given."""
    return Parameter("file", name, description)


def layout(name: str, description: str, default: str) -> Parameter:
    """Its value is for Setup.open_layout."""
    return Parameter("layout", name, description, default_text=default)


def reading(name: str, description: str, minimum: float, maximum: float, unit: str = "") -> Parameter:
    """A number that the renderer writes to Block.readings, for hosts to show. It starts at its minimum."""
    return dataclasses.replace(number(name, description, minimum, minimum, maximum, unit), output=True)
