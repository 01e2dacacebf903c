"""Loading trial networks quickly, on one flow LP over every hop that could be flown.

A hop has the capacity of all legs over it, at their mean unit cost. That can overstate the cost a
little, which only guides the search: a network is loaded leg by leg before it counts.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.flow import FlowLP, Status
from airhaul_lpcore.shortest import all_distances, new_graph, new_tree, open_arcs
from airhaul_workers.designs.space import Route, Space
from airhaul_workers.folding import Folding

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
        self.tail, self.head = map(np.ascontiguousarray, np.nonzero(usable))
        self.hops = len(self.tail)
        self.capacity: Floats = np.zeros(self.hops)
        self._cost: Floats = np.zeros(self.hops)
        self._graph = new_graph(space.bases, self.tail, self.head)
        self._tree = new_tree(space.bases, self.hops)
        self.lp = FlowLP(space.bases, self.tail, self.head, self._cost, *space.cargo)
        self._hop_at = np.full(usable.shape, -1)
        self._hop_at[usable] = np.arange(self.hops)
        self._folding = Folding(self.tail, self.head, space.problem.demand_table())
        self._legs: dict[Route, Legs] = {}

    def legs(self, route: Route) -> Legs:
        if route not in self._legs:
            if len(self._legs) == ROUTES_REMEMBERED:
                self._legs.clear()
            hop = np.array([self._hop_at[ends] for ends in pairwise(route.stops)])
            capacity = np.full(len(hop), self.space.capacity(route))
            self._legs[route] = Legs(hop, capacity, capacity * self.space.leg_costs(route))
        return self._legs[route]

    def set_up(self, routes: Iterable[Route]) -> None:
        """Make `routes` the trial network."""
        legs = [self.legs(route) for route in routes]
        hop, capacity, cost_when_full = map(np.concatenate, zip(*legs, strict=True))
        self.capacity = np.bincount(hop, capacity, self.hops).astype(np.float64, copy=False)
        self._cost = np.bincount(hop, cost_when_full, self.hops).astype(np.float64, copy=False)
        flown = hop[capacity > 0]
        self._cost[flown] /= self.capacity[flown]
        open_arcs(self._graph, self.capacity)

    def distances(self, length: Floats) -> Floats:
        """From each base to each other, over the hops that the trial network flies."""
        table = np.empty((self.space.bases,) * 2)
        all_distances(self._graph, length, np.zeros(0, np.int64), self._tree, table)
        return table

    def bound(self, prices: Floats) -> float:
        """A lower bound on the flow cost from any prices: one round of shortest paths."""
        origin, destination, amount = self.space.cargo
        paid = amount @ self.distances(self._cost + prices)[origin, destination]
        return float(paid - prices @ self.capacity)

    def load(self, cutoff: float, should_stop: Callable[[], bool]) -> Status:
        """Optimal only if the flow costs less than `cutoff`."""
        self.lp.set_cost(self._cost)
        # A cold LP on the folded demands beats a warm one on all.
        self.lp.set_demand(*self._folding.demands(self.capacity))
        status = self.lp.solve(self.capacity, cutoff, should_stop)
        too_dear = status == Status.OPTIMAL and self.lp.objective >= cutoff
        return Status.CUT_OFF if too_dear else status

    @property
    def prices(self) -> Floats:
        """The duals of the last load, on the hops flown."""
        return np.where(self.capacity > 0, self.lp.prices, 0.0)

    def ends(self, hops: Ints) -> list[tuple[int, int]]:
        return list(zip(self.tail[hops].tolist(), self.head[hops].tolist(), strict=True))
