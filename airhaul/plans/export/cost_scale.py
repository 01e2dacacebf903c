"""The unit of money in an exported model.

Other solvers' tolerances are absolute: they stop within 1e-6 of the optimum, and take a cost of
1e20 for infinite. The unit goes by a lower bound on the optimum. The costs' mean or largest would
not do, since one huge cost that stands for "no way" would then shrink those that matter.
"""

import math

import numpy as np
from numpy.typing import NDArray

from airhaul.cases.records import RouteStatus
from airhaul_workers.model.problem import Problem

_LEAST, _MOST = 0.1, 1e15  # between these, the case's own unit will do
_AIM = 3  # else the bound is brought to this power of ten
_LARGEST_EXPONENT = 250  # so that no cost overflows


def cost_exponent(problem: Problem, statuses: list[RouteStatus]) -> int:
    """Return the power of ten by which to multiply every cost."""
    size = _lower_bound(problem, statuses) or _least_cost(problem)
    if size == 0 or _LEAST <= size <= _MOST:
        return 0
    return min(_AIM - math.floor(math.log10(size)), _LARGEST_EXPONENT)


def _lower_bound(problem: Problem, statuses: list[RouteStatus]) -> float:
    """Return a bound on the optimum: each demand goes its cheapest way, or is left."""
    status = np.array(statuses, dtype=str)
    usable = ((status != "banned") & (problem.capacity > 0))[problem.leg_route]
    legs_of_route = np.bincount(problem.leg_route, minlength=len(statuses))[problem.leg_route]
    charges = _cheapest_ways(problem, usable, problem.fixed_cost[problem.leg_route] / legs_of_route)
    left = problem.amount * problem.unserved_cost
    cargo = np.minimum(problem.amount * _cheapest_ways(problem, usable, problem.leg_cost), left)
    has_cost = np.isfinite(cargo)
    charges = np.minimum(charges[has_cost], left[has_cost] - cargo[has_cost])
    fixed = max(charges.max(initial=0.0), problem.fixed_cost[status == "forced"].sum())
    return float(fixed + cargo[has_cost].sum())


def _cheapest_ways(
    problem: Problem, usable: NDArray[np.bool_], costs: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The cost of each demand's cheapest way; infinite if it has none."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    if not usable.any() or not len(problem.amount):
        return np.full(len(problem.amount), np.inf)
    legs = np.flatnonzero(usable)
    legs = legs[np.argsort(costs[legs])]
    hops = np.stack([problem.leg_tail[legs], problem.leg_head[legs]]).astype(np.int32)
    hops, cheapest = np.unique(hops, axis=1, return_index=True)
    graph = csr_matrix((costs[legs[cheapest]], tuple(hops)), shape=(problem.bases, problem.bases))
    origins, rows = np.unique(problem.origin, return_inverse=True)
    return np.asarray(dijkstra(graph, indices=origins)[rows, problem.destination], np.float64)


def _least_cost(problem: Problem) -> float:
    """The smallest cost that is not nothing, for a case in which every demand has a free way."""
    rates = problem.leg_cost, problem.transfer_cost, problem.unserved_cost[problem.optional]
    costs = np.concatenate([problem.fixed_cost, np.concatenate(rates) * problem.amount.sum()])
    return float(min(costs[costs > 0], default=0.0))
