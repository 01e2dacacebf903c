"""Fewer demands that load a network almost as the true ones do.

A trial's work grows with the number of demands. So the small ones between two groups of
neighbouring bases are merged, keeping what each base sends to the other group and receives from it.
Only a cut that splits both groups can tell the difference, and then by a part of a small total.
Demands with a deadline or an unserved cost stay as they are.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.designs.model.space import Space
from airhaul_workers.model.problem import Problem

FEW = 500  # demands, which are quick as they are
BETWEEN_GROUPS = 0.4  # of the smallest aircraft: the most cargo that is merged at once
SMALL = 0.1  # of that; a larger demand stays as it is
FINER = 0.85  # times both, for each later attempt


def merged_problem(space: Space, attempt: int = 0) -> Problem:
    """The space's own problem, unless merging saves a third of the demands.

    Each later attempt has other errors, and smaller ones.
    """
    problem = space.problem
    most = BETWEEN_GROUPS * FINER**attempt * min(space.carriers.values()).capacity
    small = (problem.amount < SMALL * most) & ~problem.optional & np.isinf(problem.max_time)
    if small.sum() <= FEW:
        return problem
    table = np.zeros(space.distance.shape)
    np.add.at(table, (problem.origin[small], problem.destination[small]), problem.amount[small])
    far = np.minimum(space.distance, space.distance.T)
    far = np.minimum(far, 2.0 * far[np.isfinite(far)].max(initial=0.0))
    np.fill_diagonal(far, 0.0)
    random, bases = np.random.default_rng(attempt), _in_order(far, np.arange(space.bases))
    merged = np.zeros(table.shape)
    for senders, receivers in _groups(table, bases, bases, most):
        block = np.ix_(random.permutation(senders), random.permutation(receivers))
        merged[block] = _fewest_cells(table[block])
    origin, destination = np.nonzero(merged)
    if small.sum() - len(origin) < len(small) / 3:
        return problem
    no_rule = np.full(len(origin), np.inf)
    return replace(
        problem,
        origin=np.concatenate((problem.origin[~small], origin)),
        destination=np.concatenate((problem.destination[~small], destination)),
        amount=np.concatenate((problem.amount[~small], merged[origin, destination])),
        unserved_cost=np.concatenate((problem.unserved_cost[~small], no_rule)),
        max_time=np.concatenate((problem.max_time[~small], no_rule)),
    )


def _in_order(far: Floats, bases: Ints) -> Ints:
    """So that each half lies together, and each half of a half."""
    if len(bases) <= 2:
        return bases
    one = bases[far[bases[0], bases].argmax()]
    other = bases[far[one, bases].argmax()]
    bases = bases[np.argsort(far[one, bases] - far[other, bases], kind="stable")]
    return np.concatenate([_in_order(far, half) for half in np.array_split(bases, 2)])


def _groups(
    table: Floats, senders: Ints, receivers: Ints, most: float
) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of groups with no base in common, which between them hold all of the table."""
    total = table[np.ix_(senders, receivers)].sum()
    is_same = senders[0] == receivers[0]
    if not is_same and (total <= most or min(len(senders), len(receivers)) == 1):
        yield senders, receivers
    elif total:
        halves = (
            np.array_split(senders, 1 + (is_same or len(senders) >= len(receivers))),
            np.array_split(receivers, 1 + (is_same or len(senders) < len(receivers))),
        )
        for some_senders in halves[0]:
            for some_receivers in halves[1]:
                yield from _groups(table, some_senders, some_receivers, most)


def _fewest_cells(block: Floats) -> Floats:
    """With the same sums of rows and of columns, by the north-west corner rule."""
    sent, received = block.sum(axis=1), block.sum(axis=0)
    row_end, column_end = np.cumsum(sent)[:, None], np.cumsum(received)
    start = np.maximum(row_end - sent[:, None], column_end - received)
    cells = np.minimum(row_end, column_end) - start
    cells[cells <= 1e-12 * block.sum()] = 0.0
    return cells if np.count_nonzero(cells) < np.count_nonzero(block) else block
