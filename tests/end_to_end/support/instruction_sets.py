"""The same scene with each instruction set that this processor has. It needs the build target stopwatch."""
import json
import subprocess

import numpy as np

from harness import BUILD, at, noise


def stopwatch(*words, **options):
    return subprocess.run([BUILD / "bin/stopwatch", *map(str, words)], check=True, stdout=subprocess.PIPE,
                          **options).stdout


def available():
    """The widest first. AVX3 is Highway's name for AVX-512."""
    return json.loads(stopwatch("arithmetic"))["vectors"]


def busy_scene(**keys):
    """Full-band noise that stands, drifts, orbits and flies past, in a room with air and reverberation."""
    motions = [{}, {"velocity": [0.02, 0, 0]}, {"velocity": [0, 0.3, 0]}, {"velocity": {"azimuth": 180}},
               {"velocity": {"azimuth": -40, "elevation": 20}}, {"velocity": [-30, 4, 0]}]
    sources = [{"name": f"s{i}", "signal": noise(i), "position": at(70 * i, 10 * i - 20, 1.5), **motion}
               for i, motion in enumerate(motions)]
    room = {"min": [-14, -3.5, -2.5], "max": [5, 4, 3], "materials": {"all": "plaster", "floor": "carpet"},
            "reverb": True}
    return {"block": 128, "sources": sources, "environment": {"room": room, "air": {"temperature_c": 20}}, **keys}


def differences_db(pinna, scene, seconds=0.3):
    """For each but the widest, the largest difference from its samples, against their peak."""
    file, blocks = pinna.write("vectors.json", scene), int(seconds * 48000 / scene["block"])
    names = available()
    widest, *others = (np.frombuffer(stopwatch("samples", file, name, blocks, env=pinna.env), np.float32).astype(float)
                       for name in names)
    return {name: 20 * np.log10(np.abs(other - widest).max() / np.abs(widest).max() + 1e-15)
            for name, other in zip(names[1:], others)}
