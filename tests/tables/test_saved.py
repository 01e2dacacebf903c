"""Workbooks as other programs save them. Each file in `saved` is named for the one that did."""

import struct
import zipfile
from pathlib import Path

import pytest

from airhaul.cases.files.reader import read_case
from tests.cases.files import amounts, refusal, workbook, write

SAVED = Path(__file__).parent / "saved"
HEADER = ["origin", "destination", "amount"]


@pytest.mark.parametrize(
    "name", ["libreoffice.xlsx", "libreoffice.xls", "libreoffice.ods", "pyxlsbwriter.xlsb"]
)
def test_every_format_gives_the_same_demand(name):
    """LibreOffice's files have a merged origin, and calculated formulas of which one gives 0."""
    case = read_case(SAVED / name)
    found = [(row.origin, row.destination, row.amount) for row in case.demand]
    assert found == [("JFK", "ORD", 500), ("JFK", "ATL", 550)]
    assert len(case.notes) == 1  # of the airports


@pytest.mark.parametrize("name", ["pandas-list.ods", "pandas-pivot.xlsx"])
def test_a_pivot_table_with_margins_and_merged_labels(name):
    assert sorted(amounts(read_case(SAVED / name))) == [50, 100, 200, 300, 400]


@pytest.mark.parametrize("name", ["xlsxwriter.xlsx", "xlwt.xls", "odfpy.ods"])
def test_formulas_that_a_library_wrote_are_refused(name):
    assert "cell C3 was never calculated" in refusal(SAVED / name)


def test_zeros_that_a_spreadsheet_saved_again_get_a_note():
    notes = read_case(SAVED / "libreoffice-zeros.xlsx").notes
    assert "every formula gives 0 (C3 and C4)" in notes[0]


@pytest.mark.parametrize("name", ["libreoffice-error.xls", "libreoffice-error.ods"])
def test_an_error_value_is_no_blank(name):
    assert '"#DIV/0!". Correct the formula in C2' in refusal(SAVED / name)


def test_a_matrix_column_of_uncalculated_formulas_is_not_taken_for_remarks(tmp_path):
    demand = [[None, "A", "B", "C"], ["A", None, 1, "=2*3"], ["B", 4, None, "=5*6"]]
    workbook(demand=demand).save(tmp_path / "case.xlsx")
    assert "cell D2 was never calculated" in refusal(tmp_path / "case.xlsx")


def test_an_uncalculated_formula_that_is_not_read_does_no_harm(tmp_path):
    demand = [[*HEADER, "share"], ["A", "B", 5, "=C2/C3"], ["Total", None, "=SUM(C2:C2)"]]
    workbook(demand=demand).save(tmp_path / "case.xlsx")
    assert amounts(read_case(tmp_path / "case.xlsx")) == [5]


def test_a_merged_amount_is_refused_but_a_merged_header_is_read(tmp_path):
    book = workbook(demand=[HEADER, [None, None, "lb"], ["A", "B", 5], ["A", "C", 6]])
    book["demand"].merge_cells("A1:A2")
    book["demand"].merge_cells("B1:B2")
    book.save(tmp_path / "case.xlsx")
    assert amounts(read_case(tmp_path / "case.xlsx")) == [5, 6]
    book["demand"].merge_cells("C3:C4")
    book.save(tmp_path / "case.xlsx")
    assert "row 4: amount is merged" in refusal(tmp_path / "case.xlsx")


def test_an_escaped_line_end_is_no_part_of_a_name(tmp_path):
    workbook(demand=[HEADER, ["A_x000D_\n", "B_x000D_", 5]]).save(tmp_path / "case.xlsx")
    row = read_case(tmp_path / "case.xlsx").demand[0]
    assert (row.origin, row.destination) == ("A", "B")


def test_a_cell_far_from_the_table_does_not_stop_it_being_read(tmp_path):
    book = workbook()
    book["demand"]["XFD5000"] = "x"
    book.save(tmp_path / "case.xlsx")
    assert amounts(read_case(tmp_path / "case.xlsx")) == [1234, 20.5, 7]


def changed(name, folder, part, change):
    with zipfile.ZipFile(SAVED / name) as old, zipfile.ZipFile(folder / name, "w") as new:
        for one in old.namelist():
            new.writestr(one, change(old.read(one)) if one == part else old.read(one))
    return folder / name


def test_repeats_in_an_ods_file_count_against_the_limit(tmp_path):
    def repeat(xml):
        return xml.replace(b"-row>", b'-row table:number-rows-repeated="90000000">', 1)

    assert "too many cells" in refusal(changed("odfpy.ods", tmp_path, "content.xml", repeat))


def test_an_error_value_in_an_xlsb_file_is_no_blank(tmp_path):
    def add_row(data):
        row = b"\x00\x19" + struct.pack("<I21x", 3)
        error = b"\x03\x09" + struct.pack("<2IB", 2, 0, 42)
        end = b"\x92\x01\x00"
        return data.replace(end, row + error + end)

    path = changed("pyxlsbwriter.xlsb", tmp_path, "xl/worksheets/sheet1.bin", add_row)
    assert '"#N/A". Correct the formula in C4' in refusal(path)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"<html><table><tr><td>origin", "a web page"),
        (b"PAR1\x15\x04", "a Parquet file"),
        (b'[{"origin": "A"}]', "a JSON file"),
        (b"\x1f\x8b\x08", "compressed with gzip"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, kind):
    (tmp_path / "case.xls").write_bytes(content)
    assert f"case.xls is {kind}" in refusal(tmp_path / "case.xls")
    assert f"demand.csv is {kind}" in refusal(write(tmp_path / "folder", demand=content))


def test_a_numbers_document_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "demand.numbers", "w") as archive:
        archive.writestr("Index/Document.iwa", "")
    assert "an Apple Numbers document" in refusal(tmp_path)
