"""A candidate's bound: the route LP over all cuts of the pool, and fixing by reduced cost."""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.vectors import copy, fill
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tables import add_to_row, copy_row, fill_row
from airhaul_lpcore.tolerances import BINDING, POOL_VIOLATION, ROUTE_DUALITY_GAP, WHOLE
from airhaul_workers.bounds.cuts.certificate import certify
from airhaul_workers.bounds.cuts.pool import Pool, most_violated, note_use
from airhaul_workers.bounds.cuts.tableau import (
    OPTIMAL,
    UNFINISHED,
    Box,
    Tableau,
    apply_bounds,
    optimise,
    read_point,
    value_of_row,
)
from airhaul_workers.bounds.cuts.tuning import ROUTE_LP
from airhaul_workers.tree.node import Node, fix_by_reduced_cost

# What `bound_candidate` found
IS_CLOSED, IS_WHOLE, IS_FRACTIONAL, IS_UNSOLVED = range(4)


class Model(NamedTuple):
    """The route LP apart from its tableau and its cuts."""

    unit: float  # of its costs
    costless: Flags  # routes that may as well be flown
    box: Box
    x: Floats  # the solution
    reduced: Floats  # its certified reduced costs
    entering: Ints  # room for the cuts that enter together


@small
def is_fractional(value: float) -> bool:
    return bool(abs(value - np.rint(value)) > WHOLE)


@small
def _any_fractional(x: Floats) -> bool:
    count = 0
    for route in range(len(x) - 1):
        count += is_fractional(x[route])
    return count > 0


@inner
def _set_box(model: Model, node: Node) -> None:
    for route in range(len(node.lower)):
        model.box.lower[route] = node.upper[route] if model.costless[route] else node.lower[route]
        model.box.upper[route] = node.upper[route]


@inner
def _start_afresh(lp: Tableau, pool: Pool, box: Box) -> None:
    fill(pool.in_lp, False, pool.counts.filled)
    fill_row(lp.entries, len(lp.basic), 0.0)
    for j in range(len(lp.nonbasic)):
        lp.nonbasic[j] = j
        lp.reduced[j] = box.cost[j]
    lp.counts.rows = lp.counts.age = 0
    lp.counts.trusted = True


@inner
def _drop_slack_rows(lp: Tableau, pool: Pool, box: Box, slack: float) -> None:
    variables = len(lp.nonbasic)
    for i in range(lp.counts.rows - 1, -1, -1):
        if lp.basic[i] >= variables and lp.basic_value[i] > box.lower[lp.basic[i]] + slack:
            pool.in_lp[lp.basic[i] - variables] = False
            last = lp.counts.rows = lp.counts.rows - 1
            copy_row(lp.entries, i, lp.entries, last)
            lp.basic[i], lp.basic_value[i] = lp.basic[last], lp.basic_value[last]


@inner
def _add_row(lp: Tableau, pool: Pool, box: Box, place: int) -> None:
    variables, rows = len(lp.nonbasic), lp.counts.rows
    cut, row = pool.rows[place], lp.entries[rows]
    fill_row(lp.entries, rows, 0.0)
    for j in range(variables):
        row[j] = cut[lp.nonbasic[j]] if lp.nonbasic[j] < variables else 0.0
    for i in range(rows):
        if lp.basic[i] < variables and cut[lp.basic[i]] != 0.0:
            add_to_row(lp.entries, rows, cut[lp.basic[i]], lp.entries, i)
    lp.basic[rows] = variables + place
    lp.basic_value[rows] = value_of_row(lp, rows)
    box.lower[variables + place] = pool.side[place]
    pool.in_lp[place] = True
    lp.counts.rows = rows + 1
    lp.counts.work += 20 * variables


@inner
def _solve_over_pool(lp: Tableau, pool: Pool, model: Model, cutoff: float, first: int) -> int:
    """Solve, bringing in cuts that the solution breaks. Cut `first`, if not -1, enters anyway."""
    variables = len(lp.nonbasic)
    last_work = lp.counts.work + ROUTE_LP.most_work
    if first >= 0 and not pool.in_lp[first] and lp.counts.rows < len(lp.basic):
        _add_row(lp, pool, model.box, first)
    apply_bounds(lp, model.box)
    for _ in range(100 + variables):
        status = optimise(lp, model.box, cutoff, 200 + 4 * lp.counts.rows)
        if status != OPTIMAL:
            return status
        read_point(lp, model.box, model.x)
        least = ROUTE_LP.worth_a_row if _any_fractional(model.x) else POOL_VIOLATION
        count = most_violated(pool, model.x, least, pool.in_lp, model.entering)
        lp.counts.work += 20 * pool.counts.filled
        if count == 0:
            break
        if lp.counts.work > last_work:
            return UNFINISHED
        crowded = lp.counts.rows + count >= len(lp.basic)
        _drop_slack_rows(lp, pool, model.box, 0.0 if crowded else ROUTE_LP.idle_slack)
        if lp.counts.rows == len(lp.basic):
            break
        for i in range(min(count, len(lp.basic) - lp.counts.rows)):
            _add_row(lp, pool, model.box, model.entering[i])
    return OPTIMAL


@kernel
def bound_candidate(lp: Tableau, pool: Pool, model: Model, node: Node, first: int) -> int:
    """Raise the node's bound to the route LP's value, and leave its solution as the point."""
    box, variables, costs = model.box, len(model.x), node.costs
    _set_box(model, node)
    for _ in range(2):
        if not lp.counts.trusted or lp.counts.age > ROUTE_LP.longest_life + 20 * variables:
            _start_afresh(lp, pool, box)
        status = _solve_over_pool(lp, pool, model, costs.cutoff / model.unit, first)
        bound = certify(lp, box, pool, status, model.reduced)
        for j in range(variables):
            if lp.nonbasic[j] >= variables and lp.reduced[j] > BINDING:
                note_use(pool, lp.nonbasic[j] - variables)
        costs.bound = max(costs.bound, bound * model.unit)
        if costs.bound >= costs.cutoff:
            return IS_CLOSED
        value = read_point(lp, box, model.x)
        copy(node.point, model.x, len(node.point))
        if status == UNFINISHED:
            break
        # A status that the duals do not bear out is drift, or a value within rounding of cutoff.
        if status == OPTIMAL and abs(value - bound) <= ROUTE_DUALITY_GAP * (1.0 + value):
            for route in range(len(node.point)):
                if not model.costless[route]:
                    reduced = model.reduced[route] * model.unit
                    fix_by_reduced_cost(node, route, reduced, bound * model.unit)
            _set_box(model, node)
            return IS_FRACTIONAL if _any_fractional(model.x) else IS_WHOLE
        lp.counts.trusted = False
    return IS_UNSOLVED
