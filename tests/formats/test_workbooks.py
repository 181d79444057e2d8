import datetime
import io

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from app.formats.topology import join_files
from app.model.errors import InvalidInput
from tests.formats.topologies import imported, note, refusal

SITES = [
    ["Rollout, second phase"],
    [],
    [None, "Site ID", "Site Name", "vCPU", "RAM (MB)", "PRBs"],
    [None, 101, "Quarry", 4, 16384, 106],
    [None, 102, "Harbour", 48, 131072, None],
]
LINKS = [
    ["Link ID", "Site A", "Site B", "Capacity (Gbps)", "Fibre length (km)"],
    ["F-1", 101, "102", 1.125, "12,5"],
]
BOOK = {"Read me": [["Ask planning before you edit"]], "Sites": SITES, "Links": LINKS}


def cells(rows):
    return [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None]


def xlsx(sheets, then=lambda book: None):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"default_date_format": "d-mmm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cell in cells(rows):
                sheet.write(*cell)
        then(book)
    return saved.getvalue()


def xls(sheets):
    book, saved = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for cell in cells(rows):
            sheet.write(*cell)
    book.save(saved)
    return saved.getvalue()


def ods(sheets):
    book, saved = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for value in values or [None]:
                kind = {"valuetype": "string"} if value else {}
                if isinstance(value, int | float):
                    kind = {"valuetype": "float", "value": value}
                row.addElement(cell := table.TableCell(**kind))
                cell.addElement(text.P(text=str(value or "")))
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_planners_workbook_is_read(save):
    result = imported(save(BOOK))
    assert result.report.format == save.__name__
    assert [(node.id, node.capacity, node.labels) for node in result.substrate.nodes] == [
        ("101", {"cpu": 4, "memory_gb": 16, "rb": 106}, {"site name": "Quarry"}),
        ("102", {"cpu": 48, "memory_gb": 128}, {"site name": "Harbour"}),
    ]
    assert [link.model_dump() for link in result.substrate.links] == [
        {"id": "F-1", "source": "101", "target": "102", "bandwidth": 1125, "latency_ms": 0.06125}
    ]


def test_hidden_sheets_are_left_out_unless_they_are_chosen():
    old = [LINKS[0], ["F-0", 101, 102, 1]]
    book = xlsx(BOOK | {"Old": old}, lambda book: book.get_worksheet_by_name("Old").hide())
    result = imported(book)
    assert (result.substrate.link_ids(), note(result.report.dropped, "hidden").count) == (
        ["F-1"],
        1,
    )
    assert imported(book, sheets="sites, old").substrate.link_ids() == ["F-0"]
    assert "no sheet 'new'" in refusal(book, sheets="new")


def test_a_merged_cell_holds_for_each_of_its_rows():
    rows = [["From", "To", "Speed"], [None, None, "Gbps"], [101, 102], [102, 101]]

    def merge(book):
        sheet = book.get_worksheet_by_name("Links")
        for cells, value in (("A1:A2", "From"), ("B1:B2", "To"), ("C3:C4", 40)):
            sheet.merge_range(cells, value)

    links = imported(xlsx(BOOK | {"Links": rows}, merge)).substrate.links
    assert [link.bandwidth for link in links] == [40_000, 40_000]


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda sheet: sheet.write_formula("D2", "=1/0", None, "#DIV/0!"), "'#DIV/0!' is not"),
        (lambda sheet: sheet.write_formula("D2", "=5*2", None, ""), "'#UNCALCULATED!' is not"),
        (lambda sheet: sheet.write("D2", datetime.date(2027, 5, 2)), "'2027-05-02' is not"),
    ],
)
def test_a_cell_with_no_number_gets_no_default(write, words):
    book = xlsx(BOOK, lambda book: write(book.get_worksheet_by_name("Links")))
    message = refusal(book, default_bandwidth=1)
    assert message.startswith("sheet 'Links', row 2: in 'Capacity (Gbps)', ")
    assert words in message


def test_a_workbook_that_cannot_be_read_is_refused_and_harms_nothing():
    far = xlsx(BOOK, lambda book: book.get_worksheet_by_name("Links").write("XFD1048576", 1))
    assert "cells" in refusal(far)
    for broken in (xlsx(BOOK)[:900], xls(BOOK)[:900]):
        assert "cannot be read as an .xlsx, .xls or .ods" in refusal(broken)
    with pytest.raises(InvalidInput, match="file 2: a workbook is imported alone"):
        join_files([b"id,cpu", far])
