"""Orders by area, and what becomes of them, as the operator and as a tenant."""

from datetime import UTC, datetime

import pytest
import yaml
from playwright.sync_api import expect

from tests.console.driving import chain, diamond
from tests.support.documents import Site, network, pair, single
from tests.support.service import OPERATOR_KEY, ok, running

EVENING = {"Starts": "2099-03-07T18:00", "Ends": "2099-03-07T23:00"}


@pytest.fixture(scope="module")
def service(browser, databases, warm):
    with running(databases.new("sqlite"), operator_key=OPERATOR_KEY) as keyed:
        yield keyed


@pytest.fixture
def metro(api):
    return Site(api, ok(api.get("/v1/examples"))["substrate"])


@pytest.fixture
def tenant(api, service):
    """The name and the key of one that may pre-empt."""
    name, _ = service.tenant(may_preempt=True)
    return name, ok(api.post("/v1/keys", json={"role": "tenant", "tenant": name}))["key"]


def fill(console, values):
    for label, value in values.items():
        console.panel.get_by_label(label, exact=True).fill(str(value))


def unfold(console, title):
    console.panel.locator("summary", has_text=title).click()


def drag(console, handle, dx, dy):
    box = console.page.locator(".handle").nth(handle).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    console.page.mouse.move(x, y)
    console.page.mouse.down()
    console.page.mouse.move(x + dx, y + dy, steps=2)
    console.page.mouse.up()


def test_a_circle_is_drawn_held_confirmed_resized_and_found_on_its_cell(metro, service, visit):
    console = visit(service, metro, key=OPERATOR_KEY)
    page, panel = console.page, console.panel
    console.tab("New slice")
    page.get_by_label("Area", exact=True).check()
    console.click("node:cell-13")
    expect(panel.get_by_label("Latitude")).not_to_have_value("")
    fill(console, {"Radius, km": 0.1})
    expect(panel.locator(".sizing")).to_contain_text("1 cell,")
    drag(console, 1, 0, 30)
    expect(console.symbol("picked", "node:cell-12")).to_be_visible()
    fill(console, {"Radius, km": 0.1})
    page.get_by_label("Template", exact=True).select_option("urllc")  # the area carries over
    fill(console, {"Slice name": "robots", **EVENING})
    panel.get_by_role("checkbox", name="Protected").check()
    panel.get_by_label("Hold it").check()
    unfold(console, "Terms")
    fill(console, {"Priority": 70, "SD": "00a1b2"})
    panel.get_by_label("Dedicated").check()
    console.press("Preview")
    expect(console.section("End-to-end latency")).to_contain_text("of 3 ms")
    assert metro.slices() == []

    console.press("Hold")
    expect(panel).to_contain_text("Held until")
    [held] = metro.slices()
    request, circle = held["request"], held["coverage"]["area"]["circle"]
    assert circle == pytest.approx({"lat": 48.0787, "lon": 11.6822, "radius_km": 0.1}, abs=1e-3)
    assert (request["priority"], request["radio"]) == (70, {"dedicated": True})
    assert held["snssai"] == {"sst": 2, "sd": "00a1b2"}
    assert held["template"]["parameters"]["protected"] == 1
    assert datetime.fromisoformat(request["starts_at"]) == datetime(2099, 3, 7, 17, tzinfo=UTC)
    console.press("Confirm")
    expect(panel).to_contain_text("From Sat 7 Mar 2099, 18:00 until 23:00")
    expect(panel.locator("header .badge")).to_have_text("scheduled")

    console.press("Resize…")
    fill(console, {"Throughput, Mbit/s": 120, "Starts": ""})
    console.press("Preview")
    expect(panel).to_contain_text("Nothing has changed yet")
    console.press("Resize")
    expect(panel.locator("header .badge")).to_have_text("active")
    resized = metro.read(held)
    assert resized["template"]["parameters"] == held["template"]["parameters"] | {
        "throughput_mbps": 120
    }
    for kept in ("priority", "radio", "snssai", "expires_at"):
        assert resized["request"][kept] == request[kept]

    console.find("cell-13")
    ratio = resized["plan"]["radio"]["cell-13"]["ratio"]
    expect(console.section("Carrier").locator(".row")).to_contain_text(f"00a1b2{ratio}%")
    console.press("Download the policy…")
    with page.expect_download() as saving:
        console.press("Download")
    assert saving.value.suggested_filename == "cell-13-ocudu.yaml"
    [policy] = yaml.safe_load(saving.value.path().read_text())["cell_cfg"]["slicing"]
    assert policy["sched_cfg"]["min_prb_policy_ratio"] == ratio


