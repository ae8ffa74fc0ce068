"""Measures loudspeaker renderers through the program. Run it to print the manual's figures of the decoders."""
import json
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from harness import ROOT, Pinna, at, one_source, sine
from measures import sidebands_db

RATE = 48000
# Sound from 1 m away then takes a whole number of frames, so a path is a copy of its signal.
WHOLE_FRAMES = {"speed_of_sound": 375}
TRAVEL = 128


def preset(renderer, **parameters):
    return {"renderer": renderer, "parameters": parameters}


def failure_of(pinna, scene):
    """What is said of a renderer that fails while it plays."""
    return pinna.run("render", pinna.write("scene.json", scene), "-o", "out.wav", status=1).stderr


def layout_of(angles):
    return {"loudspeakers": [{"azimuth": float(a), "elevation": float(e)} for a, e in angles]}


def shipped_angles(name):
    """Each channel's azimuth and elevation; NaN for an LFE."""
    entries = json.loads((ROOT / f"presets/layouts/{name}.json").read_text())["loudspeakers"]
    return np.array([[e.get("azimuth", np.nan), e.get("elevation", np.nan)] for e in entries])


def vectors(angles):
    azimuth, elevation = np.radians(np.asarray(angles, float)).T
    return np.stack([np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)], 1)


def sphere(count):
    """Evenly spread angles, on a Fibonacci spiral."""
    i = np.arange(count)
    return np.stack([i * 180 * (3 - np.sqrt(5)) % 360, np.degrees(np.arcsin(1 - (2 * i + 1) / count))], 1)


def circle(count, start=0):
    return np.stack([start + np.arange(count) * 360 / count, np.zeros(count)], 1)


def responses(pinna, renderer, angles, frames, before=0, **keys):
    """Impulse responses as direction x frame x channel, each from `before` frames ahead of the path's arrival."""
    sources = []
    (pinna.folder / "pulses").mkdir(exist_ok=True)
    for i, (azimuth, elevation) in enumerate(angles):
        pulse = np.zeros(before + i * frames + 1, np.float32)
        pulse[-1] = 1 / 16
        soundfile.write(pinna.folder / f"pulses/{i}.wav", pulse, RATE, "FLOAT")
        sources.append({"name": f"s{i}", "signal": {"file": f"pulses/{i}.wav"},
                        "position": at(float(azimuth), float(elevation))})
    total = len(angles) * frames
    out = pinna.render({"duration": (total + 2 * TRAVEL) / RATE, "environment": WHOLE_FRAMES, "renderer": renderer,
                        "sources": sources, **keys})
    return 16 * out[TRAVEL:TRAVEL + total].reshape(len(angles), frames, -1)


def gains(pinna, renderer, angles, **keys):
    """Direction x channel."""
    return responses(pinna, renderer, angles, 16, before=8, **keys).sum(axis=1)


def zipper_db(pinna, renderer, tone=1000, elevation=0, **keys):
    """Of a sine that makes one orbit in two seconds."""
    scene = one_source(sine(tone), at(0, elevation), 2.5, {"velocity": {"azimuth": 180}}, renderer=renderer, **keys)
    return sidebands_db(pinna.render(scene)[RATE // 2:], RATE, tone)


def decoder_figures(pinna, layout, count, **parameters):
    """The energy vector's mean and worst error in degrees, the range of loudness in dB, and the mean power.

    All but the last are taken above the horizon only, unless the layout has loudspeakers below it."""
    angles, placed = sphere(count), shipped_angles(layout)
    power = gains(pinna, preset("ambisonics", layout=layout, **parameters), angles) ** 2
    energy = power @ np.nan_to_num(vectors(placed))
    cosine = (energy * vectors(angles)).sum(axis=1) / np.linalg.norm(energy, axis=1)
    covered = (angles[:, 1] >= 0) | (np.nanmin(placed[:, 1]) < 0)
    error = np.degrees(np.arccos(np.minimum(cosine, 1)))[covered]
    loudness = 10 * np.log10(power.sum(axis=1))[covered]
    return error.mean(), error.max(), np.ptp(loudness), power.sum(axis=1).mean()


def print_decoder_table(pinna):
    cases = [(layout, order) for layout in ("cube", "7.1.4") for order in (1, 2)]
    print("| decoder | weights | " + " | ".join(f"`{layout}`, order {order}" for layout, order in cases) + " |")
    print("|---|---|" + "--:|" * len(cases))
    for decoder in ("allrad", "mode-matching", "sampling", "energy-preserving"):
        for weights in ("max-re", "basic", "in-phase"):
            cells = ["{:.1f}° ({:.0f}°), {:.1f} dB".format(
                *decoder_figures(pinna, layout, 500, order=order, decoder=decoder, weights=weights))
                for layout, order in cases]
            print(f"| `{decoder}` | `{weights}` | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_decoder_table(Pinna(Path(folder)))
