"""The studio's real window, driven by mouse and keys, and heard through a real JACK server."""
import json
import re
import shutil
import socket
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from scipy import signal

from desktop import Desktop
from experiments import FORM, loudness_lufs
from harness import BUILD, KEMAR, at, noise, sine
from jack_server import JackServer, end, wait_until
from measures import db, rms

# Places in a window that fills the screen. ABOVE ends before the messages, whose text has the colour of the head.
ABOVE, FIRST_SOURCES_ROW, GAIN = (180, 69, 673, 440), (0, 156, 180, 176), (1160, 230)
FIRST_SOURCE, LISTENER, CHOSEN = 0xF2994A, 0xE2E6EC, 0x2A5C8A
FIRST_SOLO, SELECTED_TEXT = (159, 166), 0x2A5C8A
NAME, POSITION_X, MATCH_LOUDNESS = (1160, 143), (1092, 340), (885, 48)
RENDER_DURATION, RENDER_BUTTON = (700, 389), (825, 459)
NO_DEVICE = ("--backend", "alsa", "--device", "no-such-device")
SCENE = {"version": 1, "description": "to be kept", "smoothing_ms": 10, "rack": ["headphones", "monotic-right"],
         "sources": [{"name": "hiss", "signal": noise(), "position": at(0, 0, 1.2), "tag": "kept"}]}


@pytest.fixture
def desktop(pinna):
    with Desktop(pinna) as made:
        yield made


@pytest.fixture
def recorder(pinna):
    with JackServer(pinna.folder, period=1024) as jack:
        pinna.env.update(jack.env)
        yield jack.recorder()


def open_scene(desktop, *args):
    desktop.open("studio", desktop.pinna.write("scene.json", SCENE), *args, title="^scene.json")


def save(desktop):
    desktop.find(r"^\*scene.json")
    desktop.keys("ctrl+s")
    desktop.find("^scene.json")
    return json.loads((desktop.pinna.folder / "scene.json").read_text())


def drag_to_the_left(desktop):
    """Takes the source that is ahead to the same distance on the left."""
    source, head = desktop.locate(FIRST_SOURCE, ABOVE), desktop.locate(LISTENER, ABOVE)
    assert abs(source[0] - head[0]) <= 2 and source[1] < head[1] - 50
    desktop.drag(source, (head[0] - (head[1] - source[1]), head[1]))


def wait_for_balance(desktop, recorder, least_db, most_db):
    """Waits until there is sound, and the left channel is louder than the right by so much."""
    def holds():
        left, right = db(rms(recorder.heard()[-9600:]))
        return max(left, right) > -50 and least_db < left - right < most_db
    desktop.wait(holds, f"a balance of {least_db} to {most_db} dB")


def free_port(kind):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_drag_and_a_key_are_heard_and_the_saved_scene_renders_as_it_was_heard(pinna, recorder, desktop):
    open_scene(desktop, "--device", recorder.name)
    desktop.keys("space")
    wait_for_balance(desktop, recorder, -1, 1)
    drag_to_the_left(desktop)
    wait_for_balance(desktop, recorder, 6, 40)
    desktop.keys("2")
    wait_for_balance(desktop, recorder, -1000, -100)
    desktop.keys("1")
    wait_for_balance(desktop, recorder, 6, 40)
    saved = save(desktop)
    recorder.wait_frames(24000)
    heard = recorder.heard()

    assert saved["sources"][0]["position"] == pytest.approx(at(90, 0, 1.2), abs=1.5, rel=0)
    assert saved["sources"][0]["position"]["distance"] == pytest.approx(1.2, abs=0.05)
    saved["sources"][0]["position"] = SCENE["sources"][0]["position"]
    assert saved == {**SCENE, "renderer": "headphones"}
    pinna.run("render", "scene.json", "-o", "again.wav", "--duration", len(heard) / 48000)
    rendered, last = pinna.read("again.wav"), heard[-9600:]
    start = np.argmax(signal.correlate(rendered[:, 0], last[:, 0], "valid"))
    assert db(rms(rendered[start:start + len(last)] - last) / rms(last)).max() < -80


