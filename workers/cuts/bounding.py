"""A candidate's bound: the route LP over all cuts of the pool, and fixing by reduced cost."""

from typing import NamedTuple

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.compiler import inner, kernel, small
from airhaul_lpcore.tolerances import POOL_VIOLATION, WHOLE
from airhaul_lpcore.vectors import add_multiple, copy, dot
from airhaul_workers.cuts.pool import FILLED, IN_LP, Pool, most_violated, note_use
from airhaul_workers.cuts.tableau import (
    AGE,
    COST,
    LOWER,
    OPTIMAL,
    REDUCED,
    ROWS,
    SCRATCH,
    UNFINISHED,
    UPPER,
    VALUE,
    WORK,
    Tableau,
    apply_bounds,
    certify,
    optimise,
    read_point,
)
from airhaul_workers.messages import CLOSED, FREE, OPEN, Fixings

# Places in `Node.figures`
BOUND, CUTOFF, LEAST_CLOSED, DOWN_BOUND, UP_BOUND = range(5)
# What `bound_candidate` found
IS_CLOSED, IS_WHOLE, IS_FRACTIONAL, IS_UNSOLVED = range(4)

_LONGEST_LIFE = 3000  # pivots, after which the tableau starts afresh to shed its drift
_IDLE_SLACK = 0.01  # a row with more leaves the LP, since each pivot pays for every row
_WORTH_A_ROW = 0.005  # a fractional solution may break a cut by this much and stand
_MOST_WORK = 1 << 30  # in one call: about a tenth of a second


class Node(NamedTuple):
    """The candidate in hand. Costs are in the route LP's unit."""

    fixings: Fixings
    box: Floats
    point: Floats
    figures: Floats
    found: Ints  # room for the cuts that enter the LP together


@small
def fix(node: Node, route: int, value: int) -> None:
    node.fixings[route] = value
    node.box[LOWER, route] = node.box[UPPER, route] = value


@small
def give_up(node: Node, bound: float) -> None:
    node.figures[LEAST_CLOSED] = min(node.figures[LEAST_CLOSED], bound)


@small
def _is_fractional(point: Floats) -> bool:
    count = 0
    for route in range(len(point) - 1):
        count += (point[route] > WHOLE) & (point[route] < 1.0 - WHOLE)
    return count > 0


@inner
def _start_afresh(lp: Tableau, pool: Pool, box: Floats) -> None:
    for place in range(pool.counts[FILLED]):
        pool.books[IN_LP, place] = 0
    for j in range(len(lp.nonbasic)):
        lp.nonbasic[j] = j
        lp.columns[REDUCED, j] = box[COST, j]
    lp.counts[ROWS] = lp.counts[AGE] = 0


@inner
def _drop_slack_rows(lp: Tableau, pool: Pool, box: Floats, slack: float) -> None:
    variables = len(lp.nonbasic)
    for i in range(lp.counts[ROWS] - 1, -1, -1):
        if lp.basic[i] >= variables and lp.basic_value[i] > box[LOWER, lp.basic[i]] + slack:
            pool.books[IN_LP, lp.basic[i] - variables] = 0
            last = lp.counts[ROWS] = lp.counts[ROWS] - 1
            copy(lp.entries[i], lp.entries[last], variables)
            lp.basic[i], lp.basic_value[i] = lp.basic[last], lp.basic_value[last]


@inner
def _add_row(lp: Tableau, pool: Pool, box: Floats, place: int) -> None:
    variables, rows = len(lp.nonbasic), lp.counts[ROWS]
    cut, row = pool.rows[place], lp.entries[rows]
    for j in range(variables):
        row[j] = cut[lp.nonbasic[j]] if lp.nonbasic[j] < variables else 0.0
    for i in range(rows):
        if lp.basic[i] < variables and cut[lp.basic[i]] != 0.0:
            add_multiple(row, cut[lp.basic[i]], lp.entries[i], variables)
    lp.basic[rows] = variables + place
    lp.basic_value[rows] = dot(row, lp.columns[VALUE], variables)
    box[LOWER, variables + place] = cut[variables]
    pool.books[IN_LP, place] = 1
    lp.counts[ROWS] = rows + 1
    lp.counts[WORK] += 20 * variables


