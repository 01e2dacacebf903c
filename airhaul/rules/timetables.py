"""Timetables: legs leave at their `departures`, outside curfews, and the clock sets each wait.

`stop_time` and `transfer_time` are then the least waits, and a demand's time runs from its
`ready_time`. A circuit takes a whole number of periods, which is its default `aircraft_used`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from airhaul.cases.records import ONE_AIRCRAFT, Demand, Implied, Route
from airhaul.display.table import ReportColumn
from airhaul.errors import InputError
from airhaul.rules.common.clock import Timetable, is_timetabled, timetable_of
from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import CaseFacts, Draft, HasTables, Legs, PlanFacts
from airhaul.rules.common.rule import Additions, Arrays, Finding, Rule, floats
from airhaul.tables.text import counted, listed, number, quote
from airhaul_lpcore.clock import ANY_TIME, Clock
from airhaul_lpcore.tolerances import MISSED_HOURS

_MOST_NOTES = 5  # on long circuits

DEPARTURES = RuleColumn("routes", "departures", None, "depart", restricts=True, kind="clock")
READY_TIME = RuleColumn("demand", "ready_time", None, "ready cutoff", kind="clock")
CURFEW = RuleColumn("bases", "curfew", None, "curfew", kind="clock")


class Timetables(Rule):
    columns = (DEPARTURES, READY_TIME, CURFEW, RuleColumn("bases", "utc_offset", None, "utc zone"))
    is_on_flights = True

    def faults(self, draft: Draft) -> Iterator[Finding]:
        tables = draft.tables
        for at, base in enumerate(tables.bases):
            if not -24 <= base.utc_offset <= 24:
                text = (
                    f"utc_offset {base.utc_offset:g} is not from -24 to 24. Give hours, like 5.5."
                )
                yield Finding("bases", at, "utc_offset", text)
        for at, row in enumerate(tables.demand):
            if not math.isfinite(row.ready_time or 0.0):
                yield Finding(
                    "demand", at, "ready_time", f"ready_time {row.ready_time} is no time."
                )
        timed = {at: route for at, route in enumerate(tables.routes) if route.departures}
        for at, route in timed.items():
            if not all(map(math.isfinite, route.departures)):
                yield Finding("routes", at, "departures", "a departure is not a finite number.")
            elif len(route.departures) != len(route.legs) and route.legs:
                text = (
                    f"route {quote(route.name)} has {counted(len(route.legs), 'leg')} and "
                    f"{counted(len(route.departures), 'departure')}. Give a time for each leg."
                )
                yield Finding("routes", at, "departures", text)
        usable = {at: route for at, route in timed.items() if route.status != "banned"}
        if "period" in tables.settings:
            timetable = Timetable(tables, draft.leg_distances)
            cure = "Change its departures, or make its status banned."
            is_known = CURFEW.is_stated(tables) and not draft.unread & {"speed", "utc_offset"}
            for at, route in usable.items() if is_known else ():
                if text := next(timetable.curfew_faults(route), ""):
                    text = f"route {quote(route.name)} cannot be flown: {text}. {cure}"
                    yield Finding("routes", at, "departures", text)
        elif usable and "units" not in draft.unread:
            text = (
                "departures are given, but no period after which they repeat. In the table of "
                "settings, set period to 24 for a day or 168 for a week."
            )
            yield Finding("routes", min(usable), "departures", text)

    def notes(self, draft: Draft) -> Iterator[Finding]:
        tables = draft.tables
        if not is_timetabled(tables):
            if idle := [column for column in (READY_TIME, CURFEW) if column.is_stated(tables)]:
                text = (
                    f"No route has departures, so {listed(one.name for one in idle)} "
                    f"{'are' if idle[1:] else 'is'} not in force. Given a period, `airhaul "
                    "schedule` and `airhaul design` choose departures that keep to them."
                )
                first = next(
                    at for at, one in enumerate(idle[0].values(tables)) if one not in ("", None)
                )
                yield Finding(idle[0].table, first, idle[0].name, text)
            return
        if untimed := _untimed(tables):
            yield Finding("routes", min(untimed), "departures", _part_timetable(untimed))
        timetable = Timetable(tables, draft.leg_distances)
        found = [
            Finding("routes", at, "departures", text)
            for at, route in enumerate(tables.routes)
            if route.status != "banned" and (text := _long_circuit(tables, timetable, route))
        ]
        yield from found[:_MOST_NOTES]
        if more := found[_MOST_NOTES:]:
            names = listed(tables.routes[one.record].name for one in more)
            yield more[0]._replace(text=f"Likewise for {names}.")

    def why_unflyable(self, case: CaseFacts, route: Route) -> str:
        if (timetable := timetable_of(case)) is None:
            return "it has departures, and the case has no timetable" * bool(route.departures)
        if not route.departures:
            return "it has no departures, and the other routes have"
        return next(timetable.curfew_faults(route), "")

    def arrays(self, case: CaseFacts, legs: Legs) -> Arrays:
        if "period" not in case.settings:
            return {}
        timetable = Timetable(case, case.leg_distances)

        def in_utc(hours: float, base: str) -> float:
            return (hours - case.base(base).utc_offset) % timetable.period / timetable.unit

        ready = (
            ANY_TIME if row.ready_time is None else in_utc(row.ready_time, row.origin)
            for row in case.demand
        )
        if not is_timetabled(case):
            return {"ready_time": floats(ready)}  # for a design, which adds the clock
        departures = [
            in_utc(time, stop)
            for route in case.routes
            for time, stop in zip(
                route.departures or [0.0] * len(route.legs), route.stops, strict=False
            )
        ]
        return {
            "clock": clock_of(case),
            "departure": np.array(departures),
            "ready_time": floats(ready),
        }

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        for route in map(case.route, plan.flights):
            if route.status == "banned" and (text := self.why_unflyable(case, route)):
                yield f"Route {quote(route.name)} cannot be flown: {text}."

    def route_columns(
        self, case: CaseFacts, routes: Sequence[Route], plan: PlanFacts | None
    ) -> Additions:
        return {"stops": [departure_column(case, routes)]}


def departure_column(case: CaseFacts, routes: Sequence[Route]) -> ReportColumn:
    """Return the report's column with each route's departures."""
    timetable = timetable_of(case)
    times = [
        ", ".join(timetable.show(time, True) for time in route.departures) if timetable else None
        for route in routes
    ]
    return ReportColumn("departures", "Departures", "text", times, "In local time")


def clock_of(case: CaseFacts) -> Clock:
    """Return the solver's clock for a case with a period."""
    timetable = Timetable(case, case.leg_distances)
    return Clock(timetable.period / timetable.unit, 1.0 / timetable.unit)


