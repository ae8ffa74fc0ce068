"""Listening tests in a real Chromium, at the sizes of a desktop and of a tablet. All answers are simulated."""
import json
import shutil

import numpy as np
import pytest
import soundfile
from selenium.webdriver import ActionChains, Keys

from browser import SIZES, Browser, WebTest, controls_of
from experiments import EXAMPLES, FORM, experiment, journal, trials_of
from harness import at, noise, one_source
from jack_server import wait_until
from measures import db, rms

LONG_NOISE = {"noise": one_source(noise(), at(0), 10)}
pytestmark = pytest.mark.parametrize("jack", [{"period": 2048, "outputs": 2}], indirect=True, ids=["jack"])
USABLE = ("button", "slider", "textbox", "radio", "checkbox")
MARKUP = '<img src=x onerror="document.title=1"><b>&amp;</b>'


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    made = Browser(tmp_path_factory.mktemp("chromium"))
    yield made
    made.quit()


@pytest.fixture
def browser(chromium):
    yield chromium
    errors = chromium.errors()
    chromium.driver.get("about:blank")
    assert errors == []


def begin(browser, test, size="desktop"):
    browser.open(test.subject.address, size)
    browser.go_on()


def finish(browser, test):
    browser.go_on()
    assert test.process.wait(60) == 0


def shortened(design):
    """An experiment, or any part of one, with few trials and no waiting."""
    if isinstance(design, list):
        return [shortened(item) for item in design]
    if not isinstance(design, dict):
        return design
    limits = {"repetitions": 1, "training": 1, "break_duration": 0, "reversals": 2, "averaged": 2, "trials": 2,
              "sentences": 4}
    short = {key: min(value, limits[key]) if key in limits else shortened(value) for key, value in design.items()}
    compares = "reference" in short or short.get("procedure") in ("abx", "preference")
    counts = {"scenes": 1, "conditions": 1 + compares, "directions": 1, **({"values": 1} if "task" in short else {})}
    for key, count in counts.items():
        if key in short:
            kept = sorted(short[key], key=lambda name: name != short.get("reference"))[:count]
            short[key] = {name: short[key][name] for name in kept} if isinstance(short[key], dict) else kept
    short.pop("simulation", None)
    if short.get("procedure") in ("mushra", "bs1116", "rating", "staircase"):
        short["training"] = 0  # It shows no other page there.
    if "staircase" in short:
        short["staircase"]["max_trials"] = 2
    if "procedure" in short:
        short["listen_for"] = 0
    return short


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda file: file.stem)
def test_an_example_runs_from_its_first_page_to_its_results(pinna, jack, browser, head, example):
    """Examples are answered by mouse and by finger in turn, and each kind of page is laid out at both sizes."""
    shutil.copytree(example.parent, pinna.folder / "examples")
    design = shortened(json.loads(example.read_text()))
    head.pose = (0, 0)
    size = list(SIZES)[EXAMPLES.index(example) % 2]
    seen = set()
    with WebTest(pinna, pinna.write(f"examples/{example.name}", design), *head.option) as test:
        browser.open(test.subject.address, size)
        while not browser.wait("$('.page') && [$('footer').hidden]")[0]:
            page = browser.fill_in(test.subject, lambda page: look_at(browser, page, example.stem, seen))
            browser.go_on(page["id"])
        assert test.process.wait(60) == 0
    assert not [name for name in design.get("conditions", []) if f'"{name}"' in test.subject.received]
    files = list((pinna.folder / "out").rglob("s1.jsonl"))
    assert files and all(trials_of(file)[-1]["last"] for file in files)
    pinna.run("results", "out", "--report", "report.html")


def look_at(browser, page, name, seen):
    """Nothing may stick out sideways, and all that can be used must have a name."""
    kind = str([len(page["sounds"]["buttons"]), [(one["kind"], one["label"]) for one in controls_of(page)],
                bool(page["feedback"] and not page["missing"])])
    if kind in seen or not controls_of(page):
        return
    seen.add(kind)
    for size in sorted(SIZES, key=lambda size: size == browser.size):
        browser.resize(size)
        browser.picture(f"{name}-{len(seen)}")
        assert browser.script("const all = document.documentElement; return all.scrollWidth <= all.clientWidth")
    assert all(name for role, name, _ in browser.spoken() if role in USABLE)


