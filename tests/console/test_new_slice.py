import pytest
from playwright.sync_api import expect

from tests.console.driving import chain, diamond
from tests.support.documents import Site, single
from tests.support.service import ok


@pytest.fixture
def site(api):
    return Site(api, diamond())


def test_a_template_with_cells_from_the_map_is_previewed_and_booked(api, service, visit):
    site = Site(api, ok(api.get("/v1/examples"))["substrate"])
    console = visit(service, site)
    console.tab("New slice")
    console.page.get_by_label("Template", exact=True).select_option("embb")
    console.page.get_by_label("Slice name").fill("concert")
    console.page.get_by_label("Throughput").fill("300")
    console.page.get_by_label("Pick cells").check()
    console.click("node:edge-1")
    expect(console.page.get_by_text("edge-1 is not a cell")).to_be_visible()
    console.click("node:cell-7")
    console.find("cell-22", "Cells")
    expect(console.symbol("picked", "node:cell-22")).to_be_visible()

    console.press("Preview")
    expect(console.panel).to_contain_text("It fits")
    expect(console.shape("node:cell-7")).to_have_attribute("data-lit", "true")
    assert site.slices() == []

    console.press("Book")
    expect(console.page.get_by_role("heading", name="concert")).to_be_visible()
    [booked] = site.slices()
    assert booked["template"]["parameters"]["cells"] == ["cell-7", "cell-22"]
    assert booked["template"]["parameters"]["throughput_mbps"] == 300


def test_the_algorithm_picked_in_a_comparison_is_the_one_that_books(api, site, service, visit):
    console = visit(service, site)
    console.paste(chain("video", "north"))
    console.press("Compare")
    names = [each["name"] for each in ok(api.get("/v1/algorithms"))["items"]]
    expect(console.section("Comparison").get_by_role("button")).to_have_text(names)
    console.press("gba")
    expect(console.panel).to_contain_text("2 VNFs on 2 nodes, by gba")
    console.expect_lit("node:cell", "node:north", "link:cell~north")
    console.press("Book")
    expect(console.page.get_by_role("heading", name="video")).to_be_visible()
    assert site.slices()[0]["plan"]["algorithm"] == "gba"


def test_a_refusal_says_why_and_marks_the_bottleneck(site, service, visit):
    console = visit(service, site)
    console.expect_failure(409, "/slices")
    for request, bottleneck in [
        (chain("heavy", "north", cpu=11), "node:north"),
        (chain("wide", "north", bandwidth=1001), "link:cell~north"),
    ]:
        console.paste(request)
        console.press("Preview")
        reason = site.post("slices", request, dry_run=True).json()["reasons"][0]
        expect(console.panel.get_by_role("alert")).to_contain_text("No plan can exist")
        expect(console.section("Why")).to_contain_text(reason["detail"])
        expect(console.symbol("bottleneck", bottleneck)).to_be_visible()


def test_errors_point_into_the_json_as_it_was_typed(site, service, visit):
    console = visit(service, site)
    console.expect_failure(422, "/(slices|comparisons)")
    console.paste('{\n  "name": "x",\n  "vnfs": [}\n')
    console.press("Compare")
    expect(console.panel.get_by_role("alert")).to_contain_text("line 3")
    console.paste(single(-1))
    console.press("Compare")
    expect(console.panel.get_by_role("alert").locator("code")).to_have_text("/vnfs/0/demand/cpu")


def test_a_live_update_leaves_the_form_alone_and_dates_the_preview(site, service, visit):
    console = visit(service, site)
    console.paste(single(1))
    console.press("Preview")
    expect(console.panel).to_contain_text("It fits")
    editor = console.page.get_by_label("Slice request")
    editor.focus()
    typed = editor.input_value()

    site.book(single(1))
    expect(console.panel).to_contain_text("The network has changed")
    expect(editor).to_be_focused()
    expect(editor).to_have_value(typed)
    console.page.keyboard.press("Space")
    expect(console.panel).not_to_contain_text("It fits")


def test_booking_again_after_a_lost_answer_books_once(site, service, visit):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    console = visit(service, site)
    console.expect_failure("ERR_FAILED", "/slices")
    console.page.route(f"**{site.path}/slices?*", lose_the_answer, times=1)
    console.paste(single(1))
    console.press("Book")
    expect(console.panel.get_by_role("alert")).to_contain_text("did not answer")
    console.press("Book")
    expect(console.page.get_by_role("heading", name="single")).to_be_visible()
    assert len(site.slices()) == 1
