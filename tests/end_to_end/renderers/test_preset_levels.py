"""Presets for headphones can be compared without matching their levels first."""
from experiments import loudness_lufs
from harness import ROOT, at, one_source

PRESETS = sorted(file.stem for file in (ROOT / "presets/renderers").glob("*.json")
                 if file.stem.startswith("headphones") or file.stem.endswith(("-headphones", "-binaural")))


def orbit_lufs(pinna, renderer):
    return loudness_lufs(pinna.render(one_source({"generator": "pink", "seed": 1}, at(0, 0, 2), 2,
                                                 {"velocity": {"azimuth": 180}}, renderer=renderer)))


def test_all_headphone_presets_are_within_1_lu_on_an_orbit_of_pink_noise(pinna):
    lufs = {name: orbit_lufs(pinna, name) for name in PRESETS}
    above = {name: round(level - lufs["headphones"], 2) for name, level in lufs.items()}
    print(above)
    assert len(above) > 10 and max(above.values()) - min(above.values()) <= 1, above
