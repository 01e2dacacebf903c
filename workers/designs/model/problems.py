"""From some of a design's routes to the selector's problem."""

import numpy as np

from airhaul_lpcore.clock import NO_CLOCK
from airhaul_workers.designs.model.routes import Candidates, IndexedAircraft
from airhaul_workers.designs.model.space import Space
from airhaul_workers.model.problem import Problem, with_new


def problem_among(space: Space, routes: Candidates) -> Problem:
    """Return the selector's problem among these candidates, with a clock if all have times."""
    kind = np.array([route.aircraft for route in routes], np.int64)
    fleet = IndexedAircraft._make(np.array(space.fleet).T)
    leg_route = np.array([r for r, x in enumerate(routes) for _ in x.stops[1:]], np.int64)
    tail = np.array([i for route in routes for i in route.stops[:-1]], np.int64)
    head = np.array([j for route in routes for j in route.stops[1:]], np.int64)
    charge, _, speed = np.array([r.offer for r in routes], np.float64).reshape(-1, 3).T.copy()
    clocks = space.clocks if all(route.departures for route in routes) else None
    times = [clocks.in_utc(route.stops, route.departures) for route in routes] if clocks else []
    return with_new(
        space.problem,
        {"route", "leg"},
        fixed_cost=charge,
        capacity=np.take(fleet.capacity, kind),
        leg_route=leg_route,
        leg_tail=tail,
        leg_head=head,
        leg_cost=np.take(fleet.variable_rate, kind[leg_route]) * space.distance[tail, head],
        max_flights=np.array(list(routes.values()), np.int64),
        flight_rows=space.flight_rows(routes),
        stop_time=np.take(fleet.stop_time, kind),
        leg_time=space.distance[tail, head] / speed[leg_route],
        clock=space.problem.clock if clocks else NO_CLOCK,
        departure=np.concatenate((np.zeros(0), *times)),
    )
