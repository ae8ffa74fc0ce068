"""A one-up, one-down track towards the gain at which a sound from the side is as loud as one from ahead."""
from __future__ import annotations

from typing import Any


def next_trial(test: Any) -> dict[str, Any] | None:
    if len(test.history) == test.settings["trials"]:
        return None
    gain_db = 6.0
    for number, past in enumerate(test.history):
        step_db = 3 if number < 6 else 1
        gain_db += -step_db if past["answers"]["louder"] == 1 else step_db
        gain_db = min(gain_db, 12)
    side = {"sources.noise.position.azimuth": test.settings["azimuth"], "sources.noise.gain_db": gain_db}
    return {
        "sounds": [{}, {"set": side}],
        "question": "Which is louder?",
        "fields": {"louder": {"type": "sound"}},
        "data": {"gain_db": gain_db},
    }


def simulate(test: Any, trial: dict[str, Any]) -> dict[str, Any]:
    """For dry runs: a listener to whom the two are equally loud at -2 dB."""
    return {"louder": int(trial["data"]["gain_db"] + test.random.gauss(0, 1) > -2)}
