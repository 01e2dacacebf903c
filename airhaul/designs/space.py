"""From a case to the indices in which routes are designed, and back to names."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from airhaul.cases.indices import named_rows, to_problem
from airhaul.cases.limits import MAX_NUMBER
from airhaul.cases.model import Case, Route
from airhaul.cases.records import needs_column
from airhaul.designs.hops import hop_distances, refuse_unlisted
from airhaul.designs.offers import NamedPrices, PriceFunction
from airhaul.designs.timetables import base_clocks
from airhaul.errors import InputError
from airhaul.rules.fleets import Fleets
from airhaul.rules.groups import Groups
from airhaul.rules.landings import Landings
from airhaul.rules.registry import refuse_other_rules
from airhaul.rules.today import ADDED, Changes
from airhaul.runs.today import flown_today
from airhaul.tables.text import listed
from airhaul_workers.designs.model.routes import NEW, IndexedAircraft, IndexedRoute
from airhaul_workers.designs.model.rules import KNOWN_FIELDS, DesignLimits
from airhaul_workers.designs.model.space import Space

_KNOWN_ROWS = Fleets, Landings, Groups, Changes  # a design knows how a new route counts in these


def refuse_benchmark_format(case: Case, command: str) -> None:
    """Raise InputError for a .dow case, in which each aircraft can fly only its own arc."""
    arcs_only = all(
        route.name == route.aircraft and route.fixed_cost is not None and len(route.stops) == 2
        for route in case.routes
    )
    if case.routes and arcs_only and not any(a.fixed_rate or a.stop_cost for a in case.aircraft):
        raise InputError(
            f"A .dow file has no distances and no aircraft, so `{command}` cannot make routes "
            "for it. Use `airhaul solve`, or give a folder of tables."
        )


def refuse_rules(case: Case) -> None:
    """Raise InputError for a rule that binds, since `generate` obeys none.

    Speeds, times, aircraft used and today's flights bind nothing by themselves.
    """
    idle = ["speed", "stop_time", "transfer_time", "aircraft_used", "current_flights", "utc_offset"]
    idle += ["max_flights"] * (not needs_column("routes", "max_flights", case.routes))
    refuse_other_rules(case, idle, "generate", "use `airhaul design`, which obeys them")
    _refuse_unknown_fields(case, "generate")


def fleet_of(case: Case) -> tuple[IndexedAircraft, ...]:
    """Return the case's aircraft without names. Raise InputError if none has any capacity."""
    if not any(aircraft.capacity for aircraft in case.aircraft):
        raise InputError("aircraft.csv: no aircraft has any capacity. Give one that has.")
    fields = ([getattr(one, name) for name in IndexedAircraft._fields] for one in case.aircraft)
    return tuple(
        IndexedAircraft._make(math.inf if value is None else float(value) for value in values)
        for values in fields
    )


def indexed_routes(case: Case, given: int) -> tuple[IndexedRoute, ...]:
    """Return the case's routes without names. The first `given` are the planner's."""
    kinds = {aircraft.name: index for index, aircraft in enumerate(case.aircraft)}
    charges = to_problem(case).fixed_cost.tolist()
    return tuple(
        IndexedRoute(
            tuple(case.base_index[stop] for stop in route.stops),
            kinds[route.aircraft],
            index if index < given else NEW,
            charges[index],
            float(route.aircraft_used),
            float(route.speed or case.aircraft_of(route).speed or math.inf),
            tuple(route.departures),
        )
        for index, route in enumerate(case.routes)
    )


