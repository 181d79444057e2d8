"""The calendar and the Plan tab."""

import csv
import io
import json
import zipfile
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.console.driving import chain, diamond
from tests.support.clock import NO_BACKGROUND, Clock
from tests.support.documents import Site, pair, single
from tests.support.service import OPERATOR_KEY, ok, running, unique

ZONE = ZoneInfo("Europe/Berlin")  # the browser's
FINAL = {"starts_at": "2099-03-07T18:00:00+01:00", "expires_at": "2099-03-07T23:00:00+01:00"}


@pytest.fixture(scope="module")
def service(browser, databases, warm):
    with running(databases.new("sqlite"), operator_key=OPERATOR_KEY, **NO_BACKGROUND) as keyed:
        yield keyed


def key_for(api, role, tenant=None):
    return ok(api.post("/v1/keys", json={"role": role, "tenant": tenant}))["key"]


def slide_to(console, day, hours):
    console.page.get_by_label("First day").fill(day)
    console.page.get_by_role("slider").fill(str(hours * 3_600_000))


def expect_level(console, key, level):
    expect(console.shape(key)).to_have_attribute("data-level", level)


def saved(console, link):
    with console.page.expect_download() as download:
        console.press(f"Download {link}")
    return download.value.path().read_bytes()


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_the_calendar_colours_the_map_as_it_was_and_will_be(api, service, visit, monkeypatch):
    clock = Clock(monkeypatch, service)
    clock.hour = -24 * 5
    site = Site(api, diamond())
    tenant, _ = service.tenant()
    fair = site.book(single(8, "south", name="fair"))
    site.release(site.book(single(1, "south", name="cancelled", **clock.window(-96, -48))))
    clock.hour = -24
    site.release(fair)
    clock.hour = 0
    site.book(single(1, "core", name="<b>always"))
    site.book(chain("final", "north", cpu=10) | FINAL, tenant=tenant)

    console = visit(service, site, key=OPERATOR_KEY)
    names = console.panel.locator(".row-title")
    console.tab("Calendar")
    expect(names).to_have_text(["<b>always"])
    slide_to(console, "2099-03-07", 18)
    expect(names).to_have_text(["final", "<b>always"])
    expect(console.row("final")).to_contain_text("Sat 7 Mar 2099, 18:00 to 23:00")
    expect_level(console, "node:north", "5")
    expect(console.panel).to_contain_text("12 of 40")
    track, bar = (console.row("final").locator(s).bounding_box() for s in (".track", ".track > *"))
    assert (bar["x"] - track["x"]) / track["width"] == pytest.approx(18 / 168, abs=0.005)
    assert bar["width"] / track["width"] == pytest.approx(5 / 168, abs=0.005)
    console.page.get_by_role("slider").press("ArrowLeft")
    expect(console.page.get_by_label("Legend")).to_contain_text("7 Mar 2099, 17:30")
    expect_level(console, "node:north", "idle")

    console.click("node:north")
    expect(names).to_have_text(["final"])
    steps = rows_of(saved(console, "the usage as CSV"))
    assert [step["used_cpu"] for step in steps] == ["0", "10", "0"]
    console.press("Remove On node north")

    slide_to(console, f"{datetime.now(ZONE) - timedelta(days=3):%Y-%m-%d}", 1)
    expect(names).to_have_text(["<b>always", "fair"])
    expect_level(console, "node:south", "4")
    expect_level(console, "node:core", "idle")
    console.press("Back to now")
    expect_level(console, "node:south", "idle")
    expect_level(console, "node:core", "1")

    console = visit(service, site, 390, 800, key_for(api, "tenant", tenant))
    console.tab("Calendar")
    expect(console.panel).to_contain_text("No slice is booked in this period")
    slide_to(console, "2099-03-07", 20)
    expect(console.panel.locator(".row-title")).to_have_text(["final"])
    console.expect_lit("node:cell", "node:north", "link:cell~north")
    slide_to(console, "2099-03-07", 23)
    console.expect_lit()
    console.row("final").click()
    expect(console.page.get_by_role("heading", name="final")).to_be_visible()


