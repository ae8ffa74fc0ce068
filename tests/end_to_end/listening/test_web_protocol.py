"""The server of `pinna test --web`, as a front end of a lab's own meets it."""
import json
import re
import socket
import subprocess
import sys

import pytest

from browser import WebTest, controls_of
from experiments import experiment, journal, lines_of, trials_of
from harness import ROOT
from jack_server import wait_until

SECRETS = {"secret one": "monotic-left", "secret two": "monotic-right"}


def hear_all(client):
    for button in range(len(client.page()["sounds"]["buttons"])):
        assert client.send("play", button=button)["result"] == "done"
        wait_until(lambda: client.page()["sounds"]["buttons"][button]["heard"], "the sound")


def test_an_input_that_comes_twice_or_late_stores_nothing_more(pinna, jack):
    with WebTest(pinna, experiment("preference", conditions=SECRETS, repetitions=2)) as test:
        subject = test.subject
        subject.send("next")
        first = subject.page()["id"]
        refusal = subject.send("next")
        assert (refusal["result"], refusal["message"]) == ("refused", "Listen to A, B.")
        hear_all(subject)
        subject.send("play", button=0, id="once")
        subject.send("choose", control=0, chosen=[0], id="early")
        subject.send("choose", control=0, chosen=[1])
        assert controls_of(subject.send("choose", control=0, chosen=[0], id="early")["page"])[0]["chosen"] == [1]
        subject.send("play", button=0, id="once")
        assert [subject.send("next", page=first, id="last")["result"] for _ in range(2)] == ["done", "done"]
        hear_all(subject)
        subject.send("choose", control=0, chosen=[0])
        assert subject.send("next", page=first)["result"] == "stale"
        assert subject.send("choose", page=first, control=0, chosen=[1])["result"] == "stale"
        last = subject.send("next")["page"]
        assert last["finished"]
        subject.request("GET", f"/api/page?page={last['id']}")
        assert test.process.wait(60) == 0
    trials = trials_of(journal(pinna, "s1"))
    assert [trial["choice"] for trial in trials] == ["B", "A"]
    assert [action["label"] for action in trials[0]["actions"] if action.get("label")] == ["A", "B", "A"]
    assert not re.search("secret|monotic", subject.received)


def test_only_a_request_with_the_token_from_this_origin_to_this_host_is_taken(pinna, jack):
    with WebTest(pinna, experiment()) as test:
        subject = test.subject
        page = subject.page()["id"]
        go_on = {"action": "next", "id": "1", "page": page}
        assert subject.host.startswith("127.0.0.1:") and subject.token != test.experimenter.token
        for status, headers in [(401, {"Authorization": None}), (401, {"Authorization": "Bearer "}),
                                (401, {"Authorization": f"Bearer {subject.token[:-1]}"}),
                                (401, {"Authorization": f"Bearer {subject.token * 2}"}),
                                (403, {"Origin": "http://elsewhere.invalid"}), (403, {"Origin": "null"}),
                                (403, {"Origin": "http://127.0.0.1:1"}), (403, {"Host": "192.0.2.1"}),
                                (403, {"Host": "elsewhere.invalid", "Origin": "http://elsewhere.invalid"})]:
            assert subject.request("GET", "/api/page", **headers)[0] == status, headers
            assert subject.request("POST", "/api/input", go_on, **headers)[0] == status, headers
        assert subject.request("POST", "/api/input", go_on, Content_Type="text/plain")[0] == 415
        assert subject.request("POST", "/api/input", go_on, Content_Encoding="gzip")[0] == 415
        assert subject.request("POST", "/api/input", " " * 70_000)[0] == 413
        assert subject.request("GET", "/test.json")[0] == 404
        assert subject.request("GET", "/", Authorization=None, Host="localhost")[0] == 200
        assert subject.page()["id"] == page
        assert subject.request("POST", "/api/input", go_on, Origin=f"http://{subject.host}")[0] == 200
        assert subject.page()["id"] != page


