"""Trying a point of the route LP on the flow LP, and the cuts that its duals give.

If the flow LP is infeasible under prices p, let D be distance under p over the open legs. Then

    sum over legs (i, j) of capacity x D(i, j) x y  >=  sum of amount x D(o, d)

holds for every plan. If it is feasible, the same with `cost + p` bounds the flow cost from below.

Under the rules the first cut still holds for the demand that must be carried, but it cannot see
deadlines, and the second does not hold. So there the cuts are only those of the LP's own
certificate: they bound the routes that were open, and say nothing once another is flown.
"""

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.flow import Status
from airhaul_lpcore.shortest import all_distances, new_graph, new_tree, open_arcs
from airhaul_lpcore.tolerances import SAFETY
from airhaul_workers.context import Context
from airhaul_workers.cuts.savings import Hops, arc_savings
from airhaul_workers.folding import Folding
from airhaul_workers.network import Network, solve_counted
from airhaul_workers.problem import Problem

_MOST_LIFTING = 2e8  # arcs x bases^2, beyond which working out savings pair by pair takes too long


class Flows:
    def __init__(self, problem: Problem) -> None:
        self._problem = p = problem
        self.network = network = Network(problem)
        self.lp = network.flow_lp()
        self.demand = p.demand_table()
        self._folding = Folding(network.tail, network.head, self.demand)
        self._graph = new_graph(p.bases, network.tail, network.head)
        self._tree = new_tree(p.bases, len(network.tail))
        self._none = np.zeros(0, np.int64)
        self._capacity = np.zeros(len(network.tail))
        self._closed: Flags = np.ones(p.routes, np.bool_)
        # No cheapest flow puts more on a leg than all demand.
        self._useful = np.minimum(network.leg_capacity, p.amount.sum())
        self.hops = Hops(network.tail, network.head, network.cost, self._useful[network.first_leg])

    def solve(self, flown: Floats, context: Context, cutoff: float = np.inf) -> Status:
        self._capacity = self.network.capacity(flown)
        self._closed = flown <= 0.0
        if self._problem.plain_cargo:
            self.lp.set_demand(*self._folding.demands(self._capacity))
        context.effort += 1e-4 + 5e-9 * self.demand.size
        return solve_counted(self.lp, self._capacity, context, cutoff)

    def offer(self, flights: Ints, context: Context) -> None:
        """After a feasible solve of whole flights: offer those that the loading needs."""
        kept = self.network.needed_flights(flights, self.lp.load, context.restrictions.lower)
        context.offer(float(self._problem.fixed_cost @ kept) + self.lp.objective, kept)

    def cost_range(self) -> tuple[float, float]:
        """What the flow of any plan costs at least, and at most."""
        p = self._problem
        if p.plain_cargo:
            least = float(np.vdot(self.plain_distances(), self.demand)) if p.leg_cost.any() else 0.0
        else:
            least = self.lp.total_length(self.network.cost, np.ones(len(self._capacity)), True)
            least = least if least < np.inf else 0.0  # then there is no plan
        legs = p.leg_cost + p.transfer_cost[p.leg_tail]
        most = float(legs @ (self._useful * p.useful_flights[p.leg_route]))
        most += float(p.unserved_cost[p.optional] @ p.amount[p.optional])
        return least * (1.0 - SAFETY), max(least, most) * 1.001

    def requirement(self) -> tuple[Floats, float]:
        """After an infeasible solve: weights for the routes, and what they must add up to."""
        p = self._problem
        near = self._finite(self._distances(self.lp.prices, self._capacity))
        weights = self._per_route(near[p.leg_tail, p.leg_head] * self._useful)
        need = float(np.vdot(near, self.demand))
        if not p.timed or need > float(near[self.network.tail, self.network.head] @ self._capacity):
            return weights, need
        need = self.lp.total_length(self.lp.prices, self._capacity, False)
        return (
            (np.where(self._closed, 1.0, 0.0), 1.0)
            if need == np.inf
            else (self._earnings(need), need)
        )

    def _earnings(self, if_closed: float) -> Floats:
        """Of a flight of each route at the LP's prices."""
        legs = self.lp.prices[self.network.leg_arc] * self._useful
        return np.where(self._closed, if_closed, self._per_route(legs))

    def cost_cut(self, context: Context) -> tuple[Floats, float]:
        """After a feasible solve: the most that each route saves, and the cost it is saved from."""
        length = self.network.cost + self.lp.prices
        if not self._problem.plain_cargo:
            paid = self.lp.total_length(length, self._capacity, True)
            return self._earnings(paid) * (1.0 + SAFETY), paid * (1.0 - SAFETY)
        near = self._finite(self._distances(length, self._capacity))
        if len(length) * self.demand.size > _MOST_LIFTING:
            gain = np.maximum(near[self.network.tail, self.network.head] - self.network.cost, 0.0)
            return self._cost_cut_of(near, gain, 0.0 * gain)
        ahead = np.minimum(self._distances(length, np.ones(len(length))), near)
        return self.cut_from(near, ahead, self.lp.prices, context)

    def cut_from(
        self, near: Floats, ahead: Floats, levels: Floats, context: Context
    ) -> tuple[Floats, float]:
        """The same from the tables D and A of `savings`, and a guess at each arc's level."""
        levels, excess = levels.copy(), np.zeros(len(levels))
        arc_savings(self.hops, self.demand, near, ahead, levels, excess)
        context.effort += 1e-4 + 3e-10 * len(levels) * self.demand.size
        return self._cost_cut_of(near, levels, excess)

    def _cost_cut_of(self, near: Floats, levels: Floats, excess: Floats) -> tuple[Floats, float]:
        arc = self.network.leg_arc
        savings = self._per_route(levels[arc] * self._useful + excess[arc])
        rounding = SAFETY * float(np.vdot(np.abs(near), self.demand))
        return savings * (1.0 + SAFETY), float(np.vdot(near, self.demand)) - rounding

    def useful_capacity(self, flown: Floats) -> Floats:
        """Each arc's capacity, counting no leg for more than all demand."""
        legs = self._useful * flown[self._problem.leg_route]
        return np.bincount(self.network.leg_arc, legs).astype(np.float64)

    def plain_distances(self) -> Floats:
        """Over all legs, at their costs."""
        return self._finite(self._distances(self.network.cost, np.ones(len(self._capacity))))

    def _per_route(self, legs: Floats) -> Floats:
        return np.bincount(self._problem.leg_route, legs, self._problem.routes).astype(np.float64)

    def _distances(self, length: Floats, capacity: Floats) -> Floats:
        table = np.empty(self.demand.shape)
        open_arcs(self._graph, capacity)
        all_distances(self._graph, length, self._none, self._tree, table)
        return table

    def _finite(self, table: Floats) -> Floats:
        """Cap distances at the longest that a demand has. They stay a metric."""
        wanted = table[self._problem.origin, self._problem.destination][~self._problem.optional]
        longest = float(wanted.max(initial=0.0))
        return np.minimum(table, longest if longest < np.inf else 1.0, out=table)
