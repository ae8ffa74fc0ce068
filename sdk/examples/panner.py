"""A stereo panner. The host has already delayed and attenuated each arrival of sound, a "path".

A renderer only decides how much of each path goes to each output.
"""
import numpy as np
import numpy.typing as npt
import pinna_sdk as sdk


def gains(directions: npt.NDArray[np.float32], width: float) -> npt.NDArray[np.float64]:
    """[ear][path]. y points to the left. The squares of the two ears' gains sum to 1."""
    towards_ear = np.outer([width, -width], directions[:, 1])
    result: npt.NDArray[np.float64] = np.sin((1 + towards_ear) * np.pi / 4)
    return result


class Panner(sdk.Renderer):
    """Pans each path between the two ears."""

    version = "1.0"
    author = "The Pinna authors"
    date = "2026-12-21"
    parameters = [sdk.number("width", "How far sources move from the centre.", 1, 0, 1, live=True)]

    def __init__(self, setup: sdk.Setup) -> None:
        self.ramp = np.arange(setup.block_frames) / setup.block_frames

    def process(self, block: sdk.Block) -> npt.ArrayLike:
        paths = block.paths
        start = gains(paths.direction_start, block.parameters_start["width"]) @ paths.samples
        end = gains(paths.direction_end, block.parameters_end["width"]) @ paths.samples
        # A gain that glides from the block's start to its end makes no click.
        return np.asarray(start + (end - start) * self.ramp)
