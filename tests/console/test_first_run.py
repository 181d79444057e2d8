from playwright.sync_api import expect

from app.bundled_files import bundled
from tests.formats.test_workbooks import BOOK, xlsx
from tests.support.service import ok

BARE_GML = b"""graph [
  node [ id 0 label "Oslo" ] node [ id 1 label "Bergen" ] node [ id 2 label "Svalbard" ]
  edge [ source 0 target 1 ]
]"""


def test_an_empty_service_offers_the_example_also_on_a_phone(empty_service, visit):
    example = ok(empty_service.operator.get("/v1/examples"))
    console = visit(empty_service, width=390, height=844)
    console.press("Load the example")
    expect(console.page.locator(".surface .node")).to_have_count(len(example["substrate"]["nodes"]))
    console.tab("Slices")
    names = [each["name"] for each in reversed(example["slices"])]
    expect(console.panel.locator(".row-title")).to_have_text(names)

    for tab in ("Network", "Slices", "New slice", "What if"):
        console.tab(tab)
        for part in (console.panel, console.page.locator("html")):
            assert part.evaluate("part => part.scrollWidth <= part.clientWidth"), tab


def test_an_upload_asks_for_what_the_file_lacks_and_shows_its_report(empty_service, visit):
    console = visit(empty_service)
    page = console.page
    file = {"name": "Fjord net.gml", "mimeType": "text/plain", "buffer": BARE_GML}
    page.get_by_label("Topology file").set_input_files(file)
    console.expect_failure(422, "/imports")
    console.press("Import")
    expect(page.get_by_label("Default capacity")).to_be_focused()
    expect(page.get_by_label("Default bandwidth")).to_have_attribute("aria-invalid", "true")

    page.get_by_label("Default capacity").fill("cpu:32")
    page.get_by_label("Default bandwidth").fill("1000")
    console.press("Import")
    expect(page.get_by_role("heading", name="Imported fjord-net")).to_be_visible()
    for text in ("3 nodes and 1 link, read as gml", "The network is in 2 parts", "cpu of 32"):
        expect(page.get_by_role("main")).to_contain_text(text)
    console.press("Open the map")
    expect(console.shape("node:Svalbard")).to_be_visible()


def test_a_workbook_is_imported_and_its_columns_are_shown(empty_service, visit):
    console = visit(empty_service)
    file = {"name": "plan.xlsx", "mimeType": "application/octet-stream", "buffer": xlsx(BOOK)}
    console.page.get_by_label("Topology file").set_input_files([file, file])
    console.press("Import")
    expect(console.page.get_by_text("A workbook is imported alone")).to_be_visible()
    console.page.get_by_label("Topology file").set_input_files(file)
    console.press("Import")
    expect(console.page.get_by_role("main")).to_contain_text("Capacity (Gbps), in Gbit/s")


def test_two_tables_make_one_network_and_a_taken_name_is_refused(empty_service, visit):
    api = empty_service.operator
    console = visit(empty_service)
    expect(console.page.get_by_role("heading", name="Welcome")).to_be_visible()
    ok(api.put("/v1/substrates/first", json={"nodes": []}))
    console.press("Add network")

    tables = [bundled("examples") / "import" / name for name in ("nodes.csv", "links.csv")]
    console.page.get_by_label("Topology file").set_input_files(tables)
    console.page.get_by_label("Name", exact=True).fill("first")
    console.press("Import")
    expect(console.page.get_by_text("A network has this name already")).to_be_visible()
    console.page.get_by_label("Name", exact=True).fill("second")
    console.press("Import")
    console.press("Open the map")
    expect(console.panel).to_contain_text("4 nodes, 4 links")

    console.expect_failure(404, "/v1/substrates/second")  # it may be reading that just now
    ok(api.delete("/v1/substrates/second"))
    expect(console.page.get_by_role("heading", name="first")).to_be_visible()
