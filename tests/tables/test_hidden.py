"""What a spreadsheet does not show is read, and a note says so."""

import shutil
import struct

import pytest

from airhaul.cases.files.reader import read_case
from tests.cases.files import amounts, refusal, workbook, write
from tests.tables.test_saved import HEADER, SAVED, changed
from tests.tables.test_workbook import rewrite

ROWS = [HEADER, ["JFK", "ORD", 500], ["JFK", "ATL", 550], ["ORD", "JFK", 25]]


def notes(path):
    return "\n".join(read_case(path).notes)


def saved(book, folder, name="case.xlsx"):
    book.save(folder / name)
    return folder / name


def only(**sheets):
    return workbook(**dict.fromkeys(("bases", "aircraft", "routes", "demand")) | sheets)


def hidden_in(suffix, folder):
    """`ROWS` on a hidden sheet, with row 3 and column C hidden, beside a visible sheet."""
    if suffix == "xlsb":

        def hide(data):
            row, column = struct.pack("<2IH", 2, 0, 300), b"\x3c\x12" + struct.pack("<2I", 2, 2)
            data = bytearray(data)
            data[data.index(row) + 11] |= 0x10
            data[data.index(column) + 18] |= 1
            return bytes(data)

        return changed("pyxlsbwriter-hidden.xlsb", folder, "xl/worksheets/sheet2.bin", hide)
    if suffix in ("xls", "ods"):
        return next(SAVED.glob(f"*-hidden.{suffix}"))
    book = only(demand=ROWS, **{"Demand 2026": [HEADER]})
    book.active = 1
    book["demand"].sheet_state = "hidden"
    book["demand"].row_dimensions[3].hidden = book["demand"].column_dimensions["C"].hidden = True
    return saved(book, folder, f"case.{suffix}")


@pytest.mark.parametrize("is_one_table", [False, True])
@pytest.mark.parametrize("suffix", ["xlsx", "xlsm", "xlsb", "xls", "ods"])
def test_every_format_tells_what_is_hidden(tmp_path, suffix, is_one_table):
    path = hidden_in(suffix, tmp_path)
    if is_one_table:
        (tmp_path / "case").mkdir()
        shutil.copy(path, tmp_path / "case" / f"demand.{suffix}")
        path = tmp_path / "case"
    assert amounts(read_case(path)) == [500, 550, 25]
    told = notes(path)
    assert 'read the hidden sheet "demand" as the demand, and not the visible "Demand 2026"' in told
    assert "1 hidden or filtered-out row (row 3), whose amount is 550 of 1,075" in told
    assert 'read the hidden column "amount" as amount' in told


def test_collapsed_rows_and_rows_of_no_height_are_hidden(tmp_path):
    book = only(demand=ROWS)
    book["demand"].row_dimensions.group(2, 2, hidden=True)
    path = saved(book, tmp_path)
    flat = b'<row r="4" ht="0" customHeight="1"'
    rewrite(path, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b'<row r="4"', flat))
    assert "2 hidden or filtered-out rows (rows 2 and 4), whose amount is 525" in notes(path)


def test_a_folded_group_of_an_ods_file_is_hidden(tmp_path):
    def fold(xml):
        before, row, rest = xml.rpartition(b"<table:table-row>")
        rest = rest.replace(b"</table:table-row>", b"</table:table-row></table:table-row-group>")
        return before + b'<table:table-row-group table:display="false">' + row + rest

    assert "(rows 3 and 4)" in notes(changed("odfpy-hidden.ods", tmp_path, "content.xml", fold))


def test_hidden_rows_of_other_tables_are_counted(tmp_path):
    book = workbook()
    book["routes"].row_dimensions[3].hidden = True
    assert 'sheet "routes": read 1 hidden or filtered-out row (row 3). ' in notes(
        saved(book, tmp_path)
    )


def test_a_matrix_tells_its_hidden_rows_and_columns(tmp_path):
    book = workbook(demand=[[None, "A", "B", "C"], ["A", None, 1, 2], ["B", 4, None, 8]])
    book["demand"].row_dimensions[3].hidden = book["demand"].column_dimensions["D"].hidden = True
    told = notes(saved(book, tmp_path))
    assert "(row 3), whose amount is 12 of 15" in told
    assert '1 hidden column ("C"), whose amount is 10 of 15' in told


def test_what_is_hidden_but_not_read_gets_no_note(tmp_path):
    book = workbook(demand=[[*HEADER, "key"], [], ["A", "B", 5, "x"]], Lists=[["x"]])
    book["demand"].row_dimensions[2].hidden = book["demand"].column_dimensions["D"].hidden = True
    book["Lists"].sheet_state = "hidden"
    assert "hidden" not in notes(saved(book, tmp_path))


def test_a_hidden_twin_of_a_column_is_said_to_be_hidden(tmp_path):
    book = workbook(demand=[[*HEADER, "Amount"], ["A", "B", 5, 6]])
    book["demand"].column_dimensions["C"].hidden = True
    assert "The column of C1 is hidden." in refusal(saved(book, tmp_path))


def test_a_very_hidden_sheet_says_where_to_find_it(tmp_path):
    book = workbook()
    book["aircraft"].sheet_state = "veryHidden"
    told = notes(saved(book, tmp_path))
    assert 'the very hidden sheet "aircraft"' in told
    assert "Visual Basic editor" in told


@pytest.mark.parametrize("name", ["case.xlsx", "demand.xlsx"])
def test_the_one_visible_sheet_is_the_table(tmp_path, name):
    book = only(May=[HEADER, ["A", "B", 5]], April=[HEADER, ["A", "B", 4]])
    book["April"].sheet_state = "hidden"
    path = saved(book, tmp_path, name)
    path = write(tmp_path, demand=None) if name == "demand.xlsx" else path
    assert amounts(read_case(path)) == [5]
    assert 'read the one visible sheet, "May", and not "April" (hidden)' in notes(path)
