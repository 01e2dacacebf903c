"""Choosing the separating route, by reliability branching.

A route is scored by how much each of its two siblings raises the bound. That is estimated from
what the route did before (its pseudo-costs) once it has done it often enough, and otherwise tried
on a copy of the tableau. A trial that closes one sibling fixes the route instead.

Reference: Achterberg, Koch and Martin, Branching rules revisited (2005).
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small, variable
from airhaul_lpcore.arrays import Floats
from airhaul_workers.bounds.cuts.certificate import certify
from airhaul_workers.bounds.cuts.pool import Pool
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.cuts.row_generation import Model, is_fractional
from airhaul_workers.bounds.cuts.tableau import (
    Tableau,
    apply_bounds,
    copy_tableau,
    new_tableau,
    optimise,
)
from airhaul_workers.bounds.cuts.tuning import ROUTE_LP
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, Sibling, Split, give_up, split_blindly
from airhaul_workers.tree.pseudocosts import Gains, PseudoCosts


class History(NamedTuple):
    down: Gains
    up: Gains
    score: Floats


@small
def _merit(model: Model, route: int, down_gain: float, up_gain: float, least: float) -> float:
    """Return the product of the gains and the charge: dear routes shape the rest of a plan."""
    return float((down_gain + least) * (up_gain + least) * (model.box.cost[route] + 1e-3))


@small
def _mean(gains: Gains, route: int) -> float:
    return float((gains.total[route] + 1e-3) / (gains.seen[route] + 1e-3))


@inner
def _estimate_scores(model: Model, node: Node, history: History, least: float) -> None:
    for route in range(len(node.point)):
        history.score[route] = -1.0
        if node.lower[route] < node.upper[route] and is_fractional(node.point[route]):
            part = node.point[route] % 1.0
            down, up = _mean(history.down, route) * part, _mean(history.up, route) * (1.0 - part)
            history.score[route] = _merit(model, route, down, up, least)


@inner
def _try_side(
    lp: Tableau, trial: Tableau, pool: Pool, model: Model, node: Node, route: int, up: int
) -> float:
    """Return a true bound for one sibling, after a few pivots on a copy of the tableau."""
    box, limit = model.box, model.box.lower if up else model.box.upper
    before, limit[route] = limit[route], np.floor(node.point[route]) + up
    copy_tableau(trial, lp)
    apply_bounds(trial, box)
    status = optimise(trial, box, node.costs.cutoff / model.unit, ROUTE_LP.trial_pivots)
    bound = certify(trial, box, pool, status, model.reduced)
    limit[route] = before
    return max(bound * model.unit, node.costs.bound)


@small
def _note(gains: Gains, route: int, gain: float, step: float) -> None:
    if gain < np.inf:
        gains.total[route] += gain / max(step, 0.01)
        gains.seen[route] += 1.0


@kernel
def choose_route(
    lp: Tableau, trial: Tableau, pool: Pool, model: Model, node: Node, history: History, trust: int
) -> tuple[bool, int, float, float]:
    """Return whether a trial narrowed the node; else a route or -1, and its siblings' bounds."""
    bound, cutoff, unit = node.costs.bound, node.costs.cutoff, model.unit
    least = 1e-4 * bound / unit + 1e-12
    _estimate_scores(model, node, history, least)
    best, best_route, best_down, best_up, misses = -1.0, -1, bound, bound, 0
    while misses <= ROUTE_LP.patience:
        route = 0
        for other in range(len(node.point)):
            if history.score[other] > history.score[route]:
                route = other
        merit, down, up = history.score[route], bound, bound
        if merit < 0.0:
            break
        history.score[route] = -1.0
        if min(history.down.seen[route], history.up.seen[route]) < trust:
            flights, part = int(node.point[route]), node.point[route] % 1.0
            up = _try_side(lp, trial, pool, model, node, route, variable(1))
            _note(history.up, route, (up - bound) / unit, 1.0 - part)
            if up >= cutoff:
                give_up(node, up)
                node.upper[route] = flights
                return True, route, down, up
            down = _try_side(lp, trial, pool, model, node, route, variable(0))
            _note(history.down, route, (down - bound) / unit, part)
            if down >= cutoff:
                give_up(node, down)
                node.lower[route] = flights + 1
                return True, route, down, up
            merit = _merit(model, route, (down - bound) / unit, (up - bound) / unit, least)
        misses += 1
        if merit > best:
            best, best_route, best_down, best_up, misses = merit, route, down, up, 0
    return False, best_route, best_down, best_up


class Brancher:
    """Chooses separating routes for the relaxation's node."""

    def __init__(self, relaxation: Relaxation, costs: PseudoCosts) -> None:
        self._relaxation = relaxation
        routes = relaxation.problem.routes
        self._trial = new_tableau(routes + 1, len(relaxation.lp.basic))
        self._history = History(costs.down, costs.up, np.zeros(routes))

    def choose(self, context: Context, thorough: bool) -> Split | None:
        """Return the split to make, or None if a trial has narrowed the node instead."""
        relaxation, node, trial = self._relaxation, self._relaxation.node, self._trial
        trial.counts.work = 0
        narrowed, route, down, up = choose_route(
            relaxation.lp,
            trial,
            relaxation.pool,
            relaxation.model,
            node,
            self._history,
            ROUTE_LP.reliable if thorough else ROUTE_LP.soon_reliable,
        )
        context.effort += 2e-5 + 2.5e-10 * trial.counts.work
        if narrowed:
            relaxation.log_duals(trial, closes=False)
            return None
        if route < 0:
            return split_blindly(node, node.lower < node.upper)
        (flights, part), bound = divmod(node.point.item(route), 1.0), float(node.costs.bound)
        # A sibling whose bound was tried has already been counted in the statistics.
        lower, upper = (
            Sibling(down, -part * (down == bound)),
            Sibling(up, (1 - part) * (up == bound)),
        )
        return Split(route, int(flights), lower, upper)
