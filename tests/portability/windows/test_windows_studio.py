"""The studio's windows, which Wine shows on an X server with no screen."""
import json
import os
import subprocess

import pytest

from desktop import Desktop
from experiments import experiment, journal, trials_of
from harness import at, noise, one_source

FIRST_SOURCE, LISTENER, ABOVE = 0xF2994A, 0xE2E6EC, (180, 110, 673, 480)


@pytest.fixture
def desktop(pinna, tmp_path):
    """With a Wine of its own, because one that has started with no display never opens one."""
    subprocess.run(["cp", "-a", os.environ["WINEPREFIX"], tmp_path / "wine"], check=True)
    with Desktop(pinna) as made:
        # JUCE needs DXGI, which Wine would take from OpenGL.
        pinna.env.update(PATH=os.environ["PATH"], WINEPREFIX=str(tmp_path / "wine"), WINE_D3D_CONFIG="renderer=no3d")
        yield made
    subprocess.run(["wineserver", "-k"], env=pinna.env)


def test_a_drag_is_drawn_heard_and_saved(pinna, sink, desktop):
    recorder = sink.recorder()
    desktop.open("studio", pinna.write("scène.json", one_source(noise(), at(0, 0, 1.2), 3600)), title="^sc.*json")
    source, head = desktop.locate(FIRST_SOURCE, ABOVE), desktop.locate(LISTENER, ABOVE)
    desktop.drag(source, (head[0] - (head[1] - source[1]), head[1]))
    desktop.wait(lambda: desktop.locate(FIRST_SOURCE, ABOVE)[0] < head[0] - 50, "the source to be drawn on the left")
    desktop.keys("space")
    left, right = recorder.sound(9600).std(axis=0)
    assert left > 2 * right
    desktop.find(r"^\*sc")
    # JUCE asks which keys are down when it gets to the event, so Ctrl is held until then.
    desktop.do("keydown", "ctrl", "key", "s")
    desktop.find("^sc.*json")
    desktop.do("keyup", "ctrl")
    saved = json.loads((pinna.folder / "scène.json").read_text())
    assert saved["sources"][0]["position"]["azimuth"] == pytest.approx(90, abs=3)


def test_the_answer_that_is_given_in_the_subjects_window_is_stored(pinna, sink, desktop):
    design = experiment(training=0, match_loudness=False, repetitions=1)
    desktop.open("test", pinna.write("test.json", design), "--subject", "s1", "--results", "out", "--window",
                 title="^Instructions")
    desktop.keys("Return")
    desktop.find("^Trial 1")
    desktop.keys("a", "b", "x", "2", "Return")
    desktop.find("^Finished")
    assert [trial["choice"] for trial in trials_of(journal(pinna, "s1"))] == ["B"]
