"""The route LP, by the dual simplex method on a dense tableau.

    minimise   cost . x,   lower <= x <= upper,   cuts from the pool

x holds the routes and, last, the flow cost. Variable `len(x) + c` is the left side of cut c. Each
row of the tableau gives one basic variable in terms of the nonbasic ones. It has some tens of rows,
since cuts that are not binding go back to the pool, and a pivot costs rows x routes.

Every x has two bounds, so any basis is dual feasible once each x sits at the right one: the LP goes
from candidate to candidate without storing bases. And any duals give a true bound, which
`certify` works out from the cuts themselves, so that drift in the tableau cannot close a candidate.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Indices, Ints, aligned_rows
from airhaul_lpcore.compiler import inner, small
from airhaul_lpcore.tolerances import ROUTE_FEASIBILITY, ROUTE_OPTIMALITY, ROUTE_PIVOT, SAFETY
from airhaul_lpcore.vectors import add_multiple, copy, dot, fill

# Places in `Tableau.counts`
ROWS, AGE, WORK, BLOCKED = range(4)
# Rows of `Tableau.columns`
REDUCED, VALUE, FREEDOM, SCRATCH = range(4)
# Rows of `box`
LOWER, UPPER, COST = range(3)
# How `optimise` ended
OPTIMAL, INFEASIBLE, ABOVE_CUTOFF, UNFINISHED = range(4)


class Tableau(NamedTuple):
    entries: Floats
    basic: Ints
    basic_value: Floats
    nonbasic: Ints
    columns: Floats  # FREEDOM is 1 at a lower bound, -1 at an upper one, and 0 if fixed
    listed: Indices
    counts: Ints


def new_tableau(variables: int, rows: int) -> Tableau:
    columns = np.zeros((4, variables))
    counts = np.zeros(4, np.int64)
    counts[AGE] = 1 << 60  # so that its first use starts it afresh
    return Tableau(
        aligned_rows(rows, variables, np.float64),
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.arange(variables),
        columns,
        np.zeros(variables + 1, np.uint32),
        counts,
    )


@inner
def copy_tableau(target: Tableau, source: Tableau) -> None:
    rows, variables = source.counts[ROWS], len(source.nonbasic)
    target.counts[ROWS] = rows
    for i in range(rows):
        copy(target.entries[i], source.entries[i], variables)
        target.basic[i] = source.basic[i]
        target.basic_value[i] = source.basic_value[i]
    for j in range(variables):
        target.nonbasic[j] = source.nonbasic[j]
        target.columns[REDUCED, j] = source.columns[REDUCED, j]


@inner
def apply_bounds(lp: Tableau, box: Floats) -> None:
    """Put each nonbasic variable at the bound that its reduced cost asks for."""
    variables = len(lp.nonbasic)
    for j in range(variables):
        lower, upper = box[LOWER, lp.nonbasic[j]], box[UPPER, lp.nonbasic[j]]
        high = lp.columns[REDUCED, j] < -ROUTE_OPTIMALITY and upper < np.inf
        lp.columns[VALUE, j] = upper if high else lower
        lp.columns[FREEDOM, j] = (lower < upper) * (-1.0 if high else 1.0)
    for i in range(lp.counts[ROWS]):
        lp.basic_value[i] = dot(lp.entries[i], lp.columns[VALUE], variables)


@inner
def read_point(lp: Tableau, box: Floats, point: Floats) -> float:
    """Write x to `point`, and return its cost."""
    variables = len(point)
    for j in range(variables):
        if lp.nonbasic[j] < variables:
            point[lp.nonbasic[j]] = lp.columns[VALUE, j]
    for i in range(lp.counts[ROWS]):
        if lp.basic[i] < variables:
            point[lp.basic[i]] = lp.basic_value[i]
    return dot(point, box[COST], variables)


@small
def _leaving_row(lp: Tableau, box: Floats) -> int:
    """The row that is furthest outside its bounds for its length, or -1."""
    best, best_row = 0.0, -1
    for i in range(lp.counts[ROWS]):
        value = lp.basic_value[i]
        excess = max(box[LOWER, lp.basic[i]] - value, value - box[UPPER, lp.basic[i]])
        if excess > ROUTE_FEASIBILITY:
            row = lp.entries[i]
            merit = excess * excess / (1e-9 + dot(row, row, len(lp.nonbasic)))
            if merit > best:
                best, best_row = merit, i
    return best_row


@small
def _entering_column(lp: Tableau, row: int, sign: float) -> int:
    """Harris's ratio test, for a row whose variable has to move in the direction `sign`."""
    entries, freedom, reduced = lp.entries[row], lp.columns[FREEDOM], lp.columns[REDUCED]
    ratio, columns = lp.columns[SCRATCH], lp.listed
    count = 0
    for j in range(len(freedom)):
        columns[count] = j
        count += sign * freedom[j] * entries[j] > ROUTE_PIVOT
    longest = np.inf
    for i in range(count):
        j = columns[i]
        ratio[i] = (max(freedom[j] * reduced[j], 0.0) + ROUTE_OPTIMALITY) / abs(entries[j])
        longest = ratio[i] if ratio[i] < longest else longest
    largest, best = 0.0, -1
    for i in range(count):
        rate = abs(entries[columns[i]])
        if (ratio[i] - longest) * rate <= 1.001 * ROUTE_OPTIMALITY and rate > largest:
            largest, best = rate, columns[i]
    return best


