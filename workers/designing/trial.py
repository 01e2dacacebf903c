"""Loading trial networks quickly, on one warm flow LP over every hop that could be flown.

Each hop has two arcs. The first has the capacity of all legs over the hop, at their mean unit
cost. The second takes any overload at a penalty, so that a network a little short of capacity
has a cost too, and the search can pass through it. Costs found here only guide the search; a
network is loaded exactly before it counts.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.flow import FlowLP, Status
from airhaul_workers.designing.space import Route, Space

ROUTES_REMEMBERED = 20_000
NO_OVERLOAD = 1e-9  # share of the largest capacity that is rounding error


class Legs(NamedTuple):
    hop: Ints
    capacity: Floats
    cost_when_full: Floats


class Load(NamedTuple):
    flow_cost: float
    overload: float
    priced: list[tuple[int, int]]  # the hops on which more capacity would be worth something


class Trials:
    def __init__(self, space: Space, flyable: Flags) -> None:
        self.space = space
        usable = flyable.copy()
        for route in space.allowed:
            usable[route.stops[:-1], route.stops[1:]] = True
        self.tail, self.head = np.nonzero(usable)
        self.hops = len(self.tail)
        self.hop_at = np.full(usable.shape, -1)
        self.hop_at[usable] = np.arange(self.hops)
        self.capacity = np.zeros(self.hops)  # of the last network tried
        ends = np.tile(self.tail, 2), np.tile(self.head, 2)
        self._lp = FlowLP(space.bases, *ends, np.zeros(2 * self.hops), *space.cargo)
        self._legs: dict[Route, Legs] = {}

    def legs(self, route: Route) -> Legs:
        if route not in self._legs:
            if len(self._legs) == ROUTES_REMEMBERED:
                self._legs.clear()
            hop = np.array([self.hop_at[ends] for ends in pairwise(route.stops)])
            capacity = np.full(len(hop), self.space.capacity(route))
            self._legs[route] = Legs(hop, capacity, capacity * self.space.leg_costs(route))
        return self._legs[route]

    def hop_totals(self, routes: Iterable[Route]) -> tuple[Floats, Floats]:
        """The capacity of each hop, and its mean unit cost."""
        legs = [self.legs(route) for route in routes]
        if not legs:
            return np.zeros(self.hops), np.zeros(self.hops)
        hop, leg_capacity, cost_when_full = map(np.concatenate, zip(*legs, strict=True))
        capacity = np.bincount(hop, leg_capacity, self.hops)
        cost = np.bincount(hop, cost_when_full, self.hops)
        cost[hop] /= capacity[hop]
        return capacity, cost

    def load(
        self,
        routes: Iterable[Route],
        penalty: float,
        cutoff: float,
        should_stop: Callable[[], bool],
    ) -> Load | None:
        """None unless flow cost plus penalties is found to be below `cutoff`."""
        self.capacity, cost = self.hop_totals(routes)
        flown = self.capacity > 0
        if not self._solve(cost, cost + penalty, flown, cutoff, should_stop):
            return None
        overload = float(self.overloads.sum())
        flow_cost = self._lp.objective - penalty * overload
        priced = np.flatnonzero(flown & (self.prices > 0))
        hops = list(zip(self.tail[priced].tolist(), self.head[priced].tolist(), strict=True))
        return Load(flow_cost, overload, hops)

    def lacking(
        self, routes: Iterable[Route], charter: Floats, should_stop: Callable[[], bool]
    ) -> Floats | None:
        """The cheapest extra lift, by base and base, that lets `routes` carry the demand.

        `charter` is its cost for one unit, infinite where none can be had. None if that is not
        enough, or if stopped.
        """
        self.capacity, cost = self.hop_totals(routes)
        rate = charter[self.tail, self.head]
        offered = np.isfinite(rate)
        if not self._solve(cost, np.where(offered, rate, 0.0), offered, np.inf, should_stop):
            return None
        lift = np.zeros(charter.shape)
        lift[self.tail, self.head] = self.overloads
        return lift

    @property
    def prices(self) -> Floats:
        return self._lp.prices[: self.hops]

    @property
    def overloads(self) -> Floats:
        load = self._lp.load[self.hops :]
        noise = NO_OVERLOAD * min(self.space.largest_capacity, self.space.problem.amount.min())
        return np.where(load > noise, load, 0.0)

    def _solve(
        self,
        cost: Floats,
        overload_cost: Floats,
        may_overload: Flags,
        cutoff: float,
        should_stop: Callable[[], bool],
    ) -> bool:
        self._lp.set_cost(np.concatenate((cost, overload_cost)))
        limits = np.concatenate((self.capacity, np.where(may_overload, np.inf, 0.0)))
        self.status = self._lp.solve(limits, cutoff, should_stop)
        return self.status == Status.OPTIMAL and self._lp.objective < cutoff
