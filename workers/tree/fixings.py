"""Going between a candidate's packed ranges and the node, in the layout of `pack_ranges`.

A search does this at every node, so it is compiled. The coordinator, which must not wait for Numba,
has the functions of `messages`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from airhaul_jit.compiler import kernel, small
from airhaul_lpcore.arrays import Ints
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.node import Node, Split


@small
def _place(routes: int, plane: int, number: int) -> tuple[int, int]:
    """Return the byte and the bit of a limit's digit. The upper limits are numbered last."""
    return plane * ((routes + 3) // 4) + (number >> 3), 7 - (number & 7)


@kernel
def _unpack(packed: NDArray[np.uint8], most: Ints, lower: Ints, upper: Ints) -> None:
    """Write the packed ranges, with the upper limits cut to `most` where the lower ones allow."""
    routes = len(lower)
    planes = len(packed) // max((routes + 3) // 4, 1)
    for route in range(routes):
        low = high = 0
        for plane in range(planes):
            byte, bit = _place(routes, plane, route)
            low |= (packed[byte] >> bit & 1) << plane
            byte, bit = _place(routes, plane, routes + route)
            high |= (1 - (packed[byte] >> bit & 1)) << plane
        lower[route], upper[route] = low, max(min(high, most[route]), low)


@kernel
def _pack_siblings(
    lower: Ints, upper: Ints, split: int, flights: int, packed: NDArray[np.uint8]
) -> None:
    """Write the lower and then the upper sibling's ranges to `packed`, which holds zeros."""
    routes, size = len(lower), len(packed) // 2
    for side in range(2):
        for plane in range(size // ((routes + 3) // 4)):
            for route in range(routes):
                low = flights + 1 if route == split and side == 1 else lower[route]
                high = flights if route == split and side == 0 else upper[route]
                byte, bit = _place(routes, plane, route)
                packed[side * size + byte] |= (low >> plane & 1) << bit
                byte, bit = _place(routes, plane, routes + route)
                packed[side * size + byte] |= (1 - (high >> plane & 1)) << bit


def open_node(problem: Problem, node: Node, candidate: Candidate) -> bool:
    """Set the node to `candidate`, less the flights that are of no use or break a row's high.

    Returns False if a row on flights cannot hold within it.
    """
    packed, rows = np.frombuffer(candidate.fixings, np.uint8), problem.flight_rows
    _unpack(packed, problem.useful_flights, node.lower, node.upper)
    node.costs.bound, node.costs.least_closed = candidate.bound, math.inf
    if not len(rows):
        return True
    node.upper[:] = np.maximum(np.minimum(node.upper, rows.most_flights(node.lower)), node.lower)
    return rows.can_hold(node.lower, node.upper)


def sibling_fixings(node: Node, split: Split, like: bytes) -> tuple[bytes, bytes]:
    """Return the packed ranges of the lower and the upper sibling, each as long as `like`."""
    packed = np.zeros(2 * len(like), np.uint8)
    _pack_siblings(node.lower, node.upper, split.route, split.flights, packed)
    both = packed.tobytes()
    return both[: len(like)], both[len(like) :]
