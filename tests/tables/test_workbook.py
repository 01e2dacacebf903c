import datetime
import re
import shutil
import struct
import zipfile

import pytest

from airhaul.cases.files.reader import read_case
from tests.cases.files import amounts, refusal, workbook, write
from tests.tables.test_saved import SAVED, changed

HEADER = ["origin", "destination", "amount"]
DEMAND_PART = "xl/worksheets/sheet4.xml"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.xlsx"


def rewrite(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part])
    assert changed != parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (parts | {part: changed}).items():
            archive.writestr(name, data)


def test_a_workbook_gives_the_same_case_as_its_csv_files(tmp_path, path):
    book = workbook(Notes=[["anything"]])
    book["demand"].insert_rows(1, 2)
    book["demand"].insert_cols(1)
    book["demand"]["A1"] = "Cargo in May"
    book["routes"].title = "Route "
    book.save(path)
    assert read_case(path) == read_case(write(tmp_path / "folder"))


def test_a_number_cell_is_never_ambiguous_but_a_text_cell_may_be(path):
    workbook(demand=[HEADER, ["A", "B", 1.234]]).save(path)
    assert amounts(read_case(path)) == [1.234]
    workbook(demand=[HEADER, ["A", "B", 1.5], ["B", "A", "1,234"]]).save(path)
    assert 'sheet "demand", row 3: amount "1,234" is ambiguous' in refusal(path)


def test_numbered_bases_are_named_as_the_sheet_shows_them(path):
    book = workbook(demand=[[None, 1, 2], [1, None, 5], [2, 6]], routes=None, bases=None)
    book["demand"]["B1"].number_format = book["demand"]["A2"].number_format = "00"
    book.save(path)
    assert [base.name for base in read_case(path).bases] == ["01", "2"]


def test_a_formula_counts_only_with_its_saved_result(path):
    workbook(demand=[HEADER, ["A", "B", "=2*21"]]).save(path)
    assert "row 2: amount is a formula with no saved result" in refusal(path)
    rewrite(path, DEMAND_PART, lambda xml: xml.replace(b"<v />", b"<v>42</v>"))
    assert amounts(read_case(path)) == [42]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["A", "B", datetime.date(2024, 5, 1)], "amount is a date"),
        ([datetime.date(2024, 3, 1), "B", 1], "origin is a date"),
        (["#N/A", "B", 1], "origin is the spreadsheet error"),
        (["A", "B", True], "is not a number"),
    ],
)
def test_dates_and_errors_are_refused(path, row, cause):
    workbook(demand=[HEADER, row]).save(path)
    assert cause in refusal(path)


def test_rows_beyond_the_stated_size_of_a_sheet_are_read(path):
    workbook().save(path)
    rewrite(path, DEMAND_PART, lambda xml: xml.replace(b'ref="A1:C4"', b'ref="A1:C2"'))
    assert amounts(read_case(path)) == [1234, 20.5, 7]


def test_one_table_of_a_folder_may_be_a_workbook(tmp_path):
    write(tmp_path, demand=None)
    workbook().save(tmp_path / "Demand.xlsx")
    assert amounts(read_case(tmp_path)) == [1234, 20.5, 7]


def test_a_missing_sheet_is_named(path):
    workbook(demand=None).save(path)
    assert 'has no sheet "demand"' in refusal(path)


def test_a_cut_off_workbook_is_refused(path):
    workbook().save(path)
    path.write_bytes(path.read_bytes()[:-200])
    assert "is damaged" in refusal(path)


def test_a_workbook_that_unpacks_to_far_more_is_refused_unopened(path, monkeypatch):
    workbook().save(path)
    rewrite(path, DEMAND_PART, lambda xml: xml + b" " * 6_000_000)
    monkeypatch.setattr("openpyxl.load_workbook", None)
    assert "is too large" in refusal(path)


def test_a_row_number_far_past_the_limit_is_refused(path, monkeypatch):
    monkeypatch.setattr("airhaul.tables.workbooks.workbook.MAX_LINES", 1000)
    workbook().save(path)
    rewrite(path, DEMAND_PART, lambda xml: xml.replace(b'<row r="4"', b'<row r="2000000000"'))
    assert "too many" in refusal(path)


