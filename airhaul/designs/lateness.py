"""What can be known of a fixed network before it has departures: a bound, or that none will do."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from airhaul.cases.indices import rows_of_demands, to_problem
from airhaul.cases.model import Case
from airhaul.plans.builder import load
from airhaul.rules.common.fastest import fastest_times
from airhaul.rules.timetables import clock_of
from airhaul.runs.conflicts import why_short
from airhaul.runs.drivers.changes import unmet
from airhaul.runs.kernels import size_of
from airhaul.tables.text import listed, number
from airhaul_lpcore.tolerances import MISSED_HOURS, SURELY_LATE
from airhaul_workers.model.loads import Loading
from airhaul_workers.warmup.loader import load_kernels

_MOST_LEGS = 300  # beyond which no proof is sought that a circuit must wait too long


def cost_with_no_waiting(
    timed: Case, flights: Sequence[int], note: Callable[[str], None]
) -> float | str:
    """Return the least cost of any timetable of these flights, or else why none is a plan.

    `timed` has departures, which count only towards the aircraft that its routes use.
    """
    if too_many := unmet(timed, flights):
        return f"These flights need {too_many}. Schedule others, or change the limits."
    case, flights = _untimed(timed, flights)
    load_kernels(note, size=size_of(case))
    loading = load(case, flights)
    if not isinstance(loading, Loading):
        assert loading is not None
        return f"Even with no waiting: {why_short(case, flights, loading, 'loading')}"
    return _why_late(case, flights) or loading.cost


def _untimed(case: Case, flights: Sequence[int]) -> tuple[Case, list[int]]:
    """Return the case without departures, and its flights.

    Where a change is quicker than a stop, cargo may gain once two flights of a route are two rows.
    So each of those is a route of its own here.
    """
    routes, own = [replace(route, departures=()) for route in case.routes], []
    for at, count in Counter(flights).items():
        route = routes[at]
        change = min(case.base(stop).transfer_time for stop in route.stops)
        is_quicker = change < case.aircraft_of(route).stop_time and to_problem(case).timed
        more = (count - 1) * is_quicker
        own += [at] * (count - more) + list(range(len(routes), len(routes) + more))
        routes += (replace(route, name=f"{route.name[:80]} (flight {n + 2})") for n in range(more))
    return replace(case, routes=routes), sorted(own)


def _why_late(case: Case, flights: Sequence[int]) -> str:
    """Name a circuit that must wait longer in all than the cargo that stays aboard can bear."""
    p, clock = to_problem(case), clock_of(case)
    legs = np.flatnonzero(np.isin(p.leg_route, flights))
    must = ~p.optional & np.isfinite(p.max_time) & p.amounts.any(axis=0)
    if not must.any() or len(legs) > _MOST_LEGS:
        return ""
    rows, limit = rows_of_demands(case).max(axis=0), p.max_time * (1.0 + SURELY_LATE)
    to_spare, near = limit - fastest_times(p, legs), MISSED_HOURS * clock.hour
    for at in (route for route, count in Counter(flights).items() if count == 1):
        own, route = legs[p.leg_route[legs] == at], case.routes[at]
        busy = float(p.leg_time[own].sum() + p.stop_time[at] * len(own))
        idle = (near * len(own) - busy) % clock.period - near * len(own)
        bearable, late = 0.0, []
        for leg, stop in zip(own, route.stops[1:], strict=True):
            delay = np.where(np.arange(len(p.leg_route)) == leg, idle, 0.0)
            hurt = np.flatnonzero(must & (fastest_times(p, legs, delay.clip(0.0)) > limit))
            if not (len(hurt) and route.is_circuit):
                break
            worst = hurt[to_spare[hurt].argmin()]
            bearable += to_spare[worst]
            row, spare = case.demand[rows[worst]], round(to_spare[worst] / clock.hour, 2)
            late.append(f"{row.origin} to {row.destination} ({number(spare)} h at {stop})")
        else:
            if bearable < idle - near * len(own):
                takes, waits = (number(round(time / clock.hour, 2)) for time in (busy, idle))
                return (
                    f"No timetable brings all cargo in time. The legs and stops of {route.name} "
                    f"take {takes} h, so it must wait {waits} h more before it goes round again. "
                    "Wherever it waits, cargo on board is late, since it has only this to spare: "
                    f"{listed(late, 8)}. Raise a max_time, add a route, or give one of these "
                    "demands an unserved_cost."
                )
    return ""
