"""The route LP, its pool and its separators, behind one object that speaks in real costs."""

import os

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.flow import Status
from airhaul_lpcore.tolerances import WHOLE
from airhaul_workers.context import Context
from airhaul_workers.cuts import bounding, pool, rounding, tableau
from airhaul_workers.cuts.bounding import BOUND, CUTOFF, LEAST_CLOSED, Node
from airhaul_workers.cuts.cutsets import new_sets, separate_cut_sets
from airhaul_workers.cuts.flows import Flows
from airhaul_workers.problem import Problem


def P(name, default):
    return type(default)(os.environ.get(name, default))


_POOL_SIZE = P("POOL", 4000)
_POOL_BYTES = 64 << 20
_MOST_ROWS = 600
_CUTS_TOGETHER = P("TOGETHER", 8)
_USES_TO_SHARE = 3


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.flows = Flows(problem)
        routes, variables = problem.routes, problem.routes + 1
        least_flow, most_flow = self.flows.cost_range()
        charges = problem.fixed_cost[problem.fixed_cost > 0.0]
        typical = float(np.sort(charges)[len(charges) // 2]) if len(charges) else 0.0
        # A power of two, so that going to and from the LP's unit is exact.
        self.unit = 2.0 ** np.frexp(max(typical, 0.05 * least_flow) or most_flow or 1.0)[1].item()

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
            np.zeros(6),
            np.zeros(_CUTS_TOGETHER, np.int64),
        )
        self._scratch = rounding.new_scratch(routes)
        self._sets = new_sets(problem, self.flows.demand)
        ends = np.concatenate((problem.leg_tail, problem.leg_head)).reshape(2, -1)
        stops = np.sort(ends + problem.leg_route * problem.bases)
        self._circuits = bool(np.array_equal(stops[0], stops[1]))
        self._next_seed = 0
        self._waiting = -1  # a cut that must enter the LP, however slightly it is violated
        self._work = 0

    def bound(self, context: Context) -> int:
        """Solve the route LP for `node.fixings`, and say what was found."""
        figures = self.node.figures
        figures[CUTOFF] = context.cutoff / self.unit
        verdict = bounding.bound_candidate(self.lp, self.pool, self.node, self._waiting)
        self._waiting = -1
        work = self.lp.counts.item(tableau.WORK)
        context.effort += 1e-5 + 1e-10 * (work - self._work)
        self._work = work
        return verdict

    def take_closed(self) -> float:
        """The least bound that the kernels have given up since the last call."""
        least = self.node.figures.item(LEAST_CLOSED) * self.unit
        self.node.figures[LEAST_CLOSED] = np.inf
        return least

    def separate_sets(self, context: Context, most_bases: int, least: float, seeds=1000) -> int:
        """Add cut sets that the point violates, and return how many."""
        bases, routes = self.problem.bases, self.problem.routes
        per_seed = min(most_bases, bases) * (bases + routes + 100)
        count = max(1, min(bases, seeds, 20_000_000 // per_seed))
        seeds = (self._next_seed + np.arange(count)) % bases
        self._next_seed += count
        added = 0
        for inwards in range(1 if self._circuits else 2):
            context.effort += 1e-9 * (count * per_seed + bases * bases)
            added += separate_cut_sets(
                self._sets,
                self.pool,
                self._scratch,
                self.node.point,
                seeds,
                inwards,
                self._circuits,
                most_bases,
                least,
            )
        return added

    def try_point(self, flown: Floats, context: Context, whole: bool) -> tuple[Status, bool]:
        """Solve the flow LP for these route values. Returns its status and if a cut came of it.

        A whole point that carries the demand is offered as a plan.
        """
        flows, routes = self.flows, self.problem.routes
        status = flows.solve(flown, context)
        added = self.pool.counts.item(pool.ADDED)
        point = np.append(flown, 0.0)
        if status is Status.INFEASIBLE:
            weights, need = flows.requirement()
            self._scratch[rounding.WEIGHT, :routes] = weights
            least = 0.01 if whole else 1e-3
            self._waiting = rounding.add_rounded(self.pool, self._scratch, point, need, least)
            if self._waiting < 0 and whole:
                # The flow LP has proved that these routes fall short, so another must be flown.
                self._add(np.concatenate((1.0 - flown, (0.0, 1.0))))
        elif status is Status.OPTIMAL:
            if whole:
                kept = flown * (flows.used_routes() | context.forced)
                context.offer(float(self.problem.fixed_cost @ kept) + flows.lp.objective, kept)
            estimate = self.node.point[routes] * self.unit
            if flows.lp.objective > estimate * (1.0 + (0.0 if whole else 1e-3)):
                self._add_cost_cut(flows.cost_cut(context))
        return status, self.pool.counts.item(pool.ADDED) > added

    def _add_cost_cut(self, cut: Floats) -> None:
        routes = self.problem.routes
        cut[:routes] /= self.unit
        cut[-1] /= self.unit
        # No route can save more than there is to save.
        most = cut[-1] - self.node.box[tableau.LOWER, routes]
        if most > 0.0:
            np.minimum(cut[:routes], most, out=cut[:routes])
            self._add(cut)

    def _add(self, cut: Floats) -> None:
        self._waiting = pool.add_cuts(self.pool, cut[np.newaxis], 0)

    def receive(self, cuts: Floats) -> None:
        if len(cuts):
            scaled = np.array(cuts, np.float64, order="C")
            scaled[:, -2] *= self.unit
            pool.add_cuts(self.pool, scaled, 1)
            self._waiting = -1

    def unshared(self) -> Floats:
        """The cuts made here that have proved useful since they were last asked for."""
        books = self.pool.books
        places = np.flatnonzero((books[pool.USES] >= _USES_TO_SHARE) & (books[pool.SHARED] == 0))
        books[pool.SHARED, places] = 1
        cuts = self.pool.rows[places]
        cuts[:, -2] /= self.unit
        return cuts
