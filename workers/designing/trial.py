"""Loading trial networks quickly, on one warm flow LP over every hop that could be flown.

A hop has the capacity of all legs over it, at their mean unit cost. That can overstate the cost a
little, which only guides the search: a network is loaded leg by leg before it counts.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.flow import FlowLP, Status
from airhaul_workers.designing.space import Route, Space

ROUTES_REMEMBERED = 20_000


class Legs(NamedTuple):
    hop: Ints
    capacity: Floats
    cost_when_full: Floats


class Trials:
    def __init__(self, space: Space, flyable: Flags) -> None:
        self.space = space
        usable = flyable.copy()
        for route in space.allowed:
            usable[route.stops[:-1], route.stops[1:]] = True
        self.tail, self.head = np.nonzero(usable)
        self.hops = len(self.tail)
        self.capacity = np.zeros(self.hops)  # of the last network loaded
        self.lp = FlowLP(space.bases, self.tail, self.head, np.zeros(self.hops), *space.cargo)
        self._hop_at = np.full(usable.shape, -1)
        self._hop_at[usable] = np.arange(self.hops)
        self._legs: dict[Route, Legs] = {}

    def legs(self, route: Route) -> Legs:
        if route not in self._legs:
            if len(self._legs) == ROUTES_REMEMBERED:
                self._legs.clear()
            hop = np.array([self._hop_at[ends] for ends in pairwise(route.stops)])
            capacity = np.full(len(hop), self.space.capacity(route))
            self._legs[route] = Legs(hop, capacity, capacity * self.space.leg_costs(route))
        return self._legs[route]

    def hop_totals(self, routes: Iterable[Route]) -> tuple[Floats, Floats]:
        """The capacity of each hop, and its mean unit cost."""
        legs = [self.legs(route) for route in routes]
        hop, leg_capacity, cost_when_full = map(np.concatenate, zip(*legs, strict=True))
        capacity = np.bincount(hop, leg_capacity, self.hops).astype(np.float64, copy=False)
        cost = np.bincount(hop, cost_when_full, self.hops).astype(np.float64, copy=False)
        cost[hop] /= capacity[hop]
        return capacity, cost

    def load(
        self, routes: Iterable[Route], cutoff: float, should_stop: Callable[[], bool]
    ) -> Status:
        """Optimal only if the flow costs less than `cutoff`."""
        self.capacity, cost = self.hop_totals(routes)
        self.lp.set_cost(cost)
        status = self.lp.solve(self.capacity, cutoff, should_stop)
        too_dear = status == Status.OPTIMAL and self.lp.objective >= cutoff
        return Status.CUT_OFF if too_dear else status

    def priced_hops(self) -> list[tuple[int, int]]:
        """The hops of the last network on which more capacity would be worth something."""
        priced = np.flatnonzero((self.capacity > 0) & (self.lp.prices > 0))
        return list(zip(self.tail[priced].tolist(), self.head[priced].tolist(), strict=True))
