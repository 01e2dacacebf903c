"""The planner's routes in a design that chooses departures: their first times, and their rows."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from airhaul.cases.model import Case, Route
from airhaul.cases.records import Implied
from airhaul.rules.common.rule import floats
from airhaul.rules.timetables import clock_of
from airhaul.tables.quantities.clock_times import curfew_ends
from airhaul.tables.text import counted, number, quote, refuse
from airhaul_workers.designs.model.clocks import DAY, BaseClocks, most_periods
from airhaul_workers.designs.model.routes import IndexedRoute


def base_clocks(case: Case) -> BaseClocks:
    """Return the clocks and curfews of a case that has a period."""
    clock, offset = clock_of(case), floats(base.utc_offset for base in case.bases)
    curfews = (curfew_ends(base.curfew) if base.curfew else (0.0, 0.0) for base in case.bases)
    begin, end = np.array(list(curfews)).reshape(-1, 2).T
    return BaseClocks(
        clock, offset, (begin - offset) * clock.hour, (end - begin) % DAY * clock.hour
    )


def with_first_times(case: Case, chosen: Collection[int]) -> Case:
    """Return the case with departures for the `chosen` routes, and the others without any banned.

    A route keeps its own if they will do. Raises InputError for one that can have none.
    """
    clocks, routes, faults = base_clocks(case), list(case.routes), []
    for at, route in enumerate(case.routes):
        if at in chosen:
            try:
                routes[at] = replace(route, departures=_first_times(case, clocks, route))
            except ValueError as error:
                faults.append(f"Route {quote(route.name)} can have no departures: {error}.")
        elif not route.departures:
            routes[at] = replace(route, status="banned")
    refuse(faults)
    return case if tuple(routes) == case.routes else replace(case, routes=routes)


def _first_times(case: Case, clocks: BaseClocks, route: Route) -> Sequence[float]:
    stops, flying = [case.base_index[stop] for stop in route.stops], np.array(case.leg_times(route))
    gaps, used = flying + case.aircraft_of(route).stop_time, route.aircraft_used
    most = math.inf if isinstance(used, Implied) else most_periods(used)
    if route.departures:
        own = clocks.in_utc(stops, route.departures)
        if clocks.periods(stops, gaps, own) <= most and clocks.is_open(stops, flying, own):
            return route.departures
    if (times := clocks.quickest(stops, flying, gaps)) is None:
        raise ValueError(
            "whenever one of its legs leaves outside a curfew, it lands within one. Change its "
            "stops or its speed, or leave it out"
        )
    if (periods := clocks.periods(stops, gaps, times)) > most:
        name, hours = "day" if case.period == DAY else "week", float(gaps.sum()) / clocks.clock.hour
        raise ValueError(
            f"its legs and stops take {number(round(hours, 2))} h, so its circuit needs "
            f"{counted(periods, name)}{' under the curfews' * (hours <= most * (case.period or 0))}"
            f", and its aircraft_used is {number(used)}. Raise that, or leave it blank"
        )
    return clocks.local(stops, times)


def split_by_times(case: Case, flights: Iterable[IndexedRoute]) -> tuple[Case, list[IndexedRoute]]:
    """Return the case with a row for each time that a route flies at, and the new rows' routes.

    A route's first row keeps its name and its place. The rows share out its flights, today's too,
    and count together in the limits.
    """
    flown: dict[int, list[tuple[IndexedRoute, int]]] = defaultdict(list)
    for route, number_of in Counter(sorted(flights)).most_common():
        flown[route.given].append((route, number_of))
    routes, added, taken = list(case.routes), [], {one.name.casefold() for one in case.routes}
    parts = defaultdict(list)
    for at, ((first, own), *others) in sorted(flown.items()):
        row = routes[at]
        today = max(row.current_flights - own, 0)
        for route, flights_then in others:
            names = (f"{row.name[:90]}-{n}" for n in count(2))
            name = next(one for one in names if one.casefold() not in taken)
            taken.add(name.casefold())
            parts[row.name].append(name)
            current, today = min(today, flights_then), max(today - flights_then, 0)
            terms = {"max_flights": flights_then, "current_flights": current, "status": "free"}
            routes.append(replace(row, name=name, departures=route.departures, **terms))  # type: ignore[arg-type]
            added.append(route)
        routes[at] = replace(
            row,
            departures=first.departures,
            max_flights=row.max_flights - sum(n for _, n in others),
            current_flights=min(row.current_flights, own) + today,
        )
    limits = [
        replace(one, routes=(*one.routes, *(part for name in one.routes for part in parts[name])))
        for one in case.limits
    ]
    return replace(case, routes=routes, limits=limits), added
