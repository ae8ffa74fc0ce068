"""Prepared HRTF sets and what modules store are kept between runs, and the cache never changes what is heard."""
import os
import shutil
import subprocess

import netCDF4
import numpy as np
import pytest

from harness import KEMAR, ROOT

SCENE = {"duration": 0.05, "sources": [{"name": "a", "signal": {"generator": "noise"}, "position": [0.5, 0.5, 0.3]}]}


@pytest.fixture
def cache(pinna):
    pinna.env["XDG_CACHE_HOME"] = str(pinna.folder / "cache")
    return pinna.folder / "cache/pinna"


def heard(pinna, rate=48000, **parameters):
    """The samples, and what Pinna said."""
    scene = {**SCENE, "sample_rate": rate, "renderer": {"renderer": "binaural", "parameters": parameters}}
    said = pinna.run("render", pinna.write("scene.json", scene), "-o", "out.wav").stderr
    return pinna.read("out.wav").tobytes(), said


def identities(cache):
    return {entry.name: entry.stat().st_ino for entry in cache.iterdir()}


def test_a_second_run_uses_the_entry_and_gives_the_same_samples(pinna, cache):
    first = heard(pinna)
    entries = identities(cache)
    for entry in cache.iterdir():
        os.utime(entry, (0, 0))
        os.link(entry, pinna.folder / entry.name)  # so that a new file cannot get its inode
    assert heard(pinna) == first
    assert identities(cache) == entries != {}
    assert all(entry.stat().st_mtime > 0 for entry in cache.iterdir())


def test_other_settings_are_not_taken_for_the_stored_ones(pinna, cache):
    settings = [{}, {"rate": 44100}, {"taps": 64}, {"mirror": True}, {"calibration": "none"}, {"delays": "sphere"},
                {"interpolation": "linear"}, {"method": "exact"}, {"shared_error_db": 1}, {"near_field": True},
                {"head_radius": 0.1}]
    assert len({heard(pinna, **one)[0] for one in settings}) == len(settings)


def test_a_module_finds_what_its_own_build_stored_under_that_key(pinna, cache):
    def build(level):
        subprocess.run(["gcc", "-shared", "-fPIC", f"-DLEVEL={level}F", "-I", ROOT / "sdk/include",
                        ROOT / "tests/modules/counting.c", "-o", pinna.folder / "counting.so"], check=True)

    def level(*flags, rate=48000):
        return pinna.render({**SCENE, "sample_rate": rate}, "-r", "./counting.so", *flags)[-1, 0]
    build(0.125)
    assert [level(), level(), level(rate=44100), level()] == [0.125, 0.25, 0.125, 0.375]
    assert level("--isolate") + 0.125 == level("--isolate")
    build(0.0625)
    assert [level(), level()] == [0.0625, 0.125]
    pinna.env["XDG_CACHE_HOME"] = str(pinna.write("a-file", "") / "cache")
    assert [level(), level()] == [0.0625, 0.0625]


def test_a_file_is_known_by_its_content_and_not_by_its_name_or_date(pinna, cache):
    file = pinna.folder / "ears.sofa"
    shutil.copy(KEMAR, file)
    before = np.frombuffer(heard(pinna, hrtf="ears.sofa", calibration="none")[0])
    entries = identities(cache)
    heard(pinna, calibration="none")
    assert identities(cache) == entries
    dates = file.stat()
    with netCDF4.Dataset(file, "r+") as sofa:
        sofa["Data.IR"][:] = sofa["Data.IR"][:] / 2
    os.utime(file, ns=(dates.st_atime_ns, dates.st_mtime_ns))
    after = np.frombuffer(heard(pinna, hrtf="ears.sofa", calibration="none")[0])
    assert np.std(after) / np.std(before) == pytest.approx(0.5, abs=0.01)


def flip_a_bit(entry):
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 0x40
    entry.write_bytes(content)


DAMAGE = {"cut": lambda entry: os.truncate(entry, entry.stat().st_size // 2), "flipped": flip_a_bit,
          "empty": lambda entry: os.truncate(entry, 0), "pipe": lambda entry: (entry.unlink(), os.mkfifo(entry))}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_made_again(pinna, cache, damage):
    first = heard(pinna)
    sizes = {entry: entry.stat().st_size for entry in cache.iterdir()}
    for entry in sizes:
        DAMAGE[damage](entry)
    assert heard(pinna) == first
    assert {entry: entry.stat().st_size for entry in cache.iterdir()} == sizes


def test_a_cache_that_cannot_be_written_changes_nothing(pinna, cache):
    first = heard(pinna)
    pinna.env["XDG_CACHE_HOME"] = str(pinna.write("a-file", "") / "cache")
    assert heard(pinna) == first


def test_the_entries_used_longest_ago_make_room_and_other_files_stay(pinna, cache):
    cache.mkdir(parents=True)
    for age, name in enumerate(["notes.txt", *(f"{i}.prepared" for i in range(6))]):
        (cache / name).touch()
        os.truncate(cache / name, 60 << 20)
        os.utime(cache / name, (age, age))
    heard(pinna)
    assert {"notes.txt", *(f"{i}.prepared" for i in range(2, 6))} < set(identities(cache))
    assert sum(entry.stat().st_size for entry in cache.glob("*.prepared")) <= 256 << 20
