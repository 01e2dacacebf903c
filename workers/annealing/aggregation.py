"""Fewer demands that load a network almost as the true ones do.

A trial's work grows with the number of demands. So the small ones between two groups of
neighbouring bases are merged, keeping what each base sends to the other group and receives from it.
Only a cut that splits both groups can tell the difference, and then by a part of a small total.
Demands with a deadline or an unserved cost stay as they are.
"""

from collections.abc import Iterator

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.clock import ANY_TIME
from airhaul_lpcore.tolerances import LIFT_NOISE
from airhaul_workers.annealing.tuning import MERGE
from airhaul_workers.model.problem import Problem, with_new


def merged_problem(
    problem: Problem, distance: Floats, capacity: float, attempt: int = 0
) -> Problem:
    """Return the problem with small demands merged; itself if that saves too few.

    `capacity` is that of the smallest aircraft. Each later attempt has other, smaller errors.
    """
    most = MERGE.between_groups * MERGE.finer**attempt * capacity
    small = (problem.amount < MERGE.small * most) & ~problem.optional & np.isinf(problem.max_time)
    if small.sum() <= MERGE.few_demands or not problem.allows("merged demands"):
        return problem
    table = np.zeros(distance.shape)
    np.add.at(table, (problem.origin[small], problem.destination[small]), problem.amount[small])
    far = np.minimum(distance, distance.T)
    far = np.minimum(far, 2.0 * far[np.isfinite(far)].max(initial=0.0))
    np.fill_diagonal(far, 0.0)
    random, bases = np.random.default_rng(attempt), _in_order(far, np.arange(problem.bases))
    merged = np.zeros(table.shape)
    for senders, receivers in _groups(table, bases, bases, most):
        block = np.ix_(random.permutation(senders), random.permutation(receivers))
        merged[block] = _fewest_cells(table[block])
    origin, destination = np.nonzero(merged)
    if small.sum() - len(origin) < MERGE.least_saving * len(small):
        return problem
    no_rule = np.full(len(origin), np.inf)
    return with_new(
        problem,
        {"demand"},
        origin=np.concatenate((problem.origin[~small], origin)),
        destination=np.concatenate((problem.destination[~small], destination)),
        amount=np.concatenate((problem.amount[~small], merged[origin, destination])),
        unserved_cost=np.concatenate((problem.unserved_cost[~small], no_rule)),
        max_time=np.concatenate((problem.max_time[~small], no_rule)),
        ready_time=np.concatenate((problem.ready_time[~small], np.full(len(origin), ANY_TIME))),
    )


def _in_order(far: Floats, bases: Ints) -> Ints:
    """Return `bases` ordered so that each half lies together, and each half of a half."""
    if len(bases) <= 2:
        return bases
    one = bases[far[bases[0], bases].argmax()]
    other = bases[far[one, bases].argmax()]
    bases = bases[np.argsort(far[one, bases] - far[other, bases], kind="stable")]
    return np.concatenate([_in_order(far, half) for half in np.array_split(bases, 2)])


def _groups(
    table: Floats, senders: Ints, receivers: Ints, most: float
) -> Iterator[tuple[Ints, Ints]]:
    """Yield pairs of groups with no base in common, which between them hold all of the table."""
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
    """Return a sparser block with the same row and column sums, by the north-west corner rule."""
    sent, received = block.sum(axis=1), block.sum(axis=0)
    row_end, column_end = np.cumsum(sent)[:, None], np.cumsum(received)
    start = np.maximum(row_end - sent[:, None], column_end - received)
    cells = np.minimum(row_end, column_end) - start
    cells[cells <= LIFT_NOISE * block.sum()] = 0.0
    return cells if np.count_nonzero(cells) < np.count_nonzero(block) else block
