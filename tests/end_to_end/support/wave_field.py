"""The field of loudspeakers in free space, each an ideal point source."""
import json

import numpy as np

from harness import ROOT, at, impulse, one_source
from panning import RATE, preset, vectors

SPEED = 343


def shipped_layout(name):
    return json.loads((ROOT / f"presets/layouts/{name}.json").read_text())


def layout_at(places):
    """From x and y."""
    return {"loudspeakers": [at(np.degrees(np.arctan2(y, x)), 0, np.hypot(x, y)) for x, y in places]}


def places_of(layout):
    entries = layout["loudspeakers"]
    return (vectors([(entry["azimuth"], entry.get("elevation", 0)) for entry in entries])
            * [[entry["distance"]] for entry in entries])


def wfs_response(pinna, layout, azimuth, distance, wave="point", keys=None, **parameters):
    """Frame x channel, for a pulse of 1 that passes the reference point 20 ms in."""
    scene = one_source(impulse(0.1), at(azimuth, 0, distance), 0.16, {"rolloff": 0, "parameters": {"wave": wave}},
                       renderer=preset("wfs", layout=layout, **parameters),
                       environment={"speed_of_sound": distance / 0.02}, **(keys or {}))
    return 10 * pinna.render(scene)


def spectra(response, frequencies, rate=RATE):
    """Frequency x channel, with time counted from 20 ms."""
    return np.exp(-2j * np.pi * np.outer(frequencies, np.arange(len(response)) / rate - 0.02)) @ response


def field(response, places, frequencies, point=(0, 0, 0), rate=RATE):
    """The pressure at a point, against that of the farthest loudspeaker at the origin."""
    farthest, apart = np.linalg.norm(places, axis=1).max(), np.linalg.norm(places - point, axis=1)
    travel = farthest / apart * np.exp(-2j * np.pi * np.outer(frequencies, apart - farthest) / SPEED)
    return (spectra(response, frequencies, rate) * travel).sum(axis=1)


def gains_and_delays(response):
    """Of each channel's one pulse. Delays are in frames from 20 ms."""
    gains = response.sum(axis=0)
    return gains, (np.arange(len(response)) - 0.02 * RATE) @ response / np.where(gains == 0, np.nan, gains)