def test_a_recorded_drag_goes_into_the_timeline(pinna, recorder, desktop):
    open_scene(desktop, "--device", recorder.name)
    desktop.keys("r")
    wait_for_balance(desktop, recorder, -1, 1)
    drag_to_the_left(desktop)
    wait_for_balance(desktop, recorder, 6, 40)
    desktop.keys("space")
    saved = save(desktop)
    assert saved["sources"] == SCENE["sources"]
    first_s, last_s = saved["timeline"][0]["at"], saved["timeline"][-1]["at"]
    sound = pinna.render(saved, "--duration", last_s + 0.5)
    assert abs(np.subtract(*db(rms(sound[:int(first_s * 48000)])))) < 1
    assert np.subtract(*db(rms(sound[-9600:]))) > 6


def test_a_tracker_turns_the_head_that_is_heard(recorder, desktop):
    port = free_port(socket.SOCK_DGRAM)
    open_scene(desktop, "--device", recorder.name, "--tracker", f"opentrack:{port}")
    with socket.socket(type=socket.SOCK_DGRAM) as tracker:
        tracker.sendto(struct.pack("6d", 0, 0, 0, 90, 0, 0), ("127.0.0.1", port))  # to the right
    desktop.keys("space")
    wait_for_balance(desktop, recorder, 6, 40)


def test_a_remote_scene_is_steered(pinna, recorder, desktop):
    port = free_port(socket.SOCK_STREAM)
    player = pinna.start("play", pinna.write("scene.json", SCENE), "--device", recorder.name, "--listen", port,
                         stdin=subprocess.DEVNULL)
    try:
        wait_until(lambda: recorder.heard().any(), "the player")
        desktop.open("studio", "--connect", f"127.0.0.1:{port}", title=str(port))
        drag_to_the_left(desktop)
        wait_for_balance(desktop, recorder, 6, 40)
        desktop.keys("ctrl+z")
        wait_for_balance(desktop, recorder, -1, 1)
        desktop.keys("2")
        wait_for_balance(desktop, recorder, -1000, -100)
    finally:
        end(player)
    desktop.wait_for_message("connection")


def test_with_no_device_it_says_so_edits_renders_and_asks_before_it_discards(pinna, desktop):
    open_scene(desktop, *NO_DEVICE)
    desktop.wait_for_message("No sound")
    drag_to_the_left(desktop)
    desktop.find(r"^\*scene.json")
    desktop.keys("ctrl+z")
    desktop.find("^scene.json")
    desktop.keys("ctrl+shift+z", "ctrl+r", "Return")
    desktop.accept_file("Render to a file")
    desktop.wait_for_message("Wrote scene.wav")
    sound = pinna.read("scene.wav")
    assert sound.shape == (480000, 2) and np.subtract(*db(rms(sound))) > 6

    desktop.keys("ctrl+q")
    assert json.loads((pinna.folder / "scene.json").read_text()) == SCENE
    desktop.keys("Return")
    assert desktop.program.wait(60) == 0
    assert np.array_equal(pinna.render((pinna.folder / "scene.json").read_text(), "--duration", 10), sound)


def test_dropped_files_and_typed_numbers_reach_the_scene(pinna, desktop):
    soundfile.write(pinna.folder / "a voice+é.wav", np.zeros(480), 48000)
    shutil.copy(KEMAR, pinna.folder / "mine.sofa")
    open_scene(desktop, *NO_DEVICE)
    desktop.wait_for_message("No sound")
    head = desktop.locate(LISTENER, ABOVE)
    desktop.drop(pinna.write("broken.wav", "not audio"), head)
    desktop.wait_for_message("broken.wav")
    desktop.drop(pinna.folder / "a voice+é.wav", (head[0] + 100, head[1]))
    desktop.drop(pinna.folder / "mine.sofa", head)
    desktop.click(desktop.locate(FIRST_SOURCE, ABOVE))
    desktop.locate(CHOSEN, FIRST_SOURCES_ROW)
    for typed in ("-6,5", "1000"):
        desktop.click(GAIN)
        desktop.do("type", "--", typed)
        desktop.keys("Return")
    desktop.wait_for_message("Gain: 1000 is outside")
    saved = save(desktop)
    first, added = saved["sources"]
    assert first["gain_db"] == -6.5
    assert added["signal"] == {"file": "a voice+é.wav"}
    assert added["position"][1] < -0.5 and abs(added["position"][0]) < 0.05
    assert saved["renderer"]["parameters"]["hrtf"].endswith("mine.sofa")