def test_mushra_is_rated_by_keyboard_alone_and_all_of_it_has_a_name_for_a_screen_reader(pinna, jack, browser):
    with WebTest(pinna, experiment("mushra", reference="left", training=0, scenes=LONG_NOISE)) as test:
        browser.open(test.subject.address)
        browser.expect("Instructions")
        browser.keys(Keys.TAB, Keys.ENTER)
        browser.wait("document.activeElement.innerText == 'Trial 1 of 1'")
        spoken = browser.spoken()
        assert all(name for role, name, _ in spoken if role in USABLE)
        assert [name for role, name, _ in spoken if role == "slider"][-4:] == list("ABCD")
        assert browser.wait("$('.column input').ariaValueText") == "not yet answered"
        browser.keys("r", "a", Keys.END, "b", Keys.HOME, Keys.UP, "c", Keys.PAGE_UP, Keys.UP, "d", Keys.DOWN)
        ActionChains(browser.driver).key_down(Keys.SHIFT).send_keys(Keys.TAB * 2).key_up(Keys.SHIFT).perform()
        browser.keys(Keys.UP)
        browser.expect("Only the sound that is playing")
        assert browser.script("return document.activeElement.ariaValueText") == "61 Good"
        browser.keys("n", "a dull, 1 bright", Keys.ENTER)
        browser.wait("$('#next[data-ready]') == document.activeElement")
        browser.keys(Keys.ENTER)
        assert test.process.wait(60) == 0
    [trial] = trials_of(journal(pinna, "s1"))
    assert [one["rating"] for one in trial["stimuli"][1:]] == [100, 1, 61, 49]
    assert trial["comment"] == "a dull, 1 bright"


def sounding_sides(recorder):
    return set(np.flatnonzero(rms(recorder.heard()[-2400:])))


def test_a_finger_plays_what_is_heard_sets_a_loop_and_moves_only_the_slider_of_what_plays(pinna, jack, browser):
    recorder = jack.recorder()
    with WebTest(pinna, experiment("bs1116", reference="left", training=0, scenes=LONG_NOISE),
                 "--device", recorder.name) as test:
        begin(browser, test, "tablet")
        browser.drag(*(browser.spot(".wave", x) for x in (0.6, 0.5, 0.2)))
        side = None
        for number in (0, 1):
            browser.tap(f'[data-button="{number + 1}"]')
            [side] = wait_until(lambda: sounding_sides(recorder) - {side}, "the other side")
            browser.drag(*(browser.spot(".track", y=y, number=number) for y in (0.5, 0.75 if side else 0.002)))
        browser.tap('[data-button="0"]')
        browser.tap(".track", y=0.4)
        browser.expect("Only the sound that is playing")
        assert 2 <= test.subject.page()["sounds"]["position"] <= 6.1
        finish(browser, test)
    [trial] = trials_of(journal(pinna, "s1"))
    assert {one["condition"]: one["rating"] for one in trial["stimuli"][1:]} == {"left": 5, "right": 2}
    assert [trial["actions"][0][end] for end in ("start", "end")] == pytest.approx([2, 6], abs=0.05)


def test_left_on_the_dial_is_where_the_sound_is_and_an_untouched_elevation_is_no_answer(pinna, jack, browser):
    recorder = jack.recorder()
    design = experiment("localisation", conditions={"a": "headphones"}, scenes=LONG_NOISE,
                        localisation={"directions": [{"azimuth": 90, "elevation": 10}]})
    with WebTest(pinna, design, "--device", recorder.name) as test:
        begin(browser, test)
        browser.keys(" ")
        wait_until(lambda: recorder.heard()[-9600:-9000].any(), "the sound")
        assert np.subtract(*db(rms(recorder.heard()[-4800:]))) > 6
        browser.tap(".azimuth .plate", 0.2, 0.5)
        browser.keys(Keys.LEFT)
        browser.expect("95° left")
        browser.expect("Give the elevation too")
        browser.tap(".elevation .plate", (35 + 70) / 200, (130 - 70) / 260)
        finish(browser, test)
    assert trials_of(journal(pinna, "s1"))[0]["direction"] == pytest.approx({"azimuth": 95, "elevation": 45}, abs=1)


def test_no_answer_is_lost_or_doubled_by_a_reload_a_lost_reply_or_a_new_start(pinna, jack, browser):
    design = experiment("preference", repetitions=4)
    options = ("--token-file", pinna.write("token", "the-booth-s-tablet\n"))

    def lose(what):
        """Requests to go on, or only the replies to them, until the next reload."""
        browser.script("""
            const [real, what] = [fetch, arguments[0]];
            window.fetch = async (path, options) => {
              if (what == "replies" && options.body) await real(path, options);
              throw new TypeError("lost");
            };""", what)

    def choose(option):
        browser.keys("a")
        wait_until(lambda: test.subject.page()["sounds"]["buttons"][0]["heard"])
        browser.keys("b", option)
        browser.wait("$('#next[data-ready]') && $('[data-unsent=\"0\"]')")

    with WebTest(pinna, design, *options) as test:
        begin(browser, test)
        choose("2")
        browser.keys("n", "kept")
        browser.driver.refresh()
        browser.wait("$('#comment')?.value == 'kept' && $('[data-chosen]').innerText == 'B'")
        browser.go_on()

        choose("2")
        lose("requests")
        browser.keys("1", Keys.ENTER)
        browser.expect("No connection")
        browser.picture("lost-connection")
        assert len(trials_of(journal(pinna, "s1"))) == 1
        browser.driver.refresh()
        browser.expect("Trial 3")

        choose("2")
        lose("replies")
        browser.keys(Keys.ENTER)
        wait_until(lambda: len(trials_of(journal(pinna, "s1"))) == 3)
        browser.driver.refresh()
        browser.expect("Trial 4")

        choose("2")
    browser.expect("No connection")
    browser.keys(Keys.ENTER)
    with WebTest(pinna, design, *options, port=test.subject.host.split(":")[1]) as test:
        browser.expect("Welcome back")
        browser.go_on()
        choose("1")
        finish(browser, test)
    assert [(trial["choice"], trial.get("comment", "")) for trial in trials_of(journal(pinna, "s1"))] == [
        ("B", "kept"), ("A", ""), ("B", ""), ("A", "")]


