"""The `report` command, and the short form of the report that `evaluate` prints."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import click
from rich.cells import cell_len

from airhaul.cases.model import Case
from airhaul.display.table import Table, show_amount, show_cost
from airhaul.plans.model import Plan
from airhaul.reports import report as writing
from airhaul.reports import sections
from airhaul.reports.headline import yearly
from airhaul.reports.loads import UNDERUSED, Loads
from airhaul.reports.rules import rule_tables
from airhaul.tables.text import counted
from airhaul_cli.output import note

_MOST_ROUTES = 30
_MOST_LEGS = 8  # of each state
_WORTH_SECONDS = 0.5  # the short form does not keep the planner waiting


@click.command()
@click.argument("run", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A page if it ends in .html, a workbook if in .xlsx.  [default: RUN/report.html]",
)
@click.option("--overwrite", is_flag=True, help="Replace FILE even if it is not a report.")
def report(run: Path, out: Path | None, overwrite: bool) -> None:
    """Write the planner's report on RUN, as a page that works offline or as a workbook.

    RUN is the folder of any run: evaluated, solved or designed; finished, stopped or running.
    """
    click.echo(f"Wrote {writing.report(run, out, overwrite=overwrite, on_note=note)}")


def print_loading(case: Case, plan: Plan) -> None:
    """The routes, the full and the underused legs that matter most, the rules, and the cost."""
    loads = Loads(case, plan)
    lines = [*_routes(loads), *_legs(loads)] if loads.routes else []
    costs = ", ".join(f"{part.lower()} {show_cost(cost)}" for part, cost in loads.costs.items())
    lines += [
        *_rules(loads),
        f"Loaded {counted(len(loads.routes), 'route')}: no loading of them is cheaper.",
        f"Cost: {show_cost(plan.cost, case.units.currency)} ({costs})",
        *yearly(case, plan),
    ]
    click.echo("\n".join(lines))


def _routes(loads: Loads) -> Iterator[str]:
    keys = ["route", "aircraft", "flights", "fixed", "variable", "use", "full"]
    rows = range(len(loads.routes))
    yield from _lines(sections.route_table(loads, {}), keys, rows, _MOST_ROUTES)


def _legs(loads: Loads) -> Iterator[str]:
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
    yield click.style(f"Full legs: {len(full):,} of {len(legs):,}", bold=True)
    yield from _lines(table, [*keys, "worth"], full, _MOST_LEGS)
    heading = f"Underused legs (below {UNDERUSED:.0%}): {len(underused):,} of {len(legs):,}"
    yield click.style(heading, bold=True)
    yield from _lines(table, [*keys, "use"], underused, _MOST_LEGS)


def _rules(loads: Loads) -> Iterator[str]:
    tables = rule_tables(loads)
    left = f"Left behind: {show_amount(loads.amount_left, loads.case.units.amount)} in all"
    for key, heading, keys in (
        ("fleets", "Fleets", ["aircraft", "flights", "used", "size", "remark"]),
        (
            "left",
            left,
            ["origin", "destination", "product", "limit", "demand", "left", "cost", "why"],
        ),
    ):
        if table := tables.get(key):
            yield click.style(heading, bold=True)
            yield from _lines(table, keys, range(len(table.rows)), _MOST_LEGS)


def _lines(table: Table, keys: list[str], rows: Sequence[int], most: int) -> Iterator[str]:
    """Some rows and columns of a table, aligned, and a blank line. Names are never markup."""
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
