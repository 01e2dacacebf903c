"""Shortest paths over the open arcs, by Dijkstra's method with a binary heap.

One tree costs O(arcs x log bases), and less when its destinations are near.

Where a change of aircraft has a cost, cargo that boards an arc may stay aboard for that arc's
*onward* one, and so on. The heap still holds only bases: each boarding is followed along the route
for as long as that beats changing. The length of a change at base b is `length[arcs + b]`.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.vectors import copy, fill
from airhaul_lpcore.arrays import Flags, Floats, Indices, Ints
from airhaul_lpcore.shortest_paths.heap import Heap, drop_first, new_heap, push


class Graph(NamedTuple):
    """Arcs, and for each base the open ones that leave it."""

    tail: Indices
    head: Indices
    by_tail: Indices  # all arcs, sorted by tail
    first_out: Indices
    out_arc: Indices
    is_open: Flags
    onward: Ints  # of each arc, or -1; empty if cargo may forget which arc brought it
    barrier: Floats  # of each base: infinite if no cargo may change there, and else 0


class Tree(NamedTuple):
    """Shortest paths from one origin."""

    distance: Floats
    last_arc: Indices
    wanted: Indices
    heap: Heap
    aboard: Floats  # the distance to each arc's head, on that arc
    arc_before: Ints  # on that path; -1 at the origin


def new_graph(bases: int, tail: Ints, head: Ints, onward: Ints | None = None) -> Graph:
    return Graph(
        tail.astype(np.uint32),
        head.astype(np.uint32),
        np.argsort(tail, kind="stable").astype(np.uint32),
        np.zeros(bases + 1, np.uint32),
        np.zeros(len(tail), np.uint32),
        np.zeros(len(tail), np.bool_),
        np.zeros(0, np.int64) if onward is None else onward,
        np.zeros(bases),
    )


def new_tree(bases: int, arcs: int) -> Tree:
    return Tree(
        np.zeros(bases),
        np.zeros(bases, np.uint32),
        np.zeros(bases, np.uint32),
        new_heap(arcs + 2),
        np.zeros(arcs),
        np.zeros(arcs, np.int64),
    )


@kernel
def open_arcs(graph: Graph, capacity: Floats) -> None:
    """List the arcs that have some capacity."""
    count = 0
    position = 0
    for base in range(len(graph.first_out) - 1):
        while position < len(graph.by_tail) and graph.tail[graph.by_tail[position]] == base:
            arc = graph.by_tail[position]
            graph.is_open[arc] = capacity[arc] > 0.0
            if graph.is_open[arc]:
                graph.out_arc[count] = arc
                count += 1
            position += 1
        graph.first_out[base + 1] = count


@small
def change_length(graph: Graph, length: Floats, base: int) -> float:
    return float(length[len(graph.tail) + base] + graph.barrier[base])


@small
def _drop_outdated(tree: Tree, size: int) -> int:
    kept = 0
    for place in range(1, size + 1):
        if tree.heap.key[place] <= tree.distance[tree.heap.item[place]]:
            kept += 1
            push(tree.heap, kept, tree.heap.key[place], tree.heap.item[place])
    return kept


@small
def _ride_from(graph: Graph, length: Floats, base: int, origin: int, tree: Tree, size: int) -> int:
    """Board each arc out of a settled base. Returns the heap's new size."""
    boarded = 0.0 if base == origin else tree.distance[base] + change_length(graph, length, base)
    for position in range(graph.first_out[base], graph.first_out[base + 1]):
        arc, reached = np.int64(graph.out_arc[position]), boarded
        before = np.int64(-1) if base == origin else np.int64(tree.last_arc[base])
        while arc >= 0 and graph.is_open[arc] and reached + length[arc] < tree.aboard[arc]:
            head, reached = graph.head[arc], reached + length[arc]
            tree.aboard[arc], tree.arc_before[arc] = reached, before
            if reached < tree.distance[head]:
                tree.distance[head], tree.last_arc[head] = reached, arc
                size = 1 + (size if size + 2 < len(tree.heap.key) else _drop_outdated(tree, size))
                push(tree.heap, size, reached, head)
            if reached >= tree.distance[head] + change_length(graph, length, head):
                break
            before, arc = arc, graph.onward[arc]
    return size


@inner
def grow_tree(graph: Graph, length: Floats, origin: int, targets: Ints, tree: Tree) -> None:
    """Find shortest paths from `origin`, at least to all `targets`; to every base if none."""
    fill(tree.distance, np.inf, len(tree.distance))
    fill(tree.aboard, np.inf, len(graph.onward))
    missing = 0
    for i in range(len(targets)):
        missing += 1 - tree.wanted[targets[i]]
        tree.wanted[targets[i]] = 1
    heap = tree.heap
    tree.distance[origin] = heap.key[1] = 0.0
    heap.item[1] = origin
    size = 1
    while size > 0:
        reached, base = heap.key[1], heap.item[1]
        drop_first(heap, size)
        size -= 1
        if reached > tree.distance[base]:
            continue
        if tree.wanted[base]:
            missing -= 1
            if missing == 0:
                break
        if len(graph.onward):
            size = _ride_from(graph, length, base, origin, tree, size)
            continue
        for position in range(graph.first_out[base], graph.first_out[base + 1]):
            arc = graph.out_arc[position]
            head = graph.head[arc]
            further = reached + length[arc]
            if further < tree.distance[head]:
                tree.distance[head] = further
                tree.last_arc[head] = arc
                size += 1
                push(heap, size, further, head)
    for i in range(len(targets)):
        tree.wanted[targets[i]] = 0


@kernel
def all_distances(graph: Graph, length: Floats, none: Ints, tree: Tree, table: Floats) -> None:
    """Fill `table[o, d]` with the shortest distance from o to d. `none` is an empty array."""
    for origin in range(len(table)):
        grow_tree(graph, length, origin, none, tree)
        copy(table[origin], tree.distance, len(table))