def renamed(path, old, new):
    """Give parts other names, in the links to them too."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            has_links = name.endswith((".rels", "].xml"))
            linked = data.replace(old.encode(), new.encode()) if has_links else data
            archive.writestr(name.replace(old, new), linked)


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("workbook.xml", "main.xml"),
        ("xl/", "book/"),
        ("xl/", ""),
        ("styles.xml", "looks.xml"),
        ("sharedStrings.xml", "texts.xml"),
        ("worksheets/", "tabs/"),
    ],
)
def test_the_parts_of_a_workbook_may_have_any_name(path, monkeypatch, old, new, is_sparse):
    monkeypatch.setattr("airhaul.tables.workbooks.workbook._FEW_BLANKS", -1 if is_sparse else 1000)
    shutil.copy(SAVED / "libreoffice.xlsx", path)
    renamed(path, old, new)
    assert amounts(read_case(path)) == [500, 550]
    workbook(demand=[HEADER, ["A", "B", datetime.date(2024, 5, 1)]]).save(path)
    renamed(path, old, new)
    assert "amount is a date" in refusal(path)


def test_the_main_part_of_an_xlsb_file_may_have_any_name(path):
    shutil.copy(SAVED / "pyxlsbwriter.xlsb", path)
    renamed(path, "workbook.bin", "main.bin")
    assert amounts(read_case(path)) == [500, 550]


def test_another_office_document_is_no_workbook(path):
    workbook().save(path)
    renamed(path, "xl/workbook.xml", "word/document.xml")
    rewrite(path, "word/document.xml", lambda _: b"<document/>")
    assert "is a Word document" in refusal(path)


@pytest.mark.parametrize("days", [1e9, 1e300, -1e12])
def test_a_duration_that_overflows_spoils_no_other_cell(path, days, capfd):
    book = workbook(demand=[[*HEADER, "age"], ["A", "B", 5, days], ["B", "A", 2e9, 1]])
    book["demand"]["D2"].number_format = "[h]:mm"
    book.save(path)
    assert amounts(read_case(path)) == [5, 2e9]
    book["demand"]["C2"] = datetime.date(2024, 5, 1)
    book.save(path)
    assert "amount is a date" in refusal(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("days", [1e9, 1e17, -1e12, -1e300])
def test_a_duration_that_overflows_is_not_taken_for_a_number(path, days):
    book = workbook(demand=[[*HEADER, "max_time"], ["A", "B", 2e9, days]])
    book["demand"]["C2"].number_format = "0.00"
    book["demand"]["D2"].number_format = "[h]:mm"
    book.save(path)
    (fault,) = refusal(path).splitlines()
    assert "row 2: max_time is a duration of a billion days" in fault


def test_a_huge_number_in_an_xls_file_stays_a_number(tmp_path):
    data, amount = (SAVED / "xlwt-hidden.xls").read_bytes(), struct.pack("<I", 500 << 2 | 2)
    huge = struct.pack("<d", -(2.0**40))[4:]
    (tmp_path / "case.xls").write_bytes(data.replace(amount, huge))
    assert "amount -1099511627776 is negative" in refusal(tmp_path / "case.xls")


def test_a_duration_may_overflow_in_an_xlsb_file(tmp_path, capfd):
    name = "pyxlsbwriter-hidden.xlsb"
    noon, huge = struct.pack("<d", 45292.5), struct.pack("<d", -1e12)
    part = "xl/worksheets/sheet2.bin"
    assert noon in zipfile.Path(SAVED / name, part).read_bytes()
    path = changed(name, tmp_path, part, lambda data: data.replace(noon, huge))
    assert amounts(read_case(path)) == [500, 550, 25]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize("number_format", [b"14", b"31", b"57", b"81"])
def test_a_date_of_any_edition_is_no_number(path, number_format, is_sparse):
    book = workbook(demand=[HEADER, ["A", "B", 45000]])
    book["demand"]["C2"].number_format = "0.00"
    if is_sparse:
        book["demand"]["XFD5000"] = "x"
    book.save(path)
    dated = b'<xf numFmtId="%s"' % number_format
    rewrite(path, "xl/styles.xml", lambda xml: xml.replace(b'<xf numFmtId="2"', dated))
    assert "amount is a date" in refusal(path)


def test_a_sparse_sheet_may_be_in_the_strict_form(path):
    book = workbook()
    book["demand"]["XFD5000"] = "x"
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    usual = re.compile(rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006")
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, usual.sub(rb"purl.oclc.org/ooxml/\1", data))
    assert amounts(read_case(path)) == [1234, 20.5, 7]