def open_with_the_source_selected(desktop):
    desktop.open("studio", desktop.pinna.write("scene.json", {**SCENE, "rack": ["diotic"]}), *NO_DEVICE,
                 title="^scene.json")
    desktop.wait_for_message("No sound")
    desktop.click(desktop.locate(FIRST_SOURCE, ABOVE))
    desktop.locate(CHOSEN, FIRST_SOURCES_ROW)


def type_at(desktop, spot, text):
    desktop.click(spot)
    desktop.do("type", "--", text)


def source_on_disk(desktop):
    return json.loads((desktop.pinna.folder / "scene.json").read_text())["sources"][0]


def test_what_is_typed_without_enter_is_saved_and_what_is_refused_stops_the_command(pinna, desktop):
    open_with_the_source_selected(desktop)
    type_at(desktop, GAIN, "-9")
    desktop.keys("ctrl+s")
    desktop.wait(lambda: source_on_disk(desktop).get("gain_db") == -9, "the gain in the file")
    desktop.find("^scene.json")
    type_at(desktop, POSITION_X, "2")
    desktop.keys("Tab")
    desktop.find(r"^\*scene.json")
    desktop.do("type", "3")
    desktop.keys("ctrl+s")
    desktop.wait(lambda: source_on_disk(desktop)["position"] == [2, 3, 0], "both numbers in the file")
    type_at(desktop, GAIN, "loud")
    desktop.keys("ctrl+q")
    desktop.wait_for_message('"loud" is not a number')
    type_at(desktop, GAIN, "-20")
    desktop.keys("ctrl+r")
    type_at(desktop, RENDER_DURATION, "long")
    desktop.click(RENDER_BUTTON)
    desktop.wait_for_message('"long" is not a number')
    desktop.do("type", "0.5")
    desktop.click(RENDER_BUTTON)
    desktop.accept_file("Render to a file")
    desktop.wait_for_message("Wrote scene.wav")
    saved = save(desktop)
    assert saved["sources"][0]["gain_db"] == -20
    assert np.array_equal(pinna.read("scene.wav"), pinna.render(saved, "--duration", 0.5))


@pytest.mark.parametrize("spot, key, value, by_key", [(GAIN, "gain_db", -9, True), (GAIN, "gain_db", -9, False),
                                                      (NAME, "name", "wind", False)])
def test_it_asks_before_it_quits_with_something_typed(desktop, spot, key, value, by_key):
    open_with_the_source_selected(desktop)
    type_at(desktop, spot, str(value))
    desktop.keys("ctrl+q") if by_key else desktop.close_window()
    desktop.find(r"^\*scene.json")
    desktop.keys("Return")
    assert desktop.program.wait(60) == 0
    assert source_on_disk(desktop)[key] == value


def test_loudness_is_matched_for_files_and_the_difference_on_a_narrow_device_is_told(pinna, recorder, desktop):
    scene = {**SCENE, "duration": 0.5, "rack": ["headphones", "vbap-7.1.4"]}
    desktop.open("studio", pinna.write("scene.json", scene), "--device", recorder.name, title="^scene.json")
    desktop.wait_for_message("you hear its loudspeakers on headphones")
    desktop.click(MATCH_LOUDNESS)
    desktop.wait_for_message("tick Headphones and match again")
    saved = save(desktop)
    ears, speakers, monitored = (pinna.render(saved, "-r", *words) for words in (
        ["headphones"], ["vbap-7.1.4"], ["vbap-7.1.4", "--monitor", "headphones"]))
    # The source is ahead, where every loudspeaker has the weight 1.
    assert loudness_lufs(speakers) == pytest.approx(loudness_lufs(ears), abs=0.02)
    told_db, word = re.search(r"on headphones, ([\d.]+) dB (louder|softer)", desktop.messages()).groups()
    assert float(told_db) * (1 if word == "louder" else -1) == pytest.approx(
        loudness_lufs(monitored) - loudness_lufs(ears), abs=0.07)


def test_a_module_that_is_rebuilt_or_broken_is_told_of_at_once(pinna, desktop):
    module, original = pinna.folder / "mine.so", BUILD / "lib/pinna/modules/vbap.so"
    shutil.copy(original, module)
    open_scene(desktop, "-r", module, *NO_DEVICE)
    desktop.wait_for_message("No sound")
    module.write_text("not a library")
    desktop.wait_for_message("mine.so cannot be loaded")
    assert "Reloaded" not in desktop.messages()
    shutil.copy(original, module)
    desktop.wait_for_message("Reloaded")


