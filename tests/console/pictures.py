"""Retakes the manual's pictures of the console: `python -m tests.console.pictures`."""

import io
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from app.embedding.warmup import warm_up
from tests.console.conftest import QUIET
from tests.console.driving import PATIENCE_MS, Console
from tests.support.service import OPERATOR_KEY, ok, running

FOLDER = Path(__file__).parents[2] / "docs" / "images"
TODAY = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)

QUOTAS = {
    "broadcaster": {"slices": 5, "resources": {"rb": 1500}, "may_preempt": True},
    "city": {"slices": 10, "resources": {"cpu": 200}},
    "factory": {"slices": 3, "resources": {"cpu": 60}, "max_priority": 80},
}
# The name, tenant, template, cells, other parameters, and hours from today's start.
ORDERS = [
    ("meters", "city", "miot", range(1, 31), {}, None),
    ("campus", "city", "embb", (5, 6, 7, 10), {"throughput_mbps": 250}, None),
    ("robots", "factory", "urllc", (17, 18), {"protected": 1}, None),
    ("trade-fair", "city", "embb", (11, 12, 13, 14), {"throughput_mbps": 300}, (56, 114)),
    ("marathon", "broadcaster", "embb", range(21, 29), {"throughput_mbps": 150}, (103, 112)),
    ("cup-final", "broadcaster", "embb", (1, 2, 3), {"throughput_mbps": 400}, (136, 143)),
]


def book(api):
    ok(api.put("/v1/substrates/metro", json=ok(api.get("/v1/examples"))["substrate"]))
    for tenant, quota in QUOTAS.items():
        ok(api.put(f"/v1/tenants/{tenant}", json={"quota": quota}))
    ok(api.post("/v1/keys", json={"role": "tenant", "tenant": "city", "label": "city portal"}))
    for name, tenant, template, cells, more, hours in ORDERS:
        parameters = {"cells": [f"cell-{number}" for number in cells], **more}
        times = [(TODAY + timedelta(hours=hour)).isoformat() for hour in hours or ()]
        order = {"name": name, "template": template, "parameters": parameters}
        order |= dict(zip(("starts_at", "expires_at"), times, strict=False))
        ok(api.post("/v1/substrates/metro/slices", json=order, params={"tenant": tenant}))


def take(console):
    page, panel = console.page, console.panel

    def save(name, once_there_is):
        expect(once_there_is).to_be_visible()
        page.mouse.move(0, 0)
        console.settle()
        # A palette makes the file much smaller. This method keeps the legend's rare colours.
        picture = Image.open(io.BytesIO(page.screenshot()))
        picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(FOLDER / name, optimize=True)

    console.tab("Slices")
    console.row("campus").click()
    save("console.png", console.section("Hosts"))

    console.tab("New slice")
    panel.get_by_label("Slice name").fill("concert")
    page.get_by_label("Area", exact=True).check()
    console.click("node:cell-10")
    save("console-area.png", panel.locator(".sizing", has_text="blocks"))

    console.tab("Calendar")
    panel.get_by_label("Usage of").select_option("rb")
    page.get_by_role("slider").fill(str(108 * 3_600_000))
    save("console-calendar.png", page.get_by_label("Legend").get_by_text("12:00"))

    console.tab("Plan")
    save("console-failures.png", console.section("The worst first"))

    console.press("Tenants")
    save("console-tenants.png", page.get_by_text("city portal"))


def main():
    warm_up()
    expect.set_options(timeout=PATIENCE_MS)
    with (
        TemporaryDirectory() as folder,
        running(f"sqlite:///{folder}/pictures.db", operator_key=OPERATOR_KEY) as service,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET) as browser,
    ):
        book(service.operator)
        page = browser.new_page(viewport={"width": 1200, "height": 720}, timezone_id="UTC")
        page.add_init_script(f"sessionStorage.setItem('ranslice.key', '{OPERATOR_KEY}')")
        console = Console(page)
        page.goto(service.url)
        take(console)


if __name__ == "__main__":
    main()
