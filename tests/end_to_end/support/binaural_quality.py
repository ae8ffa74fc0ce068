"""The figures of merit of headphone rendering, for the tests and for the manual."""
import netCDF4
import numpy as np

from harness import KEMAR, at, impulse, one_source, sine
from measures import band_levels_db, click_db, interaural_delay_s, pitch_hz, sidebands_db
from panning import RATE, preset


def responses_at(pinna, renderer, places, rate=RATE, tags=(), **keys):
    """Place x frame x ear. Each lasts 16 ms, and its sound reaches the centre of the head after 4 ms.

    Distance has no loss, and sound is so fast that it takes 1 ms for each metre."""
    frames, lead = round(0.016 * rate), 0.004
    sources = [{"name": f"s{i}", "signal": impulse(1 / 16), "position": place, "rolloff": 0, "transport": "pause"}
               for i, place in enumerate(places)]
    for source, tag in zip(sources, tags):
        source["tag"] = tag
    timeline = [{"at": (i * frames + round((lead - place["distance"] / 1000) * rate)) / rate, "source": f"s{i}",
                 "transport": "play"} for i, place in enumerate(places)]
    out = pinna.render({"sample_rate": rate, "duration": len(places) * frames / rate, "renderer": renderer,
                        "environment": {"speed_of_sound": 1000}, "sources": sources, "timeline": timeline, **keys})
    return 16 * out.reshape(len(places), frames, 2)


def errors_against_file(pinna, rate, step=1, **parameters):
    """For every `step`th measurement of the default set: each ear's RMS error in dB, and the delay's error in s."""
    with netCDF4.Dataset(KEMAR) as sofa:
        sofa.set_auto_mask(False)
        places, measured = sofa["SourcePosition"][::step], sofa["Data.IR"][::step].transpose(0, 2, 1)
        file_rate = float(sofa["Data.SamplingRate"][0])
    heard = responses_at(pinna, preset("binaural", calibration="none", **parameters),
                         [at(*place) for place in places.tolist()], rate)
    level = [band_levels_db(a, rate) - band_levels_db(b, file_rate) for a, b in zip(heard, measured)]
    delay = [interaural_delay_s(a, rate) - interaural_delay_s(b, file_rate) for a, b in zip(heard, measured)]
    return np.sqrt(np.mean(np.square(level), axis=1)), np.abs(delay)


def orbit_db(pinna, hz, renderer, elevation=0, distance=1.4, speed=180, **keys):
    """The sidebands of a sine over 2 s: one whole turn at the default speed, in degrees a second."""
    scene = one_source(sine(hz), at(0, elevation, distance), 3, {"velocity": {"azimuth": speed}}, renderer=renderer,
                       **keys)
    return sidebands_db(pinna.render(scene)[RATE:], RATE, hz)


def approach(pinna, hz, renderer):
    """The sidebands of a sine that comes head on at 10 m/s, and how far its pitch is from Doppler's."""
    scene = one_source(sine(hz), [30, 0, 0], 2.5, {"velocity": [-10, 0, 0]}, renderer=renderer)
    sound = pinna.render(scene)[RATE // 2:]
    shifted_hz = hz * 343 / (343 - 10)
    return sidebands_db(sound, RATE, shifted_hz), pitch_hz(sound[:, 0], RATE) - shifted_hz


def swap(pinna, old, new):
    """The click of a swap under a moving 440 Hz, and the largest difference from `new` alone from 50 ms on."""
    scene = one_source(sine(440, 0.5), at(60, 0, 1.4), 0.6, {"velocity": {"azimuth": 90}})
    swapped = pinna.render({**scene, "renderer": old, "timeline": [{"at": 0.3, "renderer": new}]})
    alone = pinna.render({**scene, "renderer": new})
    return click_db(swapped[RATE // 10:], RATE), np.abs(swapped - alone)[round(0.35 * RATE):].max()


def worst_orbit_db(pinna, hz, renderer, elevations=(0, 5, 35), **keys):
    """The same, as the worst over elevations and over where the window is centred, in steps of 30 degrees."""
    worst = -np.inf
    for elevation in elevations:
        sound = pinna.render(one_source(sine(hz), at(0, elevation, 1.4), 4, {"velocity": {"azimuth": 180}},
                                        renderer=renderer, **keys))
        worst = max(worst, *(sidebands_db(sound[first:first + 2 * RATE], RATE, hz)
                             for first in range(RATE // 6, 2 * RATE + 1, RATE // 6)))
    return worst
