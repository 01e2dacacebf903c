"""The report's tables about the planner's rules. A case has only those of the rules it uses."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Demand
from airhaul.display.table import Column, Table, measured, show_amount, show_cost
from airhaul.display.units import rate_unit, with_unit
from airhaul.plans.checks.fleets import aircraft_used
from airhaul.reports.loads import Loads
from airhaul.rules.common.claims import agree, within
from airhaul.rules.common.fastest import fastest_times, show_late


def rule_tables(loads: Loads) -> dict[str, Table]:
    tables = {}
    if any(kind.fleet_size is not None for kind in loads.case.aircraft):
        tables["fleets"] = fleet_table(loads)
    if loads.left:
        tables["left"] = left_table(loads)
    if to_problem(loads.case).timed and (deadlines := deadline_table(loads)).rows:
        tables["deadlines"] = deadlines
    return tables


def fleet_table(loads: Loads) -> Table:
    used = aircraft_used(loads.case, loads.plan.flights)
    routes = Counter(route.aircraft for route in loads.routes)
    flights = Counter[str]()
    for route in loads.routes:
        flights[route.aircraft] += loads.plan.flights[route.name]
    spare = [_spare(count, kind.fleet_size) for kind, count in used.items()]
    return Table(
        "Fleets",
        Column("aircraft", "Aircraft", "text", [kind.name for kind in used]),
        Column("routes", "Routes", "number", [routes[kind.name] for kind in used]),
        Column("flights", "Flights", "number", [flights[kind.name] for kind in used]),
        Column("used", "Aircraft used", "number", list(used.values())),
        Column("size", "Fleet size", "number", [kind.fleet_size for kind in used]),
        Column("spare", "Spare", "number", spare),
        Column("use", "Use", "use", [_share(n, kind.fleet_size) for kind, n in used.items()]),
        Column("remark", "Remark", "text", [_fleet_remark(count) for count in spare]),
    )


def _fleet_remark(spare: float | None) -> str:
    if spare is None:
        return "no limit"
    return f"{show_amount(-spare)} too few" if spare < 0 else "" if spare else "none to spare"


def left_table(loads: Loads) -> Table:
    """The dearest first."""
    demands, units = loads.case.demand, loads.case.units
    cost = {at: left * (demands[at].unserved_cost or 0.0) for at, left in loads.left.items()}
    rows = sorted(cost, key=lambda at: -cost[at])
    own = [demands[at] for at in rows]
    return Table(
        "Left behind",
        *_pair_columns(own),
        measured("limit", "Max time", units.time, [demand.max_time for demand in own]),
        measured("demand", "Demand", units.amount, [demand.amount for demand in own]),
        measured("left", "Left behind", units.amount, [loads.left[at] for at in rows]),
        Column(
            "use", "Share left", "use", [_share(loads.left[at], demands[at].amount) for at in rows]
        ),
        measured("rate", "Cost a unit", rate_unit(units), [demand.unserved_cost for demand in own]),
        measured("cost", "Cost", units.currency, [cost[at] for at in rows]),
        Column("why", "Why, on the routes flown", "text", _reasons(loads, rows)),
    )


def left_note(table: Table) -> str:
    """The table of cargo left behind, summed by the words before each reason's colon."""
    amounts, costs = defaultdict[str, float](float), defaultdict[str, float](float)
    columns = (table.columns[key].values for key in ("why", "left", "cost"))
    for why, left, cost in zip(*columns, strict=True):
        cause = str(why).partition(":")[0]
        amounts[cause] += float(left or 0.0)
        costs[cause] += float(cost or 0.0)
    return " ".join(
        f"{cause.capitalize()}: {show_amount(amounts[cause], table.columns['left'].unit)}, "
        f"costing {show_cost(costs[cause], table.columns['cost'].unit)}."
        for cause in sorted(costs, key=lambda cause: -costs[cause])
    )


def _reasons(loads: Loads, rows: list[int]) -> list[str]:
    """The last follows from the loading being the cheapest."""
    problem, units = to_problem(loads.case), loads.case.units
    flown = np.array([route.name in loads.route_legs for route in loads.case.routes], bool)
    legs = np.flatnonzero((flown & (problem.capacity > 0))[problem.leg_route])
    costs_as_times = replace(
        problem,
        leg_time=problem.leg_cost,
        stop_time=np.zeros(problem.routes),
        transfer_time=problem.transfer_cost,
    )
    fastest, cheapest = fastest_times(problem, legs), fastest_times(costs_as_times, legs)

    def reason(at: int) -> str:
        if fastest[at] == math.inf:
            return "no way: no route or chain of routes leads there"
        if not within(fastest[at], problem.max_time[at]):
            time = with_unit(show_late(fastest[at], problem.max_time[at]), units.time)
            return f"too slow: the fastest way takes {time}"
        if cheapest[at] >= problem.unserved_cost[at]:
            rate = show_amount(cheapest[at], rate_unit(units)) + ("" if units.amount else " a unit")
            return f"does not pay: carrying costs {rate} or more"
        if problem.max_time[at] < math.inf:
            return "no room: none on a way that is in time and pays"
        return "no room: each way that pays is full"

    return [reason(at) for at in rows]


def deadline_table(loads: Loads) -> Table:
    """Each demand with a deadline of which some is carried, the tightest first."""
    longest, carried = defaultdict[Demand, float](float), defaultdict[Demand, float](float)
    for way in loads.ways:
        if way.demand.max_time is not None:
            longest[way.demand] = max(longest[way.demand], way.time)
            carried[way.demand] += way.shipment.amount
    share = {demand: _share(time, demand.max_time) for demand, time in longest.items()}
    units = loads.case.units
    own = sorted(longest, key=lambda demand: -(share[demand] or 0.0))
    return Table(
        "Deadlines",
        *_pair_columns(own),
        measured("carried", "Carried", units.amount, [carried[demand] for demand in own]),
        measured(
            "time",
            "Time",
            units.time,
            [longest[demand] for demand in own],
            "Of its slowest shipment",
        ),
        measured("limit", "Max time", units.time, [demand.max_time for demand in own]),
        measured("spare", "To spare", units.time, [_spare(longest[d], d.max_time) for d in own]),
        Column("use", "Time used", "use", [share[demand] for demand in own], "Time over max time"),
    )


def _pair_columns(demands: list[Demand]) -> list[Column]:
    return [
        Column("origin", "Origin", "text", [demand.origin for demand in demands]),
        Column("destination", "Destination", "text", [demand.destination for demand in demands]),
        Column("product", "Product", "text", [demand.product for demand in demands]),
    ]


def _spare(used: float, limit: float | None) -> float | None:
    """What differs from its limit only by rounding meets it exactly."""
    if limit is None:
        return None
    return 0.0 if within(used, limit) and agree(used, limit) else limit - used


def _share(used: float, limit: float | None) -> float | None:
    if not limit:
        return None
    return used / limit if _spare(used, limit) else 1.0
