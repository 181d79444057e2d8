import pytest
from playwright.sync_api import expect

from tests.console.driving import chain, diamond
from tests.support.documents import Site


@pytest.fixture
def site(api):
    """Two slices on north, of which one could go south."""
    site = Site(api, diamond())
    site.mark("down", "south")
    site.book(chain("movable", "north", "south"))
    site.book(chain("pinned", "north"))
    site.mark("up", "south")
    return site


def states(site):
    return {each["name"]: each["state"] for each in site.slices()}


def test_a_failure_is_tried_then_applied_then_undone(site, service, visit):
    console = visit(service, site)
    console.click("node:north")
    console.press("What if it fails?")
    expect(console.section("Moved")).to_contain_text("movableactivedu: north → south")
    expect(console.section("Degraded")).to_contain_text("pinneddegradeddu: lost from north")
    expect(console.symbol("down", "node:north")).to_be_visible()

    console.press("Apply…")
    console.press("Cancel")
    console.settle()
    assert site.residual(state="down")["nodes"] == []

    console.press("Apply…")
    console.press("Apply", console.dialog)
    expect(console.panel).to_contain_text("Applied: north down")
    assert states(site) == {"movable": "active", "pinned": "degraded"}

    console.press("Bring back up")
    expect(console.section("Healed")).to_contain_text("pinned")
    console.press("Apply…")
    console.press("Apply", console.dialog)
    expect(console.panel).to_contain_text("Applied: north up")
    assert states(site) == {"movable": "active", "pinned": "active"}


def test_draining_names_who_cannot_leave_and_the_dry_run_can_be_renewed(site, service, visit):
    console = visit(service, site)
    console.tab("What if")
    console.click("node:north")
    console.page.get_by_label("What happens to north").select_option("drains")
    expect(console.section("Stuck")).to_contain_text("pinneddu cannot leave north")
    expect(console.symbol("draining", "node:north")).to_be_visible()

    site.release(site.slices(name="pinned")[0])
    console.press("Run again")
    expect(console.panel.get_by_text("1 slice moved", exact=True)).to_be_visible()
    console.press("Clear")
    expect(console.symbol("draining", "node:north")).to_have_count(0)