def test_a_renderer_with_too_many_channels_is_heard_on_headphones_and_silences_no_other(pinna, recorder, desktop):
    scene = {**SCENE, "rack": ["monotic-right", "vbap-7.1.4", "ambisonics-1-ambix"]}
    scene["sources"] = [{**SCENE["sources"][0], "position": at(90)}]
    desktop.open("studio", pinna.write("scene.json", scene), "--device", recorder.name, title="^scene.json")
    desktop.keys("space")
    wait_for_balance(desktop, recorder, -1000, -100)
    desktop.wait_for_message('"vbap-7.1.4" has 12 channels and the device has 2, so you hear its loudspeakers on')
    desktop.wait_for_message('"ambisonics-1-ambix" has 4 channels and the device has 2, so it is silent here')
    desktop.keys("3")
    desktop.wait(lambda: rms(recorder.heard()[-4800:]).max() < 1e-9, "silence")
    desktop.keys("2")
    wait_for_balance(desktop, recorder, 3, 20)  # Both ears hear the loudspeakers on the left.
    assert save(desktop) == {**scene, "renderer": "vbap-7.1.4"}


def test_volume_mute_and_solo_are_heard(pinna, recorder, desktop):
    def wait_for_rms(*amplitudes):
        wanted = np.sqrt(np.sum(np.square(amplitudes)) / 2)
        desktop.wait(lambda: rms(recorder.heard()[-4800:])[0] == pytest.approx(wanted, rel=0.01), f"{amplitudes}")

    scene = {"renderer": "diotic", "sources": [{"name": "a", "signal": sine(1000, 0.1)},
                                               {"name": "b", "signal": sine(500, 0.05)}]}
    desktop.open("studio", pinna.write("scene.json", scene), "--device", recorder.name, title="^scene.json")
    desktop.keys("space")
    wait_for_rms(0.1, 0.05)
    desktop.click(FIRST_SOLO)
    wait_for_rms(0.1)
    desktop.keys("s", "m")
    wait_for_rms(0.05)
    desktop.keys("minus", "minus", "minus", "minus", "plus")
    wait_for_rms(0.05 * 10 ** (-6 / 20))


