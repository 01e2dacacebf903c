"""Prices and flows close to the optimum, by the method of multipliers.

From a poor start the simplex needs hundreds of pivots for each arc that ends up saturated. Here
capacities are soft instead: an arc's price is its multiplier, plus its penalty for each unit over
capacity (or less, for each unit under), and never below zero. Flow shifts between the known paths
of each demand towards equal length, and the multipliers follow the prices. A shift needs no basis,
and costs only the length of two paths.

Reference: Bertsekas and Gallager, Data networks (1992), section 5.7, for the shifts.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import kernel, small
from airhaul_jit.vectors import span
from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.simplex.paths import Arcs, PathStore, path_length, set_price, swap_paths
from airhaul_lpcore.tuning import MULTIPLIERS


class Lagrangian(NamedTuple):
    """The terms of the augmented Lagrangian, for each arc."""

    multiplier: Floats
    penalty: Floats


@small
def _price(arcs: Arcs, lagrangian: Lagrangian, arc: int, more: float) -> float:
    """The arc's price with `more` load, before it is held at zero."""
    over = arcs.load[arc] + more - arcs.capacity[arc]
    return float(lagrangian.multiplier[arc] + lagrangian.penalty[arc] * over)


@small
def _unshared(paths: PathStore, one: int, other: int) -> tuple[range, range]:
    """The hops of two paths, without those at either end that they share."""
    start, stop = paths.start[one], paths.stop[one]
    other_start, other_stop = paths.start[other], paths.stop[other]
    most = min(stop - start, other_stop - other_start)
    while most > 0 and paths.arcs[np.uint64(start)] == paths.arcs[np.uint64(other_start)]:
        start, other_start, most = start + 1, other_start + 1, most - 1
    while most > 0 and paths.arcs[np.uint64(stop - 1)] == paths.arcs[np.uint64(other_stop - 1)]:
        stop, other_stop, most = stop - 1, other_stop - 1, most - 1
    return span(start, stop), span(other_start, other_stop)


@small
def _shift(
    arcs: Arcs, paths: PathStore, lagrangian: Lagrangian, longer: int, shorter: int, gain: float
) -> None:
    """Move flow by a Newton step, which counts every penalty that the step could touch."""
    lose, take = _unshared(paths, longer, shorter)
    step, slope = paths.flow[longer], 0.0
    for position in lose:
        arc = paths.arcs[position]
        slope += lagrangian.penalty[arc] * (arcs.price[arc] > 0.0)
    for position in take:
        arc = paths.arcs[position]
        slope += lagrangian.penalty[arc] * (arcs.price[arc] > 0.0)
    step = min(step, gain / slope)
    for position in take:
        arc = paths.arcs[position]
        wakes = (arcs.price[arc] <= 0.0) & (_price(arcs, lagrangian, arc, step) > 0.0)
        slope += lagrangian.penalty[arc] * wakes
    step = min(step, gain / slope)
    paths.flow[longer] -= step
    paths.flow[shorter] += step
    for side in range(2):
        for position in lose if side == 0 else take:
            arc = paths.arcs[position]
            arcs.load[arc] += step if side else -step
            set_price(arcs, arc, _price(arcs, lagrangian, arc, 0.0))


@kernel
def balance(arcs: Arcs, paths: PathStore, lagrangian: Lagrangian, sweeps: int, bias: float) -> None:
    """Shift flow between each spare path and its key path, `sweeps` times over.

    The key path counts as shorter by `bias`. Otherwise all demands with the same choice of ways
    would split, and each split would cost a pivot later.
    """
    counts = paths.counts
    for _ in range(sweeps):
        for arc in range(len(arcs.load)):
            over = arcs.load[arc] - arcs.capacity[arc]
            multiplier = (
                lagrangian.multiplier[arc] + MULTIPLIERS.follow * lagrangian.penalty[arc] * over
            )
            lagrangian.multiplier[arc] = max(multiplier, 0.0)
            set_price(arcs, arc, _price(arcs, lagrangian, arc, 0.0))
        for path in range(counts.keys, counts.paths):
            key = paths.demand[path]
            gain = path_length(paths, arcs.length, key) - path_length(paths, arcs.length, path)
            gain -= bias
            if (gain > 0.0) | ((gain < 0.0) & (paths.flow[path] > 0.0)):
                longer, shorter = (key, path) if gain > 0.0 else (path, key)
                _shift(arcs, paths, lagrangian, longer, shorter, abs(gain))
                paths.idle[path] = 0
                if paths.flow[path] > paths.flow[key]:
                    swap_paths(paths, path, key)
