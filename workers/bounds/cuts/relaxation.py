"""The route LP and its pool, behind one object that speaks in real costs.

The LP's own unit of cost is about one route's charge. Where prohibitive costs turn out to be
unavoidable, or avoidable after all, it follows them: the LP cannot see both scales at once.
"""

import math

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.bounds.cuts import pool, tableau
from airhaul_workers.bounds.cuts.certificate import last_duals
from airhaul_workers.bounds.cuts.dense_subproblem import DenseSubproblem
from airhaul_workers.bounds.cuts.log import Log
from airhaul_workers.bounds.cuts.row_generation import IS_CLOSED, Model, bound_candidate
from airhaul_workers.bounds.cuts.tuning import ROUTE_LP
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, width

# In the LP's unit: a cutoff or a bound outside this range changes the unit, to make it about _USUAL
_LEAST_CUTOFF, _USUAL, _MOST_BOUND = 2.0**-5, 2.0**8, 2.0**14
_MOST_SIDE = 2.0 * _MOST_BOUND  # of a cost cut, or the flow cost's coefficient would be lost


class Relaxation:
    def __init__(self, problem: Problem, node: Node, log: Log | None = None) -> None:
        """With a `log`, whoever adds a cut must explain it there."""
        self.problem, self.node, self.log = problem, node, log
        self.flows = DenseSubproblem(problem)
        self.costless = problem.costless
        self.least_flow, self._most_flow = self.flows.cost_range()
        charges = np.sort(problem.fixed_cost[problem.fixed_cost > 0.0])
        # A low charge rather than the mean, which one prohibitive charge would swamp.
        typical = float(charges[len(charges) // 4]) if len(charges) else 0.0
        unit = max(typical, 0.05 * self.least_flow) or self._most_flow or 1.0
        if log and log.cutoff < math.inf:  # the only upper limit that a checker knows
            self._most_flow = max(self._most_flow, 2.0 * log.cutoff)
        self._set_up(unit)

    def _set_up(self, unit: float) -> None:
        self.unit = unit = 2.0 ** math.frexp(unit)[1]  # so that going to and from it is exact
        routes, variables = self.problem.routes, self.problem.routes + 1
        rows = min(ROUTE_LP.most_rows, 2 * variables + 50)
        most = max(ROUTE_LP.pool_bytes // (12 * variables), 1)
        size = max(min(ROUTE_LP.pool_size, most), rows + 100) + self.problem.flight_rows.limits
        self.pool = pool.new_pool(variables, size, self.problem.bases if self.log else 0)
        if self.log:
            self.log.follow(self.pool)
        self._reserve = pool.new_pool(variables, min(ROUTE_LP.reserve_size, most))
        self.lp = tableau.new_tableau(variables, rows)
        box = tableau.Box(
            np.zeros(variables + size),
            np.full(variables + size, np.inf),
            np.append(self.problem.fixed_cost / unit, 1.0),
        )
        box.lower[routes], box.upper[routes] = self.least_flow / unit, self._most_flow / unit
        entering = np.zeros(ROUTE_LP.cuts_together, np.int64)
        self.model = Model(
            unit, self.costless, box, np.zeros(variables), np.zeros(variables), entering
        )
        weights, sides = self.problem.flight_rows.inequalities(np.zeros(routes))
        self._add_limits(weights, sides, np.arange(len(sides)))
        self.pool.counts.lasting = self.pool.counts.filled
        self.pool.shared[: self.pool.counts.filled] = True
        self.waiting = -1  # a cut that must enter the LP, however slightly it is violated

    @property
    def flow_cost(self) -> float:
        """The flow cost in the route LP's last solution."""
        return self.model.x.item(-1) * self.unit

    def solve(self, context: Context) -> int:
        """Solve the route LP for the node. Returns IS_CLOSED, IS_WHOLE or another such code."""
        costs = self.node.costs
        costs.cutoff = context.cutoff
        if 0.0 < context.cutoff < _LEAST_CUTOFF * self.unit:
            self._change_unit(context.cutoff)
        while True:
            before = width(self.node) if self.log and costs.bound < costs.cutoff else -1
            found = bound_candidate(self.lp, self.pool, self.model, self.node, self.waiting)
            if before >= 0 and (found == IS_CLOSED or width(self.node) < before):
                self.log_duals(self.lp, closes=found == IS_CLOSED)
            self.waiting = -1
            context.effort += 3e-5 + 2e-10 * self.lp.counts.work
            self.lp.counts.work = 0
            if found == IS_CLOSED or costs.bound <= _MOST_BOUND * self.unit:
                return found
            self._change_unit(costs.bound)

    def log_duals(self, lp: tableau.Tableau, closes: bool) -> None:
        """Log that the last certificate of `lp` has narrowed or closed the node."""
        if self.log and self.log.is_listening:
            places, duals = last_duals(lp)
            self.log.conclude(not lp.counts.ray, closes, places, duals * self.unit)

    def _change_unit(self, cost: float) -> None:
        """Begin again in another unit. The cuts are kept, unless they would need explaining."""
        cuts = self._in_real_costs(np.arange(0 if self.log else self.pool.counts.filled))
        self._set_up(cost / _USUAL)
        self.receive(cuts)

    def add_cut(self, weights: Floats, need: float) -> None:
        """Add `weights . y >= need`."""
        if need > 0.0:
            self._add(np.append(np.minimum(weights, need), 0.0), need)

    def add_bent_rows(self, point: Floats) -> None:
        """Add the rows on flights that `point` breaks where they are bent."""
        weights, sides = self.problem.flight_rows.inequalities(point)
        broken = np.flatnonzero(weights @ point < sides - ROUTE_LP.worth_a_row)
        self._add_limits(weights, sides, broken)

    def _add_limits(self, weights: Floats, sides: Floats, rows: Ints) -> None:
        for row in rows.tolist():
            self._add(np.append(weights[row], 0.0), sides[row])
            if self.log:
                self.log.explain_limit(row, weights[row].copy())

    def add_cost_cut(self, savings: Floats, flow_cost: float) -> None:
        """Add `savings . y + flow cost >= flow_cost`, which `flows` has just worked out."""
        most = flow_cost - self.least_flow  # no route can save more than there is to save
        if most > 0.0:
            share = min(1.0, _MOST_SIDE * self.unit / most)  # the rest is the flow cost's limit
            row = np.append(np.minimum(savings, most) * share / self.unit, 1.0)
            self._add(row, (self.least_flow + share * most if share < 1 else flow_cost) / self.unit)
            if self.log:
                self.log.explain_cost_cut(self.flows.witness, flow_cost, share / self.unit)

    def _add(self, row: Floats, side: float) -> None:
        self.waiting = pool.add_cuts(self.pool, row[np.newaxis], np.array([side]), False)

    def receive(self, cuts: Floats, may_wait: bool = False) -> None:
        """Add other workers' cuts to the pool. If they `may_wait`, its overflow is reserved.

        Many workers' cuts would else sweep away the ones that this worker's candidates need.
        """
        if len(cuts):
            rows = np.array(cuts[:, :-1], np.float64, order="C")
            rows[:, -1] *= self.unit
            sides = np.array(cuts[:, -1], np.float64)
            room = len(self.pool.side) - self.pool.counts.filled if may_wait else len(cuts)
            pool.add_cuts(self.pool, rows[:room], sides[:room], True)
            pool.add_cuts(self._reserve, rows[room:], sides[room:], True)

    def recall(self, context: Context) -> bool:
        """Add cuts from the reserve that the route LP's solution breaks, if there are any."""
        if not (filled := self._reserve.counts.filled):
            return False
        context.effort += 4e-9 * filled
        x, found = self.model.x, self.model.entering
        return pool.recall(self._reserve, self.pool, x, ROUTE_LP.worth_recalling, found) > 0

    def unshared(self) -> Floats:
        """Return this worker's cuts that have proved useful since the last call."""
        places = np.flatnonzero((self.pool.uses >= ROUTE_LP.uses_to_share) & ~self.pool.shared)
        self.pool.shared[places] = True
        return self._in_real_costs(places)

    def _in_real_costs(self, places: Ints) -> Floats:
        cuts = np.column_stack((self.pool.rows[places], self.pool.side[places]))
        cuts[:, -2] /= self.unit
        return cuts
