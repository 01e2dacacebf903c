"""The route LP, by the dual simplex method on a dense tableau.

    minimise   cost . x,   lower <= x <= upper,   cuts from the pool

x holds the routes and, last, the flow cost. Variable `len(x) + c` is the left side of cut c. Each
row of the tableau gives one basic variable in terms of the nonbasic ones. It has some tens of rows,
since cuts that are not binding go back to the pool, and a pivot costs rows x routes.

Every x has two bounds, so any basis is dual feasible once each x sits at the right one: the LP goes
from candidate to candidate without storing bases.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.records import Record
from airhaul_jit.vectors import dot
from airhaul_lpcore.arrays import Floats, Indices, Ints
from airhaul_lpcore.tables import add_to_row, copy_row, padded, row_product, table
from airhaul_lpcore.tolerances import GHOST, ROUTE_FEASIBILITY, ROUTE_OPTIMALITY, ROUTE_PIVOT

# How `optimise` ended
OPTIMAL, INFEASIBLE, ABOVE_CUTOFF, UNFINISHED = range(4)


class Box(NamedTuple):
    """The limits of x and of the cuts' left sides, and the costs of x."""

    lower: Floats
    upper: Floats
    cost: Floats


class TableauCounts(Record):
    rows: int
    age: int  # pivots since it started afresh
    work: int  # entries touched
    blocked: int  # the row that showed the LP to be infeasible
    ray: int  # the sign of that row, if it gave the last certificate; else 0
    trusted: bool  # else it must start afresh


class Tableau(NamedTuple):
    entries: Floats  # its rows; and last `reduced` and `value`, which are views of it
    basic: Ints
    basic_value: Floats
    nonbasic: Ints
    reduced: Floats  # cost of each nonbasic variable
    value: Floats  # of each nonbasic variable
    freedom: Floats  # 1 at a lower bound, -1 at an upper one, and 0 if fixed
    eligible: Indices  # the columns in the ratio test
    ratio: Floats  # of each of those
    counts: TableauCounts


def new_tableau(variables: int, rows: int) -> Tableau:
    entries = table(rows + 2, padded(variables), np.float64)
    return Tableau(
        entries=entries,
        basic=np.zeros(rows, np.int64),
        basic_value=np.zeros(rows),
        nonbasic=np.arange(variables),
        reduced=entries[rows, :variables],
        value=entries[rows + 1, :variables],
        freedom=np.zeros(variables),
        eligible=np.zeros(variables + 1, np.uint32),
        ratio=np.zeros(variables),
        counts=TableauCounts.new(),
    )


@small
def value_of_row(lp: Tableau, row: int) -> float:
    """Return a row times the values of the nonbasic variables."""
    return row_product(lp.entries, row, len(lp.basic) + 1)


@inner
def copy_tableau(target: Tableau, source: Tableau) -> None:
    rows, variables = source.counts.rows, len(source.nonbasic)
    target.counts.rows = rows
    for i in range(rows):
        copy_row(target.entries, i, source.entries, i)
        target.basic[i] = source.basic[i]
        target.basic_value[i] = source.basic_value[i]
    for j in range(variables):
        target.nonbasic[j] = source.nonbasic[j]
        target.reduced[j] = source.reduced[j]


@inner
def apply_bounds(lp: Tableau, box: Box) -> None:
    """Put each nonbasic variable at the bound that its reduced cost asks for."""
    variables = len(lp.nonbasic)
    for j in range(variables):
        lower, upper = box.lower[lp.nonbasic[j]], box.upper[lp.nonbasic[j]]
        high = lp.reduced[j] < -ROUTE_OPTIMALITY and upper < np.inf
        lp.value[j] = upper if high else lower
        lp.freedom[j] = (lower < upper) * (-1.0 if high else 1.0)
    for i in range(lp.counts.rows):
        lp.basic_value[i] = value_of_row(lp, i)


@inner
def read_point(lp: Tableau, box: Box, point: Floats) -> float:
    """Write x to `point`, and return its cost."""
    variables = len(point)
    for j in range(variables):
        if lp.nonbasic[j] < variables:
            point[lp.nonbasic[j]] = lp.value[j]
    for i in range(lp.counts.rows):
        if lp.basic[i] < variables:
            point[lp.basic[i]] = lp.basic_value[i]
    return dot(point, box.cost, variables)


@small
def _leaving_row(lp: Tableau, box: Box) -> int:
    """The row that is furthest outside its bounds for its length, or -1."""
    best, best_row = 0.0, -1
    for i in range(lp.counts.rows):
        value, basic = lp.basic_value[i], np.uint32(lp.basic[i])
        excess = max(box.lower[basic] - value, value - box.upper[basic])
        if excess > ROUTE_FEASIBILITY:
            merit = excess * excess / (1e-9 + row_product(lp.entries, i, i))
            if merit > best:
                best, best_row = merit, i
    return best_row


@small
def _entering_column(lp: Tableau, row: int, sign: float) -> int:
    """Harris's ratio test, for a row whose variable has to move in the direction `sign`."""
    entries, freedom, reduced = lp.entries[row], lp.freedom, lp.reduced
    ratio, columns = lp.ratio, lp.eligible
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
def _exchange(lp: Tableau, row: int, column: np.uint32, step: float) -> None:
    """Move the nonbasic variable of `column` by `step`, and swap it with the basic one of `row`."""
    variables = len(lp.nonbasic)
    pivot_row = lp.entries[row]
    inverse = 1.0 / pivot_row[column]
    for j in range(variables):
        pivot_row[j] *= -inverse
    pivot_row[column] = inverse
    for i in range(lp.counts.rows):
        factor = lp.entries[i, column]
        if i != row and abs(factor) > GHOST:
            lp.basic_value[i] += factor * step
            add_to_row(lp.entries, i, factor, lp.entries, row)
            lp.entries[i, column] = factor * inverse
    factor = lp.reduced[column]
    add_to_row(lp.entries, len(lp.basic), factor, lp.entries, row)
    lp.reduced[column] = factor * inverse
    lp.basic_value[row] = lp.value[column] + step
    lp.basic[row], lp.nonbasic[column] = lp.nonbasic[column], lp.basic[row]


@inner
def optimise(lp: Tableau, box: Box, cutoff: float, pivots: int) -> int:
    """Pivot until the LP is solved or its value passes `cutoff`, at most `pivots` times."""
    variables = len(lp.nonbasic)
    for _ in range(pivots):
        if value_of_row(lp, len(lp.basic)) > cutoff:
            return ABOVE_CUTOFF
        row = _leaving_row(lp, box)
        if row < 0:
            return OPTIMAL
        lower, upper = box.lower[lp.basic[row]], box.upper[lp.basic[row]]
        sign, target = (1.0, lower) if lp.basic_value[row] < lower else (-1.0, upper)
        column = _entering_column(lp, row, sign)
        if column < 0:
            lp.counts.blocked = row
            return INFEASIBLE
        step = (target - lp.basic_value[row]) / lp.entries[row, column]
        _exchange(lp, row, np.uint32(column), step)
        lp.value[column] = target
        lp.freedom[column] = sign * (lower < upper)
        lp.counts.age += 1
        lp.counts.work += (lp.counts.rows + 30) * variables
    return UNFINISHED