def test_a_tenant_draws_a_polygon_on_a_phone_and_takes_in_a_new_cell(
    api, metro, service, tenant, visit
):
    console = visit(service, metro, width=390, key=tenant[1])
    page, panel = console.page, console.panel
    console.expect_failure(409, "/renderings")
    console.tab("New slice")
    fill(console, {"Slice name": "parade", "Latitude": 0, "Longitude": 0, "Radius, km": 1})
    expect(panel.locator(".sizing")).to_contain_text("serves the area")
    panel.get_by_label("Shape").select_option("Tracking areas")
    fill(console, {"Tracking area codes": "000101, 000102"})
    expect(panel.locator(".sizing")).to_contain_text("10 cells,")
    panel.get_by_label("Shape").select_option("Polygon")
    console.press("Show all")
    console.settle()
    served = page.locator(".surface .served").bounding_box()
    x, y = served["x"] + served["width"] / 2, served["y"] + served["height"] / 4
    for dx, dy in [(0, 0), (30, 0), (30, 30), (0, 90)]:
        page.mouse.click(x + dx, y + dy)
    console.press("Remove the last")
    expect(panel.locator(".sizing")).to_contain_text("covering")
    expect(page.locator(".surface .node")).to_have_count(0)
    console.press("Book")
    expect(page.get_by_role("heading", name="parade")).to_be_visible()
    [booked] = metro.slices(tenant=tenant[0])
    corner, *others = booked["coverage"]["area"]["polygon"]
    assert corner == pytest.approx({"lat": 48.2, "lon": 11.57}, abs=0.02)
    assert len(others) == 2

    radio = {"bandwidth_mhz": 100, "scs_khz": 30, "radius_km": 1}
    cell = {"id": "new", "capacity": {}, "labels": {"tier": "cell"}, "radio": radio}
    fronthaul = {"source": "new", "target": "edge-1", "bandwidth": 25_000, "latency_ms": 0.01}
    ok(api.patch(metro.path, json={"nodes": [cell | {"location": corner}], "links": [fronthaul]}))
    expect(panel).to_contain_text("The area has 1 new cell: new")
    console.press("← All slices")
    expect(console.row("parade")).to_contain_text("coverage out of date")
    console.row("parade").click()
    console.press("Resize to the new cells…")
    console.press("Resize")
    expect(panel.locator("header .badge")).to_have_text("active")
    assert metro.read(booked)["coverage"]["area"] == booked["coverage"]["area"]

    console.press("new", console.section("Radio"))
    expect(console.section("Carrier").locator(".row-title")).to_have_text(["parade"])
    expect(page.get_by_role("button", name="Download the policy…")).to_have_count(0)


