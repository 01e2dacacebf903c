"""The report's tables."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from airhaul.cases.indexing import to_problem
from airhaul.cases.model import Case, Route
from airhaul.plans.model import relative_gap
from airhaul.reports.loads import Loads
from airhaul.reports.table import Column, Table
from airhaul.runs.snapshot import Moment


def route_table(loads: Loads, statuses: Mapping[str, str]) -> Table:
    routes, legs = loads.routes, list(loads.route_legs.values())
    fixed = [loads.fixed_cost(route) for route in routes]
    flights = [loads.plan.flights[route.name] for route in routes]
    used = [count * route.aircraft_used for count, route in zip(flights, routes, strict=True)]
    variable = [math.fsum(leg.unit_cost * leg.load for leg in own) for own in legs]
    return Table(
        "Routes",
        *_route_columns(loads.case, routes, statuses),
        *_only_if(_may_repeat(loads.case), Column("flights", "Flights", "number", flights)),
        *_flight_limits(loads.case, routes),
        *_only_if(used != flights, Column("used", "Aircraft used", "number", used)),
        Column("fixed", "Fixed cost", "number", fixed),
        Column("variable", "Variable cost", "number", variable),
        Column("cost", "Cost", "number", [f + v for f, v in zip(fixed, variable, strict=True)]),
        Column(
            "use",
            "Mean use",
            "use",
            [math.fsum(leg.use for leg in own) / len(own) for own in legs],
            "Load over capacity, averaged over the route's legs",
        ),
        Column(
            "full", "Full legs", "number", [sum(x.state == "full" for x in own) for own in legs]
        ),
    )


def candidate_table(
    title: str, case: Case, routes: list[Route], statuses: Mapping[str, str]
) -> Table:
    charge = "Fixed cost a flight" if _may_repeat(case) else "Fixed cost"
    return Table(
        title,
        *_route_columns(case, routes, statuses),
        *_flight_limits(case, routes),
        Column("fixed", charge, "number", [case.fixed_cost(route) for route in routes]),
    )


def _only_if(applies: object, *columns: Column) -> tuple[Column, ...]:
    """For the columns of a rule that a case may not use."""
    return columns if applies else ()


def _may_repeat(case: Case) -> bool:
    return any(route.max_flights > 1 for route in case.routes)


def _flight_limits(case: Case, routes: list[Route]) -> tuple[Column, ...]:
    limits = [route.max_flights for route in routes]
    return _only_if(_may_repeat(case), Column("most", "Max flights", "number", limits))


def _route_columns(case: Case, routes: list[Route], statuses: Mapping[str, str]) -> list[Column]:
    """`statuses` names the routes that are forced or banned."""
    nameless = all(route.aircraft == route.name for route in routes)  # as in a .dow file
    return [
        Column("route", "Route", "text", [route.name for route in routes]),
        Column("aircraft", "Aircraft", "text", [None if nameless else r.aircraft for r in routes]),
        Column("stops", "Stops", "text", [" > ".join(route.stops) for route in routes]),
        Column("status", "Status", "text", [statuses.get(route.name) for route in routes]),
        Column("distance", "Distance", "number", [sum(case.leg_distances(r)) for r in routes]),
    ]


def leg_table(loads: Loads, worth: list[float | None]) -> Table:
    legs = loads.legs
    limits = [
        leg.dual if leg.state == "full" and leg.capacity and saving is None else None
        for leg, saving in zip(legs, worth, strict=True)
    ]
    return Table(
        "Legs",
        Column("route", "Route", "text", [leg.route for leg in legs]),
        Column("leg", "Leg", "number", [leg.number for leg in legs]),
        Column("origin", "From", "text", [leg.origin for leg in legs]),
        Column("destination", "To", "text", [leg.destination for leg in legs]),
        Column("distance", "Distance", "number", [leg.distance for leg in legs]),
        Column("load", "Load", "number", [leg.load for leg in legs]),
        Column("capacity", "Capacity", "number", [leg.capacity for leg in legs]),
        Column("use", "Use", "use", [leg.use for leg in legs], "Load over capacity"),
        Column("state", "State", "state", [leg.state for leg in legs]),
        Column(
            "worth",
            "One more unit saves",
            "number",
            worth,
            "The fall in cost if this leg alone could carry one unit more",
        ),
        Column("limit", "Saves at most", "number", limits, "The dual price, not checked"),
    )


def base_table(case: Case, loads: Loads | None) -> Table:
    """Without a plan, it shows what each base has to send and to receive."""
    sent, received, left, transferred = (defaultdict[str, float](float) for _ in range(4))
    behind = loads.left if loads else {}
    for cargo in loads.plan.shipments if loads and behind else case.demand:
        sent[cargo.origin] += cargo.amount
        received[cargo.destination] += cargo.amount
    for at, amount in behind.items():
        left[case.demand[at].origin] += amount
    callers = defaultdict[str, dict[str, None]](dict)
    if loads is not None:
        for way in loads.ways:
            for board in way.boards[1:]:
                transferred[loads.legs[way.legs[board]].origin] += way.shipment.amount
        for route in loads.routes:
            for stop in route.stops:
                callers[stop][route.name] = None
    names = [base.name for base in case.bases]
    loaded, unloaded = ("Loaded", "Unloaded") if loads else ("To send", "To receive")
    return Table(
        "Bases",
        Column("base", "Base", "text", names),
        Column("name", "Name", "text", [base.full_name for base in case.bases]),
        Column("loaded", loaded, "number", [sent[n] for n in names], "Cargo that starts here"),
        Column(
            "unloaded", unloaded, "number", [received[n] for n in names], "Cargo that ends here"
        ),
        *_only_if(
            behind,
            Column(
                "left",
                "Left behind",
                "number",
                [left[name] for name in names],
                "Cargo that would start here, and is not carried",
            ),
        ),
        Column(
            "transferred",
            "Transferred",
            "number",
            [transferred[name] if loads else None for name in names],
            "Cargo that leaves an aircraft here and flies on",
        ),
        *_only_if(
            loads and "Transfer" in loads.costs,
            Column(
                "transfer_cost",
                "Transfer cost",
                "number",
                [transferred[base.name] * base.transfer_cost for base in case.bases],
            ),
        ),
        Column("routes", "Routes", "text", [", ".join(callers[name]) for name in names]),
    )


def shipment_table(loads: Loads) -> Table:
    ways = loads.ways
    shipments, demands = [way.shipment for way in ways], [way.demand for way in ways]
    pairs = {(demand.origin, demand.destination) for demand in loads.case.demand}
    times = [way.time for way in ways]
    distances = [sum(loads.legs[leg].distance for leg in way.legs) for way in ways]
    costs = [way.shipment.amount * sum(loads.legs[i].unit_cost for i in way.legs) for way in ways]
    return Table(
        "Shipments",
        Column("origin", "Origin", "text", [shipment.origin for shipment in shipments]),
        Column("destination", "Destination", "text", [each.destination for each in shipments]),
        Column("amount", "Amount", "number", [shipment.amount for shipment in shipments]),
        Column("way", "Way", "text", [loads.describe(way) for way in ways]),
        Column("legs", "Legs", "number", [len(way.legs) for way in ways]),
        Column("transfers", "Transfers", "number", [len(way.boards) - 1 for way in ways]),
        Column("distance", "Distance", "number", distances),
        *_only_if(
            any(times) or to_problem(loads.case).timed, Column("time", "Time", "number", times)
        ),
        Column("limit", "Max time", "number", [demand.max_time for demand in demands]),
        *_only_if(
            len(pairs) < len(loads.case.demand),  # it tells the demands of a pair apart
            Column("rate", "Cost a unit if left", "number", [d.unserved_cost for d in demands]),
        ),
        Column("variable", "Variable cost", "number", costs),
        *_only_if(
            "Transfer" in loads.costs,
            Column("transfer_cost", "Transfer cost", "number", [w.transfer_cost for w in ways]),
        ),
    )


def progress_table(history: Sequence[Moment]) -> Table:
    known = [moment for moment in history if (moment.cost, moment.bound) != (None, None)]
    return Table(
        "Search",
        Column("seconds", "Seconds", "number", [moment.seconds for moment in known]),
        Column("cost", "Cost", "number", [moment.cost for moment in known]),
        Column("bound", "Bound", "number", [moment.bound for moment in known]),
        Column("gap", "Gap", "share", [relative_gap(each.cost, each.bound) for each in known]),
    )
