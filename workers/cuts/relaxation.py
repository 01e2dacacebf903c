"""The route LP and its pool, behind one object that speaks in real costs."""

import math

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.context import Context
from airhaul_workers.cuts import pool, tableau
from airhaul_workers.cuts.bounding import BOUND, CUTOFF, LEAST_CLOSED, Node, bound_candidate
from airhaul_workers.cuts.flows import Flows
from airhaul_workers.messages import Candidate, unpack_fixings
from airhaul_workers.problem import Problem

_POOL_SIZE = 4000
_POOL_BYTES = 64 << 20
_MOST_ROWS = 1000
_CUTS_TOGETHER = 16
_USES_TO_SHARE = 3


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.flows = Flows(problem)
        routes, variables = problem.routes, problem.routes + 1
        least_flow, most_flow = self.flows.cost_range()
        charges = np.sort(problem.fixed_cost[problem.fixed_cost > 0.0])
        # A low charge rather than the mean, which one prohibitive charge would swamp.
        typical = float(charges[len(charges) // 4]) if len(charges) else 0.0
        # A power of two, so that going to and from the LP's unit is exact.
        self.unit = 2.0 ** math.frexp(max(typical, 0.05 * least_flow) or most_flow or 1.0)[1]

        rows = min(_MOST_ROWS, 2 * variables + 50)
        size = max(min(_POOL_SIZE, _POOL_BYTES // (12 * variables)), rows + 100)
        self.pool = pool.new_pool(variables, size)
        self.lp = tableau.new_tableau(variables, rows)
        box = np.zeros((3, variables + size))
        box[tableau.UPPER] = np.inf
        box[tableau.COST, :routes] = problem.fixed_cost / self.unit
        box[:, routes] = least_flow / self.unit, most_flow / self.unit, 1.0
        self.node = Node(
            np.zeros(routes, np.int8),
            box,
            np.zeros(variables),
            np.zeros(5),
            np.zeros(_CUTS_TOGETHER, np.int64),
        )
        self.waiting = -1  # a cut that must enter the LP, however slightly it is violated
        self._work = 0

    @property
    def bound(self) -> float:
        """Of the candidate in hand."""
        return self.node.figures.item(BOUND) * self.unit

    def take_up(self, candidate: Candidate) -> None:
        node = self.node
        node.fixings[:] = unpack_fixings(candidate.fixings, len(node.fixings))
        node.figures[BOUND] = candidate.bound / self.unit
        node.figures[LEAST_CLOSED] = np.inf

    def least_closed(self) -> float:
        """The least bound of what has been given up of the candidate in hand."""
        return self.node.figures.item(LEAST_CLOSED) * self.unit

    def solve(self, context: Context) -> int:
        """Solve the route LP for the candidate in hand, and say what was found."""
        self.node.figures[CUTOFF] = context.cutoff / self.unit
        verdict = bound_candidate(self.lp, self.pool, self.node, self.waiting)
        self.waiting = -1
        work = self.lp.counts.item(tableau.WORK)
        context.effort += 2e-5 + 2e-10 * (work - self._work)
        self._work = work
        return verdict

    def add_cut(self, weights: Floats, need: float) -> None:
        """Add `weights . y >= need`."""
        self._add(np.concatenate((np.minimum(weights, need), (0.0, need))))

    def add_cost_cut(self, savings: Floats, flow_cost: float) -> None:
        """Add `savings . y + flow cost >= flow_cost`."""
        side = flow_cost / self.unit
        # No route can save more than there is to save.
        most = side - self.node.box[tableau.LOWER, self.problem.routes]
        if most > 0.0:
            self._add(np.concatenate((np.minimum(savings / self.unit, most), (1.0, side))))

    def _add(self, cut: Floats) -> None:
        self.waiting = pool.add_cuts(self.pool, cut[np.newaxis], 0)

    def receive(self, cuts: Floats) -> None:
        if len(cuts):
            scaled = np.array(cuts, np.float64, order="C")
            scaled[:, -2] *= self.unit
            pool.add_cuts(self.pool, scaled, 1)

    def unshared(self) -> Floats:
        """The cuts made here that have proved useful since they were last asked for."""
        books = self.pool.books
        places = np.flatnonzero((books[pool.USES] >= _USES_TO_SHARE) & (books[pool.SHARED] == 0))
        books[pool.SHARED, places] = 1
        cuts = self.pool.rows[places]
        cuts[:, -2] /= self.unit
        return cuts
