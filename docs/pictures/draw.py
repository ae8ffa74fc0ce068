#!/usr/bin/python3
"""Draws the SVG pictures of the manual again. It needs a build, NumPy and netCDF4."""
import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import diagrams
import measurements

HERE = Path(__file__).resolve().parent


def main() -> None:
    program = Path(os.environ.get("PINNA_BUILD", HERE.parents[1] / "build")).resolve() / "bin/pinna"
    with tempfile.TemporaryDirectory() as folder:
        pinna = measurements.Pinna(program, Path(folder))
        pictures: dict[str, Callable[[Path], object]] = {
            "axes": lambda file: diagrams.axes().save(file),
            "signal-flow": lambda file: diagrams.signal_flow().save(file),
            "room-paths": lambda file: diagrams.room_paths().save(file),
            "sound-quality": lambda file: measurements.sound_quality(pinna).save(file),
            "results": lambda file: file.write_bytes(measurements.results(pinna))}
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("names", nargs="*", help=f"some of {', '.join(pictures)}; all by default")
        parser.add_argument("--folder", type=Path, default=HERE, help="where to write them; this folder by default")
        options = parser.parse_args()
        names = options.names or pictures
        if unknown := set(names) - set(pictures):
            parser.error(f"there is no picture {min(unknown)}")
        options.folder.mkdir(parents=True, exist_ok=True)
        for name in names:
            pictures[name](options.folder / f"{name}.svg")


if __name__ == "__main__":
    main()
