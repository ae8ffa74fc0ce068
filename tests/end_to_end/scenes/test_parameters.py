"""A renderer's parameters change while it plays, without a click."""
import numpy as np
import pytest

from harness import at, built_module, one_source, sine
from measures import click_db

TYPED = str(built_module("typed"))


@pytest.mark.parametrize("change, factor, limit_db", [({"gain": 2}, 2, -60), ({"times": -3}, -3, -80)],
                         ids=["live", "by a new instance"])
def test_a_change_reaches_its_value_without_a_click(pinna, change, factor, limit_db):
    scene = one_source(sine(210), at(0), 0.6, renderer=TYPED)
    steady = pinna.render(scene)
    changed = pinna.render({**scene, "timeline": [{"at": 0.2, "parameters": change}]})
    np.testing.assert_array_equal(changed[:9600], steady[:9600])
    np.testing.assert_allclose(changed[-4800:], factor * steady[-4800:], atol=1e-5)
    assert click_db(changed[2400:], 48000) < limit_db


@pytest.mark.parametrize("change, words", [({"gain": 3}, "gain"), ({"blocks": 1}, "blocks"), ({"gian": 1}, '"gain"')])
def test_a_wrong_change_in_the_timeline_is_refused_before_anything_plays(pinna, change, words):
    scene = one_source(sine(210), at(0), renderer=TYPED, timeline=[{"at": 0.2, "parameters": change}])
    pinna.refuses(scene, "timeline[0]", words)