@inner
def _solve_over_pool(lp: Tableau, pool: Pool, node: Node, first: int) -> int:
    """Solve, bringing in cuts that the solution breaks. Cut `first`, if not -1, enters anyway."""
    variables = len(lp.nonbasic)
    last_work = lp.counts[WORK] + _MOST_WORK
    if first >= 0 and not pool.books[IN_LP, first] and lp.counts[ROWS] < len(lp.basic):
        _add_row(lp, pool, node.box, first)
    apply_bounds(lp, node.box)
    for _ in range(100 + variables):
        status = optimise(lp, node.box, node.figures[CUTOFF], 200 + 4 * lp.counts[ROWS])
        if status != OPTIMAL:
            return status
        read_point(lp, node.box, node.point)
        least = _WORTH_A_ROW if _is_fractional(node.point) else POOL_VIOLATION
        count = most_violated(pool, node.point, least, node.found)
        lp.counts[WORK] += 20 * pool.counts[FILLED]
        if count == 0:
            break
        if lp.counts[WORK] > last_work:
            return UNFINISHED
        crowded = lp.counts[ROWS] + count >= len(lp.basic)
        _drop_slack_rows(lp, pool, node.box, 0.0 if crowded else _IDLE_SLACK)
        if lp.counts[ROWS] == len(lp.basic):
            break
        for i in range(min(count, len(lp.basic) - lp.counts[ROWS])):
            _add_row(lp, pool, node.box, node.found[i])
    return OPTIMAL


@inner
def _fix_by_reduced_cost(node: Node, reduced: Floats, bound: float) -> None:
    for route in range(len(node.fixings)):
        other_side = bound + abs(reduced[route]) * (1.0 - 1e-9)
        if node.box[LOWER, route] < node.box[UPPER, route] and other_side >= node.figures[CUTOFF]:
            fix(node, route, CLOSED if reduced[route] > 0.0 else OPEN)
            give_up(node, other_side)


@kernel
def bound_candidate(lp: Tableau, pool: Pool, node: Node, first: int) -> int:
    """Raise `figures[BOUND]` to the route LP's value, and leave its solution in `point`."""
    box, variables = node.box, len(node.point)
    for route in range(len(node.fixings)):
        # A route that costs nothing to fly may as well be flown.
        costless = node.fixings[route] == FREE and box[COST, route] == 0.0
        box[LOWER, route] = node.fixings[route] == OPEN or costless
        box[UPPER, route] = node.fixings[route] != CLOSED
    for _ in range(2):
        if lp.counts[AGE] > _LONGEST_LIFE + 20 * variables:
            _start_afresh(lp, pool, box)
        status = _solve_over_pool(lp, pool, node, first)
        bound = certify(lp, box, pool.rows, status)
        for j in range(variables):
            if lp.nonbasic[j] >= variables and lp.columns[REDUCED, j] > 1e-9:
                note_use(pool, lp.nonbasic[j] - variables)
        node.figures[BOUND] = max(node.figures[BOUND], bound)
        if node.figures[BOUND] >= node.figures[CUTOFF]:
            give_up(node, node.figures[BOUND])
            return IS_CLOSED
        value = read_point(lp, box, node.point)
        if status == UNFINISHED:
            break
        # A verdict that the duals do not bear out is drift, or a value within rounding of cutoff.
        if status == OPTIMAL and abs(value - bound) <= 1e-7 * (1.0 + value):
            _fix_by_reduced_cost(node, lp.columns[SCRATCH], bound)
            return IS_FRACTIONAL if _is_fractional(node.point) else IS_WHOLE
        lp.counts[AGE] = 1 << 60
    return IS_UNSOLVED
