"""The pictures that come from running Pinna."""
import importlib
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from svg import BLUE, INK, ORANGE, Picture, Plot

Samples = NDArray[np.float64]
RATE = 48000
KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"


@dataclass
class Pinna:
    program: Path
    folder: Path

    def run(self, *arguments: str) -> None:
        subprocess.run([str(self.program), *arguments], cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def render(self, source: dict[str, object], **keys: object) -> Samples:
        """A scene of one source, as frames x ears."""
        (self.folder / "scene.json").write_text(json.dumps({"sources": [{"name": "s", **source}], **keys}))
        self.run("render", "scene.json", "-o", "out.wav")
        samples = (self.folder / "out.wav").read_bytes().split(b"data", 1)[1][4:]
        return np.frombuffer(samples, "<f4").reshape(-1, 2).astype(np.float64)


def decibels(power: Samples) -> Samples:
    levels: Samples = 10 * np.log10(power + 1e-30)
    return levels


def tone(hz: float, azimuth: float, speed: float) -> dict[str, object]:
    return {"signal": {"generator": "sine", "frequency": hz, "amplitude": 0.1},
            "position": {"azimuth": azimuth, "distance": 1.4}, "velocity": {"azimuth": speed}}


def orbit(pinna: Pinna, picture: Picture, left: float, hz: int) -> None:
    plot = Plot(picture, (left, 55), {x: f"{x + hz}" for x in range(-800, 801, 400)}, range(-160, 1, 40))
    plot.axes(f"An orbiting tone of {hz // 1000} kHz", "frequency (Hz)", "share of the energy in each 5 Hz (dB)")
    sound = pinna.render(tone(hz, 0, 180), duration=3, renderer="binaural")[RATE:]
    power = (np.abs(np.fft.rfft(sound * np.kaiser(len(sound), 20)[:, None], axis=0)) ** 2).sum(axis=1)
    bands = power[2 * (hz - 800):2 * (hz + 800)].reshape(-1, 10).sum(axis=1)  # a bin is 0.5 Hz wide
    plot.curve(np.arange(-797.5, 800, 5), decibels(bands / power.sum()), BLUE)


def against_file(pinna: Pinna, picture: Picture) -> None:
    octaves = {float(np.log2(hz)): f"{hz / 1000:g}" for hz in (250, 500, 1000, 2000, 4000, 8000, 16000)}
    plot = Plot(picture, (50, 365), octaves, range(-50, 21, 10))
    plot.axes("KEMAR at azimuth 45°", "frequency (kHz)", "level (dB); the SOFA file is dashed")
    with importlib.import_module("netCDF4").Dataset(KEMAR) as sofa:
        sofa.set_auto_mask(False)
        index = np.abs(sofa["SourcePosition"][:, :2] - [45, 0]).sum(axis=1).argmin()
        measured, rate = sofa["Data.IR"][index].T, int(sofa["Data.SamplingRate"][0])
    heard = pinna.render({"signal": {"generator": "impulse", "amplitude": 0.5}, "rolloff": 0,
                          "position": {"azimuth": 45, "distance": 1.4}}, duration=0.05, sample_rate=rate,
                         renderer={"renderer": "binaural", "parameters": {"calibration": "none"}}) * 2
    frequencies = np.geomspace(250, 16000, 300)
    for ear, colour, name in ((0, BLUE, "left ear"), (1, ORANGE, "right ear")):
        for response, is_file in ((heard, False), (measured, True)):
            spectrum = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(len(response))) / rate) @ response[:, ear]
            plot.curve(np.log2(frequencies), decibels(np.abs(spectrum) ** 2), INK if is_file else colour, is_file)
        picture.text((60, 530 + 19 * ear), name, colour, "start")


def swap(pinna: Pinna, picture: Picture) -> None:
    plot = Plot(picture, (470, 365), {x: f"{x}" for x in range(-20, 61, 20)}, range(-160, 1, 40))
    plot.axes("A switch from diotic to binaural", "time from the command (ms)", "peak level of a 440 Hz tone (dB)")
    sound = pinna.render(tone(440, 60, 90), duration=0.6, renderer="diotic",
                         timeline=[{"at": 0.3, "renderer": "binaural"}])
    offsets = np.arange(-300, 301)
    high_pass = (offsets == 0) - np.sinc(offsets * 4000 / RATE) * 4000 / RATE * np.kaiser(len(offsets), 18)
    treble = np.stack([np.convolve(ear, high_pass, "same") for ear in sound.T], axis=1)
    for signal, colour, name, row in ((sound, ORANGE, "the whole signal", 400), (treble, BLUE, "above 2 kHz", 419)):
        peaks = np.abs(signal[RATE * 280 // 1000:RATE * 360 // 1000]).reshape(40, -1).max(axis=1)
        plot.curve(np.arange(-19, 60, 2), decibels((peaks / np.abs(sound).max()) ** 2), colour)
        picture.text((800, row), name, colour, "end")


def sound_quality(pinna: Pinna) -> Picture:
    picture = Picture(840, 620, "The sound quality of the renderer binaural")
    orbit(pinna, picture, 50, 1000)
    orbit(pinna, picture, 470, 8000)
    against_file(pinna, picture)
    swap(pinna, picture)
    return picture


def results(pinna: Pinna) -> bytes:
    """A plot of the example MUSHRA test, with simulated listeners."""
    for subject in range(1, 5):
        pinna.run("test", "mushra", "--subject", f"s{subject}", "--results", "answers", "--simulate")
    pinna.run("results", "answers", "--figures", "plots")
    return (pinna.folder / "plots/conditions-1.svg").read_bytes()