def test_a_path_is_clicked_together_and_saved_under_a_typed_name_that_is_then_recent(pinna, desktop):
    open_scene(desktop, *NO_DEVICE)
    desktop.wait_for_message("No sound")
    source, head = desktop.locate(FIRST_SOURCE, ABOVE), desktop.locate(LISTENER, ABOVE)
    radius = head[1] - source[1]
    left, right = (head[0] - radius, head[1]), (head[0] + radius, head[1])
    desktop.click(source)
    for spot in (left, (head[0], head[1] + radius), (head[0] - radius // 2, head[1] - radius // 2)):
        desktop.do("mousemove", *spot, "keydown", "ctrl", "click", 1, "keyup", "ctrl")
    desktop.keys("Delete")  # The third point, which was on the line from the start to the first.
    desktop.drag(left, right)
    desktop.keys("ctrl+shift+s")
    desktop.focus("Save the scene")
    desktop.locate(SELECTED_TEXT, (360, 570, 940, 610), least=200)
    desktop.do("type", "walk")
    desktop.accept_file("Save the scene")
    desktop.find("^walk.json")
    timeline = json.loads((pinna.folder / "walk.json").read_text())["timeline"]
    assert [entry["position"] for entry in timeline] == [pytest.approx([0, -1.2, 0], abs=0.06),
                                                         pytest.approx([-1.2, 0, 0], abs=0.06)]
    assert [(entry["at"], entry["over"]) for entry in timeline] == [(0, 1.7), (1.7, 1.7)]
    recent = (pinna.folder / "user/pinna/recent-scenes.txt").read_text().splitlines()
    assert recent == [str(pinna.folder / name) for name in ("walk.json", "scene.json")]


def test_a_dropped_python_renderer_joins_the_rack_and_a_broken_one_is_told_of(pinna, desktop):
    pinna.run("new", "mine", "--lang", "python")
    open_scene(desktop, *NO_DEVICE)
    desktop.wait_for_message("No sound")
    desktop.drop(pinna.write("broken.py", "def fail():\n    1 / 0\n\n\nfail()\n"), (400, 300))
    desktop.wait_for_message("ZeroDivisionError")
    desktop.drop(pinna.folder / "mine/mine.py", (400, 300))
    assert save(desktop)["rack"][2:] == ["mine/mine.py"]


def test_with_no_display_it_says_so(pinna):
    pinna.env["DISPLAY"] = "/no/such/display:0"
    assert "no display" in pinna.run("studio", status=1).stderr
    assert "INPUT" in pinna.run("studio", pinna.write("scene.json", SCENE), "--connect", 1, status=2).stderr


def begin_test(desktop, recorder, procedure, **keys):
    experiment = {"procedure": procedure, "training": 0, "match_loudness": False, "listen_for": 0,
                  "scenes": {"hiss": {"duration": 2, "sources": SCENE["sources"]}},
                  "conditions": {"both": "diotic", "left": "monotic-left"}, **keys}
    desktop.open("test", desktop.pinna.write("experiment.json", experiment), "--subject", "scripted", "--results",
                 "results", "--window", "--device", recorder.name, title="^Instructions")
    desktop.keys("Return")
    desktop.find("^Trial 1")


def stored_trial(desktop):
    desktop.keys("Return")
    desktop.find("^Finished")
    desktop.keys("Return")
    assert desktop.program.wait(60) == 0
    return json.loads((desktop.pinna.folder / "results/scripted.jsonl").read_text().splitlines()[-1])


def test_a_mushra_trial_is_completed_by_keyboard_alone_and_stored(recorder, desktop):
    begin_test(desktop, recorder, "mushra", reference="both")
    desktop.keys("Return", "r")  # There is no going on before all is heard and rated.
    wait_for_balance(desktop, recorder, -1, 1)
    desktop.keys("a", "Home", "Right", "End", "Up", "c", "Prior", "Up", "Up", "d", "Next", "Down", "n")
    desktop.do("type", "a dull, 1 bright")
    desktop.keys("Return")
    trial = stored_trial(desktop)
    assert {one["label"]: one["rating"] for one in trial["stimuli"][1:]} == {"A": 100, "B": 1, "C": 62, "D": 39}
    assert trial["comment"] == "a dull, 1 bright"


def test_only_the_slider_of_what_plays_follows_the_mouse(recorder, desktop):
    begin_test(desktop, recorder, "bs1116", reference="both")
    desktop.keys("r", "b")
    slider = desktop.locate(CHOSEN, least=1000)
    desktop.click(slider)
    desktop.keys("a", "Home")
    desktop.click((slider[0], slider[1] + 100))
    assert [one["rating"] for one in stored_trial(desktop)["stimuli"][1:]] == [5, 3]


def test_the_answer_that_is_given_in_abx_is_the_one_stored(recorder, desktop):
    begin_test(desktop, recorder, "abx")
    desktop.keys("a", "b", "x", "1", "2")
    assert stored_trial(desktop)["choice"] == "B"


def test_a_click_on_the_left_of_the_dial_is_stored_as_the_left(recorder, desktop):
    begin_test(desktop, recorder, "localisation", conditions={"kemar": "headphones"},
               localisation={"directions": [{"azimuth": 90}]})
    desktop.keys("space")
    wait_for_balance(desktop, recorder, 6, 40)
    head = desktop.locate(LISTENER, (400, 200, 880, 600), least=1000)
    desktop.click((head[0] - 200, head[1]))
    desktop.keys("Left")
    assert stored_trial(desktop)["direction"] == pytest.approx({"azimuth": 95, "elevation": 0}, abs=1)


def test_a_form_is_filled_in_by_keyboard(pinna, recorder, desktop):
    desktop.open("test", pinna.write("form.json", FORM), "--subject", "scripted", "--results", "results", "--window",
                 "--device", recorder.name, title="^Form")
    desktop.keys("1", "2", "3", "Right", "t", "2", "6", "Return")
    desktop.keys("t", "Z", "o", "e", "Return")
    assert stored_trial(desktop)["fields"] == {
        "consent": True, "age": 26, "hand": "right", "often": 3, "colour": 1, "name": "Zoe"}
