from playwright.sync_api import expect

from tests.console.driving import diamond
from tests.support.documents import Site, in_seconds, single
from tests.support.service import ok


def take_key(console):
    console.press("Make the key")
    secret = console.dialog.get_by_label("Key", exact=True).input_value()
    console.press("Done")
    expect(console.dialog).to_have_count(0)
    return secret


def test_an_open_service_gets_its_keys_and_a_tenant_with_a_quota(empty_service, visit):
    service = empty_service
    site = Site(service.operator, diamond())
    console = visit(service, site)
    page = console.page
    console.press("Tenants")
    console.press("Add tenant")
    page.get_by_label("Name", exact=True).fill("a/b")
    console.press("Save")
    expect(console.dialog).to_contain_text("Use letters")
    page.get_by_label("Name", exact=True).fill("acme")
    page.get_by_label("cpu").fill("8")
    page.get_by_label("Another resource").fill("gpu")
    page.keyboard.press("Enter")
    page.keyboard.type("2")
    page.get_by_label("May pre-empt").check()
    page.get_by_label("Slices", exact=True).fill("9999999999")
    console.expect_failure(422, "/v1/tenants/acme")
    console.press("Save")
    expect(page.get_by_label("Slices", exact=True)).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Slices", exact=True).fill("3")
    console.press("Save")

    card = page.get_by_role("article", name="acme")
    expect(card).to_contain_text("0 of 8")
    booked = site.book(single(6, starts_at=in_seconds(3600)), tenant="acme")
    expect(card).to_contain_text("Up to 6 with what is booked ahead")
    console.press("Change the quota of acme")
    page.get_by_label("Slices", exact=True).fill("")
    console.press("Save")
    expect(card).not_to_contain_text("of 3")
    quota = ok(service.operator.get("/v1/tenants/acme"))["quota"]
    assert quota == {"resources": {"cpu": 8, "gpu": 2}, "may_preempt": True}

    # Any other first key would shut the operator out.
    console.expect_failure(401, "/v1/")
    console.press("New key for acme")
    expect(page.get_by_label("Role").locator("option")).to_have_text(
        ["Operator: may do everything"]
    )
    site.api = operator = service.client(take_key(console))
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    console.press("New key for acme")
    page.get_by_label("Label").fill("<i>portal")
    secret = take_key(console)
    assert secret not in page.content()
    assert ok(service.client(secret).get("/v1/whoami")) == {"role": "tenant", "tenant": "acme"}

    theirs = visit(service, site, key=secret)
    expect(theirs.panel).to_contain_text("Up to 6 with what is booked ahead")
    expect(theirs.page.get_by_role("button", name="Tenants")).to_have_count(0)
    theirs.expect_failure(401, "/v1/")
    console.press("Revoke <i>portal")
    console.press("Revoke", console.dialog)
    expect(theirs.page.get_by_role("alert")).to_contain_text("That key was refused")
    expect(page.get_by_text("1 revoked key")).to_be_visible()

    reader = visit(service, site, key=ok(operator.post("/v1/keys", json={"role": "reader"}))["key"])
    reader.press("Tenants")
    expect(reader.page.get_by_role("article", name="acme")).to_contain_text("0 of 8")
    expect(reader.page.get_by_role("main").get_by_role("button")).to_have_text(
        ["← Back to the map"]
    )

    console.expect_failure(409, "/v1/tenants/acme")
    console.press("Delete acme")
    console.press("Delete", console.dialog)
    expect(page.locator("#toast")).to_contain_text("Release them first")
    site.release(booked)
    console.press("Delete acme")
    console.press("Delete", console.dialog)
    expect(card).to_have_count(0)
    console.press("← Back to the map")
    expect(console.shape("node:core")).to_be_visible()
