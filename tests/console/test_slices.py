import pytest
import yaml
from playwright.sync_api import expect

from tests.console.driving import chain, diamond
from tests.support.documents import Site, network, pair, single, vnf
from tests.support.service import ok


@pytest.fixture
def site(api):
    return Site(api, diamond())


def test_the_list_pages_and_filters(api, site, service, visit):
    ok(api.put("/v1/tenants/acme", json={}))
    site.book(chain("Stadium video", "north"), tenant="acme")
    site.release(site.book(single(1, name="gone")))
    ok(site.post("batches", {"slices": [single(0, "core", name=f"m{n}") for n in range(50)]}))
    console = visit(service, site)
    console.tab("Slices")
    titles = console.panel.locator(".row-title")

    expect(titles).to_have_count(50)
    console.page.get_by_label("Filter by name").fill("VIDEO")
    expect(titles).to_have_text(["Stadium video"])
    console.page.get_by_label("Filter by name").fill("")
    console.press("Show older slices")
    expect(titles).to_have_count(51)
    console.page.get_by_label("State").select_option("Released")
    expect(titles).to_have_text(["gone"])
    console.page.get_by_label("Tenant").select_option("acme")
    expect(console.panel).to_contain_text("No slice matches")

    console.click("node:north")
    console.press("Show in the list")
    expect(console.panel).to_contain_text("On node north")
    expect(titles).to_have_text(["Stadium video"])


def test_a_slice_lights_up_with_its_latency_and_its_history(site, service, visit):
    site.mark("down", "south")
    site.book(chain("video", "north", "south"))
    site.mark("up", "south")
    console = visit(service, site)
    console.tab("Slices")
    console.row("video").click()
    console.expect_lit("node:cell", "node:north", "link:cell~north")
    expect(console.section("Routes and latency")).to_contain_text("0.25 ms of 2 ms")

    site.mark("down", "north")
    console.expect_lit("node:cell", "node:south", "link:cell~south")
    console.page.reload()
    expect(console.section("Routes and latency")).to_contain_text("0.5 ms of 2 ms")
    expect(console.row("2. After a failure")).to_contain_text("du to south")
    console.row("1. Booked").click()
    console.expect_lit("node:cell", "node:north", "link:cell~north")


def test_a_slice_is_exported_and_is_released_only_after_asking(site, service, visit):
    booked = site.book(chain("video", "north"))
    console = visit(service, site)
    console.press("video")

    console.press("Export…")
    console.expect_failure(422, "/export")
    console.dialog.get_by_label("Images").fill("ru=radio:1")
    console.press("Download")
    expect(console.dialog.get_by_label("Images")).to_have_attribute("aria-invalid", "true")
    console.dialog.get_by_label("Images").fill("ru=radio:1\nbaseband:2\n")
    with console.page.expect_download() as download:
        console.press("Download")
    assert download.value.suggested_filename == "video-kubernetes.yaml"
    pods = [d["spec"]["template"] for d in yaml.safe_load_all(download.value.path().read_text())]
    assert [pod["spec"]["containers"][0]["image"] for pod in pods] == ["radio:1", "baseband:2"]

    console.press("Release…")
    console.press("Cancel")
    console.settle()
    assert site.read(booked)["state"] == "active"
    console.press("Release…")
    console.press("Release", console.dialog)
    expect(console.panel).to_contain_text("Its capacity is free again")
    assert site.used() == {}


def test_a_slow_answer_does_not_replace_a_newer_one(site, service, visit):
    site.book(single(1, "north", name="northern"))
    site.book(single(1, "south", name="southern"))
    console = visit(service, site)
    held = console.hold("**/v1/slices?*node=north*")
    console.click("node:north")
    console.click("node:south")
    expect(console.row("southern")).to_be_visible()
    with console.page.expect_request_finished(lambda request: "node=north" in request.url):
        held[0].continue_()
    console.settle()
    assert console.section("Slices").locator(".row-title").all_inner_texts() == ["southern"]


def test_markup_in_names_stays_text(api, service, visit):
    node, other, name = "<img src=x onerror=alert(1)>", "__proto__", '"><b>bold</b> & <script>'
    site = Site(api, network({node: 5, other: 5}, (node, other, 100)))
    site.book(pair(10, node, other, name=name))
    console = visit(service, site)

    def expect_text(place, text):
        expect(place).to_contain_text(text)
        expect(console.page.locator("body :is(img[src=x], b, script)")).to_have_count(0)

    expect_text(console.page.locator(".labels"), node)
    console.click(f"node:{node}")
    expect_text(console.page.locator(".tip"), node)
    expect_text(console.panel.get_by_role("heading", level=2), node)
    console.row(name).click()
    expect_text(console.section("Hosts"), other)
    console.press("Release…")
    expect_text(console.dialog, f"Release {name}?")
    console.press("Cancel")
    console.tab("What if")
    console.page.get_by_role("combobox", name="Add a node or link").fill("_")
    expect_text(console.panel.get_by_role("listbox"), node)
    console.page.keyboard.press("Enter")
    expect_text(console.section("Degraded"), f"{name}degradedright: lost from {other}")


def test_the_map_counts_a_hosts_vnfs_of_one_kind(api, service, visit):
    site = Site(api, diamond())
    vnfs = [vnf(name, 1, "north") for name in ("du@a", "du@b", "cu")]
    site.book({"name": "wide", "vnfs": vnfs})
    console = visit(service, site)
    console.tab("Slices")
    console.row("wide").click()
    expect(console.page.locator(".surface .note", has_text="du")).to_have_text("2 \u00d7 du, cu")
