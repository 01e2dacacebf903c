"""The report's tables."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case, Route
from airhaul.cases.records import Units
from airhaul.display.table import Column, Table, measured
from airhaul.display.units import rate_unit
from airhaul.plans.model import relative_gap
from airhaul.reports.loads import Loads
from airhaul.runs.store.snapshot import Moment


def route_table(loads: Loads, statuses: Mapping[str, str]) -> Table:
    routes, legs = loads.routes, list(loads.route_legs.values())
    fixed = [loads.fixed_cost(route) for route in routes]
    flights = [loads.plan.flights[route.name] for route in routes]
    used = [count * route.aircraft_used for count, route in zip(flights, routes, strict=True)]
    variable = [math.fsum(leg.unit_cost * leg.load for leg in own) for own in legs]
    costs = [f + v for f, v in zip(fixed, variable, strict=True)]
    units, periods = loads.case.units, loads.case.periods_per_year
    return Table(
        "Routes",
        *_route_columns(loads.case, routes, statuses),
        *_only_if(_may_repeat(loads.case), Column("flights", "Flights", "number", flights)),
        *_flight_limits(loads.case, routes),
        *_only_if(used != flights, Column("used", "Aircraft used", "number", used)),
        measured("fixed", "Fixed cost", units.currency, fixed),
        measured("variable", "Variable cost", units.currency, variable),
        measured("cost", "Cost", units.currency, costs),
        measured("yearly", "Cost a year", units.currency, [periods and periods * c for c in costs]),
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
        measured(
            "fixed", charge, case.units.currency, [case.fixed_cost(route) for route in routes]
        ),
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
        measured(
            "distance",
            "Distance",
            case.units.distance,
            [sum(case.leg_distances(r)) for r in routes],
        ),
    ]


def leg_table(loads: Loads, worth: list[float | None]) -> Table:
    legs, units = loads.legs, loads.case.units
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
        measured("distance", "Distance", units.distance, [leg.distance for leg in legs]),
        measured("load", "Load", units.amount, [leg.load for leg in legs]),
        measured("capacity", "Capacity", units.amount, [leg.capacity for leg in legs]),
        Column("use", "Use", "use", [leg.use for leg in legs], "Load over capacity"),
        Column("state", "State", "state", [leg.state for leg in legs]),
        measured(
            "worth",
            "One more unit saves",
            rate_unit(units),
            worth,
            "The fall in cost if this leg alone could carry one unit more",
        ),
        measured("limit", "Saves at most", rate_unit(units), limits, "The dual price, not checked"),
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
    names, units = [base.name for base in case.bases], case.units
    loaded, unloaded = ("Loaded", "Unloaded") if loads else ("To send", "To receive")
    return Table(
        "Bases",
        Column("base", "Base", "text", names),
        Column("name", "Name", "text", [base.full_name for base in case.bases]),
        measured(
            "loaded", loaded, units.amount, [sent[n] for n in names], "Cargo that starts here"
        ),
        measured(
            "unloaded", unloaded, units.amount, [received[n] for n in names], "Cargo that ends here"
        ),
        *_only_if(
            behind,
            measured(
                "left",
                "Left behind",
                units.amount,
                [left[name] for name in names],
                "Cargo that would start here, and is not carried",
            ),
        ),
        measured(
            "transferred",
            "Transferred",
            units.amount,
            [transferred[name] if loads else None for name in names],
            "Cargo that leaves an aircraft here and flies on",
        ),
        *_only_if(
            loads and "Transfer" in loads.costs,
            measured(
                "transfer_cost",
                "Transfer cost",
                units.currency,
                [transferred[base.name] * base.transfer_cost for base in case.bases],
            ),
        ),
        Column("routes", "Routes", "text", [", ".join(callers[name]) for name in names]),
    )


def shipment_table(loads: Loads) -> Table:
    ways, units = loads.ways, loads.case.units
    shipments, demands = [way.shipment for way in ways], [way.demand for way in ways]
    kinds = {(demand.origin, demand.destination, demand.product) for demand in loads.case.demand}
    times = [way.time for way in ways]
    distances = [sum(loads.legs[leg].distance for leg in way.legs) for way in ways]
    costs = [way.shipment.amount * sum(loads.legs[i].unit_cost for i in way.legs) for way in ways]
    return Table(
        "Shipments",
        Column("origin", "Origin", "text", [shipment.origin for shipment in shipments]),
        Column("destination", "Destination", "text", [each.destination for each in shipments]),
        Column("product", "Product", "text", [demand.product for demand in demands]),
        measured("amount", "Amount", units.amount, [shipment.amount for shipment in shipments]),
        Column("way", "Way", "text", [loads.describe(way) for way in ways]),
        Column("legs", "Legs", "number", [len(way.legs) for way in ways]),
        Column("transfers", "Transfers", "number", [len(way.boards) - 1 for way in ways]),
        measured("distance", "Distance", units.distance, distances),
        *_only_if(
            any(times) or to_problem(loads.case).timed, measured("time", "Time", units.time, times)
        ),
        measured("limit", "Max time", units.time, [demand.max_time for demand in demands]),
        *_only_if(
            len(kinds) < len(loads.case.demand),  # it tells the demands of a pair apart
            measured(
                "rate", "Cost a unit if left", rate_unit(units), [d.unserved_cost for d in demands]
            ),
        ),
        measured("variable", "Variable cost", units.currency, costs),
        *_only_if(
            "Transfer" in loads.costs,
            measured(
                "transfer_cost", "Transfer cost", units.currency, [w.transfer_cost for w in ways]
            ),
        ),
    )


def progress_table(history: Sequence[Moment], units: Units) -> Table:
    known = [moment for moment in history if (moment.cost, moment.bound) != (None, None)]
    return Table(
        "Search",
        Column("seconds", "Seconds", "number", [moment.seconds for moment in known]),
        measured("cost", "Cost", units.currency, [moment.cost for moment in known]),
        measured("bound", "Bound", units.currency, [moment.bound for moment in known]),
        Column("gap", "Gap", "share", [relative_gap(each.cost, each.bound) for each in known]),
    )
