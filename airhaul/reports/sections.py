"""The tables that every report has, with the columns that the rules add to them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from airhaul.cases.model import Case, Route
from airhaul.cases.records import Units
from airhaul.display.table import ReportColumn, ReportTable, measured, pair_columns
from airhaul.display.units import rate_unit
from airhaul.plans.model import relative_gap
from airhaul.reports.figures import Figures
from airhaul.reports.loads import FULL, Loads
from airhaul.rules.common.rule import Additions
from airhaul.rules.registry import RULES
from airhaul.rules.scenarios import weight_shares
from airhaul.runs.store.snapshot import Moment


def route_table(figures: Figures, statuses: Mapping[str, str]) -> ReportTable:
    """Return the routes flown, with their mean costs and use. `statuses` has the forced ones."""
    routes, case, first = figures.routes, figures.case, figures.parts[0]
    variable, use, full = figures.variable_costs, defaultdict[str, float](float), Counter[str]()
    for part in figures.parts:
        for leg in part.legs:
            use[leg.route] += part.share * leg.use / len(part.route_legs[leg.route])
    for leg, state in zip(first.legs, figures.states, strict=True):
        full[leg.route] += state == "full"
    fixed = [first.fixed_cost(route) for route in routes]
    costs = [sum(both) for both in zip(fixed, variable.values(), strict=True)]
    units, periods = case.units, case.periods_per_year
    return _table(
        "Routes",
        (rule.route_columns(case, routes, first) for rule in RULES),
        *_route_columns(case, routes, statuses),
        measured("fixed", "Fixed cost", units.currency, fixed),
        measured("variable", "Variable cost", units.currency, list(variable.values())),
        measured("cost", "Cost", units.currency, costs),
        measured("yearly", "Cost a year", units.currency, [periods and periods * c for c in costs]),
        ReportColumn(
            "use",
            "Mean use",
            "use",
            [1.0 if share >= FULL else share for share in use.values()],
            "Load over capacity, averaged over the route's legs",
        ),
        ReportColumn("full", "Full legs", "number", list(full.values())),
    )


def candidate_table(
    title: str, case: Case, routes: list[Route], statuses: Mapping[str, str]
) -> ReportTable:
    """Return a table of routes that are not flown, with their charges."""
    charge = "Fixed cost a flight" if any(r.max_flights > 1 for r in case.routes) else "Fixed cost"
    return _table(
        title,
        (rule.route_columns(case, routes, None) for rule in RULES),
        *_route_columns(case, routes, statuses),
        measured(
            "fixed", charge, case.units.currency, [case.fixed_cost(route) for route in routes]
        ),
    )


def _table(title: str, additions: Iterable[Additions], *columns: ReportColumn) -> ReportTable:
    """Return a table of `columns`, with each addition directly after the column that it names."""
    whole = list(columns)
    for addition in additions:
        for key, more in addition.items():
            at = [column.key for column in whole].index(key) + 1
            whole[at:at] = more
    return ReportTable(title, *whole)


def _route_columns(
    case: Case, routes: list[Route], statuses: Mapping[str, str]
) -> list[ReportColumn]:
    """Return the columns that say what each route is. `statuses` has those forced or banned."""
    nameless = all(route.aircraft == route.name for route in routes)  # as in a .dow file
    return [
        ReportColumn("route", "Route", "text", [route.name for route in routes]),
        ReportColumn(
            "aircraft", "Aircraft", "text", [None if nameless else r.aircraft for r in routes]
        ),
        ReportColumn("stops", "Stops", "text", [" > ".join(route.stops) for route in routes]),
        ReportColumn("status", "Status", "text", [statuses.get(route.name) for route in routes]),
        measured(
            "distance",
            "Distance",
            case.units.distance,
            [sum(case.leg_distances(r)) for r in routes],
        ),
    ]


def leg_table(loads: Loads, worth: list[float | None]) -> ReportTable:
    """Return the legs flown, given what one more unit on each saves, where that is known."""
    legs, units = loads.legs, loads.case.units
    limits = [
        leg.dual if leg.state == "full" and leg.capacity and saving is None else None
        for leg, saving in zip(legs, worth, strict=True)
    ]
    return ReportTable(
        "Legs",
        ReportColumn("route", "Route", "text", [leg.route for leg in legs]),
        ReportColumn("leg", "Leg", "number", [leg.number for leg in legs]),
        ReportColumn("origin", "From", "text", [leg.origin for leg in legs]),
        ReportColumn("destination", "To", "text", [leg.destination for leg in legs]),
        *(
            ReportColumn(key, title, "text", [loads.show(getattr(leg, key)) for leg in loads.timed])
            for key, title in (("departure", "Leaves"), ("arrival", "Lands"))
            if loads.timed
        ),
        measured("distance", "Distance", units.distance, [leg.distance for leg in legs]),
        measured("load", "Load", units.amount, [leg.load for leg in legs]),
        measured("capacity", "Capacity", units.amount, [leg.capacity for leg in legs]),
        ReportColumn("use", "Use", "use", [leg.use for leg in legs], "Load over capacity"),
        ReportColumn("state", "State", "state", [leg.state for leg in legs]),
        measured(
            "worth",
            "One more unit saves",
            rate_unit(units),
            worth,
            "The fall in cost if this leg alone could carry one unit more",
        ),
        measured("limit", "Saves at most", rate_unit(units), limits, "The dual price, not checked"),
    )


def base_table(case: Case, loads: Loads | None) -> ReportTable:
    """Return the cargo of each base; without a plan, the mean that it has to send and receive."""
    sent, received, transferred = (defaultdict[str, float](float) for _ in range(3))
    shares = dict(zip((one.name for one in case.scenarios), weight_shares(case), strict=False))
    weights = {one.name: shares[one.name] * one.factor for one in case.scenarios}
    weights[""] = sum(weights.values()) if weights else 1.0
    for cargo in loads.plan.shipments if loads and loads.left else case.demand:
        amount = cargo.amount * weights.get(cargo.scenario, 1.0)
        sent[cargo.origin] += amount
        received[cargo.destination] += amount
    callers = defaultdict[str, dict[str, None]](dict)
    if loads is not None:
        for trip in loads.trips:
            for name in trip.changes:
                transferred[name] += trip.amount
        for route in loads.routes:
            for stop in route.stops:
                callers[stop][route.name] = None
    names, units = [base.name for base in case.bases], case.units
    loaded, unloaded = ("Loaded", "Unloaded") if loads else ("To send", "To receive")
    return _table(
        "Bases",
        [rule.base_columns(case, loads) for rule in RULES if loads],
        ReportColumn("base", "Base", "text", names),
        ReportColumn("name", "Name", "text", [base.full_name for base in case.bases]),
        measured(
            "loaded", loaded, units.amount, [sent[n] for n in names], "Cargo that starts here"
        ),
        measured(
            "unloaded", unloaded, units.amount, [received[n] for n in names], "Cargo that ends here"
        ),
        measured(
            "transferred",
            "Transferred",
            units.amount,
            [transferred[name] if loads else None for name in names],
            "Cargo that leaves an aircraft here and flies on",
        ),
        ReportColumn("routes", "Routes", "text", [", ".join(callers[name]) for name in names]),
    )


def shipment_table(loads: Loads) -> ReportTable:
    """Return the plan's shipments, the largest first."""
    ways, units = loads.ways, loads.case.units
    distances = [sum(loads.legs[leg].distance for leg in way.legs) for way in ways]
    costs = [way.shipment.amount * sum(loads.legs[i].unit_cost for i in way.legs) for way in ways]
    return _table(
        "Shipments",
        (rule.shipment_columns(loads.case, loads) for rule in RULES),
        *pair_columns([trip.demand for trip in loads.trips]),
        measured("amount", "Amount", units.amount, [trip.amount for trip in loads.trips]),
        ReportColumn("way", "Way", "text", [loads.describe(way) for way in ways]),
        ReportColumn("legs", "Legs", "number", [len(way.legs) for way in ways]),
        ReportColumn("transfers", "Transfers", "number", [len(way.boards) - 1 for way in ways]),
        measured("distance", "Distance", units.distance, distances),
        measured("variable", "Variable cost", units.currency, costs),
    )


def progress_table(history: Sequence[Moment], units: Units) -> ReportTable:
    """Return the cost and the bound at each moment of the search at which one was known."""
    known = [moment for moment in history if (moment.cost, moment.bound) != (None, None)]
    return ReportTable(
        "Search",
        ReportColumn("seconds", "Seconds", "number", [moment.seconds for moment in known]),
        measured("cost", "Cost", units.currency, [moment.cost for moment in known]),
        measured("bound", "Bound", units.currency, [moment.bound for moment in known]),
        ReportColumn(
            "gap", "Gap", "share", [relative_gap(each.cost, each.bound) for each in known]
        ),
    )
