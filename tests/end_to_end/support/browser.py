"""`pinna test --web`, a client of its protocol, and a real Chromium that answers any page.

With PINNA_SCREENSHOTS set to a folder, `Browser.picture` saves what is shown there.
"""
import http.client
import itertools
import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from jack_server import end, wait_until

SIZES = {"desktop": (1366, 768), "tablet": (768, 1024)}


class Client:
    """One reader of a test, as a VR program would be."""
    numbers = itertools.count()

    def __init__(self, address):
        self.address, self.token = address, urlsplit(address).fragment
        self.host = urlsplit(address).netloc
        self.received = ""

    def request(self, method, path, body=None, **headers):
        headers = {"Authorization": f"Bearer {self.token}", "Content_Type": "application/json", **headers}
        connection = http.client.HTTPConnection(self.host, timeout=60)
        connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body,
                           {name.replace("_", "-"): value for name, value in headers.items() if value})
        response = connection.getresponse()
        text = response.read().decode()
        connection.close()
        self.received += text
        return response.status, text

    def state(self, **known):
        status, text = self.request("GET", "/api/page?" + urlencode(known))
        assert status == 200, text
        return json.loads(text)

    def page(self):
        return self.state()["page"]

    def send(self, action, **keys):
        keys = {"id": str(next(self.numbers)), "page": keys.get("page") or self.page()["id"], **keys}
        status, text = self.request("POST", "/api/input", {"action": action, **keys})
        assert status == 200, text
        return json.loads(text)


class WebTest:
    def __init__(self, pinna, design, *options, port=0):
        file = pinna.write("test.json", design) if isinstance(design, dict) else design
        self.log = pinna.folder / "messages"
        with self.log.open("w") as log:
            self.process = pinna.start("test", file, "--subject", "s1", "--results", "out", "--web", port, *options,
                                       stdin=subprocess.DEVNULL, stderr=log)
        wait_until(lambda: len(self.addresses()) == 2 or self.process.poll() is not None, "the addresses")
        assert self.process.poll() is None, self.log.read_text()
        self.subject, self.experimenter = map(Client, self.addresses())

    def addresses(self):
        return re.findall(r"page is (\S+)\n", self.log.read_text().replace("//ADDRESS", "//127.0.0.1"))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        end(self.process)


def controls_of(page):
    return [control for section in page["sections"] for control in section["controls"]]


