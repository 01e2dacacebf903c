"""Choosing the separating route under the strong relaxation, by pseudo-costs.

A route that has none yet is taken to gain in proportion to its charge. Trials on the siblings do
not pay here: a short iteration says too little, and a long one costs as much as a node.
"""

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import WHOLE
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.node import Node, Sibling, Split
from airhaul_workers.tree.pseudocosts import Gains, PseudoCosts

_LEAST_TIMED_STEP = 0.1  # deadlines can raise the bound of a sibling that holds the point itself


def choose_split(problem: Problem, node: Node, costs: PseudoCosts, unit: float) -> Split:
    """`unit` is that of the pseudo-costs."""
    bound, edge = float(node.costs.bound), _LEAST_TIMED_STEP * problem.timed
    flights = np.minimum(np.floor(node.point + WHOLE), node.upper - 1)
    part = np.minimum(np.maximum(node.point - flights, edge), 1.0 - edge)
    prior, least = problem.fixed_cost / unit + 1e-3, 1e-6 * bound / unit + 1e-12
    down, up = _rate(costs.down, prior) * part, _rate(costs.up, prior) * (1.0 - part)
    route = int(np.where(node.lower < node.upper, (down + least) * (up + least), -1.0).argmax())
    step = part.item(route)
    return Split(route, int(flights[route]), Sibling(bound, -step), Sibling(bound, 1.0 - step))


def _rate(gains: Gains, prior: Floats) -> Floats:
    usual = (gains.total.sum() + 1e-3) / (gains.seen @ prior + 1e-3)
    rate: Floats = (gains.total + usual * prior) / (gains.seen + 1.0)
    return rate
