"""Scenes, presets, layouts and trajectories as editors and spreadsheets save them, and with people's slips."""
import json

import numpy as np
import pytest

from harness import at, noise, one_source
from panning import gains, preset

WALK = "time,azimuth,elevation,distance\n0,40.5,0,1\n0.05,-20.25,10,1.5\n"
RING = "channel,azimuth,distance\n3,67.5,2\n1,-22.5,2.25\n2,180,2\n"
FILES = {
    "scène 1.json": json.dumps({"description": "Zoë's walk", "duration": 0.05, "renderer": "régie 2/preset.json",
                                "sources": [{"name": "s", "signal": noise(), "trajectory": "régie 2/walk.csv"}]},
                               indent=2, ensure_ascii=False) + "\n",
    "régie 2/preset.json": json.dumps(preset("vbap", layout="ring.csv"), indent=2) + "\n",
    "régie 2/ring.csv": RING,
    "régie 2/walk.csv": WALK,
}


def rendered(pinna, encoding="utf-8", newline="\n", documents=str, tables=str):
    (pinna.folder / "régie 2").mkdir(exist_ok=True)
    for name, text in FILES.items():
        changed = (tables if name.endswith(".csv") else documents)(text)
        (pinna.folder / name).write_text(changed, encoding, newline=newline)
    pinna.run("render", "scène 1.json", "-o", "sortie é.wav")
    return pinna.read("sortie é.wav")


def continental(table):
    return table.replace(",", ";").replace(".", ",")


