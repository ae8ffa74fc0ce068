"""The examples with speech sound as their descriptions say."""
import subprocess

import numpy as np
import soundfile
from scipy import signal

from harness import ROOT
from measures import db, rms

PRESETS = ROOT / "presets"
RATE = 48000


def band(samples, start, end, low=2000, high=8000):
    """The level of each channel between two times, in a band."""
    sections = signal.butter(4, [low, high], "bandpass", fs=RATE, output="sos")
    return db(rms(signal.sosfilt(sections, samples[round(start * RATE):round(end * RATE)], axis=0)))


def rendered(pinna, scene):
    pinna.run("render", PRESETS / f"scenes/{scene}.json", "-o", "out.wav")
    return pinna.read("out.wav")


def test_the_voice_of_the_tour_is_where_it_says(pinna):
    heard = rendered(pinna, "tour")
    ahead, left, behind, right, above, at_the_left_ear = (-np.diff(band(heard, t, t + 2))[0] for t in range(0, 18, 3))
    assert max(map(abs, (ahead, behind, above))) < 2
    assert left > 5 and right < -5 and at_the_left_ear > left + 6


def test_the_voices_of_the_party_are_at_one_place_and_then_apart(pinna):
    heard = rendered(pinna, "party")
    together, apart = (np.corrcoef(heard[start * RATE:(start + 4) * RATE].T)[0, 1] for start in (1, 8))
    assert together > 0.5 and apart < together - 0.3


def test_the_screen_takes_more_of_the_treble_than_of_the_bass(pinna):
    heard = rendered(pinna, "screen")
    dry, rate = soundfile.read(PRESETS / "speech/sailor.ogg", always_2d=True)
    dry = signal.resample_poly(dry, RATE, rate)

    def loss(*hz):
        beside, behind = (band(heard, *times, *hz).max() - band(dry, *times, *hz)[0] for times in ((1, 3), (5.5, 7.5)))
        return beside - behind
    assert loss(2000, 8000) > loss(100, 500) + 4 > 6


def test_the_script_makes_the_files_of_speech(tmp_path):
    subprocess.run([PRESETS / "speech/speak.py", "--folder", tmp_path], check=True)
    made, kept = ({file.relative_to(folder): soundfile.read(file)[0] for file in folder.rglob("*.ogg")}
                  for folder in (tmp_path, PRESETS / "speech"))
    assert made and made.keys() == kept.keys()
    for name in made:  # Versions of eSpeak NG differ a little.
        assert abs(len(made[name]) / len(kept[name]) - 1) < 0.2 and abs(db(rms(made[name]) / rms(kept[name]))) < 2
