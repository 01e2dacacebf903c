"""The optimum of a case's tables, by HiGHS over all paths.

It works from the rows as they were drawn, so it shares no reading, summing or indexing with the
product.
"""

import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from airhaul.cases.records import ONE_AIRCRAFT
from tests.path_oracle import clock_wait, least_cost, path_model


def rows_on_flights(tables, periods):
    """Each is a low, a high, and the weight, `after` and `up_to` of each route."""
    routes, never = tables["routes"], math.inf
    for one in tables["aircraft"]:
        used = [
            (own if route.aircraft_used is ONE_AIRCRAFT else route.aircraft_used)
            * (route.aircraft == one.name)
            for route, own in zip(routes, periods, strict=True)
        ]
        yield 0, one.fleet_size, used, 0, never
    for one in tables["bases"]:
        visits = [route.stops[1:].count(one.name) for route in routes]
        yield one.min_landings, one.max_landings, visits, 0, never
    for one in tables.get("limits", ()):
        yield one.min_flights, one.max_flights, [r.name in one.routes for r in routes], 0, never
    if (most := tables.get("max_changes")) is not None:
        today = [route.current_flights for route in routes]
        yield 0, most, 1, today, never
        yield sum(today) - most, None, 1, 0, today


def flight_rows(tables, periods):
    low, high, *entries = zip(*rows_on_flights(tables, periods), strict=True)
    count = len(tables["routes"])
    weight, after, up_to = (np.ravel([np.ones(count) * row for row in own]) for own in entries)
    row, route = np.divmod(np.arange(len(weight)), count)
    high = np.array([math.inf if most is None else most for most in high])
    return SimpleNamespace(
        row=row, route=route, weight=weight, after=after, up_to=up_to, low=np.array(low), high=high
    )


def scenario_amounts(tables):
    scenarios = tables.get("scenarios", ())
    whole = sum(one.weight for one in scenarios)
    amounts = [
        [row.amount * one.factor * (row.scenario in ("", one.name)) for row in tables["demand"]]
        for one in scenarios
    ]
    return scenarios and ([one.weight / whole for one in scenarios], amounts)


def as_arrays(tables):
    """What `path_oracle` takes."""
    bases, routes, demand = tables["bases"], tables["routes"], tables["demand"]
    at = {base.name: index for index, base in enumerate(bases)}
    miles = {(row.origin, row.destination): row.distance for row in tables["distances"]}
    kinds = [[one.name for one in tables["aircraft"]].index(route.aircraft) for route in routes]
    planes = [tables["aircraft"][kind] for kind in kinds]
    legs, charges = [], []
    for number, (route, plane) in enumerate(zip(routes, planes, strict=True)):
        charge, speed = 0, route.speed or plane.speed
        for tail, head in pairwise(route.stops):
            length = miles[tail, head]
            charge += plane.fixed_rate * length + plane.stop_cost + bases[at[head]].landing_cost
            time = length / speed if speed else 0
            legs.append((number, at[tail], at[head], length, plane.variable_rate * length, time))
        charges.append(charge if route.fixed_cost is None else route.fixed_cost)

    def column(rows, name):
        return np.array([math.inf if (x := getattr(r, name)) is None else x for r in rows], float)

    by_leg = ("leg_route", "leg_tail", "leg_head", "length", "leg_cost", "leg_time")
    period = tables.get("settings", {}).get("period", 0)
    offset = column(bases, "utc_offset")

    def in_utc(time, base):
        return -1 if time is None else (time - offset[at[base]]) % (period or 1)

    model = SimpleNamespace(
        clock=(period, 1),
        offset=offset,
        departure=[
            in_utc(*own)
            for r in routes
            for own in zip(r.departures or [0] * len(r.legs), r.stops, strict=False)
        ],
        ready_time=[in_utc(row.ready_time, row.origin) for row in demand],
        **dict(zip(by_leg, map(np.array, zip(*legs, strict=True)), strict=True)),
        **{name: column(planes, name) for name in ("capacity", "stop_time")},
        max_flights=column(routes, "max_flights"),
        **{name: column(bases, name) for name in ("transfer_cost", "transfer_time")},
        **{name: column(demand, name) for name in ("amount", "unserved_cost", "max_time")},
        bases=len(bases),
        routes=len(routes),
        fixed_cost=charges,
        transfer_capacity=column(bases, "transfer_capacity"),
        scenarios=scenario_amounts(tables),
        origin=[at[row.origin] for row in demand],
        destination=[at[row.destination] for row in demand],
    )
    model.periods = [periods(model, at, route) for at, route in enumerate(routes)]
    model.flight_rows = flight_rows(tables, model.periods)
    return model


def periods(model, at, route):
    if not (route.departures and route.is_circuit):
        return 1
    own = np.flatnonzero(model.leg_route == at)
    waits = (
        clock_wait(
            model, model.stop_time[at], model.departure[leg] + model.leg_time[leg], following
        )
        for leg, following in zip(own, np.roll(own, -1), strict=True)
    )
    return round((sum(waits) + model.leg_time[own].sum()) / model.clock[0])


def optimum(tables, **statuses):
    """Infinite if there is no plan. `statuses` overrides those of the named routes."""
    model = as_arrays(tables)
    status = np.array([statuses.get(route.name, route.status) for route in tables["routes"]])
    most = model.max_flights * (status != "banned")
    return least_cost(path_model(model, whole=True), status == "forced", most)


def loading_cost(tables, flights):
    model, flights = as_arrays(tables), np.array(flights)
    model.flight_rows.low[:], model.flight_rows.high[:] = 0, math.inf
    return least_cost(path_model(model, whole=False), flights, flights)
