"""Makes docs/pictures/subject-page.png, or the given file, from the real page in headless Chromium.

It needs the packages and the build of tests/run. The ratings in it are simulated.

    PYTHONPATH=tests/end_to_end/support python3 tests/pictures/subject_page.py [FILE]
"""
import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

from browser import Browser, WebTest
from harness import ROOT, Pinna
from jack_server import JackServer, wait_until

RATINGS = [62, 100, 24, 78]  # The other sounds are not rated yet.


def screenshot(browser: Browser, test: WebTest) -> bytes:
    browser.open(test.subject.address)
    browser.expect("Instructions")
    browser.go_on()
    browser.wait("$('.track')")
    for button, rating in enumerate([None, *RATINGS]):  # The reference is first.
        browser.tap(f'[data-button="{button}"]')
        wait_until(lambda: test.subject.page()["sounds"]["buttons"][button]["heard"], "the sound to be heard")
        if rating:
            browser.tap(".track", 0.5, 1.001 - rating / 100, number=button - 1)
    browser.settle()
    return browser.driver.get_screenshot_as_png()


def main() -> None:
    output = sys.argv[1] if len(sys.argv) > 1 else ROOT / "docs/pictures/subject-page.png"
    with tempfile.TemporaryDirectory() as folder, JackServer(folder, period=1024) as jack:
        pinna = Pinna(Path(folder))
        pinna.env.update(jack.env, ALSA_CONFIG_PATH=str(pinna.write("asound.conf", "")))
        browser = Browser(pinna.folder / "chromium")
        try:
            with WebTest(pinna, "mushra") as test:
                picture = screenshot(browser, test)
        finally:
            browser.quit()
    Image.open(io.BytesIO(picture)).save(output, optimize=True)


if __name__ == "__main__":
    main()
