"""The cuts of the pool that stand as rows of the strong relaxation."""

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.vectors import copy, fill
from airhaul_lpcore.arrays import Singles
from airhaul_workers.bounds.cuts.pool import Pool, most_violated, note_use
from airhaul_workers.bounds.strong.state import Rows
from airhaul_workers.bounds.strong.tuning import ITERATION

_ANY_FLOW_COST = 1e30  # so that no cost cut is violated


@small
def _hold(rows: Rows, pool: Pool, row: int, place: int) -> None:
    rows.place[row], rows.side[row], rows.held[place] = place, pool.side[place], True
    copy(rows.entries[row], pool.rows[place], len(rows.point) - 1)


@inner
def renew_rows(rows: Rows, pool: Pool, weight: Singles, point: Singles) -> None:
    """Keep the rows that have a weight, and add those that `point` breaks most.

    A place may hold another cut by now. Any cut with any weight gives a true bound.
    """
    routes, count = len(point), 0
    fill(rows.held, False, len(rows.held))
    for row in range(rows.counts.rows):
        place = rows.place[row]
        in_use = weight[row] > 0.0 or place < pool.counts.lasting
        if in_use and place < pool.counts.filled and pool.rows[place, routes] == 0.0:
            _hold(rows, pool, count, place)
            note_use(pool, place)
            weight[count] = weight[row]
            count += 1
    copy(rows.point, point, routes)
    rows.point[routes] = _ANY_FLOW_COST
    found = most_violated(
        pool, rows.point, np.float64(ITERATION.worth_a_row), rows.held, rows.entering
    )
    for i in range(min(found, len(rows.place) - count)):
        if pool.rows[rows.entering[i], routes] == 0.0:
            _hold(rows, pool, count, rows.entering[i])
            weight[count] = 0.0
            count += 1
    rows.counts.rows = count
