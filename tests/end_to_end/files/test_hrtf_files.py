"""SOFA files as people really have them. Each must sound like the head it describes, or say what is wrong."""
import json
import re
import xml.etree.ElementTree as ElementTree

import netCDF4
import numpy as np
import pytest

from harness import KEMAR, at, impulse, noise, one_source
from hrtf_match import errors, heard
from measures import THIRD_OCTAVES, band_levels_db, db, interaural_delay_s
from panning import RATE, circle, preset, responses, sphere, vectors
from sofa_files import (CARTESIAN, GRID, HEAD_RADIUS, SPHERICAL, Sofa, decaying_noise, ear_delays_s, head,
                        head_responses, head_spectra, room)

PROBES = np.array([(0, 0), (60, 0), (270, 0), (150, 30), (330, -30)], float)


def check_sounds_like_the_head(pinna, angles=PROBES, top_hz=13000, **parameters):
    centres = THIRD_OCTAVES[THIRD_OCTAVES < top_hz]
    wanted = zip(head_spectra(angles, centres), head_responses(angles))
    for pair, (spectra, whole) in zip(heard(pinna, angles, **parameters), wanted):
        assert band_levels_db(pair, RATE, centres) == pytest.approx(db(spectra).T, abs=0.3)
        assert interaural_delay_s(pair, RATE) == pytest.approx(interaural_delay_s(whole.T, RATE), abs=15e-6)


def described(pinna, sofa):
    return json.loads(pinna.run("hrtf", sofa.save(pinna.folder / "set.sofa"), "--json").stdout)


def placed(values, **attributes):
    return head().put("SourcePosition", "MC", values, **attributes)


def changed(name, factor):
    sofa = head()
    sofa[name][...] *= factor
    return sofa


def with_delays_apart(extra_frames):
    sofa = Sofa(head_responses(GRID, delayed=False), GRID)
    return sofa.put("Data.Delay", "MR", extra_frames + RATE * ear_delays_s(GRID))


def as_spectra(frequencies, convention="SimpleFreeFieldHRTF"):
    spectra = head_spectra(GRID, frequencies)
    sofa = head(convention=convention).noting(DataType="TF").without("Data.IR", "Data.SamplingRate", "Data.Delay")
    return sofa.put("N", "N", frequencies).put("Data.Real", "MRN", spectra.real).put("Data.Imag", "MRN", spectra.imag)


def as_emitters():
    sofa = Sofa(np.zeros((1, 2, 1)), [(0, 0)], distance=0, convention="GeneralFIR-E")
    sofa.put("EmitterPosition", "ECI", 1.5 * vectors(GRID)[:, :, None], **CARTESIAN)
    return sofa.put("Data.IR", "MRNE", head_responses(GRID).transpose(1, 2, 0)[None])


def on_a_turntable():
    sofa = head(circle(12)).put("SourcePosition", "IC", [[0, 0, 2]], **SPHERICAL)
    return sofa.put("ListenerView", "MC", [(-azimuth, 0, 1) for azimuth, _ in circle(12)], **SPHERICAL)


def in_a_corner():
    sofa = placed(1.5 * vectors(GRID + [90, 0]) + [3, 2, 1], **CARTESIAN)
    return sofa.put("ListenerPosition", "IC", [[3, 2, 1]], **CARTESIAN).put("ListenerView", "IC", [[0, 1, 0]])


def renamed_dimensions():
    sofa = head()
    for variable in sofa.variables.values():
        variable[0] = tuple(f"phony_dim_{letter}" for letter in variable[0])
    return sofa


