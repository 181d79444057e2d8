import pytest
from playwright.sync_api import expect

from tests.console.driving import chain, diamond
from tests.support.documents import Site
from tests.support.service import OPERATOR_KEY, ok, running


@pytest.fixture(scope="module")
def service(browser, databases, warm):
    with running(databases.new("sqlite"), operator_key=OPERATOR_KEY) as keyed:
        yield keyed


@pytest.fixture(scope="module")
def site(service):
    site = Site(service.operator, diamond())
    ok(service.operator.put("/v1/tenants/acme", json={"quota": {"slices": 5}}))
    site.book(chain("ours", "north"), tenant="acme")
    site.book(chain("theirs", "south"))
    return site


@pytest.fixture
def console(site, service, visit):
    console = visit(service)
    console.expect_failure(401, "/v1/whoami")
    return console


def sign_in(console, key):
    console.page.get_by_label("API key").fill(key)
    console.press("Sign in")


def test_a_key_is_asked_for_kept_over_a_reload_and_forgotten_on_signing_out(console):
    sign_in(console, "not-a-key")
    expect(console.page.get_by_role("alert")).to_contain_text("That key was refused")
    sign_in(console, "clé…")
    expect(console.page.get_by_text("only ASCII")).to_be_visible()
    sign_in(console, OPERATOR_KEY)
    expect(console.shape("node:core")).to_be_visible()
    console.page.reload()
    expect(console.shape("node:core")).to_be_visible()

    console.press("Sign out")
    expect(console.page.get_by_label("API key")).to_be_focused()
    expect(console.shape("node:core")).to_have_count(0)
    assert console.page.evaluate("sessionStorage.length + localStorage.length") == 0


def test_a_tenant_works_with_its_own_slices_until_its_key_is_revoked(api, site, console):
    key = ok(api.post("/v1/keys", json={"role": "tenant", "tenant": "acme"}))
    sign_in(console, key["key"])
    expect(console.page.get_by_role("tab")).to_have_text(
        ["Network", "Slices", "New slice", "Calendar", "Plan"]
    )
    expect(console.panel).to_contain_text("1 of 5")
    expect(console.page.locator(".surface .node")).to_have_count(2)
    console.click("node:cell")
    expect(console.section("Slices").locator(".row-title")).to_have_text(["ours"])
    for control in ("Add network", "What if it fails?"):
        expect(console.page.get_by_role("button", name=control)).to_have_count(0)

    console.paste(chain("second", "south"))
    console.press("Compare")
    console.expect_lit("node:cell", "node:south", "link:cell~south")
    console.press("Book")
    console.press("← All slices")
    expect(console.panel.locator(".row-title")).to_have_text(["second", "ours"])
    assert site.slices(name="second")[0]["tenant"] == "acme"

    console.expect_failure(401, "/v1/")
    ok(api.delete(f"/v1/keys/{key['id']}"))
    expect(console.page.get_by_role("alert")).to_contain_text("That key was refused")


def test_a_reader_sees_the_whole_network_and_is_offered_no_change(console, service):
    sign_in(console, ok(service.operator.post("/v1/keys", json={"role": "reader"}))["key"])
    expect(console.shape("node:core")).to_be_visible()
    expect(console.page.get_by_text("Operator, read-only")).to_be_visible()
    expect(console.page.get_by_role("tab")).to_have_text(["Network", "Slices", "Calendar", "Plan"])
