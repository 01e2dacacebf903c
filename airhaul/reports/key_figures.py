"""The few figures by which a director judges a plan."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from airhaul.cases.model import Case, Route
from airhaul.display.table import ReportColumn, ReportTable, measured
from airhaul.display.units import rate_unit
from airhaul.reports.figures import Figures
from airhaul.rules.timetables import departure_column
from airhaul.tables.quantities.unit_text import hours_in


class KeyFigure(NamedTuple):
    """A figure of one period. Those that `add_up` are also given for a year."""

    title: str
    value: float
    kind: Literal["cost", "amount", "share"]
    unit: str | None = None
    adds_up: bool = True


def period_name(case: Case) -> str:
    """Return what the case's period is called."""
    if case.period:
        return "day" if case.period == 24 else "week"
    return {365: "day", 366: "day", 52: "week"}.get(int(case.periods_per_year or 0), "period")


def block_hours(case: Case, route: Route) -> float:
    """Return the hours that one flight spends on its legs; 0 without a speed."""
    return math.fsum(case.leg_times(route)) * hours_in(case.units.time)


def money_figures(figures: Figures, today: float | None) -> Iterator[KeyFigure]:
    """Yield the plan's cost, and today's cost and the saving if there is one."""
    cost, currency = figures.plan.cost, figures.case.units.currency
    yield KeyFigure("Cost", cost, "cost", currency)
    if today is not None:
        yield KeyFigure("Today's cost", today, "cost", currency)
        yield KeyFigure("Saving", today - cost, "cost", currency)


def cost_parts(figures: Figures) -> Iterator[KeyFigure]:
    """Yield each part of the cost that the case can have."""
    for part, cost in figures.costs.items():
        yield KeyFigure(f"{part} cost", cost, "cost", figures.case.units.currency)


def operating_figures(figures: Figures) -> Iterator[KeyFigure]:
    """Yield the cargo, the cost for each unit, the load factor and the block hours."""
    case, units, cost = figures.case, figures.case.units, figures.plan.cost
    yield KeyFigure("Cargo carried", carried := figures.amount_carried, "amount", units.amount)
    if "Unserved" in figures.costs:
        yield KeyFigure("Left behind", figures.amount_left, "amount", units.amount)
    if carried:
        yield KeyFigure("Cost for each unit", cost / carried, "cost", rate_unit(units), False)
    if moved := figures.mean(lambda part: part.cargo_distance):
        unit = units.distance and units.amount and f"{rate_unit(units)}-{units.distance}"
        yield KeyFigure("Cost for each unit-distance", cost / moved, "cost", unit, False)
    if figures.routes:
        factor = figures.mean(lambda part: part.load_factor)
        yield KeyFigure("Load factor", factor, "share", adds_up=False)
    if hours := math.fsum(block_hours(case, r) * figures.flights[r.name] for r in figures.routes):
        yield KeyFigure("Block hours", hours, "amount")


def bid_table(figures: Figures) -> ReportTable:
    """Return what a carrier must know of each route to bid for it, and what it should cost."""
    case, routes, units = figures.case, figures.routes, figures.case.units
    flights, periods = [figures.flights[route.name] for route in routes], case.periods_per_year
    peaks = [
        max(leg.load for part in figures.parts for leg in part.route_legs[route.name]) / count
        for route, count in zip(routes, flights, strict=True)
    ]
    estimates = [
        case.fixed_cost(route) + figures.variable_costs[route.name] / count
        for route, count in zip(routes, flights, strict=True)
    ]
    has_today = any(route.current_flights for route in case.routes)
    return ReportTable(
        "Routes to bid",
        ReportColumn("route", "Route", "text", [route.name for route in routes]),
        ReportColumn("aircraft", "Aircraft", "text", [route.aircraft for route in routes]),
        ReportColumn("stops", "Stops", "text", [" > ".join(route.stops) for route in routes]),
        departure_column(case, routes),
        ReportColumn("flights", f"Flights a {period_name(case)}", "number", flights),
        ReportColumn(
            "yearly", "Flights a year", "number", [periods and periods * n for n in flights]
        ),
        ReportColumn(
            "today",
            "Flown today",
            "number",
            [r.current_flights if has_today else None for r in routes],
        ),
        measured(
            "distance", "Distance", units.distance, [sum(case.leg_distances(r)) for r in routes]
        ),
        ReportColumn(
            "hours", "Block hours", "number", [block_hours(case, r) or None for r in routes]
        ),
        measured("payload", "Payload needed", units.amount, peaks, "On the fullest leg, a flight"),
        measured("estimate", "Cost a flight", units.currency, estimates, "Fixed and variable"),
    )
