"""webMUSHRA's YAML files run as experiments, and what is left out is named."""
import numpy as np
import pytest
import soundfile

from experiments import journal, results, simulate, table, trials_of

TEST = """\
testname: Codecs
testId: codecs
showButtonPreviousPage: true
pages:
  - type: generic
    id: welcome
    name: Welcome
    content: <p>Listen &amp; rate, 1 < 2.</p><img src="logo.png"><p>Take   your time.</p>
  - type: volume
    stimulus: configs/a.wav
  - type: mushra
    id: training
    reference: configs/a.wav
    createAnchor35: true
    stimuli: {low: configs/b.wav, high: configs/c.wav}
  -
    - random
    - type: mushra
      id: castanets
      reference: configs/a.wav
      createAnchor35: true
      stimuli: {low: configs/b.wav, high: configs/c.wav}
    - type: mushra
      id: speech
      reference: configs/d.wav
      createAnchor35: true
      switchBack: true
      stimuli: {high: configs/a.wav, low: configs/b.wav}
  - type: bs1116
    id: small
    reference: configs/a.wav
    stimuli: {low: configs/b.wav, anchor35: configs/c.wav}
  - type: paired_comparison
    id: pairs
    unforced: No idea
    reference: configs/a.wav
    stimuli: {low: configs/b.wav}
  - type: finish
    questionnaire: [{type: number, name: age}]
"""


@pytest.fixture
def configs(pinna):
    folder = pinna.folder / "web/configs"
    folder.mkdir(parents=True)
    for seed, name in enumerate("abcd"):
        soundfile.write(folder / f"{name}.wav", np.random.default_rng(seed).normal(0, 0.05, (30000, 2)), 48000)
    return folder


def test_the_pages_become_parts_and_each_loss_is_named_with_its_line(pinna, configs):
    said = simulate(pinna, pinna.write("web/configs/codecs.yaml", TEST)).stderr
    for words in ("cannot go back", "line 5: only the words", 'line 9: the page of the type "volume" is left out',
                  'line 27: the key "switchBack"', "line 33: its unforced answer", "with its questionnaire"):
        assert words in said
    parts = results(pinna)["parts"]
    assert {name: part["procedure"] for name, part in parts.items()} == {
        "text": "pages", "training": "mushra", "mushra": "mushra", "bs1116": "bs1116", "abx": "abx"}
    assert "Listen & rate, 1 < 2.\\nTake your time." in journal(pinna, folder="out/text").read_text()
    trials = trials_of(journal(pinna, folder="out/mushra"))
    assert {trial["scene"] for trial in trials} == {"castanets", "speech"}
    for trial in trials:
        assert sorted(one["condition"] for one in trial["stimuli"][1:]) == ["anchor35", "high", "low", "reference"]
        assert all(one["gain_db"] == 0 for one in trial["stimuli"])
    assert '"high":{"audio":{"castanets":"configs/c.wav","speech":"configs/a.wav"}}' in journal(
        pinna, folder="out/mushra").read_text()
    rows = table(pinna, "--webmushra")
    assert {"training", "castanets", "speech"} < {row["trial_id"] for row in rows}
    assert len({row["session_uuid"] for row in rows}) == 1


@pytest.mark.parametrize("text, words", [
    ("pages: [", "line 1"), ("name: x", 'no "pages"'), ("pages:\n - type: volume", "no page of the type mushra"),
    ("pages:\n - type: mushra", "line 2: it needs a reference"), ("pages: &a [*a]", "list of pages"),
    (TEST.replace("configs/d.wav", "configs/absent.wav"), "absent.wav"),
    (TEST.replace("createAnchor35: true", "createAnchor35: maybe"), "line 14: createAnchor35 must be true or false")])
def test_a_mistake_is_named_and_nothing_is_stored(pinna, configs, text, words):
    assert words in simulate(pinna, pinna.write("web/configs/bad.yaml", text), status=1).stderr
    assert not list(pinna.folder.glob("out/**/*.jsonl"))
