"""Trying a point of the route LP on the flow LP, and the cuts that its duals give.

If the flow LP is infeasible under prices p, let D be distance under p over the open legs. Then

    sum over legs (i, j) of capacity x D(i, j) x y  >=  sum of amount x D(o, d)

holds for every plan. If it is feasible, the same with `cost + p` bounds the flow cost from below.
"""

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats
from airhaul_lpcore.flow import Status
from airhaul_lpcore.shortest import all_distances, new_graph, new_tree, open_arcs
from airhaul_lpcore.tolerances import SAFETY
from airhaul_workers.context import Context
from airhaul_workers.cuts.folding import fold_demands
from airhaul_workers.cuts.savings import leg_savings
from airhaul_workers.network import Network, solve_counted
from airhaul_workers.problem import Problem

_MOST_LIFTING = 2e8  # legs x bases^2, beyond which working out savings pair by pair takes too long


class Flows:
    def __init__(self, problem: Problem) -> None:
        self._problem = p = problem
        self.network = network = Network(problem)
        self.lp = network.flow_lp()
        self.demand = np.zeros((p.bases, p.bases))
        self.demand[p.origin, p.destination] = p.amount
        self._graph = new_graph(p.bases, network.tail, network.head)
        self._tree = new_tree(p.bases, len(network.tail))
        self._tables = np.empty((2, p.bases, p.bases))
        self._fold_room = np.empty((2, p.bases)), np.empty((4, p.bases), np.int64)
        self._none = np.zeros(0, np.int64)
        self._capacity = np.zeros(len(network.tail))
        # No cheapest flow puts more on a leg than all demand.
        self._useful = np.minimum(network.leg_capacity, p.amount.sum())

    def solve(self, flown: Floats, context: Context, cutoff: float = np.inf) -> Status:
        network = self.network
        self._capacity = network.capacity(flown)
        fold_demands(
            network.tail, network.head, self._capacity, self.demand, self._tables, *self._fold_room
        )
        origin, destination = np.nonzero(self._tables[0])
        self.lp.set_demand(origin, destination, self._tables[0][origin, destination])
        context.effort += 1e-4 + 5e-9 * self.demand.size
        return solve_counted(self.lp, self._capacity, context, cutoff)

    def used_routes(self) -> Flags:
        """For each route, whether the last flow puts cargo on one of its arcs."""
        p = self._problem
        return np.bincount(p.leg_route, self.lp.load[self.network.leg_arc], p.routes) > 0.0

    def cost_range(self) -> tuple[float, float]:
        """What the flow of any plan costs at least, and at most."""
        p = self._problem
        if not p.leg_cost.any():
            return 0.0, 0.0
        near = self._distances(self.network.cost, np.ones(len(self._capacity)))
        least = float(p.amount @ np.nan_to_num(near[p.origin, p.destination], posinf=0.0))
        return least * (1.0 - SAFETY), max(least, float(p.leg_cost @ self._useful)) * 1.001

    def requirement(self) -> tuple[Floats, float]:
        """After an infeasible solve: weights for the routes, and what they must add up to."""
        p = self._problem
        near = self._finite(self._distances(self.lp.prices, self._capacity))
        legs = near[p.leg_tail, p.leg_head] * self._useful
        return np.bincount(p.leg_route, legs, p.routes), float(np.vdot(near, self.demand))

    def cost_cut(self, context: Context) -> tuple[Floats, float]:
        """After a feasible solve: the most that each route saves, and the cost it is saved from."""
        p, network = self._problem, self.network
        length = network.cost + self.lp.prices
        near = self._finite(self._distances(length, self._capacity))
        saving = np.maximum(near[p.leg_tail, p.leg_head] - p.leg_cost, 0.0) * self._useful
        work = np.count_nonzero(saving) * self.demand.size
        if work < _MOST_LIFTING:
            ahead = self._distances(length, np.ones(len(length)))
            np.minimum(ahead, near, out=ahead)
            leg_savings(
                p.leg_tail,
                p.leg_head,
                p.leg_cost,
                self.lp.prices[network.leg_arc],
                self._useful,
                self.demand,
                near,
                ahead,
                self._tables[0],
                saving,
            )
            context.effort += 3e-10 * work
        side = float(np.vdot(near, self.demand))
        by_route = np.bincount(p.leg_route, saving, p.routes)
        return by_route * (1.0 + SAFETY), side * (1.0 - SAFETY)

    def _distances(self, length: Floats, capacity: Floats) -> Floats:
        table = np.empty(self.demand.shape)
        open_arcs(self._graph, capacity)
        all_distances(self._graph, length, self._none, self._tree, table)
        return table

    def _finite(self, table: Floats) -> Floats:
        """Cap distances at the longest that a demand has. They stay a metric."""
        wanted = table[self._problem.origin, self._problem.destination]
        longest = float(wanted.max(initial=0.0))
        return np.minimum(table, longest if longest < np.inf else 1.0, out=table)
