import csv
import io
import re
import zipfile
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

from app.formats.spreadsheet import Table, export_table
from tests.support.documents import Site, network, pair, single
from tests.support.radio import cell, ran, store_template
from tests.support.service import problem

FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", " =1", "{=A1}", "x;=1", 'x;"=1', "\uff1d1"]
OTHER_TEXT = ["<r><t>x</t></r>", "http://example.com", "_x0041_", "007", 'a,"b"', "Köln"]


def rows_of(content, format):
    if format == "csv":
        return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()


def records(answer, format):
    assert answer.is_success, answer.text
    assert answer.headers["content-disposition"].endswith(f'.{format}"')
    header, *rows = rows_of(answer.content, format)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_in_a_workbook_all_text_stays_as_it_is():
    texts = FORMULAS + OTHER_TEXT
    content = export_table(Table("Sheet", texts, [texts]), "xlsx").content
    assert rows_of(content, "xlsx") == [texts, texts]
    sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert not re.search(rb"<f[ >]|hyperlink", sheet)


@pytest.mark.parametrize("delimiter", ",;")
def test_in_csv_no_cell_begins_like_a_formula(delimiter):
    content = export_table(Table("Sheet", FORMULAS, [OTHER_TEXT, [-1]]), "csv").content
    formulas, *_ = csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=delimiter)
    assert not [text for text in formulas if text.lstrip(' "')[0] in "=+-@\uff1d"]
    assert rows_of(content, "csv")[1:] == [OTHER_TEXT, ["-1"]]


def test_text_too_long_for_a_cell_is_cut_and_says_so():
    [_, [text]] = rows_of(
        export_table(Table("Sheet", ["a"], [["x" * 40_000]]), "xlsx").content, "xlsx"
    )
    assert (len(text), text[-1]) == (32_767, "…")


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_each_report_comes_as_a_table_with_all_its_rows(service, api, format):
    site, (_, tenant) = Site(api, network({"=a": 10, "b": 10}, ("=a", "b", 100))), service.tenant()
    site.book(pair(25, "=a", name="@pair", expires_at="2099-01-02T03:04:05Z"), tenant)
    site.book(single(2.5, "b"))
    quoted, typed = ("'", str) if format == "csv" else ("", lambda value: value)

    def get(path, client=api, **query):
        return records(client.get(path, params={"format": format, **query}), format)

    residual = get(f"{site.path}/residual")
    assert [(row["id"], row["resource"], row["free"]) for row in residual] == [
        (f"{quoted}=a", "cpu", typed(9)),
        ("b", "cpu", typed(6.5)),
        (f"{quoted}=a~b", "bandwidth", typed(75)),
    ]
    assert len(get(f"{site.path}/residual", min_free=7)) == 2

    first, second = get("/v1/slices", substrate=site.name, limit=1)
    assert (first["name"], second["demand_cpu"]) == (f"{quoted}@pair", typed(2.5))
    assert first["expires_at"] in ("2099-01-02T03:04:05Z", datetime(2099, 1, 2, 3, 4, 5))
    assert [row["id"] for row in get("/v1/slices", tenant)] == [first["id"]]

    risks = get(f"{site.path}/risks", limit=1)
    assert (len(risks), risks[0]["degraded_names"]) == (3, f"{quoted}@pair, single")

    [room] = records(site.post("headroom", pair(25, "=a"), format=format), format)
    assert (room["fits"], room["bottleneck"]) == (typed(3), f"{quoted}=a~b")
    cells = Site(api, ran(cell("x"), cell("y")))
    by_cell = cells.post("headroom/cells", store_template(api)(1, down=200), format=format, limit=1)
    assert [(row["cell"], row["resource"]) for row in records(by_cell, format)] == [
        ("x", "rb"),
        ("y", "rb"),
    ]
    problem(api.get(f"{site.path}/residual?format=ods"), 422, "invalid_input")