@small
def _exchange(lp: Tableau, row: int, column: int, step: float) -> None:
    """Move the nonbasic variable of `column` by `step`, and swap it with the basic one of `row`."""
    variables = len(lp.nonbasic)
    pivot_row = lp.entries[row]
    inverse = 1.0 / pivot_row[column]
    for j in range(variables):
        pivot_row[j] *= -inverse
    pivot_row[column] = inverse
    for i in range(lp.counts[ROWS]):
        factor = lp.entries[i, column]
        if i != row and abs(factor) > 1e-14:
            lp.basic_value[i] += factor * step
            add_multiple(lp.entries[i], factor, pivot_row, variables)
            lp.entries[i, column] = factor * inverse
    factor = lp.columns[REDUCED, column]
    add_multiple(lp.columns[REDUCED], factor, pivot_row, variables)
    lp.columns[REDUCED, column] = factor * inverse
    lp.basic_value[row] = lp.columns[VALUE, column] + step
    lp.basic[row], lp.nonbasic[column] = lp.nonbasic[column], lp.basic[row]


@inner
def optimise(lp: Tableau, box: Floats, cutoff: float, pivots: int) -> int:
    """Pivot until the LP is solved or its value passes `cutoff`, at most `pivots` times."""
    variables = len(lp.nonbasic)
    for _ in range(pivots):
        if dot(lp.columns[REDUCED], lp.columns[VALUE], variables) > cutoff:
            return ABOVE_CUTOFF
        row = _leaving_row(lp, box)
        if row < 0:
            return OPTIMAL
        lower, upper = box[LOWER, lp.basic[row]], box[UPPER, lp.basic[row]]
        sign, target = (1.0, lower) if lp.basic_value[row] < lower else (-1.0, upper)
        column = _entering_column(lp, row, sign)
        if column < 0:
            lp.counts[BLOCKED] = row
            return INFEASIBLE
        _exchange(lp, row, column, (target - lp.basic_value[row]) / lp.entries[row, column])
        lp.columns[VALUE, column] = target
        lp.columns[FREEDOM, column] = sign * (lower < upper)
        lp.counts[AGE] += 1
        lp.counts[WORK] += (lp.counts[ROWS] + 30) * variables
    return UNFINISHED


@inner
def certify(lp: Tableau, box: Floats, cuts: Floats, status: int) -> float:
    """A true lower bound from the duals; infinite if they prove that there is no solution.

    If it is finite, the reduced costs of x that go with it are left in the SCRATCH row.
    """
    variables = len(lp.nonbasic)
    reduced = lp.columns[SCRATCH]
    bound = 0.0
    for attempt in range(0 if status == INFEASIBLE else 1, 2):
        weights, sign, bound = lp.columns[REDUCED], 1.0, 0.0
        if attempt == 0:
            row = lp.counts[BLOCKED]
            weights = lp.entries[row]
            sign = -1.0 if lp.basic_value[row] < box[LOWER, lp.basic[row]] else 1.0
            fill(reduced, 0.0, variables)
        else:
            copy(reduced, box[COST], variables)
        for j in range(variables + 1 - attempt):
            # The blocked row's own cut, if it is one, takes part in the proof with weight 1.
            variable = lp.nonbasic[j] if j < variables else lp.basic[lp.counts[BLOCKED]]
            weight = sign * weights[j] if j < variables else 1.0
            if variable >= variables and weight > 0.0:
                add_multiple(reduced, -weight, cuts[variable - variables], variables)
                bound += weight * cuts[variable - variables, variables]
        flow = variables - 1
        if attempt == 1 and -1e-6 < reduced[flow] < -1e-10 * bound / box[UPPER, flow]:
            # A prohibitive leg makes the flow cost's upper bound so large that a reduced cost
            # below zero by rounding would ruin the bound. Slightly smaller duals leave none.
            share = 1.0 / (1.0 - reduced[flow])
            for j in range(variables):
                reduced[j] = share * reduced[j] + (1.0 - share) * box[COST, j]
            bound, reduced[flow] = share * bound, 0.0
        size = bound
        for j in range(variables):
            term = reduced[j] * (box[LOWER, j] if reduced[j] > 0.0 else box[UPPER, j])
            bound += term
            size += abs(term)
        bound -= SAFETY * size
        if attempt == 0 and bound > 0.0:
            return np.inf
    return bound if bound < np.inf else 0.0
