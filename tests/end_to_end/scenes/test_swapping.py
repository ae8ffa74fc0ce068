"""Renderers exchanged in mid-sound, and renderers that fail."""
import numpy as np
import pytest

from harness import FAILING, MODULE_SUFFIX, at, noise, one_source, sine
from measures import click_db
from sofa_files import decaying_noise, room

RATE = 48000
PAIRS = [("headphones", "diotic"), ("diotic", "headphones"), ("headphones", "headphones-exact"),
         ("headphones", "ambisonics-2-binaural"), ("headphones-short", "vbap-5.1-headphones"),
         ("vbap-stereo", "headphones"), ("headphones", "crosstalk-20")]


def orbiting(signal, renderer, *timeline, **keys):
    return one_source(signal, at(40, 10, 1.4), 0.6, {"velocity": {"azimuth": 90}}, renderer=renderer,
                      timeline=list(timeline), **keys)


@pytest.mark.parametrize("fade", ["cross", "gap"])
@pytest.mark.parametrize("old, new", PAIRS)
def test_a_swap_under_a_tone_makes_no_click(pinna, old, new, fade):
    heard = pinna.render(orbiting(sine(440), old, {"at": 0.3, "renderer": new, "fade": fade}))
    assert click_db(heard[RATE // 10:-RATE // 10], RATE) <= -80


def test_a_swap_to_measured_room_responses_makes_no_click(pinna):
    room(decaying_noise(1, RATE // 10), [(0, 0)]).save(pinna.folder / "room.sofa")
    swap = {"at": 0.3, "renderer": {"renderer": "brir", "parameters": {"brir": "room.sofa"}}}
    heard = pinna.render(one_source(sine(440), at(0), 0.6, renderer="diotic", timeline=[swap]))
    assert click_db(heard[RATE // 10:-RATE // 10], RATE) <= -80


def test_a_swap_without_a_fade_does_click(pinna):
    heard = pinna.render(orbiting(sine(440), "headphones", {"at": 0.3, "renderer": "diotic", "fade_ms": 0}))
    assert click_db(heard[RATE // 10:-RATE // 10], RATE) > -40


@pytest.mark.parametrize("old, new", PAIRS)
def test_50_ms_after_a_swap_the_new_renderer_sounds_as_if_it_had_always_played(pinna, old, new):
    heard = pinna.render(orbiting(noise(), old, {"at": 0.3, "renderer": new}))
    before, after = slice(0, RATE * 29 // 100), slice(RATE * 35 // 100, None)
    assert np.abs(heard - pinna.render(orbiting(noise(), old)))[before].max() <= 1e-5
    assert np.abs(heard - pinna.render(orbiting(noise(), new)))[after].max() <= 1e-5


@pytest.mark.parametrize("fade", ["cross", "gap"])
def test_fades_are_raised_cosines_of_the_stated_length(pinna, fade):
    swap = {"at": 0.1, "renderer": "monotic-right", "fade": fade, "fade_ms": 10}
    heard = pinna.render(one_source(pinna.steady(), at(0), 0.2, renderer="monotic-left", timeline=[swap]))

    def rise(start):
        return 0.5 - 0.5 * np.cos(np.pi * np.clip((np.arange(9600) + 0.5 - start) / 480, 0, 1))
    np.testing.assert_allclose(heard[:, 0] / 0.25, 1 - rise(4800), atol=0.002)
    np.testing.assert_allclose(heard[:, 1] / 0.25, rise(4800 if fade == "cross" else 5280), atol=0.002)


def test_swaps_faster_than_their_fades_make_no_click_and_the_last_one_wins(pinna):
    names = ["diotic", "monotic-left", "headphones", "monotic-right"] * 5
    heard = pinna.render(orbiting(sine(440), "headphones",
                                  *({"at": 0.2 + 0.007 * i, "renderer": name} for i, name in enumerate(names))))
    assert click_db(heard[RATE // 10:-RATE // 10], RATE) <= -70
    np.testing.assert_allclose(heard[RATE // 2:], pinna.render(orbiting(sine(440), names[-1]))[RATE // 2:], atol=1e-6)


def test_a_file_is_as_wide_as_the_widest_renderer_and_the_rest_stay_silent(pinna):
    heard = pinna.render(one_source(noise(), at(110), 0.4, renderer="diotic",
                                    timeline=[{"at": 0.2, "renderer": "vbap-5.1"}]))
    assert list(heard[:RATE // 6].any(axis=0)) == [True, True, False, False, False, False]
    assert list(np.abs(heard[RATE // 4:]).max(axis=0) > 1e-4) == [False, False, False, False, True, False]


def test_a_parameter_changes_while_the_sound_goes_on(pinna):
    heard = pinna.render(orbiting(sine(440), "headphones", {"at": 0.3, "parameters": {"taps": 32}}))
    short = pinna.render(orbiting(sine(440), {"renderer": "headphones", "parameters": {"taps": 32}}))
    assert click_db(heard[RATE // 10:-RATE // 10], RATE) <= -80
    assert np.abs(heard - short)[:RATE // 4].max() > 1e-3
    assert np.abs(heard - short)[RATE * 35 // 100:].max() <= 1e-5


def test_a_renderer_that_cannot_be_made_is_named_before_anything_is_written(pinna):
    for name, cause in [("fails-to-create", "it was made to fail"), ("headfones", 'did you mean "headphones"')]:
        pinna.refuses(orbiting(noise(), "diotic", {"at": 0.5, "renderer": name}), name, cause,
                      args=["--modules", FAILING])


def render_with_failure(pinna, scene, name):
    done = pinna.run("render", pinna.write("scene.json", scene), "-o", "out.wav", "--modules", FAILING, status=1)
    assert sum(name in line and "error" in line for line in done.stderr.splitlines()) == 1, done.stderr
    heard = pinna.read("out.wav")
    assert len(heard) == RATE * 6 // 10 and np.isfinite(heard).all()
    return heard


@pytest.mark.parametrize("name", ["fails-in-process", "gives-nan", f"broken{MODULE_SUFFIX}"])
def test_a_renderer_that_fails_as_it_comes_in_leaves_the_previous_one_playing(pinna, name):
    pinna.write(f"broken{MODULE_SUFFIX}", "no module")
    alone = pinna.render(orbiting(noise(), "headphones"))
    heard = render_with_failure(pinna, orbiting(noise(), "headphones", {"at": 0.3, "renderer": name}), name)
    np.testing.assert_allclose(heard, alone, atol=1e-6)


@pytest.mark.parametrize("name", ["fails-in-process", "gives-nan"])
def test_a_renderer_that_fails_later_is_silent_until_the_next_swap(pinna, name):
    alone = pinna.render(orbiting(noise(), "diotic"))
    failing = {"renderer": name, "parameters": {"after_blocks": 75}}
    heard = render_with_failure(pinna, orbiting(noise(), failing, {"at": 0.3, "renderer": "diotic"}), name)
    assert heard[1000:4000].all() and not heard[6000:14000].any()
    np.testing.assert_allclose(heard[RATE * 35 // 100:], alone[RATE * 35 // 100:], atol=1e-6)
