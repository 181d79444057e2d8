"""Uses the console as a person would, and listens for errors."""

import json
import re

from playwright.sync_api import expect

from tests.support.documents import network, vnf

PATIENCE_MS = 30_000


class Console:
    def __init__(self, page):
        self.page = page
        self.panel = page.get_by_role("tabpanel")
        self.dialog = page.get_by_role("dialog")
        self._errors = []
        self._expected = []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self._errors.append(str(error)))
        # Chromium logs breaches of the Content-Security-Policy and failed requests here too.
        page.on("console", self._note)

    def _note(self, message):
        if message.type == "error":
            self._errors.append(f"{message.text} at {message.location['url']}")

    def expect_failure(self, cause, route):
        """Chromium logs each request that fails. `cause` is a status, or a network error's name."""
        self._expected.append(re.compile(rf"Failed to load resource: .*{cause}.* at .*{route}"))

    def unexpected_errors(self):
        return [text for text in self._errors if not any(ok.match(text) for ok in self._expected)]

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def row(self, title):
        return self.panel.locator(".row").filter(has=self.page.get_by_text(title, exact=True))

    def section(self, title):
        heading = self.page.get_by_role("heading", name=title, exact=True)
        return self.panel.locator("section").filter(has=heading)

    def find(self, text, box="Find a node or link"):
        self.page.get_by_role("combobox", name=box).fill(text)
        self.page.keyboard.press("Enter")

    def paste(self, request):
        self.tab("New slice")
        self.page.get_by_role("radio", name="JSON").check()
        text = request if isinstance(request, str) else json.dumps(request)
        self.page.get_by_label("Slice request").fill(text)

    def shape(self, key):
        """A node or link on the map, by a key such as `node:a`."""
        return self.page.locator(f".surface [data-key={json.dumps(key)}]")

    def symbol(self, name, key):
        return self.page.locator(f".surface [data-symbol={name}][data-on={json.dumps(key)}]")

    def middle_of(self, key):
        box = self.shape(key).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def click(self, key):
        self.page.mouse.click(*self.middle_of(key))

    def expect_lit(self, *keys):
        for key in keys:
            expect(self.shape(key)).to_have_attribute("data-lit", "true")
        expect(self.page.locator(".surface [data-lit]")).to_have_count(len(keys))

    def hold(self, url):
        """Keeps the next request to a matching URL from the service, until it is let go."""
        held = []
        self.page.route(url, lambda route: held.append(route), times=1)
        return held

    def settle(self):
        """Lets the page handle the answers that have arrived, and draw."""
        self.page.evaluate(
            "fetch('healthz').then((answer) => answer.text())"
            ".then(() => new Promise(requestAnimationFrame))"
        )


def diamond():
    """West to east: cell, then north (near) or south (far), then core. Each has 10 cpu."""
    places = {"cell": (0, 0), "north": (1, 1), "south": (-1, 1), "core": (0, 2)}
    topology = network(
        dict.fromkeys(places, 10),
        ("cell", "north", 1000, 0.25),
        ("cell", "south", 1000, 0.5),
        ("north", "core", 1000, 1),
        ("south", "core", 1000, 1),
    )
    for node in topology["nodes"]:
        node["location"] = dict(zip(("lat", "lon"), places[node["id"]], strict=True))
    return topology


def chain(name, *hosts, bandwidth=100, cpu=4):
    """An `ru` on the diamond's cell, linked to a `du` on one of `hosts`."""
    link = {"source": "ru", "target": "du", "bandwidth": bandwidth, "max_latency_ms": 2}
    return {"name": name, "vnfs": [vnf("ru", 1, "cell"), vnf("du", cpu, *hosts)], "links": [link]}