class Browser:
    def __init__(self, folder):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        # The sandbox cannot be set up by root or in a container. No name is looked up, so nothing is fetched.
        for flag in ("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-proxy-server",
                     "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-component-update",
                     "--disable-extensions", "--force-prefers-reduced-motion", f"--user-data-dir={folder}"):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        options.ignore_local_proxy_environment_variables()
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.driver.set_script_timeout(60)
        self.size = None

    def quit(self):
        self.driver.quit()

    def devtools(self, command, **parameters):
        return self.driver.execute_cdp_cmd(command, parameters)

    def script(self, code, *arguments):
        return self.driver.execute_script(code, *arguments)

    def open(self, address, size="desktop"):
        self.driver.get("about:blank")
        self.driver.get_log("browser")
        self.resize(size)
        self.driver.get(address)

    def resize(self, size):
        self.size, (width, height) = size, SIZES[size]
        self.devtools("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1,
                      mobile=False)
        self.devtools("Emulation.setTouchEmulationEnabled", enabled=size == "tablet")

    last_next = 0

    def errors(self):
        """Of scripts and of the security policy, since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["source"] != "network"]

    def wait(self, condition):
        """For an expression in JavaScript, in which `$` finds an element."""
        found = self.driver.execute_async_script("""
            const [done, $, start] = [arguments[0], (selector) => document.querySelector(selector), Date.now()];
            const look = () => {
              const value = (%s);
              value || Date.now() > start + 30000 ? done(value) : setTimeout(look, 10);
            };
            look();""" % condition)
        assert found, f"gave up waiting for {condition} on this page:\n{self.text()}"
        return found

    def expect(self, words, selector="body"):
        self.wait(f"$({json.dumps(selector)})?.innerText.includes({json.dumps(words)})")

    def settle(self):
        """Waits until Pinna has replied to every input, and gives the id of the page."""
        return self.wait("$('[data-unsent=\"0\"]')?.dataset.page")

    def text(self, selector="body"):
        return self.script("return document.querySelector(arguments[0]).innerText", selector)

    def spot(self, selector, x=0.5, y=0.5, number=0):
        """A place within an element, which must be what a finger would meet there."""
        place = self.script("""
            const [selector, x, y, number] = arguments;
            const element = document.querySelectorAll(selector)[number];
            window.isTapped = false;
            addEventListener("click", () => isTapped = true, {once: true, capture: true});
            element.scrollIntoView({block: "nearest"});
            const box = element.getBoundingClientRect();
            const place = {x: box.left + x * box.width, y: box.top + y * box.height};
            return element.contains(document.elementFromPoint(place.x, place.y)) && place;""", selector, x, y, number)
        assert place, f"{selector} is covered or off the screen"
        return place

    def drag(self, *places):
        """With a finger on the tablet, and with the mouse on the desktop."""
        if self.size == "tablet":
            for kind, place in zip(["touchStart"] + ["touchMove"] * len(places), places):
                self.devtools("Input.dispatchTouchEvent", type=kind, touchPoints=[place])
            time.sleep(0.15 * (len(places) > 1))  # Otherwise it is a fling, which the next tap would only end.
            self.devtools("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
            return
        kinds = ["mousePressed"] + ["mouseMoved"] * (len(places) - 1) + ["mouseReleased"]
        for kind, place in zip(kinds, [*places, places[-1]]):
            self.devtools("Input.dispatchMouseEvent", type=kind, button="left", buttons=1, clickCount=1, **place)

    def tap(self, selector, x=0.5, y=0.5, number=0):
        place = self.spot(selector, x, y, number)
        self.drag(place)
        if self.size == "tablet":  # A finger's click comes some time after it is lifted.
            self.wait("isTapped")

    def keys(self, *keys):
        webdriver.ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def go_on(self, page=None):
        """Unless that page has gone on by itself."""
        now = self.settle()
        if (page := page or now) != now:
            return
        self.wait("$('#next[data-ready]')")
        if self.size == "tablet":  # The page ignores the second tap of a double one.
            time.sleep(max(0, self.last_next + 0.6 - time.monotonic()))
        self.tap("#next")
        self.last_next = time.monotonic()
        self.wait(f"$('.page').dataset.page != '{page}'")

    def picture(self, name):
        if folder := os.environ.get("PINNA_SCREENSHOTS"):
            self.driver.save_screenshot(str(Path(folder) / f"{name}-{self.size}.png"))

    def spoken(self):
        """What a screen reader is given: each role, with its name and value."""
        return [(node["role"]["value"], node.get("name", {}).get("value"),
                 {one["name"]: one["value"].get("value") for one in node.get("properties", [])})
                for node in self.devtools("Accessibility.getFullAXTree")["nodes"] if not node["ignored"]]

    def answer(self, section, control, is_first):
        """Gives some answer. The first of each scale is its top, as MUSHRA and BS.1116 ask of one."""
        here = f'[data-control="{control["index"]}"]'
        if control["kind"] == "choice":
            if not control["chosen"]:
                self.tap(f"{here} .option")
        elif control["kind"] == "scale" and control["scale"]["as_points"]:
            self.tap(f"{here} .option", number=1)
        elif control["kind"] == "scale":
            share = 0.998 if is_first and control["number"] is None else 0.25 + 0.13 * (control["index"] % 5)
            self.tap(f"{here} .track", *((0.5, 1 - share) if section["layout"] == "sliders" else (share, 0.5)))
        elif control["kind"] == "direction" and control["by_head"]:
            self.tap(f"{here} .point-head")
        elif control["kind"] == "direction":
            for dial in range(1 + control["asks_elevation"]):
                self.tap(f"{here} .plate", 0.7, 0.3, number=dial)
        else:
            self.tap(f"{here} :is(input, textarea)")
            self.keys(f'{control["scale"]["maximum"]:g}\t' if control["kind"] == "number" else "simulated")

    def fill_in(self, client, once_heard=lambda page: None):
        """Hears each sound, and answers each control of the page, by what the protocol tells of it."""
        page = client.page()
        self.wait(f"$('.page')?.dataset.page == '{page['id']}'")
        sounds = page["sounds"]
        if any(control["locked"] for control in controls_of(page)) and not page["missing"]:
            once_heard(page)
            return page  # It shows the right answer.
        todo = [(section, control) for section in page["sections"] for control in section["controls"]]

        def is_over():
            return self.settle() != page["id"]

        def heard(button):
            now = client.page()
            return now["id"] != page["id"] or now["sounds"]["buttons"][button]["heard"] and not (
                sounds["timed"] and now["sounds"]["running"])

        def answer_about(button):
            for section, control in todo:
                if control["button"] == button and not is_over():
                    now = next(one for one in controls_of(client.page()) if one["index"] == control["index"])
                    if not now["locked"]:
                        self.wait("!$('[data-locked]')")
                        self.answer(section, now, control is section["controls"][0])

        for button in range(len(sounds["buttons"])):
            if not sounds["timed"] and (not heard(button) or todo):
                self.tap(f'[data-button="{button}"]')
            wait_until(lambda: heard(button), f"the sound {button} to be heard")
            answer_about(button)
        once_heard(page)
        answer_about(None)
        return page
