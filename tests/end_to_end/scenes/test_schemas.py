"""The JSON Schemas agree with the parser, and the shipped files with both."""
import copy
import json
import re

import jsonschema
import numpy as np
import pytest
import soundfile

from harness import ROOT, at, noise
from measures import db, rms

try:
    import referencing  # comes with jsonschema 4.18, whose RefResolver loses its way in unevaluatedProperties
except ImportError:
    referencing = None

PRESETS = ROOT / "presets"
SCHEMAS = {file.name: json.loads(file.read_text()) for file in (PRESETS / "schemas").glob("*.json")}


def validator(kind):
    schema = SCHEMAS[f"{kind}.schema.json"]
    if referencing:
        resources = [(uri, referencing.Resource.from_contents(one)) for uri, one in SCHEMAS.items()]
        return jsonschema.Draft202012Validator(schema, registry=referencing.Registry().with_resources(resources))
    return jsonschema.Draft202012Validator(schema, resolver=jsonschema.RefResolver("", schema, store=SCHEMAS))


def load(file):
    return json.loads(re.sub(r"^\s*//.*", "", file.read_text(), flags=re.MULTILINE))


@pytest.mark.parametrize("name", sorted(SCHEMAS))
def test_a_schema_is_well_formed(name):
    jsonschema.Draft202012Validator.check_schema(SCHEMAS[name])


@pytest.mark.parametrize("folder, kind", [("scenes", "scene"), ("rooms", "scene"), ("renderers", "preset")])
def test_shipped_files_follow_their_schema_and_describe_themselves(folder, kind):
    files = list((PRESETS / folder).glob("*.json"))
    assert files
    for file in files:
        validator(kind).validate(load(file))
        assert load(file)["description"]


@pytest.mark.parametrize("file", sorted((PRESETS / "scenes").glob("*.json")), ids=lambda file: file.stem)
def test_a_shipped_scene_renders_at_a_comfortable_level_with_no_warning(pinna, file):
    assert "warning" not in pinna.run("render", file, "-o", "out.wav").stderr
    heard = pinna.read("out.wav")
    assert heard.shape[1] == 2
    assert -20 < db(heard).max() < -1 and -42 < db(rms(heard)).max() < -18


def test_every_shipped_preset_sounds(pinna):
    names = [file.stem for file in (PRESETS / "renderers").glob("*.json")]
    scene = {"duration": 0.1, "sources": [{"name": "s", "signal": noise(), "position": at(20)}]}
    pinna.write("jobs.jsonl", "\n".join(json.dumps({"scene": scene, "renderer": name, "output": f"{name}.wav"})
                                        for name in names))
    assert "warning" not in pinna.run("batch", "jobs.jsonl").stderr
    levels = {name: db(np.linalg.norm(rms(pinna.read(f"{name}.wav"))) / 0.05) for name in names}
    assert levels and all(-12 < level < 12 for level in levels.values()), levels


ANGLES = {"yaw": 1, "pitch": 2, "roll": 3}
EVERY_KEY = {
    "$schema": "x", "version": 1, "description": "x", "sample_rate": 8000, "block": 16, "duration": 0.01,
    "start": 0, "run_up": 0, "interpolation": "precise",
    "smoothing_ms": 5, "channels": 2, "latency_ms": 5, "max_sources": 16, "max_paths": 256, "rack": ["diotic"],
    "renderer": {"renderer": "diotic", "name": "x", "parameters": {}, "gain_db": -1, "monitor": None},
    "listener": {"position": [0, 0, 0], "velocity": [0, 0, 0], "trajectory": None, "orientation": ANGLES,
                 "head": ANGLES, "head_delay_ms": 1, "head_rate_hz": 60, "position_delay_ms": 1,
                 "position_rate_hz": 60, "trajectory_paused": False, "trajectory_loop": True},
    "environment": {
        "speed_of_sound": 340, "reference_distance": 2, "surface_order": 1,
        "air": {"temperature_c": 10, "humidity_percent": 40, "pressure_kpa": 90},
        "room": {"min": [-3, -3, -3], "max": [3, 3, 3], "order": 1, "reverb": {"decay": 0.5, "gain_db": -3},
                 "materials": {"all": "wood", "floor": {"absorption": [0.1] * 6}}},
        "surfaces": [{"corners": [[2, 0, 0], [2, 1, 0], [2, 0, 1]], "material": "glass", "transmission_loss_db": 9}]},
    "sources": [
        {"name": "a", "signal": {"file": "a.wav", "channel": 1, "loop": True, "format": "channels"},
         "position": at(1), "velocity": at(1), "orientation": ANGLES, "frame": "world", "gain_db": -1, "reach": 50,
         "enabled": True, "transport": "play", "radius": 0.2, "rolloff": 1, "tag": "x", "parent": None,
         "directivity": {"inner": 30, "outer": 60, "outside_db": -9},
         "reflections": {"floor": {"enabled": True, "offset": [0, 0, 0], "gain_db": -1}}},
        {"name": "b", "signal": {"link": "a", "channel": 1}, "directivity": "cardioid"},
        {"name": "c", "signal": {"generator": "sine", "frequency": 100, "amplitude": 0.1}},
        {"name": "d", "signal": {"generator": "pink", "seed": 1, "amplitude": 0.1}},
        {"name": "e", "signal": {"generator": "impulse", "period": 1, "amplitude": 0.1}}],
    "timeline": [
        {"at": 0, "over": 1, "source": "a", "gain_db": -3}, {"at": 0, "remove": "e"},
        {"at": 0, "add": {"name": "f", "signal": {"link": "c"}}}, {"at": 0, "over": 1, "listener": {}},
        {"at": 0, "environment": {"air": None}}, {"at": 0, "renderer": "diotic", "fade": "gap", "fade_ms": 1},
        {"at": 0, "source": "c", "transport": "pause", "fade_ms": 1, "smooth": False}, {"at": 0, "mark": "x"},
        {"at": 0, "parameters": {}}, {"at": 1, "stop": True}]}


def mistakes(value, path=()):
    """Places in a document, each with a value to put there: of a wrong type, out of range, or under a wrong key."""
    if isinstance(value, dict):
        if path[-1:] != ("parameters",):
            yield (*path, "unknown"), 1
        for key, member in value.items():
            yield from mistakes(member, (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value if isinstance(value[0], dict) else value[:1]):
            yield from mistakes(item, (*path, index))
    elif isinstance(value, (int, float)) and not isinstance(value, bool):
        yield from ((path, wrong) for wrong in (1e17, -1e17, "1"))
    if path:
        yield path, [[]]


def changed(document, path, value):
    document = place = copy.deepcopy(document)
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    return document


def test_the_schema_and_the_parser_take_and_refuse_the_same_scenes(pinna):
    soundfile.write(pinna.folder / "a.wav", np.zeros(80), 8000)
    cases = [(("description",), "unchanged"), *mistakes(EVERY_KEY)]
    jobs = [{"scene": changed(EVERY_KEY, *case), "output": f"{n}.wav"} for n, case in enumerate(cases)]
    pinna.write("jobs.jsonl", "\n".join(map(json.dumps, jobs)))
    messages = pinna.run("batch", "jobs.jsonl", status=1).stderr
    assert (pinna.folder / "0.wav").exists(), messages.splitlines()[:2]
    validator("job").validate(jobs[0])

    def schema_takes(job, key):
        """Only the part that was changed is checked, which is quicker."""
        return validator("job").is_valid({**job, "scene": {key: job["scene"][key]}})
    assert not [case for case, job in zip(cases, jobs)
                if schema_takes(job, case[0][0]) != (pinna.folder / job["output"]).exists()]
