"""Twins: routes with the same legs, capacity and costs, such as one circuit from two starts.

Exchanging twins changes nothing in a plan. So where the search closes a route, it closes its free
twins too: a plan that flies one of them in its place has a mirror image in the sibling.
"""

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_workers.problem import Problem


def twin_classes(problem: Problem) -> Ints:
    """For each route, the first of its twins, which may be itself."""
    order = np.lexsort((problem.leg_cost, problem.leg_head, problem.leg_tail, problem.leg_route))
    legs = np.column_stack((problem.leg_tail, problem.leg_head, problem.leg_cost))[order]
    start = np.searchsorted(problem.leg_route, np.arange(problem.routes + 1)).tolist()
    first: dict[tuple[bytes, float, str], int] = {}
    # Twins add up the same distances in another order, so their charges may differ in the last bit.
    keys = (
        (legs[start[r] : start[r + 1]].tobytes(), capacity, f"{cost:.11e}")
        for r, (capacity, cost) in enumerate(
            zip(problem.capacity.tolist(), problem.fixed_cost.tolist(), strict=True)
        )
    )
    return np.array([first.setdefault(key, r) for r, key in enumerate(keys)], np.int64)


def has_twin(problem: Problem, route: int) -> bool:
    classes = twin_classes(problem)
    return int(np.count_nonzero(classes == classes[route])) > 1
