"""The flow LP with tables of bases x bases, which fold its demands and give cuts on its cost.

If the flow LP is feasible under prices p, distances under `cost + p` bound the flow cost of every
plan from below (see `savings`). Under the rules that does not hold. The cut is then that of the
LP's own certificate: it bounds the routes that were open, and says nothing once another is flown.
With scenarios it is the weighted mean of their cuts.
"""

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.shortest_paths.dijkstra import all_distances, new_graph, new_tree, open_arcs
from airhaul_lpcore.tables import padded_copy
from airhaul_lpcore.tolerances import SAFETY
from airhaul_workers.bounds.cuts.savings import Hops, arc_savings
from airhaul_workers.bounds.cuts.tuning import SEPARATION
from airhaul_workers.model import witnesses
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.subproblem import Subproblem


class DenseSubproblem(Subproblem):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, may_fold=True)
        p, network = problem, self.network
        self.demand = p.demand_table()
        self._set_up_effort = 1e-4 + 5e-9 * self.demand.size
        self._graph = new_graph(p.bases, network.tail, network.head)
        self._tree = new_tree(p.bases, len(network.tail))
        self._none = np.zeros(0, np.int64)
        self.hops = Hops(network.tail, network.head, network.cost, self._useful[network.first_leg])

    def cost_range(self) -> tuple[float, float]:
        """The least and the most that the flow of any plan can cost."""
        p = self._problem
        if p.plain_cargo:
            least = float(np.vdot(self.plain_distances(), self.demand)) if p.leg_cost.any() else 0.0
        else:
            lp = self.network.flow_lp() if p.scenarios else self.loaded.lp  # with the mean demand
            least = lp.paid(0.0 * lp.duals, np.ones(len(self._capacity)), with_costs=True)
            least = least if least < np.inf else 0.0  # then there is no plan
        legs = p.leg_cost + p.transfer_cost[p.leg_tail]
        most = float(legs @ (self._useful * p.useful_flights[p.leg_route]))
        most += float(p.unserved_cost[p.optional] @ p.amount[p.optional])
        return least * (1.0 - SAFETY), max(least, most) * 1.001

    def cost_cut(self, context: Context) -> tuple[Floats, float]:
        """After a feasible solve, return the cut `savings . y + flow cost >= cost`."""
        savings, cost, weights = np.zeros(self._problem.routes), 0.0, self._problem.weights
        self.witness = []
        for scenario in np.flatnonzero(weights).tolist():
            own_savings, own_cost = self._cut_of_scenario(scenario, context)
            savings += weights[scenario] * own_savings
            cost += weights.item(scenario) * own_cost
            if context.stopped():  # the others cost nothing at least
                break
        return savings, cost

    def _cut_of_scenario(self, scenario: int, context: Context) -> tuple[Floats, float]:
        p, duals, arc = self._problem, self.loaded.duals[scenario], self.network.leg_arc
        weight = p.weights.item(scenario)
        if not p.plain_cargo:
            self.loaded.take_up(scenario, self._capacity)
            paid = self.loaded.lp.paid(duals, self._capacity, with_costs=True)
            self.witness.append(self.priced_ways(scenario, duals, weight))
            return self._earnings(duals, self._useful, paid) * (1.0 + SAFETY), paid * (1.0 - SAFETY)
        demand = p.demand_table(scenario) if p.scenarios else self.demand
        length = self.network.cost + duals
        near = self._finite(self._distances(length, self._capacity))
        if len(length) * demand.size > SEPARATION.most_lifting:
            gain = np.maximum(near[self.network.tail, self.network.head] - self.network.cost, 0.0)
            savings, cost, price = self._cost_cut_of(demand, near, gain, 0.0 * gain)
            self.witness.append(witnesses.ways(scenario, weight * price, np.zeros(p.bases), False))
            return savings, cost
        ahead = np.minimum(self._distances(length, np.ones(len(length))), near)
        savings, cost, price = self.cut_from(demand, near, ahead, duals, context)
        tables = duals[arc], self._capacity[arc] > 0.0, float(near.max())
        self.witness.append(witnesses.distances(scenario, weight * price, *tables))
        return savings, cost

    def cut_from(
        self, demand: Floats, near: Floats, ahead: Floats, levels: Floats, context: Context
    ) -> tuple[Floats, float, Floats]:
        """Return the cost cut of the tables D and A, and each leg's level. `levels` are guesses."""
        levels, excess = levels.copy(), np.zeros(len(levels))
        tables = [padded_copy(cells, np.float64) for cells in (demand, near, ahead)]
        arc_savings(self.hops, tables[0], tables[1], tables[2], levels, excess)
        context.effort += 1e-4 + 5e-10 * len(levels) * demand.size
        return self._cost_cut_of(demand, near, levels, excess)

    def _cost_cut_of(
        self, demand: Floats, near: Floats, levels: Floats, excess: Floats
    ) -> tuple[Floats, float, Floats]:
        price = levels[self.network.leg_arc]
        savings = self._per_route(price * self._useful + excess[self.network.leg_arc])
        rounding = SAFETY * float(np.vdot(np.abs(near), demand))
        return savings * (1.0 + SAFETY), float(np.vdot(near, demand)) - rounding, price

    def useful_capacity(self, flown: Floats) -> Floats:
        """Each arc's capacity, counting no leg for more than all demand."""
        legs = self._useful * flown[self._problem.leg_route]
        return np.bincount(self.network.leg_arc, legs).astype(np.float64)

    def priced_distances(self) -> Floats:
        """Distances over the open legs at the last prices; among equals, fewer legs are nearer."""
        prices = self.loaded.lp.prices
        return self._distances(prices + 1e-9 * (prices.max(initial=0.0) or 1.0), self._capacity)

    def plain_distances(self) -> Floats:
        """Distances over all legs at their unit costs."""
        return self._finite(self._distances(self.network.cost, np.ones(len(self._capacity))))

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
