"""The short form of the report, as text for a terminal."""

from collections.abc import Callable, Iterator, Sequence

from rich.cells import cell_len

from airhaul.cases.model import Case
from airhaul.display.table import ReportTable, show_cost
from airhaul.plans.model import Plan
from airhaul.reports import sections
from airhaul.reports.headline import yearly
from airhaul.reports.loads import UNDERUSED, Loads
from airhaul.tables.text import counted

_MOST_ROUTES = 30
_MOST_LEGS = 8  # of each state
_WORTH_SECONDS = 0.5  # the short form does not keep the planner waiting


def short_report(case: Case, plan: Plan, *, heading: Callable[[str], str] = str) -> str:
    """Return a plan of `evaluate` in brief: its routes, telling legs, rules and cost.

    Each heading is passed through `heading`, which may style it.
    """
    loads = Loads(case, plan)
    lines = [*_routes(loads), *_legs(loads, heading)] if loads.routes else []
    costs = ", ".join(f"{part.lower()} {show_cost(cost)}" for part, cost in loads.costs.items())
    lines += [
        *_rules(loads, heading),
        f"Loaded {counted(len(loads.routes), 'route')}: no loading of them is cheaper.",
        f"Cost: {show_cost(plan.cost, case.units.currency)} ({costs})",
        *yearly(case, plan),
    ]
    return "\n".join(lines)


def _routes(loads: Loads) -> Iterator[str]:
    keys = ["route", "aircraft", "flights", "fixed", "variable", "use", "full"]
    rows = range(len(loads.routes))
    yield from _lines(sections.route_table(loads, {}), keys, rows, _MOST_ROUTES)


def _legs(loads: Loads, heading: Callable[[str], str]) -> Iterator[str]:
    legs, worth = loads.legs, loads.worth(_WORTH_SECONDS)
    full, underused = (
        [row for row, leg in enumerate(legs) if leg.state == state]
        for state in ("full", "underused")
    )
    if any(worth[row] is None for row in full):
        worth = [None] * len(legs)  # some of the figures would make a false ranking
    full.sort(key=lambda row: -(worth[row] or 0.0))
    underused.sort(key=lambda row: legs[row].use)
    table = sections.leg_table(loads, worth)
    keys = ["route", "leg", "origin", "destination", "load", "capacity"]
    yield heading(f"Full legs: {len(full):,} of {len(legs):,}")
    yield from _lines(table, [*keys, "worth"], full, _MOST_LEGS)
    yield heading(f"Underused legs (below {UNDERUSED:.0%}): {len(underused):,} of {len(legs):,}")
    yield from _lines(table, [*keys, "use"], underused, _MOST_LEGS)


def _rules(loads: Loads, heading: Callable[[str], str]) -> Iterator[str]:
    for section in loads.sections.values():
        if section.short:
            yield heading(section.short_heading or section.table.title)
            yield from _lines(
                section.table, section.short, range(len(section.table.rows)), _MOST_LEGS
            )


def _lines(
    table: ReportTable, keys: Sequence[str], rows: Sequence[int], most: int
) -> Iterator[str]:
    """Yield at most `most` of a table's `rows`, in aligned columns, and then a blank line."""
    padded = []
    for column in (table.columns[key] for key in keys if rows and key in table.columns):
        texts = [column.heading, *column.shown(rows[:most])]
        width = max(map(cell_len, texts))
        gaps = [(text, " " * (width - cell_len(text))) for text in texts]
        padded.append([text + gap if column.kind == "text" else gap + text for text, gap in gaps])
    for cells in zip(*padded, strict=True):
        yield "  " + "  ".join(cells).rstrip()
    if len(rows) > most:
        yield f"  ... and {len(rows) - most:,} more"
    yield ""
