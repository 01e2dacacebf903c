"""The short form of the report, as text for a terminal."""

from collections.abc import Callable, Iterator

from airhaul.cases.model import Case
from airhaul.display.table import show_cost
from airhaul.plans.model import Plan
from airhaul.reports import sections
from airhaul.reports.figures import Figures
from airhaul.reports.headline import yearly
from airhaul.reports.loads import UNDERUSED
from airhaul.tables.text import counted

_MOST_ROUTES = 30
_MOST_LEGS = 8  # of each state
_WORTH_SECONDS = 0.5  # the short form does not keep the planner waiting


def short_report(case: Case, plan: Plan, *, heading: Callable[[str], str] = str) -> str:
    """Return a plan of `evaluate` in brief: its routes, telling legs, rules and cost.

    Each heading is passed through `heading`, which may style it.
    """
    figures = Figures(case, plan)
    lines = [*_routes(figures), *_legs(figures, heading)] if figures.routes else []
    costs = ", ".join(f"{part.lower()} {show_cost(cost)}" for part, cost in figures.costs.items())
    lines += [
        *_rules(figures, heading),
        f"Loaded {counted(len(figures.routes), 'route')}: no loading of them is cheaper.",
        f"Cost: {show_cost(plan.cost, case.units.currency)} ({costs})",
        *yearly(figures),
    ]
    return "\n".join(lines)


def _routes(figures: Figures) -> Iterator[str]:
    keys = ["route", "aircraft", "flights", "fixed", "variable", "use", "full"]
    rows = range(len(figures.routes))
    yield from sections.route_table(figures, {}).lines(keys, rows, _MOST_ROUTES)


def _legs(figures: Figures, heading: Callable[[str], str]) -> Iterator[str]:
    """Yield the full and the underused legs, each in the scenario that loads it most."""
    count, worths = figures.leg_count, figures.worth(_WORTH_SECONDS)
    legs = [leg for part in figures.parts for leg in part.legs]
    worth = [saving for own in worths.values() for saving in own]
    busiest = [max(range(at, len(legs), count), key=lambda a: legs[a].use) for at in range(count)]
    full, underused = (
        [row for row in busiest if legs[row].state == state] for state in ("full", "underused")
    )
    if any(worth[row] is None for row in full):  # some of the figures would make a false ranking
        worths = {name: [None] * count for name in worths}
    else:
        full.sort(key=lambda row: -(worth[row] or 0.0))
    underused.sort(key=lambda row: legs[row].use)
    table = figures.table(lambda part: sections.leg_table(part, worths[part.name]))
    keys = ["route", "leg", "origin", "destination", "scenario", "load", "capacity"]
    yield heading(f"Full legs: {len(full):,} of {count:,}")
    yield from table.lines([*keys, "worth"], full, _MOST_LEGS)
    yield heading(f"Underused legs (below {UNDERUSED:.0%}): {len(underused):,} of {count:,}")
    yield from table.lines([*keys, "use"], underused, _MOST_LEGS)


def _rules(figures: Figures, heading: Callable[[str], str]) -> Iterator[str]:
    for section in figures.sections.values():
        if section.short:
            yield heading(section.short_heading or section.table.title)
            yield from section.table.lines(
                section.short, range(len(section.table.rows)), _MOST_LEGS
            )
