"""A table of the report. The page, the workbook and the terminal all show these."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from airhaul.cases.records import Demand
from airhaul.display.units import with_unit

Cell = str | float | None
# "use" is a share that is also drawn as a bar; "state" is "full", "underused" or empty.
Kind = Literal["text", "number", "share", "use", "state"]

_FIGURES = 4  # shown of a column's largest number


@dataclass(frozen=True)
class ReportColumn:
    """A column of a `ReportTable`. `values` has a cell for each row, None where it is unknown."""

    key: str
    title: str
    kind: Kind
    values: Sequence[Cell]
    meaning: str = ""
    unit: str | None = None

    @property
    def heading(self) -> str:
        return heading(self.title, self.unit)

    @property
    def decimals(self) -> int:
        """The decimal places with which the column is shown. Whole numbers need none."""
        if self.kind != "number":
            return 2 if self.kind == "share" else 0
        sizes = [abs(value) for value in self.values if isinstance(value, int | float)]
        if all(math.isclose(size, round(size)) for size in sizes):
            return 0
        return min(max(_FIGURES - 1 - math.floor(math.log10(max(sizes))), 0), 12)

    def shown(self, rows: Sequence[int]) -> list[str]:
        """Return the cells of these rows as the texts that the page shows."""
        decimals = self.decimals
        show = show_number if self.kind == "number" else show_share
        return [
            show(value, decimals) if isinstance(value, int | float) else value or ""
            for value in (self.values[row] for row in rows)
        ]


def heading(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title


def measured(
    key: str, title: str, unit: str | None, values: Sequence[Cell], meaning: str = ""
) -> ReportColumn:
    """A column of numbers in `unit`, which is None where the case does not state it."""
    return ReportColumn(key, title, "number", values, meaning, unit)


def pair_columns(demands: Sequence[Demand]) -> list[ReportColumn]:
    """Return the columns that say which demand each row is about."""
    return [
        ReportColumn("origin", "Origin", "text", [demand.origin for demand in demands]),
        ReportColumn("destination", "Destination", "text", [one.destination for one in demands]),
        ReportColumn("product", "Product", "text", [demand.product for demand in demands]),
    ]


class ReportTable:
    """A titled table. Columns that would be blank from top to bottom are left out."""

    def __init__(self, title: str, *columns: ReportColumn) -> None:
        self.title = title
        self.columns = {
            column.key: column
            for column in columns
            if not column.values
            or column.kind == "state"
            or any(value not in (None, "") for value in column.values)
        }
        self.rows = list(zip(*(column.values for column in self.columns.values()), strict=True))

    def lines(self, keys: Sequence[str], rows: Sequence[int], most: int) -> Iterator[str]:
        """Yield at most `most` of the `rows` as text in aligned columns, and then a blank line."""
        from rich.cells import cell_len

        padded = []
        for column in (self.columns[key] for key in keys if rows and key in self.columns):
            texts = [column.heading, *column.shown(rows[:most])]
            width = max(map(cell_len, texts))
            gaps = [(text, " " * (width - cell_len(text))) for text in texts]
            padded.append([a + gap if column.kind == "text" else gap + a for a, gap in gaps])
        for cells in zip(*padded, strict=True):
            yield "  " + "  ".join(cells).rstrip()
        if len(rows) > most:
            yield f"  ... and {len(rows) - most:,} more"
        yield ""


def stacked(named: Mapping[str, ReportTable], noun: str = "scenario") -> ReportTable:
    """Return the rows of the named tables, one after another, with the name at the end of each."""
    tables = [table for table in named.values() if table.rows] or [*named.values()][:1]
    columns: dict[str, ReportColumn] = {}
    for table in sorted(tables, key=lambda table: -len(table.columns)):
        columns = columns | table.columns
    for key, column in columns.items():
        each = (a.columns[key].values if key in a.columns else [None] * len(a.rows) for a in tables)
        columns[key] = replace(column, values=[value for values in each for value in values])
    if "" not in named:
        names = [name for name, table in named.items() for _ in table.rows]
        columns[noun] = ReportColumn(noun, noun.capitalize(), "text", names)
    return ReportTable(tables[0].title, *columns.values())


@dataclass(frozen=True)
class Section:
    """A rule's table in the report, with the words around it."""

    key: str  # its anchor on the page
    table: ReportTable
    explanation: str = ""
    heading: str = ""  # on the page, if not the table's title
    totals: str = ""  # sentences that sum the table up
    short: tuple[str, ...] = ()  # the columns that the terminal shows; without any, it shows none
    short_heading: str = ""  # in the terminal, if not the table's title


def show_number(value: float, decimals: int) -> str:
    """Return a number with `decimals` places, or with two figures if that would show as zero."""
    if value == 0:
        return "0"
    if abs(value) < 0.5 * 10.0**-decimals:
        return f"{value:.2g}"
    return f"{value:,.{decimals}f}"


def show_cost(cost: float, unit: str | None = None) -> str:
    """Return a cost with two decimals, or with six figures if it is below 100."""
    small = f"{Decimal(f'{cost:.6g}'):f}" if cost >= 1e-9 else f"{cost:.6g}"  # no exponent
    return with_unit(f"{cost:,.2f}" if cost >= 100 or cost == 0 else small, unit)


def show_amount(amount: float, unit: str | None = None) -> str:
    """Return an amount for a sentence: to four figures or to the unit, with no trailing zeros."""
    return with_unit(f"{amount:,.0f}" if amount >= 1000 else f"{amount:.{_FIGURES}g}", unit)


def show_share(share: float, decimals: int = 0) -> str:
    """Return a share in percent. Only all of something shows as 100%, and only none as 0%."""
    step = 10.0**-decimals
    if 0 < 100 * share < step / 2:
        return f"<{step:.{decimals}f}%"
    return f"{min(100 * share, 100 - step) if share < 1 else 100 * share:.{decimals}f}%"
