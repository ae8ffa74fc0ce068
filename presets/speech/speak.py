#!/usr/bin/python3
"""Synthesises the speech of the examples again. It needs espeak-ng and python3-soundfile.

The files are kept in the source, so that an example sounds the same whichever version of eSpeak NG a system has.
"""
import argparse
import importlib
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

soundfile = importlib.import_module("soundfile")
Samples = NDArray[np.float64]
RATE = 22050  # of eSpeak NG
LEVEL_DB = -24  # the RMS of each sentence, without the silence around it

# Each file is a list of (start in seconds, voice, text). The scene `tour` moves its source between these times.
FILES = {
    "guide": [
        (0.3, "en-us+f3", "I am in front of you."),
        (3, "en-us+f3", "Now I am on your left side."),
        (6, "en-us+f3", "Now I am just behind you."),
        (9, "en-us+f3", "This is your right side."),
        (12, "en-us+f3", "This is above your head."),
        (15, "en-us+whisperf", "And this is close to your left ear."),
        (19, "en-us+f3", "At last, I circle once around you, and then I cross the room, until I am far away.")],
    "baker": [
        (0.1, "en-us+f3", "First mix the flour with salt and warm water. Press the dough until it is soft and smooth. "
         "Let it rest for six hours in a cool place. Then shape two loaves, and bake them until the crust is dark.")],
    "sailor": [
        (0.4, "en+m3", "We left the harbour just before sunrise. A fresh wind from the south pushed us past the "
         "islands. At noon the sea was as flat as glass. So we sat in the shade of the sail, and fished until dusk.")],
    "astronomer": [
        (0.7, "en-gb-scotland+m1", "Choose a clear night, far from the city. Your eyes need some time to see the "
         "faintest stars. Look to the east, just above the trees. That steady yellow spot is the planet Saturn.")],
    # 0 and 7 have two syllables, which would give them away.
    **{f"digits/{digit}": [(0, "en", digit)] for digit in "12345689"}}


def spoken(voice: str, text: str) -> Samples:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["espeak-ng", "-v", voice, "-s", "150", "-w", f"{folder}/text.wav", text], check=True)
        samples: Samples
        samples, rate = soundfile.read(f"{folder}/text.wav")
    if rate != RATE:
        raise SystemExit(f"the voice {voice} has the rate {rate} Hz, and not {RATE} Hz")
    sounding = np.flatnonzero(samples)
    rms = float(np.sqrt(np.mean(samples[sounding[0]:sounding[-1] + 1] ** 2)))
    return samples * (10 ** (LEVEL_DB / 20) / rms)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent, help="where to write the files")
    folder = parser.parse_args().folder
    for name, sentences in FILES.items():
        samples = np.zeros(0)
        for start, voice, text in sentences:
            pause = round(start * RATE) - len(samples)
            if pause < 0:
                raise SystemExit(f'{name}: the sentence before "{text}" is too long')
            samples = np.concatenate([samples, np.zeros(pause), spoken(voice, text)])
        file = folder / f"{name}.ogg"
        file.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(file, samples, RATE)


if __name__ == "__main__":
    main()
