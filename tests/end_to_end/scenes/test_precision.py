"""How exact the samples are, and that no short cut of the engine changes them."""
import numpy as np
import pytest

import instruction_sets
from harness import at, noise, one_source, sine
from measures import db, sidebands_db
from motion import C, RATE

MICROPHONE = "ambisonics-1-ambix"
ROOM = {"min": [-4, -3.5, -2.5], "max": [5, 4, 3], "materials": {"all": "plaster", "floor": "carpet"}, "order": 2}


@pytest.mark.parametrize("hz", [8000, 15000])
@pytest.mark.parametrize("renderer", [MICROPHONE, "headphones"])
def test_precise_interpolation_keeps_doppler_sidebands_100_db_down(pinna, hz, renderer):
    scene = one_source(sine(hz), [30, 0, 0], 2.5, {"velocity": [-10, 0, 0]}, renderer=renderer, interpolation="precise")
    assert sidebands_db(pinna.render(scene)[RATE // 2:], RATE, hz * C / (C - 10)) < -100


def test_precise_interpolation_lets_a_source_go_through_the_listener(pinna):
    scene = one_source(sine(500), [1, 0, 0], 1, {"velocity": [-2, 0, 0], "rolloff": 0}, renderer=MICROPHONE)
    standard, precise = (pinna.render({**scene, "interpolation": kind})[RATE // 10:, 0]
                         for kind in ("standard", "precise"))
    assert db(np.abs(standard - precise).max() / 0.1) < -85


def test_an_unknown_interpolation_is_refused(pinna):
    pinna.refuses(one_source(noise(), at(0), interpolation="cubic"), "interpolation", "precise")


@pytest.mark.parametrize("keys", [{"renderer": MICROPHONE}, {"renderer": MICROPHONE, "interpolation": "precise"},
                                  {"renderer": "vbap-7.1.4", "block": 37}, {"renderer": "headphones"}], ids=str)
def test_every_instruction_set_gives_the_same_samples(pinna, keys):
    found = instruction_sets.differences_db(pinna, instruction_sets.busy_scene(**keys))
    if not found:
        pytest.skip("this processor has one instruction set")
    assert max(found.values()) < -110, found


@pytest.mark.parametrize("block", [37, 512])
@pytest.mark.parametrize("environment", [{}, {"room": {**ROOM, "reverb": True}}], ids=["free", "room"])
def test_a_source_that_only_moves_sounds_as_one_whose_routes_are_searched_in_every_block(pinna, block, environment):
    """A change to `reflections`, even one that changes nothing, makes the engine search."""
    timeline = [{"at": 0.1, "source": "a", "gain_db": -6}, {"at": 0.15, "source": "b", "mute": True},
                {"at": 0.2, "source": "c", "position": [7, 0, 0], "over": 0.2},
                {"at": 0.3, "source": "b", "mute": False},
                {"at": 0.35, "source": "a", "position": [-2, 1, 0]}, {"at": 0.45, "listener": {"velocity": [0, 30, 0]}},
                {"at": 0.5, "source": "b", "radius": 0.5}, {"at": 0.65, "listener": {"position": [0, 0, 0]}}]

    def render(**keys):
        sources = [{"name": name, "signal": sine(400 + 300 * i), "position": at(100 * i, 10, 2),
                    "velocity": {"azimuth": 150}, **keys} for i, name in enumerate("abc")]
        return pinna.render({"duration": 0.75, "block": block, "renderer": MICROPHONE, "environment": environment,
                             "sources": sources, "timeline": timeline})
    short_cut, searched = render(), render(reflections={"all": {"enabled": True}})
    assert db(np.abs(short_cut - searched).max() / np.abs(searched).max() + 1e-15) < -120


def test_a_pause_in_a_room_ends_in_zeros_and_the_sound_after_it_is_as_the_first(pinna):
    """The engine skips the work for silence."""
    burst = {"generator": "impulse", "amplitude": 0.5}
    heard = pinna.render(one_source(burst, [2, 1, 0], 1, renderer=MICROPHONE, environment={"room": ROOM},
                                    timeline=[{"at": 0.5, "source": "s", "transport": "rewind"}]))
    first, second = np.split(heard, 2)
    assert not first[round(0.4 * RATE):].any()
    assert db(np.abs(first - second).max() / np.abs(first).max() + 1e-15) < -120
