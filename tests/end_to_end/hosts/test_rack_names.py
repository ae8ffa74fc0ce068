"""The name of a renderer in a scene's rack means that renderer, with its settings, in every command."""
import json

import numpy as np
import pytest
from pytest import approx

from harness import at, noise, one_source
from measures import db

PLAIN = one_source(noise(), at(40), 0.2)
RACK = [{"renderer": "diotic", "gain_db": -6}, {"renderer": "vbap-5.1", "gain_db": -12},
        {"name": "soft", "renderer": "monotic-left", "gain_db": -20}]
RACKED = {**PLAIN, "rack": RACK}


def assert_same(sound, wanted):
    """But for the channels that only the rack needs."""
    assert np.abs(wanted).max() > 0
    assert sound[:, :wanted.shape[1]] == approx(wanted, abs=1e-6)


def test_compare_measures_what_render_writes(pinna):
    pinna.write("mine.json", {"name": "in the file", "renderer": "diotic", "gain_db": -3})
    scene = {**PLAIN, "rack": [*RACK, "mine.json"]}
    names = ["diotic", "soft", "in the file"]
    found = pinna.run("compare", pinna.write("in.json", scene), "--json", *[w for n in names for w in ("-r", n)])
    for name, row in zip(names, json.loads(found.stdout)["renderers"], strict=True):
        assert row["peak_db"] == approx(db(np.abs(pinna.render(scene, "-r", name)).max()), abs=0.01)


@pytest.mark.parametrize("options", [("--set", "spread=30"), ("--monitor", "diotic")])
def test_an_option_builds_on_the_renderer_of_the_rack(pinna, options):
    assert_same(pinna.render(RACKED, "-r", "vbap-5.1", *options),
                pinna.render(PLAIN, "-r", "vbap-5.1", *options) * 10 ** (-12 / 20))


@pytest.mark.parametrize("keys", [{}, {"renderer": "soft"}, {"timeline": [{"at": 0.1, "renderer": "soft"}]}])
def test_a_monitor_changes_nothing_for_headphones(pinna, keys):
    scene = {**PLAIN, "rack": RACK[::2], **keys}
    assert_same(pinna.render(scene, "--monitor", "diotic"), pinna.render(scene))


def test_loudness_is_matched_to_the_scenes_own_renderer_in_the_rack(pinna):
    own = pinna.render(RACKED)
    assert_same(pinna.render(RACKED, "--match-loudness"), own)
    one_ear = own[:, :1] * np.sqrt(2)
    assert pinna.render(RACKED, "-r", "soft", "--match-loudness")[:, :1] == approx(one_ear, abs=1e-4)
    switching = {**RACKED, "renderer": "diotic", "timeline": [{"at": 0.05, "renderer": "soft"}]}
    assert pinna.render(switching, "--match-loudness")[-2400:, :1] == approx(one_ear[-2400:], abs=1e-4)


def test_responses_have_the_gain_of_the_rack(pinna):
    def peak_db(scene, *args):
        pinna.run("responses", pinna.write("in.json", scene), "-o", "ir.wav", *args)
        return db(np.abs(pinna.read("ir.wav")).max())

    wanted = approx(peak_db(PLAIN, "-r", "diotic") - 6, abs=0.01)
    assert peak_db(RACKED, "-r", "diotic") == wanted
    assert peak_db({**RACKED, "renderer": "diotic"}) == wanted
