"""The best way for each demand: its shortest path that is in time, or leaving it behind.

The simplex knows only paths over arcs, so the rules are arcs too. After the network's own come
one for a change at each base, if the graph has onward arcs, and then one for leaving each demand
behind that may be. Of these, only a change can have a capacity.

The shortest path is often in time, so labels are set only for the demands whose path is not.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_lpcore.arrays import Floats, Indices, Ints
from airhaul_lpcore.shortest_paths.dijkstra import Graph, Tree, grow_tree
from airhaul_lpcore.shortest_paths.labels import (
    NO_WAY,
    SOUGHT,
    Goals,
    Labels,
    Times,
    find_timely,
    first_wait,
    later_wait,
)

BY_TREE, LEFT, LATE = -3, -4, -5  # like NO_WAY, in place of a demand's label
WORK_FOR_BASE, WORK_FOR_ARC = 30, 6  # in a tree


class Demands(NamedTuple):
    """Demands sorted by origin: those of base `o` are `first[o]` up to `first[o + 1]`."""

    first: Ints
    destination: Ints
    amount: Floats
    leave_arc: Ints  # -1 if it must be carried; empty if all must
    deadline: Floats  # empty if none has one
    ready: Floats  # by the clock, or ANY_TIME; beside each deadline


class Ways(NamedTuple):
    graph: Graph
    times: Times
    tree: Tree
    labels: Labels
    length: Floats  # of each demand's way; infinite if it has none
    label: Ints  # that ends it


@small
def longest_way(ways: Ways) -> int:
    """The most arcs that a way can have."""
    return len(ways.tree.distance) + 2 * len(ways.graph.onward)


@small
def work_of_ways(ways: Ways) -> int:
    """About how many nanoseconds the ways of the last origin took."""
    bases, arcs = len(ways.tree.distance), int(ways.graph.first_out[-1])
    return WORK_FOR_BASE * bases + WORK_FOR_ARC * arcs + 50 * ways.labels.frontier.made


@small
def _time_in_tree(ways: Ways, base: int, ready: float) -> float:
    graph, times = ways.graph, ways.times
    arc = int(np.int64(ways.tree.last_arc[base]))
    time = times.arc[arc]
    while ways.tree.arc_before[arc] >= 0:
        before = ways.tree.arc_before[arc]
        least = times.stay[before] if graph.onward[before] == arc else times.change[graph.tail[arc]]
        time += times.arc[before] + least + later_wait(times, before, least, arc)
        arc = before
    return float(time + first_wait(times, ready, arc))


@small
def _seek(ways: Ways, demands: Demands, length: Floats, origin: int, first: int) -> bool:
    """Set labels for the late demands that are ready with the `first`. False if out of room."""
    last, ready = demands.first[origin + 1], demands.ready[first]
    for k in range(first, last):
        if ways.label[k] == LATE and demands.ready[k] == ready:
            ways.label[k] = SOUGHT
    goals = Goals(
        ready,
        demands.destination[first:last],
        demands.deadline[first:last],
        ways.length[first:last],
        ways.label[first:last],
    )
    has_room = find_timely(ways.graph, ways.times, length, origin, goals, ways.labels)
    for k in range(first, last):
        if ways.label[k] in (SOUGHT, NO_WAY):
            arc = demands.leave_arc[k] if len(demands.leave_arc) else -1
            ways.label[k] = LEFT if arc >= 0 and length[arc] <= ways.length[k] else NO_WAY
    return has_room


@inner
def find_ways(ways: Ways, demands: Demands, length: Floats, origin: int) -> bool:
    """Find the best way for each demand of `origin`. False if the labels need more room.

    With deadlines, `ways.length` comes in as the length to beat, and stays if nothing does.
    """
    first, last = demands.first[origin], demands.first[origin + 1]
    destination, timed = demands.destination, len(demands.deadline) > 0
    grow_tree(ways.graph, length, origin, destination[first:last], ways.tree)
    late = False
    ways.labels.frontier.made = 0
    for k in range(first, last):
        best, label = ways.length[k] if timed else np.inf, NO_WAY
        if (
            len(demands.leave_arc)
            and demands.leave_arc[k] >= 0
            and length[demands.leave_arc[k]] < best
        ):
            best, label = length[demands.leave_arc[k]], LEFT
        if ways.tree.distance[destination[k]] < best:
            if (
                timed
                and _time_in_tree(ways, destination[k], demands.ready[k]) > demands.deadline[k]
            ):
                label, late = LATE, True
            else:
                best, label = ways.tree.distance[destination[k]], BY_TREE
        ways.length[k], ways.label[k] = best, label
    for k in range(first, last if late else first):
        if ways.label[k] == LATE and not _seek(ways, demands, length, origin, k):
            return False
    return True


@small
def write_way(ways: Ways, demands: Demands, k: int, origin: int, arcs: Indices, top: int) -> int:
    """Write the way just found for demand k at `top`, backwards, and return the new top."""
    graph, tree, label, base = ways.graph, ways.tree, ways.label[k], demands.destination[k]
    if label == LEFT:
        arcs[top] = demands.leave_arc[k]
        top += 1
    elif not len(graph.onward):
        while base != origin:
            arcs[top] = tree.last_arc[base]
            base = graph.tail[tree.last_arc[base]]
            top += 1
    else:
        by_tree = label == BY_TREE
        arc = np.int64(tree.last_arc[base]) if by_tree else ways.labels.arc[label]
        while arc >= 0:
            if by_tree:
                before = tree.arc_before[arc]
            else:
                label = ways.labels.parent[label]
                before = ways.labels.arc[label] if label >= 0 else -1
            arcs[top], arcs[top + 1] = arc, len(graph.tail) + graph.tail[arc]
            top += 1 + (before >= 0 and graph.onward[before] != arc)
            arc = before
    return top


@kernel
def measure_ways(ways: Ways, demands: Demands, length: Floats, origin: int, work: int) -> int:
    """Find the lengths of the demands' ways from `origin` on, for about `work` nanoseconds.

    Returns the origin to go on from, or -1 if the labels need more room.
    """
    while origin < len(demands.first) - 1 and work > 0:
        if demands.first[origin] < demands.first[origin + 1]:
            for k in range(demands.first[origin], demands.first[origin + 1]):
                ways.length[k] = np.inf
            if not find_ways(ways, demands, length, origin):
                return -1
            work -= work_of_ways(ways)
        origin += 1
    return origin
