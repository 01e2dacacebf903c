"""The paper's way of splitting lift into circuits.

Take the arc (i, j) of greatest flow, find the widest path from j back to i, record that circuit
with its smallest flow, subtract it, and repeat. Each circuit empties an arc that lay on a cycle,
so a connected network gives at most `arcs - bases + 1` of them.
"""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

from airhaul_lpcore.arrays import Floats, Ints

Flows = dict[int, dict[int, float]]  # tail -> head -> flow


class IndexedCircuit(NamedTuple):
    """A closed walk over bases, with the lift that goes round it."""

    stops: tuple[int, ...]  # the first is repeated at the end
    flow: float


def split_into_circuits(tail: Ints, head: Ints, lift: Floats, noise: float) -> list[IndexedCircuit]:
    """Return the circuits of a circulation. Flows up to `noise` are rounding error."""
    flows: Flows = defaultdict(dict)
    for i, j, flow in zip(tail.tolist(), head.tolist(), lift.tolist(), strict=True):
        if flow > noise:
            flows[i][j] = flows[i].get(j, 0.0) + flow
    greatest = [(-flow, i, j) for i, heads in flows.items() for j, flow in heads.items()]
    heapq.heapify(greatest)

    circuits = []
    while greatest:
        negated, i, j = heapq.heappop(greatest)
        if flows[i].get(j) != -negated:
            continue
        way_back = widest_path(flows, j, i)
        if way_back is None:  # in a circulation, only rounding error has no way back
            del flows[i][j]
            continue
        stops = (i, *way_back)
        hops = list(zip(stops, way_back, strict=False))
        flow = min(flows[a][b] for a, b in hops)
        circuits.append(IndexedCircuit(stops, flow))
        for a, b in hops:
            flows[a][b] -= flow
            if flows[a][b] > noise:
                heapq.heappush(greatest, (-flows[a][b], a, b))
            else:
                del flows[a][b]
    return circuits


def widest_path(flows: Flows, start: int, end: int) -> list[int] | None:
    """Return the bases of a path whose smallest flow is greatest; None if there is no path."""
    width = {start: math.inf}
    before = {start: start}
    frontier = [(-math.inf, 0, start)]
    while frontier:
        negated, hops, base = heapq.heappop(frontier)
        if base == end:
            path = [end]
            while path[-1] != start:
                path.append(before[path[-1]])
            return path[::-1]
        if -negated < width[base]:
            continue
        for head, flow in flows[base].items():
            through = min(flow, -negated)
            if through > width.get(head, 0.0):
                width[head], before[head] = through, base
                heapq.heappush(frontier, (-through, hops + 1, head))
    return None
