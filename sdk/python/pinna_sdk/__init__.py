"""Renderers and effects for Pinna, written in Python.

A file holds one subclass of Renderer or of Effect, and the file's name is the renderer's. Pinna runs it
in a child process. Units are metres and frames; x is ahead, y to the left and z up. Sound is in arrays
of [channel or path][frame]. What Pinna hands over is read-only, and may be kept.

SPDX-License-Identifier: MIT
"""
from ._blocks import Block, Paths, Sources
from ._parameters import Parameter, boolean, choice, file, integer, layout, number, reading, text
from ._renderer import Effect, Loudspeaker, Output, Renderer, Setup

__all__ = ["Block", "Effect", "Loudspeaker", "Output", "Parameter", "Paths", "Renderer", "Setup", "Sources",
           "boolean", "choice", "file", "integer", "layout", "number", "reading", "text"]
