"""The Windows program gives what the Linux one gives, and each opens the other's files."""
import json
import os
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from experiments import experiment, journal, lines_of, simulate, trials_of
from harness import KEMAR, ROOT, SPEECH, at, noise, one_source
from under_wine import WINDOWS, on_drive

LIMITS = runpy.run_path(ROOT / "tests/end_to_end/scenes/test_limits.py")["CASES"]
MOVING = {"duration": 0.5, "sources": [
    {"name": "a", "signal": noise(), "position": at(30, 10, 1.4), "velocity": {"azimuth": 200}},
    {"name": "b", "signal": {"file": "voix.wav"}, "position": [1, -2, 0], "velocity": [0, 9, 0]}]}


def difference_db(pinna, linux, *args):
    """The largest difference of two samples, against the largest sample."""
    pinna.run("render", *args, "-o", "windows.wav")
    linux("render", *args, "-o", "linux.wav")
    ours, theirs = pinna.read("windows.wav"), pinna.read("linux.wav")
    assert ours.shape == theirs.shape and np.abs(theirs).max() > 1e-3
    found = 20 * np.log10(max(np.abs(ours - theirs).max() / np.abs(theirs).max(), 1e-15))
    print(f"{found:.1f} dB")
    return found


@pytest.mark.parametrize("scene", sorted((ROOT / "presets/scenes").glob("*.json")), ids=lambda file: file.stem)
def test_each_shipped_scene_renders_as_on_linux(pinna, linux, scene):
    assert difference_db(pinna, linux, scene, "--duration", 4) < -100


@pytest.mark.parametrize("preset", sorted(file.stem for file in (ROOT / "presets/renderers").glob("*.json")))
def test_each_shipped_preset_renders_as_on_linux(pinna, linux, preset):
    shutil.copy(SPEECH, pinna.folder / "voix.wav")
    assert difference_db(pinna, linux, pinna.write("scene.json", MOVING), "-r", preset) < -100


@pytest.mark.parametrize("name, subtype", [("a.flac", "PCM_24"), ("a.ogg", "VORBIS"), ("a.ogg", "OPUS"),
                                           ("a.mp3", "MPEG_LAYER_III"), ("a.aiff", "PCM_16")])
def test_each_kind_of_audio_file_is_read_and_resampled_as_on_linux(pinna, linux, name, subtype):
    soundfile.write(pinna.folder / name, np.random.default_rng(1).normal(0, 0.1, 12000), 24000, subtype)
    scene = pinna.write("scene.json", one_source({"file": name}, at(0), renderer="diotic"))
    assert difference_db(pinna, linux, scene) < -100


def test_paths_may_have_accents_spaces_drive_letters_and_backslashes(pinna):
    (pinna.folder / "sons élus").mkdir()
    shutil.copy(SPEECH, pinna.folder / "sons élus/声.wav")
    shutil.copy(KEMAR, pinna.folder / "sons élus/tête.sofa")
    wanted = pinna.render(one_source({"file": str(SPEECH)}, at(40)))
    for spell in (lambda name: f"sons élus/{name}", lambda name: f".\\sons élus\\{name}",
                  lambda name: on_drive(pinna.folder / "sons élus" / name)):
        renderer = {"renderer": "headphones", "parameters": {"hrtf": spell("tête.sofa")}}
        scene = pinna.write("scène.json", one_source({"file": spell("声.wav")}, at(40), renderer=renderer))
        pinna.run("render", on_drive(scene), "-o", spell("écoute.wav"))
        assert np.array_equal(pinna.read("sons élus/écoute.wav"), wanted)
        (pinna.folder / "sons élus/écoute.wav").unlink()
    pinna.refuses(one_source({"file": "où 音.wav"}, at(0)), "où 音.wav", "No such file")


@pytest.fixture
def second_drive(pinna):
    """The test's folder as the root of a drive, as `subst` or a network drive would make it."""
    link = Path(os.environ["WINEPREFIX"]) / "dosdevices" / f"{chr(ord('k') + worker_number())}:"
    link.symlink_to(pinna.folder)
    yield link.name
    link.unlink()


def worker_number():
    return int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 15


def test_an_input_is_not_overwritten_under_another_spelling(pinna, second_drive):
    shutil.copy(SPEECH, pinna.folder / "voix é.wav")
    pinna.write("scene.json", one_source({"file": on_drive(pinna.folder / "voix é.wav")}, at(0)))
    for output in ("VOIX É.WAV", "voix é.wav.", f"{second_drive}\\voix é.wav", on_drive(pinna.folder / "voix é.wav")):
        for source in (on_drive(pinna.folder / "voix é.wav"), "scene.json"):
            assert "input" in pinna.run("render", source, "-o", output, status=1).stderr
    assert (pinna.folder / "voix é.wav").read_bytes() == SPEECH.read_bytes()


