"""The report's tables of a timetable: the one to publish, the connections, and what is on time."""

from collections import defaultdict
from typing import Any

from airhaul.display.table import ReportColumn, ReportTable, Section, measured
from airhaul.reports.loads import Loads
from airhaul.rules.common.claims import share_used, to_spare


def timetable_section(loads: Loads) -> Section | None:
    """Return each leg with its local times."""
    if (timetable := loads.timetable) is None:
        return None
    legs, timed, unit = loads.legs, loads.timed, loads.case.units.time or "h"
    routes = [loads.case.route(leg.route) for leg in legs]
    flights = [loads.flights[leg.route] for leg in legs]
    is_last = [
        leg.number == len(route.legs) and not route.is_circuit
        for leg, route in zip(legs, routes, strict=True)
    ]
    stops = [None if ends else leg.stop for leg, ends in zip(timed, is_last, strict=True)]
    table = ReportTable(
        "Timetable",
        ReportColumn("route", "Route", "text", [leg.route for leg in legs]),
        ReportColumn("aircraft", "Aircraft", "text", [route.aircraft for route in routes]),
        ReportColumn(
            "flights", "Flights", "number", [n if max(flights) > 1 else None for n in flights]
        ),
        ReportColumn("origin", "From", "text", [leg.origin for leg in legs]),
        ReportColumn("departure", "Leaves", "text", [loads.show(leg.departure) for leg in timed]),
        ReportColumn("destination", "To", "text", [leg.destination for leg in legs]),
        ReportColumn("arrival", "Lands", "text", [loads.show(leg.arrival) for leg in timed]),
        measured("flying", "Flying", unit, [leg.flying for leg in timed]),
        measured("stop", "Then on the ground", unit, stops),
    )
    period = "day" if timetable.period == 24 else "week"
    explanation = f"All times are local, to the nearest minute, and the same every {period}."
    short = "route", "origin", "departure", "destination", "arrival"
    return Section("timetable", table, explanation, short=short)


def connection_section(loads: Loads) -> Section | None:
    """Return each change of aircraft that cargo makes, the tightest first."""
    if loads.timetable is None:
        return None
    amounts, waits = defaultdict[tuple[int, int], float](float), {}
    for way in loads.ways:
        for at in way.boards[1:]:
            amounts[pair := (way.legs[at - 1], way.legs[at])] += way.shipment.amount
            waits[pair] = way.waits[at]
    if not amounts:
        return None
    legs, timed, units = loads.legs, loads.timed, loads.case.units
    spare = {
        pair: to_spare(loads.case.base(legs[pair[1]].origin).transfer_time, wait) or 0.0
        for pair, wait in waits.items()
    }
    pairs = sorted(amounts, key=lambda pair: (round(spare[pair], 6), -amounts[pair]))
    comes, goes = zip(*pairs, strict=True)
    table = ReportTable(
        "Connections",
        ReportColumn("base", "At", "text", [legs[at].origin for at in goes]),
        ReportColumn("route", "Comes on", "text", [legs[at].route for at in comes]),
        ReportColumn("origin", "From", "text", [legs[at].origin for at in comes]),
        ReportColumn("arrival", "Lands", "text", [loads.show(timed[at].arrival) for at in comes]),
        ReportColumn("onward", "Goes on", "text", [legs[at].route for at in goes]),
        ReportColumn("destination", "To", "text", [legs[at].destination for at in goes]),
        ReportColumn(
            "departure", "Leaves", "text", [loads.show(timed[at].departure) for at in goes]
        ),
        measured("amount", "Cargo", units.amount, [amounts[pair] for pair in pairs]),
        measured("wait", "Wait", units.time or "h", [waits[pair] for pair in pairs]),
        measured(
            "spare",
            "To spare",
            units.time or "h",
            [spare[pair] for pair in pairs],
            "How late the first aircraft may land before the cargo misses the second",
        ),
    )
    return Section(
        "connections",
        table,
        "Each change of aircraft that cargo makes. The tightest come first: those with the least "
        "time beyond the base's transfer_time.",
    )


def punctuality_section(loads: Loads) -> Section | None:
    """Return the share of each product that arrives in time."""
    case = loads.case
    if loads.timetable is None or all(row.max_time is None for row in case.demand):
        return None
    wanted, left = defaultdict[str, float](float), defaultdict[str, float](float)
    for at, row in enumerate(case.demand):
        wanted[row.product] += row.amount
        left[row.product] += loads.left.get(at, 0.0)
    timely, unit = [max(wanted[name] - left[name], 0.0) for name in wanted], case.units.amount
    table = ReportTable(
        "On time",
        ReportColumn(
            "product", "Product", "text", [name or "unlabelled" * any(wanted) for name in wanted]
        ),
        measured("demand", "Demand", unit, list(wanted.values())),
        measured("timely", "On time", unit, timely),
        measured("left", "Left behind", unit, list(left.values())),
        ReportColumn(
            "use", "Share on time", "share", list(map(share_used, timely, wanted.values()))
        ),
    )
    return Section(
        "punctuality",
        table,
        "All cargo that is carried is on time. What would be late is left behind, as is what has "
        "no room or does not pay.",
        short=("product", "demand", "timely", "use"),
    )


def chart_data(loads: Loads) -> dict[str, Any] | None:
    """Return what the charts of a timetable read, in hours. Legs are those of `Loads.legs`."""
    if (timetable := loads.timetable) is None or not loads.legs:
        return None
    hours = [(leg.flying * timetable.unit, leg.stop * timetable.unit) for leg in loads.timed]
    return {
        "period": timetable.period,
        "offsets": {base.name: base.utc_offset for base in loads.case.bases},
        "legs": [[leg.departure, *own] for leg, own in zip(loads.timed, hours, strict=True)],
    }
