"""The arcs of the flow LP. Parallel legs of equal unit cost share one arc.

That is exact only if cargo forgets which aircraft brought it. Otherwise each leg is an arc.
"""

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import FlowLP
from airhaul_lpcore.shortest_paths.labels import Times
from airhaul_lpcore.shortest_paths.router import Rules
from airhaul_workers.model.problem import Problem


def rules_of(p: Problem) -> Rules:
    """The problem's rules on cargo, in the form that the flow LP takes."""
    rules = Rules(leave_cost=p.unserved_cost) if p.optional.any() else Rules()
    if p.remembers:
        rules = rules._replace(
            onward=p.onward, change_cost=p.transfer_cost, change_capacity=p.transfer_capacity
        )
    if p.timed:
        times = Times(p.leg_time, p.stop_time[p.leg_route], p.transfer_time, p.departure, p.clock)
        rules = rules._replace(deadline=p.max_time, times=times, ready=p.ready)
    return rules


class Network:
    """Legs merged into arcs. With `by_route`, only legs of the same route are merged."""

    def __init__(self, problem: Problem, by_route: bool = False) -> None:
        self._problem = problem
        keys = [problem.leg_cost, problem.leg_head, problem.leg_tail]
        if by_route:
            keys.insert(0, problem.leg_route)
        if problem.remembers:
            keys = [np.arange(len(problem.leg_route))]
        order = np.lexsort(keys)
        starts_arc = np.zeros(len(order), bool)
        starts_arc[:1] = True
        for key in keys:
            starts_arc[1:] |= key[order[1:]] != key[order[:-1]]
        self.leg_arc = np.empty(len(order), np.int64)
        self.leg_arc[order] = np.cumsum(starts_arc) - 1
        self.first_leg = order[starts_arc]
        self.tail = problem.leg_tail[self.first_leg]
        self.head = problem.leg_head[self.first_leg]
        self.cost = problem.leg_cost[self.first_leg]
        self.leg_capacity: Floats = problem.capacity[problem.leg_route]

    def flow_lp(self) -> FlowLP:
        p = self._problem
        arcs = self.tail, self.head, self.cost
        return FlowLP(p.bases, *arcs, p.origin, p.destination, p.amount, rules_of(p))

    def capacity(self, flown: Floats) -> Floats:
        """Each arc's capacity when route r is flown `flown[r]` times."""
        legs = self.leg_capacity * flown[self._problem.leg_route]
        return np.bincount(self.leg_arc, legs, len(self.tail)).astype(np.float64, copy=False)

    def needed_flights(self, flights: Ints, load: Floats, least: Ints) -> Ints:
        """`flights` without those that the arcs' `load` leaves idle, but at least `least`."""
        p = self._problem
        if not p.allows("dropped flights"):
            return flights.copy()
        return p.flight_rows.above_lows(self._needed(flights, load, least), flights)

    def _needed(self, flights: Ints, load: Floats, least: Ints) -> Ints:
        p = self._problem
        used = np.bincount(p.leg_route, load[self.leg_arc], p.routes) > 0.0
        needed = np.maximum(flights * used, least)
        if len(repeated := np.flatnonzero(needed > np.maximum(least, 1))):
            spare = self.capacity(needed.astype(np.float64)) - load
            for route in repeated[np.argsort(-p.fixed_cost[repeated], kind="stable")]:
                arcs, visits = np.unique(self.leg_arc[p.leg_route == route], return_counts=True)
                room = visits * p.capacity[route]
                fewer = needed[route] - least[route]
                if p.capacity[route] > 0.0:
                    fewer = int(np.clip((spare[arcs] / room).min(), 0, fewer))
                needed[route] -= fewer
                spare[arcs] -= fewer * room
        return needed

    def times_flown(self, flown: Floats) -> Floats:
        """How many legs are flown over each arc when route r is flown `flown[r]` times."""
        return np.bincount(self.leg_arc, flown[self._problem.leg_route]).astype(np.float64)
