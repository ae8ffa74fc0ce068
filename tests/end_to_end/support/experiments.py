"""Small experiments, and the files that they leave."""
import csv
import json

import numpy as np
from scipy import signal

from harness import ROOT, at, noise, one_source

EXAMPLES = sorted((ROOT / "presets/experiments").glob("*.json"))
SIDES = {"left": "monotic-left", "right": "monotic-right"}
FORM = {"procedure": "pages", "pages": [{"name": "form", "heading": "Form", "fields": {
    "consent": {"type": "consent"},
    "age": {"type": "number", "label": "Age", "minimum": 18, "maximum": 110, "step": 1},
    "hand": {"type": "choice", "label": "Hand", "options": ["left", "right"]},
    "often": {"type": "scale", "label": "How often", "buttons": True, "words": ["Never", "Sometimes", "Often"]},
    "colour": {"type": "scale", "label": "Colour", "bipolar": True, "minimum": -3, "maximum": 3, "step": 1,
               "words": ["Darker", "Brighter"]},
    "name": {"type": "text", "label": "Name"}}}]}


def experiment(procedure="abx", **keys):
    return {"procedure": procedure, "scenes": {"noise": one_source(noise(), at(30))}, "conditions": SIDES,
            "listen_for": 0, **keys}


def scenes(count):
    return {f"scene {number}": one_source(noise(number), at(30), sample_rate=8000, block=512)
            for number in range(count)}


def staircase(**keys):
    return {"vary": "sources.s.position.azimuth", "standard": 0, "start": 32, "minimum": 0, "maximum": 90,
            "steps": [8, 4, 2], **keys}


def simulate(pinna, design, subject="s1", folder="out", status=0):
    file = pinna.write("test.json", design) if isinstance(design, dict) else design
    return pinna.run("test", file, "--subject", subject, "--results", folder, "--simulate", status=status)


def journal(pinna, subject="s1.simulated", folder="out"):
    return pinna.folder / folder / f"{subject}.jsonl"


def lines_of(file):
    return [json.loads(line) for line in file.read_text().splitlines()]


def trials_of(file):
    return [line for line in lines_of(file) if line["type"] == "trial"]


def counted(pinna, subject):
    return [trial for trial in trials_of(journal(pinna, f"{subject}.simulated")) if not trial["training"]]


def rewrite(file, change):
    """Calls `change` on each line, to make answers that the simulated listener would not give."""
    lines = lines_of(file)
    for line in lines:
        change(line)
    file.write_text("".join(json.dumps(line) + "\n" for line in lines))


def results(pinna, *options, folder="out"):
    return json.loads(pinna.run("results", folder, "--json", *options).stdout)


def table(pinna, option="--csv"):
    pinna.run("results", "out", option, "table.csv")
    with (pinna.folder / "table.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def loudness_lufs(samples, weights=1):
    """ITU-R BS.1770-4 at 48 kHz, from its own coefficients."""
    shelved = signal.lfilter([1.53512485958697, -2.69169618940638, 1.19839281085285],
                             [1, -1.69065929318241, 0.73248077421585], samples, axis=0)
    weighted = signal.lfilter([1, -2, 1], [1, -1.99004745483398, 0.99007225036621], shelved, axis=0)
    power = (weighted ** 2 * weights).sum(axis=1)
    blocks = np.array([power[start:start + 19200].mean() for start in range(0, len(power) - 19199, 4800)])
    blocks = blocks[blocks > 10 ** ((-70 + 0.691) / 10)]
    return -0.691 + 10 * np.log10(blocks[blocks > blocks.mean() / 10].mean())