def test_two_jobs_cannot_write_one_file_under_two_spellings(pinna):
    scene = one_source(noise(), at(0), 0.01, renderer="diotic")
    outputs = ["sons/é.wav", "SONS\\É.WAV", "sons/é.wav.", on_drive(pinna.folder / "sons/é.wav")]
    pinna.write("jobs.jsonl", "".join(json.dumps({"scene": scene, "output": one}) + "\n" for one in outputs))
    said = pinna.run("batch", "jobs.jsonl", "--force", status=1).stderr
    assert said.count("line 1 already writes") == 3 and "1 rendered, 0 already done, 3 failed" in said


def test_nothing_is_written_to_a_device_that_looks_like_a_file(pinna):
    pinna.write("scene.json", one_source(noise(), at(0)))
    assert "Windows allows no such name" in pinna.run("render", "scene.json", "-o", "nul.wav", status=1).stderr
    assert "Windows allows no such name" in simulate(pinna, experiment(), "NUL", ".", status=1).stderr


def test_sound_on_standard_output_is_not_taken_for_text(pinna):
    pinna.render(one_source(noise(), at(40)))
    process = pinna.start("render", "scene.json", "-o", "-", stdout=subprocess.PIPE)
    assert process.communicate(timeout=300)[0][-90_000:] == (pinna.folder / "out.wav").read_bytes()[-90_000:]


def test_a_sofa_file_that_windows_writes_is_read_on_linux(pinna, linux):
    scene = pinna.write("scene.json", one_source(noise(), at(40)))
    pinna.run("responses", scene, "-o", "réponses.sofa")
    linux("responses", scene, "-o", "linux.sofa")
    netcdf = pytest.importorskip("netCDF4")
    ours, theirs = (netcdf.Dataset("in memory", memory=(pinna.folder / name).read_bytes())["Data.IR"][:]
                    for name in ("réponses.sofa", "linux.sofa"))
    assert np.abs(ours - theirs).max() < 1e-5 * np.abs(theirs).max()


def test_one_seed_gives_the_same_trials_and_either_system_reads_the_others_results(pinna, linux):
    shutil.copy(SPEECH, pinna.folder / "voix.wav")
    design = experiment(scenes={"voix é": one_source({"file": "voix.wav"}, at(30))}, seed=3, repetitions=6)
    simulate(pinna, design, "Zoë", "windows")
    linux("test", "test.json", "--subject", "Zoë", "--results", "linux", "--simulate")
    files = [journal(pinna, "Zoë.simulated", folder) for folder in ("windows", "linux")]
    assert b"\r" not in files[0].read_bytes() and len(lines_of(files[0])) == len(lines_of(files[1]))
    ours, theirs = ([[one["condition"] for one in trial["stimuli"]] for trial in trials_of(file)] for file in files)
    assert ours == theirs and len(ours) > 3
    for folder in ("windows", "linux"):
        here, there = pinna.run("results", folder, "--json").stdout, linux("results", folder, "--json").stdout
        assert rounded(here) == rounded(there)


def rounded(text):
    return json.loads(text.replace("\\\\", "/"), parse_float=lambda number: f"{float(number):.9g}")


def test_a_network_path_is_refused_wherever_it_is_given(pinna):
    """Wine takes \\\\server\\share from a link among its devices."""
    server = Path(os.environ["WINEPREFIX"]) / "dosdevices/unc/lab-server"
    shutil.rmtree(server, ignore_errors=True)
    server.mkdir(parents=True)
    (server / "share").symlink_to(pinna.folder)
    (server / "programs").symlink_to(WINDOWS)
    share, advice = r"\\lab-server\share", "give the share a drive letter"
    shutil.copy(SPEECH, pinna.folder / "voix.wav")
    scene = one_source({"file": "voix.wav"}, at(0))
    pinna.write("scene.json", scene)
    for words in ([rf"{share}\scene.json", "-o", "out.wav"], ["scene.json", "--output=//lab-server/share/out.wav"],
                  ["scene.json", "-o", "out.wav", "-r", "headphones", "--set", rf"hrtf={share}\head.sofa"]):
        assert advice in pinna.run("render", *words, status=1).stderr
    pinna.refuses(one_source({"file": rf"{share}\voix.wav"}, at(0)), "sources[0]", advice)
    done = subprocess.run(["wine", r"\\lab-server\programs\bin\pinna.exe", "renderers"], capture_output=True, text=True)
    assert done.returncode == 1 and "lab-server" in done.stderr  # Wine gives a program a wrong form of such a path
    pinna.env["PINNA_MODULE_PATH"] = share
    pinna.refuses(scene, advice)


@pytest.mark.parametrize("case", LIMITS)
def test_what_is_over_a_limit_is_refused_with_that_limit(pinna, case):
    """The cases of Linux, without their cap on memory, under which Wine cannot start."""
    make_scene, words = LIMITS[case]
    pinna.refuses(make_scene(pinna.folder), "limit", words)
