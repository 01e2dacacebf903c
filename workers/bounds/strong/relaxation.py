"""The strong relaxation of the node in hand, behind one object that counts its effort."""

import math
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Ints, Singles
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.strong import state
from airhaul_workers.bounds.strong.certificate import apply_bound
from airhaul_workers.bounds.strong.deadlines import Deadlines
from airhaul_workers.bounds.strong.model import Commodities, new_model
from airhaul_workers.bounds.strong.rounds import DIVERGED, DONE, PAUSED, Control, Iteration, iterate
from airhaul_workers.bounds.strong.tuning import ITERATION
from airhaul_workers.bounds.strong.witness import apply_logged_bound
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context


class Start(NamedTuple):
    cells: Singles
    places: Ints  # of its rows in the pool


class StrongRelaxation:
    def __init__(self, problem: Problem, cuts: Relaxation, commodities: Commodities) -> None:
        self.node, self._cuts = cuts.node, cuts
        self._problem, self._commodity = problem, commodities.commodity
        model = new_model(problem, commodities.commodity)
        rows = ITERATION.most_cuts + problem.flight_rows.limits
        self.control = Control.new(balance=ITERATION.first_balance, learning=0.5, damping=1.0)
        self.iteration = Iteration(
            model,
            state.new_rows(problem.routes, rows, len(cuts.pool.side)),
            state.new_iterate(model, rows),
            state.new_iterate(model, rows),
            state.new_work(model, rows),
            state.new_reduced_costs(model),
            self.control,
        )
        self._leave_cost, self._demand = model.rough.leave_cost.copy(), problem.amounts.nonzero()[1]
        self._deadlines = None
        if problem.timed and commodities.merged:
            self._deadlines = Deadlines(problem, model, commodities.commodity)

    def save(self) -> Start:
        rows = self.iteration.rows
        return Start(self.iteration.z.cells.copy(), rows.place[: rows.counts.rows].copy())

    def restore(self, start: Start) -> None:
        rows = self.iteration.rows
        self.iteration.z.cells[:] = start.cells
        rows.place[: len(start.places)], rows.counts.rows = start.places, len(start.places)

    def solve(self, context: Context, least_rounds: int, most_rounds: int) -> None:
        """Bound and narrow the node, and leave a point."""
        control, it, deadlines = self.control, self.iteration, self._deadlines
        if deadlines is not None:
            # Any duals will do, and those that ignore such demands serve the others better.
            late, rough = deadlines.too_late(self.node, context)[self._demand], it.model.rough
            refund = rough.transfer_cost[it.model.shape.origin]
            rough.leave_cost[:] = np.where(late, -refund, self._leave_cost)
        control.least_rounds, control.most_rounds = least_rounds, most_rounds
        control.rounds, control.best, control.before = 0, -math.inf, -math.inf
        log = self._cuts.log if self._cuts.log and self._cuts.log.is_listening else None
        self.node.costs.cutoff, control.narrows = context.cutoff, log is None
        while True:
            control.work = 0
            status = iterate(it, self._cuts.pool, self.node)
            context.effort += 1e-4 + 3e-9 * control.work
            if status != PAUSED or context.stopped():
                break
        if status == DIVERGED:
            self._recover()
        node, bound, timely = self.node, control.last, False
        if status == DONE and deadlines is not None and node.costs.bound < context.cutoff:
            bound, timely = deadlines.paid(it.z, it.worth, node, context) + control.by_routes, True
        if status == DONE and log:
            apply_logged_bound(self._problem, it, self._commodity, node, bound, timely, log)
        elif timely:
            apply_bound(it.worth, node, bound)
        np.fmin(np.fmax(node.point, node.lower), node.upper, out=node.point)

    def _recover(self) -> None:
        """Start cold, with shorter steps. The bounds found so far were certified, and stand."""
        self.iteration.z.cells[:] = self.iteration.work.imbalance[:] = 0.0
        self.control.balance = ITERATION.first_balance
        self.control.damping = max(0.5 * self.control.damping, ITERATION.least_damping)
