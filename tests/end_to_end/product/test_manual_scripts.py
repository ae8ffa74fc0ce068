"""The scripts that make the manual's pictures and its reference still work."""
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

from PIL import Image

from harness import ROOT

PICTURES = ROOT / "docs/pictures"


def test_every_drawing_is_drawn_again(pinna):
    subprocess.run([sys.executable, PICTURES / "draw.py", "--folder", pinna.folder / "drawn"], env=pinna.env,
                   check=True)
    drawn = {file.name: file.read_text() for file in (pinna.folder / "drawn").iterdir()}
    assert drawn.keys() == {file.name for file in PICTURES.glob("*.svg")}
    for name, text in drawn.items():
        assert len(list(ElementTree.fromstring(text).iter())) > 20 and not re.search(r"\b(nan|inf)\b", text), name
    for name in ("axes.svg", "signal-flow.svg", "room-paths.svg"):  # The others are measured, so their digits vary.
        assert drawn[name] == (PICTURES / name).read_text(), f"{name} is out of date"


def test_the_subjects_page_is_photographed(tmp_path):
    subprocess.run([sys.executable, ROOT / "tests/pictures/subject_page.py", tmp_path / "page.png"], check=True,
                   env={**os.environ, "PYTHONPATH": str(ROOT / "tests/end_to_end/support")})
    with Image.open(tmp_path / "page.png") as made, Image.open(PICTURES / "subject-page.png") as kept:
        assert made.size == kept.size and len(set(made.tobytes())) > 100


def test_the_reference_has_every_function_of_the_c_interface_and_the_main_classes(tmp_path):
    done = subprocess.run([ROOT / "docs/reference/build", tmp_path], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str(tmp_path / "index.html") and done.stderr == ""
    functions = re.findall(r"^PINNA_C_API .*?(\w+)\(", (ROOT / "hosts/c/include/pinna/engine.h").read_text(), re.M)
    page = (tmp_path / "engine_8h.html").read_text()
    assert functions and not [name for name in functions if f">{name}</a>" not in page]
    assert "The cause of this thread" in page, "the comments are missing"
    index = (tmp_path / "index.html").read_text()
    for name in ("pinna::Engine", "pinna::Client", "pinna.render()", "pinna.Playback", "pinna_sdk.Renderer"):
        assert f">{name}</a>" in index