def test_points_of_failure_are_ranked_and_backups_are_dashed(api, service, visit):
    topology = diamond()
    topology["links"][0]["risks"] = topology["links"][1]["risks"] = ["duct"]
    site = Site(api, topology)
    tenant, _ = service.tenant()
    site.book(chain("=video", "north"), tenant=tenant)
    site.book(chain("movable", "north", "south"))
    site.book(single(1, "cell", name="local"))
    guarded = pair(10, "north", "core", name="guarded")
    guarded["links"][0]["protected"] = True
    site.book(guarded | {"max_hops": "any"}, tenant=tenant)

    console = visit(service, site, key=OPERATOR_KEY)
    for _ in range(4):
        console.press("Zoom in")
    expect(console.shape("node:cell")).not_to_be_in_viewport()
    console.tab("Plan")
    expect(console.panel.locator(".row").first).to_contain_text("1. cell")
    expect(console.symbol("risk", "node:cell")).to_be_in_viewport()
    expect(console.panel.locator(".row").first).to_contain_text("3 degraded")
    expect(console.symbol("risk", "node:cell")).to_be_visible()
    expect(console.symbol("risk", "node:south")).to_have_count(0)
    console.click("node:south")
    expect(console.section("Node south")).to_contain_text("recovery would keep all whole")
    with zipfile.ZipFile(io.BytesIO(saved(console, "the failures as Excel"))) as workbook:
        assert any(b"=video" in workbook.read(name) for name in workbook.namelist())

    site.book(single(1, "south", name="late"))
    console.press("Run again")
    expect(console.panel).to_contain_text("It would degrade late.")
    console.panel.locator(".row", has_text="duct").click()
    console.press("What if it fails?")
    expect(console.panel.locator(".scenario strong")).to_have_text(["cell~north", "cell~south"])
    expect(console.section("Degraded")).to_contain_text("=video")

    console = visit(service, site, key=key_for(api, "tenant", tenant))
    console.tab("Plan")
    console.row("guarded").click()
    expect(console.panel).to_contain_text("2 single failures would degrade this slice")
    expect(console.panel.locator(".row-title")).to_have_text(["1. north", "2. core"])
    console.row("2. core").click()
    console.press("guarded")
    console.expect_lit("node:north", "node:core", "link:north~core")
    backups = console.page.locator(".surface [data-backup] .line")
    expect(backups).to_have_count(3)
    expect(backups.first).to_have_css("stroke-dasharray", "6px, 4px")

    console = visit(service, site, key=key_for(api, "reader"))
    console.tab("Plan")
    console.row("1. cell").click()
    expect(console.panel).to_contain_text("It would degrade")
    expect(console.panel.get_by_text("What if it fails?")).to_have_count(0)
    expect(console.panel.get_by_role("radio")).to_have_count(0)


def test_headroom_colours_the_cells_and_a_slow_count_tells_how_it_ends(api, service, visit):
    site = Site(api, diamond())
    site.book(single(9, "north", **FINAL))
    template = unique("cache")
    ok(api.put(f"/v1/templates/{template}", json=one_vnf_on_each_cell()))
    console = visit(service, site, key=OPERATOR_KEY)
    console.tab("Plan")
    console.page.get_by_role("radio", name="Headroom").check()
    console.panel.get_by_label("Template").select_option(template)
    console.press("Count by cell")
    expect(console.panel).to_contain_text("on 3 of 4 cells")
    expect(console.panel.locator(".row").first).to_contain_text("north")
    expect_level(console, "node:north", "5")
    expect_level(console, "node:south", "2")

    console.panel.get_by_text("Size and time").click()
    console.panel.get_by_label("Size").fill("10")
    console.panel.get_by_label("Ends").fill("2099-01-01T00:00")
    console.press("Count by cell")
    expect_level(console, "node:north", "4")
    assert [row["fits"] for row in rows_of(saved(console, "the headroom as CSV"))] == ["1"] * 4

    progress = {"progress": {"stage": "trying cells", "done": 1, "total": 4}}
    cell = {"node": "core", "fits": 1, "limited_by": []}
    endings = {
        "on 1 of 1 cell": {"status": 200, "body": {"items": [cell], "next": None}},
        "Too busy": {"status": 429, "body": {"title": "Too busy", "detail": "Try later."}},
        "The service did not answer": progress,
    }
    for outcome, last in endings.items():
        held = console.hold("**/headroom/cells*")
        console.press("Count by cell")
        console.settle()
        lines = "".join(f"{json.dumps(line)}\n" for line in (progress, last))
        held[0].fulfill(status=202, content_type="application/x-ndjson", body=lines)
        expect(console.panel).to_contain_text(outcome)


def one_vnf_on_each_cell():
    bounds = {"minimum": 1, "maximum": 10}
    cache = {"id": "cache", "demand": {"cpu": {"per": {"size": 1}}}}
    return {
        "parameters": {
            "cells": {"type": "cells", "default": 1, **bounds},
            "size": {"type": "number", "default": 2, **bounds},
        },
        "per_cell": {"at_cell": "cache", "vnfs": [cache]},
    }
