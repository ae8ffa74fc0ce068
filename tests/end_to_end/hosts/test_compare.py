"""`pinna compare` against formulas, and against measures of rendered files."""
import json
import re
from xml.etree import ElementTree

import numpy as np
from pytest import approx

from experiments import loudness_lufs
from harness import at, built_module, impulse, noise, one_source, sine
from measures import db, interaural_delay_s, rms, sidebands_db


def compare(pinna, scene, *args):
    return json.loads(pinna.run("compare", pinna.write("input.json", scene), "--json", *args).stdout)


def ring(found, name):
    return {row["azimuth"]: row for row in found["ring"] if row["name"] == name}


def test_headphone_figures_are_those_of_rendered_files(pinna):
    scene = one_source(noise(), at(40), 1)
    found = compare(pinna, scene, "-r", "headphones", "-r", "diotic")
    for row in found["renderers"]:
        heard = pinna.render(scene, "-r", row["name"])
        assert row["loudness_lufs"] == approx(loudness_lufs(heard), abs=0.01)
        assert row["peak_db"] == approx(db(heard).max(), abs=0.01)
        assert row["cpu_percent"] > 0
    for azimuth in (-120, 0, 35, 90):
        pair = pinna.render(one_source(impulse(0.1), at(azimuth), 0.05))
        row = ring(found, "headphones")[azimuth]
        assert row["itd_us"] == approx(1e6 * interaural_delay_s(pair, 48000), abs=15)
        assert row["ild_db"] == approx(db(rms(pair[:, 0]) / rms(pair[:, 1])), abs=0.05)
    assert ring(found, "headphones")[90]["itd_us"] > 600 and ring(found, "headphones")[90]["ild_db"] > 6
    assert [(row["itd_us"], row["ild_db"]) for row in ring(found, "diotic").values()] == [
        (approx(0, abs=0.1), 0)] * 73
    orbit = pinna.render(one_source(sine(1000), at(0), 5.5, {"velocity": {"azimuth": 90}}, smoothing_ms=0))
    assert found["renderers"][0]["motion_artefacts_db"] == approx(sidebands_db(orbit[48000:], 48000, 1000), abs=6)


def test_energy_vectors_follow_their_formulas(pinna):
    pinna.write("basic.json", {"renderer": "ambisonics", "parameters": {
        "layout": "hexagon", "decoder": "mode-matching", "weights": "basic"}})
    found = compare(pinna, one_source(noise(), at(0)), "-r", "vbap-octagon", "-r", "vbap-stereo", "-r", "basic.json")
    assert ring(found, "vbap-stereo")[0]["energy_vector_length"] == approx(np.cos(np.radians(30)), abs=1e-3)
    at_a_loudspeaker = ring(found, "vbap-stereo")[30]
    assert (at_a_loudspeaker["energy_vector_length"], at_a_loudspeaker["energy_vector_azimuth"]) == approx(
        (1, 30), abs=0.01)
    assert found["directions"][0]["level_range_db"] < 0.01
    for azimuth, row in ring(found, "basic.json").items():
        assert (row["energy_vector_length"], row["energy_vector_azimuth"]) == approx((2 / 3, azimuth), abs=0.01)
        assert row["itd_us"] is None


def test_the_spectrum_is_in_thirds_of_an_octave_and_colouration_ignores_level(pinna):
    pinna.write("quiet.json", {"renderer": "diotic", "gain_db": -12})
    pinna.write("dull.json", {"renderer": "diotic", "lowpass_hz": 3500})
    found = compare(pinna, one_source(noise(amplitude=0.1), at(0), 4), "-r", "diotic", "-r", "quiet.json",
                    "-r", "dull.json")
    for row in found["spectrum"]:
        if row["name"] == "diotic" and row["frequency"] > 900:
            share = row["frequency"] * (10 ** 0.05 - 10 ** -0.05) / 24000
            assert row["level_db"] == approx(10 * np.log10(2 * 0.1 ** 2 * share), abs=0.5)
    plain, quiet, dull = found["renderers"]
    assert quiet["loudness_lufs"] == approx(plain["loudness_lufs"] - 12, abs=0.001)
    assert quiet["colouration_db"] < 0.001 and dull["colouration_db"] > 20
    assert 0.3 < dull["latency_ms"] - plain["latency_ms"] < 1


def test_colouration_is_only_between_outputs_of_one_kind(pinna):
    scene = one_source(noise(), at(40))
    alone = compare(pinna, scene, "-r", "headphones", "-r", "vbap-stereo")["renderers"]
    assert [row["colouration_db"] for row in alone] == [0, None]
    # Panning colours nothing, though a head does.
    ears, stereo, ring_of_8, diotic = compare(pinna, scene, "-r", "headphones", "-r", "vbap-stereo",
                                              "-r", "vbap-octagon", "-r", "diotic")["renderers"]
    assert ears["colouration_db"] == stereo["colouration_db"] == 0
    assert ring_of_8["colouration_db"] < 0.1 and diotic["colouration_db"] > 1


def test_empty_bands_do_not_stretch_the_spectrums_axis(pinna):
    pinna.run("compare", pinna.write("tone.json", one_source(sine(1000, 0.2), at(0))), "-r", "diotic",
              "--report", "report.html")
    plot = ElementTree.fromstring(re.search("<svg.*?</svg>", (pinna.folder / "report.html").read_text(), re.S)[0])
    texts = [text.replace("\N{MINUS SIGN}", "-") for text in plot.itertext()]
    # The tone is at -14 dB in two channels together.
    assert -80 <= min(int(text) for text in texts if re.fullmatch(r"-\d+", text)) <= -60


def test_the_table_and_the_report_name_each_renderer_as_it_was_given(pinna):
    scene = pinna.write("a<b>.json", one_source(noise(), at(0)))
    text = pinna.run("compare", scene, "-r", "vbap", "--set", "layout=quad", "-r", "diotic", "-r", "diotic",
                     "--report", "report.html").stdout
    page = (pinna.folder / "report.html").read_text()
    for name in ("vbap layout=quad", "diotic (3)"):
        assert name in text and name in page
    assert "a&lt;b&gt;.json" in page and "<b>" not in page
    plots = [ElementTree.fromstring("<svg" + part.split("</svg>")[0] + "</svg>") for part in page.split("<svg")[1:]]
    assert len(plots) == 7


def test_mistakes_are_refused_and_no_input_is_overwritten(pinna):
    scene = pinna.write("input.json", one_source(noise(), at(0)))
    preset = pinna.write("own.json", {"renderer": "diotic"})
    assert "-r" in pinna.run("compare", scene, status=2).stderr
    assert "diotic" in pinna.run("compare", scene, "-r", "diotik", "--report", "report.html", status=1).stderr
    assert not (pinna.folder / "report.html").exists()
    for file in (scene, preset):
        assert "overwrite" in pinna.run("compare", scene, "-r", preset, "--report", file, status=1).stderr


def test_a_renderer_that_fails_on_the_way_is_not_measured(pinna):
    scene = pinna.write("scene.json", one_source(noise(), at(30), 1))
    renderers = "-r", "diotic", "-r", built_module("fails-in-process")
    assert "fails-in-process" in pinna.run("compare", scene, *renderers, "--report", "out.html", status=1).stderr
    assert not (pinna.folder / "out.html").exists()
