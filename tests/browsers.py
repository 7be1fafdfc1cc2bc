"""One small interface to Chromium and Firefox, so that each test of the report runs in both."""

import base64
import csv
import socket
from urllib.parse import quote, urlencode

import pytest

_WATCH = """
    window.faults = [];
    addEventListener("error", (event) => faults.push(event.message));
    addEventListener("securitypolicyviolation", (event) => faults.push(event.violatedDirective));
"""
_SAVED = """
    let file;
    URL.createObjectURL = (blob) => ((file = blob), "data:,");
    const name = await new Promise((done) => {
        HTMLAnchorElement.prototype.click = function () { done(this.download); };
        document.querySelector(css).click();
    });
    const reader = new FileReader();
    await new Promise((done) => ((reader.onload = done), reader.readAsDataURL(file)));
    return [name, reader.result.split(",")[1]];
"""


class Tab:
    """A browser adds `load`, `evaluate`, `click`, `press`, `resize` and `close`."""

    def run(self, body, **values):
        """The value of an async function with this body, whose variables are the keywords."""
        return self.evaluate(f"async ([{', '.join(values)}]) => {{ {body} }}", list(values.values()))

    def open(self, path, **state):
        self.leave()
        self.load(f"{path.as_uri()}#{urlencode(state, quote_via=quote)}")
        self.run(_WATCH)
        assert self.count("#figure > *") == 1, "the page's script failed"
        return self

    def leave(self):
        faults = self.run("return window.faults ?? []")
        self.load("about:blank")
        assert faults == []

    def back(self):
        self.run("await new Promise((done) => (addEventListener('hashchange', done), history.back()))")

    def each(self, css, expression):
        return self.run(f"return [...document.querySelectorAll(css)].map((it) => {expression})", css=css)

    def texts(self, css):
        return self.each(css, "it.textContent")

    def text(self, css):
        (text,) = self.texts(css)
        return text

    def count(self, css):
        return len(self.each(css, "0"))

    def boxes(self, css):
        return self.each(css, "it.getBoundingClientRect().toJSON()")

    def fill(self, css, value):
        self.run(
            """const box = Object.assign(document.querySelector(css), { value });
            box.dispatchEvent(new Event(box.matches("select") ? "change" : "input"));
            await new Promise((done) => setTimeout(done));""",
            css=css,
            value=value,
        )

    def saved(self, css):
        """The name and the bytes of the file that this button downloads."""
        name, content = self.run(_SAVED, css=css)
        return name, base64.b64decode(content)

    def table(self):
        return list(csv.DictReader(self.saved("#download-table")[1].decode().splitlines()))

    def numbers(self):
        return list(map(int, self.texts("#clusters td.number")))

    def caption(self):
        """The figure's title and caption."""
        return self.each("#figure > svg", "it.getAttribute('aria-label')")[0]

    def drawn(self, css):
        return sorted(self.texts(f"#figure {css} > title"))


class Chromium(Tab):
    def __init__(self, program):
        self._driver = pytest.importorskip("playwright.sync_api").sync_playwright().start()
        browser = self._driver.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        self._page = page = browser.new_page(offline=True)
        self.load, self.evaluate, self.click = page.goto, page.evaluate, page.click
        self.close = self._driver.stop

    def press(self, *keys):
        for key in keys:
            self._page.keyboard.press(key)

    def resize(self, width, height):
        self._page.set_viewport_size({"width": width, "height": height})


class Firefox(Tab):
    def __init__(self, program):
        marionette = pytest.importorskip("marionette_driver.marionette")
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self._session = marionette.Marionette(bin=program, port=port, headless=True, gecko_log="-")
        self._session.start_session()
        self.load, self.close = self._session.navigate, self._session.cleanup

    def evaluate(self, function, values):
        return self._session.execute_script(f"return ({function})(arguments[0])", [values], sandbox=None)

    def click(self, css):
        self._session.find_element("css selector", css).click()

    def press(self, *keys):
        from marionette_driver.keys import Keys

        sequence = self._session.actions.sequence("key", "keyboard")
        for key in keys:
            code = getattr(Keys, key.upper().replace("ARROW", "ARROW_").replace("PAGE", "PAGE_"), key)
            sequence.key_down(code).key_up(code)
        sequence.perform()

    def resize(self, width, height):
        across, down = self.run("return [outerWidth - innerWidth, outerHeight - innerHeight]")
        self._session.set_window_rect(width=width + across, height=height + down)
