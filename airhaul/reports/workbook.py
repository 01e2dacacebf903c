"""The report as a workbook: a summary, then a sheet for each table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from airhaul.cases.records import Units
from airhaul.display.table import Cell, ReportColumn, ReportTable, heading
from airhaul.reports.comparison import ComparisonContents
from airhaul.reports.contents import Contents, units_note
from airhaul.tables.files.writer import fits_a_cell, text_cell

CREATOR = "airhaul report"
SHEET_ROWS = 1_048_575  # below the heading; a longer table goes on in another sheet
_PIECE = 16_000  # characters of a text that is too long for a cell; this many always fit

_BOLD = Font(bold=True)
_FILLS = {
    "heading": PatternFill("solid", start_color="DDE3E8"),
    "full": PatternFill("solid", start_color="FBDDD9"),
    "underused": PatternFill("solid", start_color="FDF0CF"),
}
_MONEY, _COUNT = "#,##0.00", "#,##0"


def render_workbook(contents: Contents | ComparisonContents, file: IO[bytes]) -> None:
    """Write the report to `file` as .xlsx."""
    book = Workbook(write_only=True)
    book.properties.creator = CREATOR
    _add_summary(book.create_sheet("Summary"), contents)
    for table in map(_with_long_texts_spread, contents.tables.values()):
        for part, first in enumerate(range(0, len(table.rows) or 1, SHEET_ROWS), start=1):
            sheet = book.create_sheet(table.title if part == 1 else f"{table.title} {part}")
            _add_table(sheet, table, table.rows[first : first + SHEET_ROWS])
    book.save(file)


def _add_summary(sheet: Any, contents: Contents | ComparisonContents) -> None:
    sheet.column_dimensions["A"].width = 36
    sheet.column_dimensions["B"].width = 100
    for label, value, form in _summary(contents):
        for number, piece in enumerate(_pieces(value) if value not in (None, "") else []):
            name, cell = _cell(sheet, _continued(label, number)), _cell(sheet, piece, form)
            name.font = _BOLD
            name.alignment = cell.alignment = Alignment("left", "top", wrap_text=True)
            sheet.append([name, cell])


def _summary(contents: Contents | ComparisonContents) -> Iterator[tuple[str, Cell, str]]:
    case, verdict = contents.case, contents.verdict
    yield "Answer", verdict.headline, ""
    yield "In brief", " ".join(verdict.lead) if verdict.lead != verdict.proof else "", ""
    yield "Standing", verdict.standing, ""
    yield "What is proved", " ".join(verdict.proof) or verdict.sentence, ""
    if isinstance(contents, Contents):
        yield from _run_summary(contents)
    yield "Periods a year", case.periods_per_year, "General"
    yield "Units", units_note(case) if case.units != Units() else "", ""
    yield "Run", contents.title, ""
    for note in case.notes:
        yield "Note", note, ""


def _run_summary(contents: Contents) -> Iterator[tuple[str, Cell, str]]:
    result, figures, case = contents.run.result, contents.figures, contents.case
    if figures is not None:
        flights = figures.flights.items()
        names = (name + (f" ({count:,} flights)" if count > 1 else "") for name, count in flights)
        yield "Routes to fly", ", ".join(names), ""
        for one in chain(*contents.key_figures):
            form = "0.0%" if one.kind == "share" else _MONEY if one.adds_up else "General"
            yield heading(one.title, one.unit), one.value, form
            if one.adds_up and (periods := case.periods_per_year):
                yield heading(f"{one.title} a year", one.unit), periods * one.value, form
        if "left" in figures.sections:
            yield "Why it is left", figures.sections["left"].totals, ""
        yield "Full legs", figures.count("full"), _COUNT
        yield "Underused legs", figures.count("underused"), _COUNT
    if contents.run.kind != "evaluated":
        yield heading("Bound", case.units.currency), result.bound, _MONEY
        yield "Gap", result.gap, "0.00%"
        yield "Nodes", result.nodes, _COUNT
    yield "About the legs", contents.leg_note, ""


def _with_long_texts_spread(table: ReportTable) -> ReportTable:
    """Return the table with overlong texts continued in further columns, which sort with them."""
    columns = []
    for column in table.columns.values():
        rows = [_pieces(value) for value in column.values]
        for number in range(max(map(len, rows), default=1)):
            values = [pieces[number] if number < len(pieces) else None for pieces in rows]
            key, title = _continued(column.key, number), _continued(column.title, number)
            columns.append(replace(column, key=key, title=title, values=values))
    return ReportTable(table.title, *columns)


def _pieces(value: Cell) -> list[Cell]:
    """Return `value` in pieces that fit a cell each. A list is cut between its names."""
    pieces: list[Cell] = []
    while isinstance(value, str) and not fits_a_cell(value):
        marks = (mark for mark in (", ", " > ", " ") if mark in value[_PIECE // 2 : _PIECE])
        mark = next(marks, "")
        end = value.rfind(mark, 0, _PIECE) + len(mark)
        pieces.append(value[:end])
        value = value[end:]
    return [*pieces, value]


def _continued(title: str, number: int) -> str:
    return f"{title}, part {number + 1}" if number else title


def _add_table(sheet: Any, table: ReportTable, rows: Sequence[Sequence[Cell]]) -> None:
    columns = list(table.columns.values())
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"
    for position, column in enumerate(columns, start=1):
        texts = (len(value) if isinstance(value, str) else 11 for value in column.values)
        width = max(len(column.heading) + 3, max(texts, default=0))
        sheet.column_dimensions[get_column_letter(position)].width = min(width + 2, 80)
    headings = [_cell(sheet, column.heading) for column in columns]
    for cell in headings:
        cell.font, cell.fill = _BOLD, _FILLS["heading"]
    sheet.append(headings)
    forms = [_number_format(column) for column in columns]
    states = [position for position, column in enumerate(columns) if column.kind == "state"]
    for row in rows:
        cells = [_cell(sheet, value, form) for value, form in zip(row, forms, strict=True)]
        if states and (state := row[states[0]]):
            for cell in cells:
                cell.fill = _FILLS[str(state)]
        sheet.append(cells)


def _number_format(column: ReportColumn) -> str:
    if column.kind == "use":
        return "0.0%"
    places = "." + "0" * decimals if (decimals := column.decimals) else ""
    return f"0{places}%" if column.kind == "share" else _COUNT + places


def _cell(sheet: Any, value: Cell, number_format: str = "") -> Any:
    if isinstance(value, str) and value:
        return text_cell(sheet, value)
    cell = WriteOnlyCell(sheet, None if value == "" else value)
    cell.number_format = number_format
    return cell