def test_a_refusal_leads_to_a_later_start_and_to_upgrades(api, service, visit):
    site = Site(api, network({"a": 10}))
    site.book(single(8, name="first", expires_at="2099-03-07T20:00:30Z"))
    console = visit(service, site, key=OPERATOR_KEY)
    console.expect_failure(409, "/slices")
    console.paste(single(5, name="later"))
    fill(console, EVENING)
    console.press("Preview")
    expect(console.section("Earliest start")).to_contain_text("Sat 7 Mar 2099, 21:00")
    expect(console.section("Why")).to_contain_text("until Sat 7 Mar 2099, 21:00")
    console.press("Book for then")
    expect(console.page.get_by_role("heading", name="later")).to_be_visible()
    request = site.slices(name="later")[0]["request"]
    assert request["starts_at"].startswith("2099-03-07T20:00:30")
    assert request["expires_at"].startswith("2099-03-08T01:00:30")

    console.paste(single(5, name="sooner"))
    fill(console, {"Starts": ""})
    console.press("Book")
    expect(console.section("What to upgrade")).to_contain_text("+3 cpu")
    console.press("Apply the upgrades…")
    console.press("Apply", console.dialog)
    expect(console.panel).to_contain_text("Nothing is booked yet")
    expect(console.panel).not_to_contain_text("has changed")
    assert site.residual()["nodes"][0]["capacity"] == {"cpu": 13}


@pytest.mark.parametrize("is_tenant", [False, True])
def test_victims_are_named_before_they_are_pre_empted(api, service, tenant, visit, is_tenant):
    site = Site(api, network({"a": 10}))
    site.book(single(5, name="ours", preemptible=True), tenant=tenant[0])
    site.book(single(5, name="theirs", preemptible=True))
    console = visit(service, site, key=tenant[1] if is_tenant else OPERATOR_KEY)
    console.expect_failure(409, "/slices")
    console.paste(single(10, name="rescue", priority=9))
    console.press("Preview")
    console.press("Preview with pre-emption")
    victims = console.section("Who gives way").locator(".row-title")
    expect(victims).to_have_count(1 if is_tenant else 2)
    console.press("Book")
    expect(console.dialog).to_contain_text("ours")
    assert site.slices(state="preempted") == []
    console.press("Pre-empt", console.dialog)
    console.press("← All slices")
    expect(console.row("ours")).to_contain_text("preempted")
    console.row("ours").click()
    expect(console.panel).to_contain_text("It returns by itself")


def test_failures_flag_slices_and_a_defragmentation_brings_one_back(api, service, visit):
    site = Site(api, diamond())
    guarded = pair(10, "cell", "core", name="guarded", max_hops="any")
    guarded["links"][0]["protected"] = True
    site.book(guarded)
    site.book(single(1, "north", name="promised", starts_at="2099-03-07T18:00:00Z"))
    site.mark("down", "north")
    far = site.book(chain("far", "north", "core") | {"max_hops": "any"})
    console = visit(service, site, key=OPERATOR_KEY)
    console.tab("Slices")
    expect(console.row("guarded").locator(".badge")).to_have_text(["active", "unprotected"])
    console.panel.get_by_label("State").select_option("At risk")
    expect(console.panel.locator(".row .badge")).to_have_text(["scheduled", "at risk"])

    site.mark("up", "north")
    console.tab("Network")
    console.press("Defragment…")
    expect(console.panel).to_contain_text("du: core → north")
    assert site.read(far)["plan"]["placements"]["du"] == "core"
    console.press("Apply…")
    console.press("Apply", console.dialog)
    expect(console.panel).to_contain_text("Applied")
    assert site.read(far)["plan"]["placements"]["du"] == "north"


def test_a_resize_does_not_undo_one_made_meanwhile(api, service, visit):
    site = Site(api, network({"a": 10}))
    booked = site.book(single(1))
    console = visit(service, site, key=OPERATOR_KEY)
    console.expect_failure(412, "/slices")
    console.tab("Slices")
    console.row("single").click()
    console.press("Resize…")
    fill(console, {"Ends": EVENING["Ends"]})
    ok(api.put(f"/v1/slices/{booked['id']}", json=single(2)))
    console.press("Resize")
    expect(console.panel.get_by_role("alert")).to_be_visible()
    console.press("Start from their change")
    fill(console, {"Ends": EVENING["Ends"]})
    console.press("Resize")
    expect(console.panel).to_contain_text("Expires")
    assert site.read(booked)["request"]["vnfs"] == single(2)["vnfs"]