ONE_METRE = np.column_stack([GRID, np.ones(len(GRID))])
KINDS = {
    "cartesian": lambda: placed(1.5 * vectors(GRID), **CARTESIAN),
    "centimetres": lambda: placed(150 * vectors(GRID), Type="Cartesian", Units="cm"),
    "radians": lambda: placed(ONE_METRE * [np.pi / 180, np.pi / 180, 1], Type="spherical", Units="rad, rad, m"),
    "no type": lambda: placed(ONE_METRE, Units="degree, degree, meter"),
    "negative azimuths": lambda: placed(ONE_METRE - [360, 0, 0], **SPHERICAL),
    "elevations to 330": lambda: placed(ONE_METRE % 360, **SPHERICAL),
    "radius 0": lambda: head(distance=0),
    "uneven rig": lambda: head(distance=np.linspace(1.2, 1.6, len(GRID))),
    "listener in a corner": in_a_corner,
    "duplicates": lambda: head(np.vstack([GRID, GRID[::3] + [360, 0], [(a, 90) for a in range(0, 360, 30)]])),
    "delays apart": lambda: with_delays_apart(20),
    "delays longer than the filter": lambda: with_delays_apart(700),
    "inverted": lambda: changed("Data.IR", -1),
    "one ear inverted": lambda: changed("Data.IR", np.array([[1], [-1]])),
    "first receiver on the right": lambda: changed("ReceiverPosition", -1),
    "ears 1.5 m apart": lambda: changed("ReceiverPosition", 8),
    "44.1 kHz": lambda: head(rate=44100),
    "48,828 Hz": lambda: head(rate=48828.125),
    "192 kHz": lambda: head(rate=192000),
    "rate for each measurement": lambda: head().put("Data.SamplingRate", "M", [RATE] * len(GRID), Units="unknown"),
    "GeneralFIR": lambda: head(convention="GeneralFIR"),
    "emitters": as_emitters,
    "spectra": lambda: as_spectra(np.arange(129) * 187.5),
    "spectra without 0 Hz": lambda: as_spectra(np.arange(1, 221) * 100.0, "GeneralTF"),
    "spectra on a logarithmic scale": lambda: as_spectra(np.geomspace(50, 20000, 200)),
    "transposed": lambda: head().put("Data.IR", "NRM", head_responses(GRID).T),
    "renamed dimensions": renamed_dimensions,
    "bare": lambda: head().without("ListenerPosition", "ListenerView", "ListenerUp", "ReceiverPosition",
                                   "EmitterPosition", "Data.Delay"),
    "accents": lambda: head().noting(Organization="Düsseldorf 3 × 4", RoomType="Anechoic", Comment="", Number=7),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_way_of_describing_a_head_sounds_like_that_head(pinna, kind):
    assert described(pinna, KINDS[kind]())["warnings"] == []
    check_sounds_like_the_head(pinna)


@pytest.mark.parametrize("storage", [
    {"zlib": True, "shuffle": False}, {"zlib": True, "fletcher32": True, "chunksizes": (7, 1, 50)}, {"dtype": "f4"},
    {"datatype": ">f8", "endian": "big"}, {"container": "NETCDF4_CLASSIC"}, {"container": "NETCDF3_64BIT_OFFSET"}],
    ids=str)
def test_each_way_of_saving_sounds_like_the_head(pinna, storage):
    head().save(pinna.folder / "set.sofa", **storage)
    check_sounds_like_the_head(pinna)


def test_packed_integers_are_unpacked(pinna):
    sofa = head().put("Data.IR", "MRN", head_responses(GRID), scale_factor=1e-7, add_offset=0.25)
    sofa.save(pinna.folder / "set.sofa", datatype="i4")
    check_sounds_like_the_head(pinna)


def test_second_order_sections_give_their_filter(pinna):
    sections = np.broadcast_to([0.5, 0, 0, 1, -0.5, 0], (len(GRID), 2, 6))
    sofa = with_delays_apart(20).without("Data.IR").put("Data.SOS", "MRN", sections)
    sofa.noting(SOFAConventions="SimpleFreeFieldSOS").save(pinna.folder / "set.sofa")
    [pair] = heard(pinna, [(90, 0)])
    one_pole = db(0.5 / (1 - 0.5 * np.exp(-2j * np.pi * THIRD_OCTAVES / RATE)))
    assert band_levels_db(pair, RATE)[:, 0] == pytest.approx(one_pole, abs=0.2)
    assert interaural_delay_s(pair, RATE) == pytest.approx(HEAD_RADIUS / 343 * (1 + np.pi / 2), abs=15e-6)


@pytest.mark.parametrize("make, measured", [
    (lambda: head(circle(12)), circle(12)), (on_a_turntable, circle(12)),
    *[(lambda angles=angles: head(angles), angles) for angles in [
        GRID[(GRID[:, 1] >= 0) & (GRID[:, 1] < 80)], GRID[GRID[:, 0] <= 180], GRID[GRID[:, 0] % 180 == 0], sphere(5),
        np.array([(30., 0), (-30, 0)]), np.array([(40., 10)])]]],
    ids=["horizontal", "turntable", "dome", "left half", "median plane", "five", "two", "one"])
def test_a_partial_grid_matches_where_it_was_measured_and_sounds_everywhere(pinna, make, measured):
    make().save(pinna.folder / "set.sofa")
    check_sounds_like_the_head(pinna, measured[:8])
    everywhere = responses(pinna, preset("binaural", hrtf="set.sofa", calibration="diffuse-field"),
                           [*sphere(20), (0, 90), (0, -90)], 512, 128)
    assert np.all(np.abs(10 * np.log10((everywhere ** 2).sum(axis=(1, 2)) / 2)) < 10)


def test_a_set_with_clockwise_azimuths_gets_a_warning_and_can_be_mirrored(pinna):
    [warning] = described(pinna, placed(ONE_METRE * [-1, 1, 1], **SPHERICAL))["warnings"]
    assert "left and right look swapped" in warning and '"mirror"' in warning
    scene = pinna.write("scene.json", one_source(noise(), at(0), 0.01, renderer=preset("binaural", hrtf="set.sofa")))
    assert pinna.run("render", scene, "-o", "out.wav").stderr.count(warning) == 1
    check_sounds_like_the_head(pinna, mirror=True)


def test_silent_measurements_are_left_out_with_a_warning(pinna):
    sofa = head()
    sofa["Data.IR"][:3] = 0
    figures = described(pinna, sofa)
    assert figures["directions"] == len(GRID) - 3 and "3 of its 62" in figures["warnings"][0]


def test_the_default_set_is_rendered_as_its_file_has_it(pinna):
    level_db, delay_s = errors(pinna, KEMAR, 40)
    assert level_db.mean() < 0.8 and np.median(delay_s) < 25e-6


def spoiled(value):
    sofa = head()
    sofa["Data.IR"][4, 1, 9] = value
    return sofa


FAULTS = {
    "headphones": (lambda: head(convention="SimpleHeadphoneIR"), ["a headphone response", "headphone equalisation"]),
    "room": (lambda: room(decaying_noise(4, 99), circle(4)), ["room responses", "brir"]),
    "directivity": (lambda: as_spectra([125, 250], "FreeFieldDirectivityTF"), ["a source directivity"]),
    "array": (lambda: Sofa(np.ones((4, 32, 8)), circle(4)).without("Data.Delay", "ReceiverPosition"), ["32 receivers"]),
    "harmonics": (lambda: as_emitters().put("EmitterPosition", "ECI", np.zeros((62, 3, 1)), Type="spherical harmonics"),
                  ["spherical harmonics"]),
    "no positions": (lambda: head().without("SourcePosition"), ["SourcePosition is missing"]),
    "no axes": (lambda: placed(ONE_METRE), ["spherical or cartesian"]),
    "too few positions": (lambda: head().put("SourcePosition", ["rows", "C"], ONE_METRE[:9], **SPHERICAL),
                          ["SourcePosition has 9", "62"]),
    "no data": (lambda: head().without("Data.IR"), ["Data.IR"]),
    "nan": (lambda: spoiled(np.nan), ["not a finite number", "measurement 5"]),
    "never written": (lambda: spoiled(netCDF4.default_fillvals["f8"]), ["never written", "measurement 5"]),
    "silence": (lambda: changed("Data.IR", 0), ["silent"]),
    "no rate": (lambda: changed("Data.SamplingRate", 0), ["Data.SamplingRate is 0 Hz"]),
    "ears far apart": (lambda: head().put("Data.Delay", "IR", [[0, 480]]), ["ms apart", "limit"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_file_that_cannot_be_an_hrtf_is_refused_for_what_it_is(pinna, fault):
    make, words = FAULTS[fault]
    make().save(pinna.folder / "set.sofa")
    pinna.refuses(one_source(noise(), at(0), renderer=preset("binaural", hrtf="set.sofa")), "set.sofa", *words)


@pytest.mark.parametrize("content, cause", [
    (b"", "empty"), (b"RIFF....WAVE", "a WAV file"), (b"\n<!DOCTYPE html>", "a web page"),
    (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"), (KEMAR.read_bytes()[:500_000], "cut short")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_what_is_no_sofa_file_is_named(pinna, content, cause):
    (pinna.folder / "set.sofa").write_bytes(content)
    message = pinna.run("hrtf", "set.sofa", "--plot", "set.svg", status=1).stderr
    assert "set.sofa" in message and cause in message and not (pinna.folder / "set.svg").exists()


def test_a_set_is_described_and_plotted(pinna):
    angles = GRID[GRID[:, 1] >= -30]
    figures = described(pinna, Sofa(np.tile(head_responses(angles, 44100), (2, 1, 1)), np.tile(angles, (2, 1)), 44100,
                                    np.repeat([0.5, 2], len(angles))))
    expected = {"convention": "SimpleFreeFieldHRIR", "sample_rate": 44100, "frames": 176, "measurements": 98,
                "directions": 49, "min_elevation": -30, "max_elevation": 90, "distances": [0.5, 2]}
    assert {key: figures[key] for key in expected} == expected
    assert figures["head_radius"] == pytest.approx(HEAD_RADIUS, abs=0.003)
    (pinna.folder / "set.sofa").rename(pinna.folder / "<tête> & co.sofa")
    assert "98 pairs of 176 frames at 44100 Hz" in pinna.run("hrtf", "<tête> & co.sofa", "--plot", "set.svg").stdout
    words = " ".join(ElementTree.parse(pinna.folder / "set.svg").getroot().itertext())
    assert all(title in words for title in ("<tête> & co.sofa", "Grid", "Spectra", "Interaural delay", "level"))


def test_a_headphone_response_is_inverted_for_each_ear(pinna):
    Sofa(head_responses([(90, 0)] * 3), [(0, 0)], convention="SimpleHeadphoneIR").save(pinna.folder / "phones.sofa")
    head().save(pinna.folder / "set.sofa")
    [pair] = heard(pinna, [(90, 0)], equaliser="phones.sofa")
    assert np.ptp(band_levels_db(pair, RATE, THIRD_OCTAVES[:-2]), axis=0).max() < 0.5


def test_a_directivity_in_bands_colours_a_source_that_faces_away(pinna):
    frequencies = 125 * 2.0 ** np.arange(8)
    front = (1 + vectors(GRID)[:, :1]) / 2
    gain = 10 ** ((front - 1) * np.arange(8) * 2 / 20)  # behind, 2 dB less in each octave
    sofa = as_spectra(frequencies, "FreeFieldDirectivityTF").without("Data.Real", "Data.Imag")
    sofa.put("SourcePosition", "IC", [[0, 0, 0]], **CARTESIAN).put("ReceiverPosition", "RC", vectors(GRID), **CARTESIAN)
    sofa.put("Data.Real", "MRN", [0.6 * gain]).put("Data.Imag", "MRN", [0.8 * gain]).save(pinna.folder / "horn.sofa")

    def levels(**source):
        out = pinna.render(one_source(impulse(0.5), at(0), 0.1, source, renderer="vbap"))
        return band_levels_db(out[:, 0], RATE, frequencies[1:7])
    omni = levels()
    assert levels(directivity="horn.sofa", orientation={"yaw": 180}) == pytest.approx(omni, abs=0.1)
    assert levels(directivity="horn.sofa") == pytest.approx(omni - 2 * np.arange(1, 7), abs=1)


def heat_maps(file):
    """For each map and then its key, the colour at points given as parts of its width and height."""
    def reader(group):
        cells = [(path.get("fill"), *map(float, numbers)) for path in group
                 for numbers in re.findall(r"M(\S+) (\S+?)H(\S+?)V(\S+?)H", path.get("d"))]
        return lambda x, y: next(bytes.fromhex(fill[1:]) for fill, left, bottom, right, top in cells
                                 if left <= 510 * x <= right and top <= 260 * (1 - y) <= bottom)
    return [reader(group) for group in ElementTree.parse(file).iter() if group.get("class") == "heat-map"][::2]


def test_the_median_plane_is_a_heat_map_and_a_second_set_is_laid_over_the_first(pinna):
    head().save(pinna.folder / "plain.sofa")
    pairs = head_responses(GRID)
    pairs[vectors(GRID)[:, 0] < -0.1, 1] /= 4  # the right ear, from behind
    Sofa(pairs, GRID).save(pinna.folder / "deaf.sofa")
    figures = json.loads(pinna.run("hrtf", "plain.sofa", "--against", "deaf.sofa", "--json", "--plot", "2.svg").stdout)
    assert (figures["file"], figures["against"]["file"]) == ("plain.sofa", "deaf.sofa")
    assert "stroke-dasharray" in (pinna.folder / "2.svg").read_text()
    left, _, _, deaf, left_difference, right_difference = heat_maps(pinna.folder / "2.svg")
    ahead, behind = 0.25, 0.75
    assert sum(left(0.5, ahead)) > sum(left(0.5, behind)) > sum(deaf(0.5, behind))
    assert min(left_difference(0.5, behind)) > 235 and min(right_difference(0.5, ahead)) > 235
    red, _, blue = right_difference(0.5, behind)
    assert red > 2 * blue
    assert "would overwrite" in pinna.run("hrtf", "plain.sofa", "--against", "deaf.sofa", "--plot", "deaf.sofa",
                                          status=1).stderr