def to_space(
    case: Case,
    max_legs: int,
    max_distance: float,
    price: PriceFunction | None = None,
    listed_hops: bool = False,
) -> Space:
    """Return the routes that a design may use. Raise InputError for a rule that it cannot obey.

    With `listed_hops`, no route may fly a hop that the table of distances lacks.
    """
    _refuse_unknown_fields(case, "design")
    problem = to_problem(case)
    if problem.scenarios:  # so that no flight is kept for cargo that may stay behind for nothing
        problem = replace(problem, scenarios=problem.scenarios._replace(amount=problem.amounts))
    if listed_hops:
        refuse_unlisted(case, with_routes=True)
    speeds = {aircraft.name: aircraft.speed or math.inf for aircraft in case.aircraft}
    bases = [base.name for base in case.bases]
    return Space(
        problem=problem,
        given=indexed_routes(case, len(case.routes)),
        forced=frozenset(i for i, route in enumerate(case.routes) if route.status == "forced"),
        banned=frozenset(i for i, route in enumerate(case.routes) if route.status == "banned"),
        distance=hop_distances(case, listed_hops),
        fleet=fleet_of(case),
        landing_cost=tuple(float(base.landing_cost) for base in case.bases),
        max_legs=max_legs,
        max_distance=max_distance,
        price=None if price is None else NamedPrices(price, speeds, bases, MAX_NUMBER),
        limits=_limits(case),
    )


def on_the_clock(
    space: Space, case: Case, retimed: Iterable[int], fixed: tuple[int, ...] | None
) -> Space:
    """Return the space of a design that chooses departures, or of a schedule of `fixed` flights."""
    clocks = base_clocks(case)
    return replace(
        space,
        problem=replace(space.problem, clock=clocks.clock),
        limits=space.limits if fixed is None else DesignLimits(),
        clocks=clocks,
        retimed=frozenset(retimed),
        fixed=fixed,
    )


def _limits(case: Case) -> DesignLimits:
    """Return the rows that follow those of the fleets, and what they make of a new route."""
    rows, named = to_problem(case).flight_rows, named_rows(case)
    fleets = sum(isinstance(rule, Fleets) for rule, _ in named)
    others = rows.with_entries(rows.row >= fleets, rows.route[rows.row >= fleets])
    own = [(at, rule, row.subject) for at, (rule, row) in enumerate(named[fleets:])]
    index, homes = case.base_index, enumerate(aircraft.home for aircraft in case.aircraft)
    return DesignLimits(
        replace(others, row=others.row - fleets, low=rows.low[fleets:], high=rows.high[fleets:]),
        {index[base]: at for at, rule, base in own if isinstance(rule, Landings)},
        next((at for at, rule, what in own if isinstance(rule, Changes) and what == ADDED), None),
        flown_today(case),
        {kind: frozenset(index[base] for base in own) for kind, own in homes if own},
    )


def _refuse_unknown_fields(case: Case, command: str) -> None:
    """Raise InputError for a rule that reaches the solver in a form that a design does not know."""
    unknown = sorted(to_problem(case).stated - KNOWN_FIELDS)
    rules = dict.fromkeys(rule for rule, _ in named_rows(case) if not isinstance(rule, _KNOWN_ROWS))
    if unknown := [*unknown, *(f"limits on {rule.noun}" for rule in rules)]:
        raise InputError(
            f"`{command}` cannot obey these rules of the case: {listed(unknown)}. Remove them from "
            "a copy of it, or use `airhaul solve` on routes that you list."
        )


def fresh_names(prefix: str, case: Case) -> Iterator[str]:
    """Yield names such as D001 and D002, but for those that the case's routes have."""
    taken = {route.name.casefold() for route in case.routes}
    names = (f"{prefix}{number:03}" for number in count(1))
    return (name for name in names if name.casefold() not in taken)


def base_names(case: Case, bases: Iterable[int]) -> tuple[str, ...]:
    return tuple(case.bases[base].name for base in bases)


def named_route(case: Case, name: str, route: IndexedRoute, is_priced: bool) -> Route:
    """Return the row for a new route. It has a `fixed_cost` only if a price function set one."""
    aircraft = case.aircraft[route.aircraft]
    return Route(
        name,
        aircraft.name,
        base_names(case, route.stops),
        fixed_cost=route.charge if is_priced else None,
        aircraft_used=route.used,
        speed=None if route.speed == (aircraft.speed or math.inf) else route.speed,
        departures=route.departures,
    )
