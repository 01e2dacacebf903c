"""Choosing the separating route, by reliability branching.

A route is scored by how much each of its two siblings raises the bound. That is estimated from
what the route did before (its pseudo-costs) once it has done it often enough, and otherwise tried
on a copy of the tableau. A trial that closes one sibling fixes the route instead.

Reference: Achterberg, Koch and Martin, Branching rules revisited (2005).
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.compiler import inner, kernel, small, variable
from airhaul_lpcore.tolerances import WHOLE
from airhaul_workers.context import Context
from airhaul_workers.cuts.bounding import BOUND, CUTOFF, DOWN_BOUND, UP_BOUND, Node, fix, give_up
from airhaul_workers.cuts.relaxation import Relaxation
from airhaul_workers.cuts.tableau import (
    LOWER,
    UPPER,
    WORK,
    Tableau,
    apply_bounds,
    certify,
    copy_tableau,
    new_tableau,
    optimise,
)
from airhaul_workers.messages import CLOSED, FREE, OPEN, Candidate, pack_fixings
from airhaul_workers.twins import twin_classes

# A trial costs little beside a node, so pseudo-costs are long used only to order the trials.
# The local search proves nothing, and so trusts them early.
RELIABLE, SOON_RELIABLE = 1000, 4
_PATIENCE = 3  # trials in a row that do not beat the best

FIXED_ONE = -2  # what `choose_route` returns if it has changed the candidate


class History(NamedTuple):
    statistics: Floats  # for each route: gain a unit downwards, its count, and the same upwards
    next_twin: Ints  # twins form a ring
    score: Floats


@small
def _set_twins_upper(node: Node, history: History, route: int, upper: float) -> None:
    """Set the upper bound of a route and of its free twins."""
    twin = route
    while True:
        if node.fixings[twin] < 0:
            node.box[UPPER, twin] = upper
        twin = history.next_twin[twin]
        if twin == route:
            break


@inner
def _try_side(
    lp: Tableau, trial: Tableau, cuts: Floats, node: Node, history: History, route: int, up: int
) -> float:
    """A true bound for one sibling, after a few pivots."""
    if up:
        node.box[LOWER, route] = 1.0
    else:
        _set_twins_upper(node, history, route, 0.0)
    copy_tableau(trial, lp)
    apply_bounds(trial, node.box)
    status = optimise(trial, node.box, node.figures[CUTOFF], variable(25))
    bound = max(certify(trial, node.box, cuts, status), node.figures[BOUND])
    node.box[LOWER, route] = 0.0
    _set_twins_upper(node, history, route, 1.0)
    if bound < np.inf:
        step = 1.0 - node.point[route] if up else node.point[route]
        history.statistics[route, 2 * up] += (bound - node.figures[BOUND]) / max(step, 0.01)
        history.statistics[route, 2 * up + 1] += 1.0
    return bound


@small
def _merit(down_gain: float, up_gain: float, least: float) -> float:
    return (down_gain + least) * (up_gain + least)


@inner
def _estimate_scores(node: Node, history: History, least: float) -> None:
    for route in range(len(node.fixings)):
        value = node.point[route]
        history.score[route] = -1.0
        if node.box[LOWER, route] < node.box[UPPER, route] and WHOLE < value < 1.0 - WHOLE:
            seen = history.statistics[route]
            down = (seen[0] + 1e-3) / (seen[1] + 1e-3) * value
            up = (seen[2] + 1e-3) / (seen[3] + 1e-3) * (1.0 - value)
            history.score[route] = _merit(down, up, least)


@kernel
def choose_route(
    lp: Tableau, trial: Tableau, cuts: Floats, node: Node, history: History, reliable: int
) -> int:
    """The separating route, with its siblings' bounds in `figures`; FIXED_ONE; or -1."""
    bound, cutoff = node.figures[BOUND], node.figures[CUTOFF]
    least = 1e-4 * bound + 1e-12
    _estimate_scores(node, history, least)
    best, best_route, misses = -1.0, -1, 0
    while misses <= _PATIENCE:
        route = 0
        for other in range(len(node.fixings)):
            if history.score[other] > history.score[route]:
                route = other
        merit, down, up = history.score[route], bound, bound
        if merit < 0.0:
            break
        history.score[route] = -1.0
        if min(history.statistics[route, 1], history.statistics[route, 3]) < reliable:
            up = _try_side(lp, trial, cuts, node, history, route, variable(1))
            if up >= cutoff:
                give_up(node, up)
                fix(node, route, CLOSED)
                return FIXED_ONE
            down = _try_side(lp, trial, cuts, node, history, route, variable(0))
            if down >= cutoff:
                give_up(node, down)
                fix(node, route, OPEN)
                return FIXED_ONE
            merit = _merit(down - bound, up - bound, least)
        misses += 1
        if merit > best:
            best, best_route, misses = merit, route, 0
            node.figures[DOWN_BOUND], node.figures[UP_BOUND] = down, up
    return best_route


class Brancher:
    """Chooses separating routes for the relaxation's candidate, and learns from what they do."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        rows, variables = len(relaxation.lp.basic), len(relaxation.lp.nonbasic)
        self._trial = new_tableau(variables, rows)
        self._twins = twin_classes(relaxation.problem)
        ring = np.arange(variables - 1)
        for route, first in enumerate(self._twins.tolist()):
            ring[route], ring[first] = ring[first], route
        self.statistics = np.zeros((variables - 1, 4))
        self._history = History(self.statistics, ring, np.zeros(variables - 1))

    def choose(self, context: Context, reliable: int = RELIABLE) -> int:
        """See `choose_route`."""
        relaxation, trial = self._relaxation, self._trial
        trial.counts[WORK] = 0
        route = choose_route(
            relaxation.lp,
            trial,
            relaxation.pool.rows,
            relaxation.node,
            self._history,
            reliable,
        )
        context.effort += 1e-5 + 2e-10 * trial.counts.item(WORK)
        return route

    def note_gain(self, candidate: Candidate) -> None:
        """Learn from the bound that a candidate has just been given."""
        relaxation = self._relaxation
        gain = relaxation.node.figures.item(BOUND) - candidate.bound / relaxation.unit
        if gain < np.inf:
            side = 2 * (candidate.step > 0.0)
            self.statistics[candidate.route, side] += gain / max(abs(candidate.step), 0.01)
            self.statistics[candidate.route, side + 1] += 1.0

    def split(self, parent: Candidate, route: int, chosen: bool) -> list[Candidate]:
        """The two siblings. The one fixed at 1 comes last, so that it is the newest.

        `chosen` says that the route comes from `choose`, which may have bounded the siblings.
        """
        node, unit = self._relaxation.node, self._relaxation.unit
        bound, _, _, down, up = node.figures.tolist()
        value = node.point.item(route)
        # A sibling whose bound was tried has already been counted in the statistics.
        down_step, up_step = -value * (down == bound), (1.0 - value) * (up == bound)
        if not chosen:
            down, up, down_step, up_step = bound, bound, 0.0, 0.0
        fixings = node.fixings
        fixings[route] = OPEN
        opened = pack_fixings(fixings)
        fixings[route] = CLOSED
        if self._history.next_twin[route] != route:
            fixings[(self._twins == self._twins[route]) & (fixings == FREE)] = CLOSED
        return [
            Candidate(down * unit, pack_fixings(fixings), parent.depth + 1, route, down_step),
            Candidate(up * unit, opened, parent.depth + 1, route, up_step),
        ]