def settled_times(draft: Draft) -> tuple[tuple[Route, ...], Sequence[Demand]]:
    """Return sound routes and demand with their times within the period, and aircraft implied."""
    tables = draft.tables
    timetable = Timetable(tables, draft.leg_distances) if "period" in tables.settings else None

    def settled(route: Route) -> Route:
        used = route.aircraft_used
        if timetable is None or not route.departures:
            is_stale = isinstance(used, Implied) and used > 1
            return replace(route, aircraft_used=ONE_AIRCRAFT) if is_stale else route
        used = Implied(timetable.periods(route)) if isinstance(used, Implied) else used
        departures = tuple(map(timetable.in_period, route.departures))
        return replace(route, aircraft_used=used, departures=departures)

    demand = tables.demand
    if timetable is not None:
        demand = [
            row
            if row.ready_time is None
            else replace(row, ready_time=timetable.in_period(row.ready_time))
            for row in demand
        ]
    return tuple(map(settled, tables.routes)), demand


def refuse_part_timetable(case: HasTables) -> None:
    """Raise InputError if only some of the routes that may be flown have departures."""
    if is_part_timetabled(case):
        raise InputError(_part_timetable(_untimed(case)))


def is_part_timetabled(case: HasTables) -> bool:
    return is_timetabled(case) and bool(_untimed(case))


def _untimed(case: HasTables) -> dict[int, str]:
    routes = enumerate(case.routes)
    return {at: one.name for at, one in routes if one.status != "banned" and not one.departures}


def _part_timetable(untimed: dict[int, str]) -> str:
    return (
        f"Only some routes have departures: there are none for {listed(untimed.values())}. Give "
        "them some, make their status banned, or let `airhaul schedule` or `airhaul design` "
        "choose them."
    )


def _long_circuit(case: HasTables, timetable: Timetable, route: Route) -> str:
    """Return sentences on a stop of a period or more, and on too few aircraft; else ""."""
    period, sentences = "day" if timetable.period == 24 else "week", []
    legs, periods = timetable.legs(route), timetable.periods(route)
    for at, leg in enumerate(legs):
        if (hours := leg.stop * timetable.unit) >= timetable.period - MISSED_HOURS:
            least = next(one.stop_time for one in case.aircraft if one.name == route.aircraft)
            sentences.append(
                f"Route {quote(route.name)} waits {number(round(hours, 2))} h at "
                f"{quote(route.stops[at + 1])}, a {period} or more: it lands at "
                f"{timetable.show(leg.arrival)}, and needs {number(least * timetable.unit)} h "
                f"before it leaves at {timetable.show(legs[(at + 1) % len(legs)].departure)}."
            )
    takes = f"The circuit of {quote(route.name)} takes {counted(periods, period)}"
    if isinstance(route.aircraft_used, Implied) and periods > 1:
        sentences.append(f"{takes}, so each flight a {period} ties up {periods} aircraft.")
    elif route.aircraft_used < periods > 1:
        used = number(route.aircraft_used)
        sentences.append(
            f"{takes} and so needs {periods} aircraft, but its aircraft_used is {used}."
        )
    return " ".join(sentences)
