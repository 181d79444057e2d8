import math

import pytest
from playwright.sync_api import expect

from tests.console.driving import chain, diamond
from tests.shared import SHARED, needs_shared
from tests.support.documents import Site, network, single
from tests.support.service import ok


@pytest.fixture
def site(api):
    return Site(api, diamond())


def test_colours_follow_the_chosen_resource_and_a_click_shows_what_is_left(api, service, visit):
    topology = diamond()
    topology["nodes"][1]["capacity"]["gpu"] = 4
    site = Site(api, topology)
    site.book(chain("video", "north", bandwidth=600, cpu=8))
    console = visit(service, site)

    expect(console.shape("node:north")).to_have_attribute("data-level", "4")
    expect(console.shape("node:south")).to_have_attribute("data-level", "idle")
    expect(console.shape("link:cell~north")).to_have_attribute("data-level", "3")
    console.page.get_by_label("Colour by").select_option("gpu")
    expect(console.shape("node:north")).to_have_attribute("data-level", "idle")
    expect(console.shape("node:south")).to_have_attribute("data-level", "none")
    expect(console.page.get_by_label("Legend")).to_contain_text("No gpu")

    console.click("node:north")
    expect(console.section("Capacity")).to_contain_text("8 of 102 free")
    expect(console.row("video")).to_contain_text("hosts du")
    console.click("link:cell~north")
    expect(console.section("Capacity")).to_contain_text("600 Mbit/s of 1,000 Mbit/s400 Mbit/s free")
    expect(console.row("video")).to_be_visible()


def test_the_map_pans_and_zooms_by_pointer_and_by_keyboard(site, service, visit):
    console = visit(service, site)
    page, mouse, keys = console.page, console.page.mouse, console.page.keyboard

    def spots():
        console.settle()
        return console.middle_of("node:cell"), console.middle_of("node:north")

    cell, north = spots()
    mouse.move(*cell)
    mouse.down()
    mouse.move(cell[0] + 40, cell[1] + 10, steps=2)
    mouse.up()
    assert spots()[1] == pytest.approx((north[0] + 40, north[1] + 10), abs=1)
    expect(page.get_by_role("heading", name=site.name)).to_be_visible()  # a drag picks nothing

    drawn_at = console.shape("node:north").get_attribute("transform")
    mouse.wheel(0, 300)
    expect(console.shape("node:north")).not_to_have_attribute("transform", drawn_at)
    assert math.dist(*spots()) == pytest.approx(math.dist(cell, north) / 2, abs=1)

    page.get_by_role("application").focus()
    keys.press("0")
    assert spots()[0] == pytest.approx(cell, abs=1)
    for key in ["ArrowUp", "ArrowLeft", "ArrowLeft", "ArrowUp", "Enter"]:
        keys.press(key)
    expect(page.get_by_role("heading", name="north")).to_be_visible()
    expect(page.get_by_role("application")).to_be_focused()


def test_it_follows_changes_and_catches_up_after_an_outage(api, site, service, visit):
    console = visit(service, site)
    site.mark("down", "south")
    site.mark("draining", "core")
    expect(console.symbol("down", "node:south")).to_be_visible()
    expect(console.symbol("draining", "node:core")).to_be_visible()
    console.row("south").focus()

    console.expect_failure("ERR_INTERNET_DISCONNECTED", "/v1/")
    console.page.context.set_offline(True)
    expect(console.page.get_by_text("Reconnecting")).to_be_visible()
    grown = diamond()
    grown["nodes"].append({"id": "annex", "capacity": {"cpu": 1}})
    ok(api.put(site.path, json=grown))
    site.book(single(1, "annex"))
    console.page.context.set_offline(False)

    expect(console.shape("node:annex")).to_have_attribute("data-level", "5")
    expect(console.page.get_by_text("Live", exact=True)).to_be_visible()
    expect(console.row("south")).to_be_focused()


def test_parallel_links_are_drawn_apart(api, service, visit):
    site = Site(api, network({"a": 1, "b": 1}, ("a", "b", 10), ("b", "a", 20)))
    console = visit(service, site)
    for link in ("a~b", "b~a"):
        console.click(f"link:{link}")
        expect(console.page.get_by_role("heading", name=link)).to_be_visible()


def test_a_huge_network_is_thinned_and_any_node_can_still_be_found(api, service, visit):
    site = Site(api, network({f"n{number}": 1 for number in range(1600)}))
    console = visit(service, site)
    expect(console.page.get_by_text("Zoom in to see the rest")).to_be_visible()
    expect(console.shape("node:n1599")).to_have_count(0)
    console.find("n1599")
    expect(console.symbol("selected", "node:n1599")).to_be_in_viewport()


@needs_shared
def test_kdl_is_drawn_whole_with_labels_that_do_not_overlap(api, service, visit):
    site = Site(api, network({}))
    sizes = {"default_capacity": "cpu:32", "default_bandwidth": 1000}
    kdl = (SHARED / "samples/zoo/Kdl.graphml").read_bytes()
    ok(api.post(f"{site.path}/imports", params=sizes, content=kdl))
    console = visit(service, site)
    nodes = console.page.locator(".surface .node")
    expect(nodes).to_have_count(754)
    expect(console.page.locator(".surface .link")).to_have_count(899)

    boxes = console.page.locator(".labels text").evaluate_all(
        "labels => labels.map(label => label.getBoundingClientRect().toJSON())"
    )
    assert len(boxes) > 20
    for number, a in enumerate(boxes):
        for b in boxes[:number]:
            is_beside = a["right"] <= b["left"] or b["right"] <= a["left"]
            assert is_beside or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]

    console.find("indianapolis")
    expect(console.page.locator(".labels").get_by_text("Indianapolis")).to_be_in_viewport()
    expect(console.section("Links").locator(".row")).to_have_count(7)
    expect(nodes).not_to_have_count(754)