WAYS = {
    "byte-order mark": {"encoding": "utf-8-sig", "newline": "\r\n"},
    "UTF-16": {"encoding": "utf-16", "newline": "\r\n", "tables": lambda text: text.replace(",", "\t")},
    "UTF-16 without a mark": {"encoding": "utf-16-be"},
    "classic Mac": {"newline": "\r"},
    "comments": {"documents": lambda text: "/* à lire */\n" + text.replace("\n", " // a \"note, [\n"),
                 "tables": lambda text: "# by hand\n" + text.replace("\n", " # a note\n")},
    "backslashes": {"documents": lambda text: text.replace("/", "\\\\")},
    "decimal commas": {"tables": continental},
    "title and empty rows": {"tables": lambda text: "Take 3;;\n;;\n" + continental(text).replace("\n", ";\n;;\n\n")},
    "capitals": {"tables": str.upper},
    "short headings": {"tables": lambda text: text.replace("time", "t (s)").replace("azimuth", "Az [°]")},
    "quoted": {"tables": lambda text: "".join('"' + '","'.join(row.split(",")) + '"\n' for row in text.split())},
    "NumPy": {"tables": lambda text: "# " + text.replace(",", " ")},
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_gives_the_clean_files_sound(pinna, way):
    clean = rendered(pinna)
    assert np.abs(clean).max(axis=0)[[0, 2]].min() > 0.01
    assert np.array_equal(rendered(pinna, **WAYS[way]), clean)


@pytest.mark.parametrize("locale", ["C", "de_DE.UTF-8", "tr_TR.ISO-8859-9"])
def test_the_locale_changes_nothing_whether_it_is_installed_or_not(pinna, locale):
    clean = rendered(pinna)
    pinna.env["LC_ALL"] = locale
    assert np.array_equal(rendered(pinna, tables=str.upper), clean)


@pytest.mark.parametrize("name, text", [
    ("iem.json", json.dumps({"LoudspeakerLayout": {"Loudspeakers": [
        {"Azimuth": a, "Elevation": e, "Radius": 1, "Channel": c, "IsImaginary": e < 0, "Gain": 1}
        for a, e, c in [(270, 0, 2), (0, -90, 4), (0, 45, 3), (90, 0, 1)]]}})),
    ("a.ambdec", "/dec/speakers 3\n/speakers/{\nadd_spkr L 1 90 0\nadd_spkr R 1 -90 0\nadd_spkr U 1 0 45\n/}\n"),
    ("ssr.asd", "<asdf><reproduction_setup>" + "".join(
        f'<loudspeaker><position x="{x}" y="{y}" z="{x}"/></loudspeaker>'
        for x, y in [(0, 1), (0, -1), (0.5 ** 0.5, 0)]) + "</reproduction_setup></asdf>"),
    ("ear.yaml", "speakers:\n" + "".join(f"- channel: {c}\n  position: {{az: {a}, el: {e}, r: 1}}\n"
                                         for a, e, c in [(0, 45, 2), (90, 0, 0), (-90, 0, 1)])),
    ("places.txt", "right front up\n-2 0 0\n2 0 0\n0 1.41421356 1.41421356\n")], ids=lambda value: value[:10])
def test_another_program_s_layout_puts_each_source_on_its_channel(pinna, name, text):
    (pinna.folder / name).write_text(text, "utf-8-sig", newline="\r\n")
    got = gains(pinna, preset("vbap", layout=name), [(90, 0), (-90, 0), (0, 45)])
    assert got == pytest.approx(np.eye(3), abs=1e-5)


@pytest.mark.parametrize("line, advice", [
    ('"duration": 1,}', "remove the comma"), ('"duration": 1,5}', "decimal point"),
    ('"duration": 1 "block": 64}', "comma may be missing"), ('"duration": .5}', "0.5"),
    ("'duration': 1}", "straight double quotes"), ("“duration”: 1}", "straight double quotes"),
    ("duration: 1}", "double quotes"), ('"duration": None}', "null"), ("# a note", "//"),
    (r'"renderer": "C:\Users\me.json"}', "backslash"), ('"renderer": "vbap}\n', "closing quote"),
    ('"sources": [', "closing bracket")])
def test_a_slip_in_json_gets_its_line_and_its_remedy(pinna, line, advice):
    pinna.refuses("{\n" + line, "scene.json: line 2", advice)


@pytest.mark.parametrize("name, content, words", [
    ("scene.yaml", b"# mine\nduration: 4\n", ["this is YAML", "to JSON"]),
    ("scene", b"sources:\n  - name: a\n", ["this is YAML"]),
    ("scene.asd", b"<?xml version='1.0'?>\n<asdf/>", ["this is XML"]),
    ("scene.toml", b"[scene]\nduration = 4\n", ["TOML"]), ("walk.csv", b"time,x\n0,1\n", ["a table", "trajectory"]),
    ("eq.txt", b"Preamp: -3 dB\n", ["AutoEq", "equaliser"]), ("book.xlsx", b"PK\3\4\0\0", ["office", "CSV"]),
    ("head.sofa", b"\x89HDF\r\n\x1a\n\0\0", ["SOFA", "hrtf"])])
def test_a_file_that_is_no_scene_is_named_for_what_it_is(pinna, name, content, words):
    (pinna.folder / name).write_bytes(content)
    message = pinna.run("render", "./" + name, "-o", "out.wav", status=1).stderr
    assert all(word in message for word in [name, *words]) and "line 1" not in message


@pytest.mark.parametrize("keys", [{"banana": 1}, {"renderer": "hoa"}, {"timeline": [{"source": "t", "gain_db": 0}]}])
def test_no_name_is_suggested_unless_it_is_near(pinna, keys):
    pinna.write("scene.json", one_source(noise(), at(0), **keys))
    assert "did you mean" not in pinna.run("render", "scene.json", "-o", "out.wav", status=1).stderr


def test_a_code_page_is_not_guessed(pinna):
    (pinna.folder / "old.json").write_text('{\n"description": "régie"}', "cp1252")
    message = pinna.run("render", "old.json", "-o", "out.wav", status=1).stderr
    assert "old.json: line 2" in message and "save the file as UTF-8" in message


@pytest.mark.parametrize("table, words", [
    ("0,1,2,3\n", ["time,x,y,z"]),
    ("time,azimut\n0,1\n", ['did you mean "azimuth"']),
    ("time,x,y\n0,1,5,2\n", ["line 2", "semicolons"]),
    ("time;x\n0,5;1\n1;1.250\n", ["line 3", "thousands"]),
    ("time,x\n0,1\n2,1\n1,1\n", ["line 4", "does not come after"]),
    ("time,x,azimuth\n0,1,2\n", ["time,x,y,z or"])])
def test_an_ambiguous_trajectory_is_refused_with_the_cause(pinna, table, words):
    pinna.write("walk.csv", table)
    pinna.refuses(one_source(noise(), at(0), source={"trajectory": "walk.csv"}),
                  "sources[0].trajectory", "walk.csv", *words)


ROOM = {"min": [-2, -2, -2], "max": [2, 2, 2]}


@pytest.mark.parametrize("keys, words", [
    ({"Duration": 1}, ['"Duration"', 'mean "duration"']),
    ({"source": {"gain": 1}}, ["sources[0]", 'mean "gain_db"']),
    ({"source": {"gain_db": "-6"}}, ["sources[0].gain_db", "expected a number"]),
    ({"source": {"position": [1, 2]}}, ["sources[0].position", "[x, y, z]"]),
    ({"source": {"signal": {"generator": "sin"}}}, ["sources[0].signal.generator", 'mean "sine"']),
    ({"source": {"signal": {"file": "gone.wav"}}}, ["sources[0].signal", "gone.wav", "No such file"]),
    ({"environment": {"room": {**ROOM, "materials": "carpit"}}}, ["environment.room.materials", 'mean "carpet"']),
    ({"renderer": "vpab"}, ["renderer", 'mean "vbap"']),
    ({"renderer": preset("vbap", spred=1)}, ["renderer.parameters", 'mean "spread"']),
    ({"renderer": preset("ambisonics", weights="maxre")}, ["renderer.parameters.weights", 'mean "max-re"']),
    ({"timeline": [{"at": 0.4, "source": "S", "gain_db": 0}]}, ["timeline[0].source", 'mean "s"']),
    ({"timeline": [{"at": 0.4, "renderer": "diotc"}]}, ["timeline[0].renderer", 'mean "diotic"']),
    ({"timeline": [{"at": 0.4, "parameters": {"tap": 9}}]}, ["timeline[0].parameters", 'mean "taps"']),
    ({"timeline": [{"at": 0.4, "add": {"name": "t", "signal": {"file": "gone.wav"}}}]}, ["timeline[0]", "gone.wav"]),
    ({"version": 2}, ["version", "newer"])], ids=lambda value: "" if isinstance(value, dict) else " ".join(value))
def test_a_mistake_names_its_place_and_the_nearest_name_and_leaves_the_old_output(pinna, keys, words):
    old = pinna.write("out.wav", "an earlier render")
    scene = pinna.write("scene.json", one_source(noise(), at(0), **keys))
    message = pinna.run("render", scene, "-o", old, status=1).stderr
    assert all(word in message for word in ["scene.json", *words]), message
    assert old.read_text() == "an earlier render" and not list(pinna.folder.glob("*out.wav?*"))
