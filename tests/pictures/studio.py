"""Makes docs/studio.png from the real window. It needs the packages of the tests, and a build with the studio.

    PYTHONPATH=tests/end_to_end/support python3 tests/pictures/studio.py
"""
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from desktop import Desktop
from harness import ROOT, SPEECH, Pinna
from jack_server import JackServer

SCENE = {
    "duration": 12,
    "rack": ["headphones", "vbap-5.1", "ambisonics-3-binaural"],
    "environment": {
        "room": {"min": [-3, -3.6, -1.5], "max": [4, 3.4, 1.6], "reverb": {"time": 0.6}},
        "surfaces": [{"corners": [[2.2, -2.6, -1.5], [2.9, -0.9, -1.5], [2.9, -0.9, 0.6], [2.2, -2.6, 0.6]]}]},
    "sources": [
        {"name": "voice", "signal": {"file": "voice.wav", "loop": True}, "position": [-2.2, 2.6, 0]},
        {"name": "clock", "signal": {"generator": "impulse", "amplitude": 0.2, "period": 0.5},
         "position": [3.4, -2.5, 0.2]},
        {"name": "stream", "signal": {"generator": "pink", "amplitude": 0.02}, "position": [-2, -2.4, -1],
         "gain_db": -40}],
    "timeline": [
        {"at": 0, "source": "voice", "position": [0.2, 1.3, 0.2], "over": 3},
        {"at": 3, "source": "voice", "position": [2.8, 2.4, 0.8], "over": 3},
        {"at": 6, "source": "voice", "position": [3.3, 0.2, 0.2], "over": 3},
        {"at": 9, "source": "voice", "position": [1.2, -1.6, -0.4], "over": 3},
        {"at": 2, "source": "stream", "gain_db": 0, "over": 3},
        {"at": 8, "source": "stream", "gain_db": -40, "over": 3},
        {"at": 7, "listener": {"head": {"yaw": 30}}, "over": 1}]}
VOICE, CURVED, AT_3_S = (80, 166), (1070, 705), (312, 660)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, JackServer(folder, period=1024) as jack:
        pinna = Pinna(Path(folder))
        pinna.env.update(jack.env)
        shutil.copy(SPEECH, pinna.folder / "voice.wav")
        with Desktop(pinna) as desktop:
            desktop.open("studio", pinna.write("walk.json", SCENE), title="^walk.json")
            time.sleep(3)
            desktop.keys("2")
            for spot in (VOICE, CURVED, AT_3_S):
                desktop.click(spot)
                time.sleep(1)
            desktop.do("mousemove", 1279, 799, "key", "space")
            time.sleep(1.6)
            pixels = desktop.pixels()
    colours = np.stack([pixels >> 16, pixels >> 8, pixels], axis=-1).astype(np.uint8)
    Image.fromarray(colours).save(ROOT / "docs/studio.png", optimize=True)


if __name__ == "__main__":
    main()