def test_the_page_is_in_german_with_its_own_texts_and_markup_stays_text(pinna, jack, browser):
    design = experiment("bs1116", reference="left", training=0, language="de", title=MARKUP, instructions=MARKUP,
                        texts={"button.next": MARKUP})
    with WebTest(pinna, design) as test:
        browser.open(test.subject.address.split("#")[0] + "#wrong")
        browser.expect("incomplete or out of date")
        browser.open(test.subject.address, "tablet")
        browser.expect("Anleitung")
        assert browser.text().count(MARKUP) == 3
        browser.go_on()
        browser.fill_in(test.subject)
        browser.picture("german")
        assert browser.script("return [document.documentElement.lang, document.images.length]") == ["de", 0]
        assert all(words in browser.text() for words in ("Durchgang 1 von 1", "Nicht wahrnehmbar", "5,0", "Referenz"))


def test_the_experimenter_sees_the_progress_the_head_the_levels_and_an_incident(pinna, jack, browser, head):
    loud = {"noise": one_source({"generator": "impulse", "amplitude": 4, "period": 0.1}, at(0), 10)}
    head.turn(30)
    with WebTest(pinna, experiment(scenes=loud, match_loudness=False), *head.option) as test:
        browser.open(test.experimenter.address)
        browser.expect("not connected")
        browser.expect("yaw +30°")
        test.subject.send("next")
        wait_until(lambda: test.subject.send("play", button=0)["result"] == "done")
        browser.expect("Trial 1, clip", "#incidents")
        browser.wait(r"/Peak levels\s+[-\d.–]+, [-\d.–]+ dB FS/.test($('dl').innerText)")
        browser.expect("clips on the scene", "#notes")
        browser.picture("experimenter")
        head.pose = None
        browser.expect("silent", "[data-alarming]:nth-child(4)")


def test_only_the_experimenter_gets_the_words_and_scores_them(pinna, jack, browser):
    soundfile.write(pinna.folder / "voice.wav", 0.05 * np.sin(np.arange(4800) / 9), 48000)
    pinna.write("corpus.csv", "file,text\nvoice.wav,Zoë buys <b>spoons")
    sources = [{"name": "voice", "signal": {"file": "{sentence}"}, "snr_db": 0}, {"name": "noise", "signal": noise()}]
    design = experiment("speech", conditions={"a": "diotic"}, scenes={"words": {"duration": 0.1, "sources": sources}},
                        variables={"sentence": {"table": "corpus.csv", "repeats": "any"}},
                        speech={"sentence": "sentence", "words": "text", "answer": "experimenter", "start": 0,
                                "vary": "sources.voice.snr_db", "sentences": 4})
    with WebTest(pinna, design) as test:
        browser.open(test.experimenter.address)
        test.subject.send("next")
        wait_until(lambda: test.subject.page()["sounds"]["buttons"][0]["heard"], "the sentence")
        browser.wait("$('.option[data-usable]')")
        browser.keys("1")
        browser.tap(".option", number=2)
        browser.wait("$('#next[data-ready]')")
        browser.picture("scoring")
        assert test.subject.send("next")["result"] == "refused"
        browser.go_on()
    assert "spoons" not in test.subject.received
    assert trials_of(journal(pinna, "s1"))[0]["words_right"] == [True, False, True]


def test_a_form_takes_no_number_that_it_has_refused_and_keeps_its_answers_over_a_reload(pinna, jack, browser):
    with WebTest(pinna, FORM) as test:
        browser.open(test.subject.address)
        browser.wait("$('.option')")
        browser.keys(Keys.TAB, " ", Keys.TAB, "25", Keys.ENTER, "2", "3", Keys.TAB, Keys.RIGHT, Keys.TAB, "Zoë")
        browser.settle()
        browser.driver.refresh()
        browser.wait("$('#next[data-ready]')")
        browser.tap(".number input")
        browser.keys("0")
        browser.tap("#next")
        browser.expect("Give a number from 18 to 110")
        browser.settle()
        browser.picture("form")
        browser.tap(".number input")
        browser.keys(Keys.BACKSPACE * 2, "6")
        finish(browser, test)
    assert trials_of(journal(pinna, "s1"))[0]["fields"] == {
        "consent": True, "age": 26, "hand": "right", "often": 3, "colour": 1, "name": "Zoë"}