def test_a_wrong_input_is_named_and_changes_nothing(pinna, jack):
    with WebTest(pinna, experiment()) as test:
        subject = test.subject
        page = subject.send("next")["page"]
        subject.send("stop", id="used")
        for body, cause in [({"action": "chose"}, "choose"), ({"action": "play"}, "button"),
                            ({"action": "play", "button": -1}, "button"), ({"action": "next", "text": ""}, "text"),
                            ({"action": "point", "control": 0}, "azimuth"), ({"action": "next", "id": ""}, "id"),
                            ({"action": "next", "id": "used"}, "same id")]:
            status, text = subject.request("POST", "/api/input", {"id": "new", "page": page["id"], **body})
            assert status == 400 and cause in json.loads(text)["error"]
        assert subject.request("POST", "/api/input", b"\xff{")[0] == 400
        for action, keys in [("play", {"button": 3}), ("choose", {"control": 1, "chosen": [0]}),
                             ("choose", {"control": 0, "chosen": [2]}), ("choose", {"control": 0, "chosen": [0, 1]}),
                             ("set", {"control": 0, "number": 1}), ("loop", {"start": 0.2, "end": 0.3}),
                             ("comment", {"text": "x" * 10_001})]:
            assert subject.send(action, **keys)["result"] == "refused"
        for action, keys in [("play", {"button": 0}), ("choose", {"control": 0, "chosen": [0]}), ("next", {})]:
            assert test.experimenter.send(action, **keys)["result"] == "refused"
        assert subject.page() == page
        assert "overview" not in subject.state()
        assert test.experimenter.state()["overview"]["subject"] == "s1"


def test_a_port_that_is_taken_and_wrong_options_are_refused_before_anything_is_stored(pinna, jack):
    command = ("test", pinna.write("test.json", experiment()), "--subject", "s2", "--results", "out")
    with WebTest(pinna, experiment()) as test:
        port = test.subject.host.split(":")[1]
        assert port in pinna.run(*command, "--web", port, status=1).stderr
    assert "letters" in pinna.run(*command, "--web", 0, "--token-file", pinna.write("token", "short"), status=1).stderr
    assert "--web" in pinna.run(*command, "--bind", "127.0.0.1", status=2).stderr
    assert "--web" in pinna.run(*command, "--web", 0, "--simulate", status=2).stderr
    assert not journal(pinna, "s2").exists() or lines_of(journal(pinna, "s2")) == []
    with socket.socket() as probe, pytest.raises(ConnectionRefusedError):
        probe.connect(("127.0.0.1", int(port)))


def test_the_front_end_in_the_manual_answers_a_test(pinna, jack):
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/web-protocol.md").read_text(), re.DOTALL)[1]
    with WebTest(pinna, experiment(repetitions=2)) as test:
        subprocess.run([sys.executable, "-c", script, test.subject.address], env={}, check=True, timeout=120)
        assert test.process.wait(20) == 0
    assert [trial["choice"] for trial in trials_of(journal(pinna, "s1"))] == ["A", "A"]


def test_both_languages_have_every_text_that_is_used_with_the_same_placeholders():
    english, german = (json.loads((ROOT / f"presets/texts/{name}.json").read_text()) for name in ("en", "de"))
    assert list(english) == list(german)
    for key in english:
        assert set(re.findall(r"{\w+}", english[key])) == set(re.findall(r"{\w+}", german[key])), key
    groups = "|".join({key.split(".")[0] for key in english})
    folders = ("hosts/lib/listening/page", "hosts/cli/test", "hosts/studio/subject", "hosts/web")
    used = {key for folder in folders for file in (ROOT / folder).rglob("*.*")
            for key in re.findall(rf'"((?:{groups})\.[a-z_]+)"', file.read_text())}
    assert len(used) > 50 and used <= english.keys()


@pytest.mark.parametrize("keys, cause", [
    ({"texts": {"button.nxet": "On"}}, 'did you mean "button.next"'), ({"texts": {"missing.choice": ""}}, "empty"),
    ({"texts": {"missing.rate": "Rate {name}."}}, "{name} means nothing"), ({"language": "../en"}, "tag"),
    ({"language": "fr", "texts": {"button.next": "Suite"}}, "missing in this language")])
def test_texts_that_cannot_be_used_are_refused(pinna, keys, cause):
    file = pinna.write("test.json", experiment(**keys))
    assert cause in pinna.run("test", file, "--subject", "s", "--results", "out", "--simulate", status=1).stderr
