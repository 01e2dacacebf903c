"""The routes that a search knows, by number. A design adds to them as it goes."""

from typing import NamedTuple

import numpy as np

from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_workers.model.problem import Problem

NONE = -1


class KnownRoute(Record):
    """A route, and how often the current network flies it."""

    first_leg: int
    end_leg: int
    first_weight: int
    end_weight: int
    service: int  # a route that stands for all which are the same to cargo
    first_variant: int  # see `variants`
    next_variant: int  # or NONE
    charge: float
    capacity: float
    stop_time: float
    pace: float  # times the `time` of its legs
    least: int  # flights that it may have
    most: int
    flights: int
    lift: int  # the flights of all routes whose service this is
    missed_by: float  # the least rise in cost of a move that would have added it


class KnownLeg(Record):
    tail: int
    head: int
    cost: float
    time: float
    departure: float


class RowWeight(Record):
    """An entry of `FlightRows`."""

    row: int
    weight: float
    after: float
    up_to: float


@by_reference
class Catalogue(NamedTuple):
    routes: Table[KnownRoute]
    legs: Table[KnownLeg]
    weights: Table[RowWeight]


def new_catalogue(
    problem: Problem, more_routes: int = 0, more_legs: int = 0, more_weights: int = 0
) -> Catalogue:
    """Return the routes of `problem` under their own numbers, with room for more."""
    p, rows = problem, problem.flight_rows
    order = np.argsort(rows.route, kind="stable")
    first_weight = np.searchsorted(rows.route[order], np.arange(p.routes + 1))
    services, next_variant = np.array(_services(p), np.int64), np.full(p.routes, NONE)
    by_service = np.argsort(services, kind="stable")
    has_next = np.flatnonzero(np.diff(services[by_service]) == 0)
    next_variant[by_service[has_next]] = by_service[has_next + 1]
    routes = KnownRoute.table(
        p.routes + more_routes,
        first_leg=p.first_leg[:-1],
        end_leg=p.first_leg[1:],
        first_weight=first_weight[:-1],
        end_weight=first_weight[1:],
        service=services,
        first_variant=services,
        next_variant=next_variant,
        charge=p.fixed_cost,
        capacity=p.capacity,
        stop_time=p.stop_time,
        pace=np.ones(p.routes),
        most=p.max_flights,
    )
    legs = KnownLeg.table(
        len(p.leg_route) + more_legs,
        tail=p.leg_tail,
        head=p.leg_head,
        cost=p.leg_cost,
        time=p.leg_time,
        departure=p.departure,
    )
    entries = {name: getattr(rows, name)[order] for name in ("row", "weight", "after", "up_to")}
    weights = RowWeight.table(len(order) + more_weights, **entries)
    return Catalogue(routes, legs, weights)


def _services(p: Problem) -> list[int]:
    """Return for each route the first one with its legs, its capacity and its times."""
    legs = p.leg_traits()
    traits, start = np.column_stack((p.capacity, p.stop_time * p.timed)), p.first_leg.tolist()
    first: dict[bytes, int] = {}
    return [
        first.setdefault(traits[r].tobytes() + legs[start[r] : start[r + 1]].tobytes(), r)
        for r in range(p.routes)
    ]
