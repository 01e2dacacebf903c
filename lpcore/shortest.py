"""Shortest paths over the open arcs, by Dijkstra's method with a binary heap.

One tree costs O(arcs x log bases), and less when its destinations are near.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Indices, Ints
from airhaul_lpcore.compiler import inner, kernel, small
from airhaul_lpcore.vectors import copy, fill


class Graph(NamedTuple):
    """Arcs, and for each base the open ones that leave it."""

    tail: Indices
    head: Indices
    by_tail: Indices  # all arcs, sorted by tail
    first_out: Indices
    out_arc: Indices


class Demands(NamedTuple):
    """Demands sorted by origin: those of base `o` are `first[o]` up to `first[o + 1]`."""

    first: Ints
    destination: Ints
    amount: Floats


class Tree(NamedTuple):
    """Shortest paths from one origin, and the heap that finds them."""

    distance: Floats
    last_arc: Indices
    wanted: Indices
    heap_key: Floats
    heap_base: Indices


def new_graph(bases: int, tail: Ints, head: Ints) -> Graph:
    return Graph(
        tail.astype(np.uint32),
        head.astype(np.uint32),
        np.argsort(tail, kind="stable").astype(np.uint32),
        np.zeros(bases + 1, np.uint32),
        np.zeros(len(tail), np.uint32),
    )


def new_tree(bases: int, arcs: int) -> Tree:
    return Tree(
        np.zeros(bases),
        np.zeros(bases, np.uint32),
        np.zeros(bases, np.uint32),
        np.zeros(arcs + 2),
        np.zeros(arcs + 2, np.uint32),
    )


@kernel
def open_arcs(graph: Graph, capacity: Floats) -> None:
    """List the arcs that have some capacity."""
    count = 0
    position = 0
    for base in range(len(graph.first_out) - 1):
        while position < len(graph.by_tail) and graph.tail[graph.by_tail[position]] == base:
            arc = graph.by_tail[position]
            if capacity[arc] > 0.0:
                graph.out_arc[count] = arc
                count += 1
            position += 1
        graph.first_out[base + 1] = count


@small
def _push(tree: Tree, size: int, key: float, base: int) -> None:
    """Add an entry as number `size`, counted from 1."""
    place = np.uint32(size)
    while place > 1 and tree.heap_key[np.uint32(place >> 1)] > key:
        parent = np.uint32(place >> 1)
        tree.heap_key[place] = tree.heap_key[parent]
        tree.heap_base[place] = tree.heap_base[parent]
        place = parent
    tree.heap_key[place] = key
    tree.heap_base[place] = base


@small
def _drop_first(tree: Tree, size: int) -> None:
    """Remove the least of `size` entries."""
    key = tree.heap_key[size]
    place = np.uint32(1)
    while 2 * place < size:
        child = np.uint32(2 * place)
        child = np.uint32(child + (tree.heap_key[np.uint32(child + 1)] < tree.heap_key[child]))
        if tree.heap_key[child] >= key:
            break
        tree.heap_key[place] = tree.heap_key[child]
        tree.heap_base[place] = tree.heap_base[child]
        place = child
    tree.heap_key[place] = key
    tree.heap_base[place] = tree.heap_base[size]


@inner
def grow_tree(graph: Graph, length: Floats, origin: int, targets: Ints, tree: Tree) -> None:
    """Find shortest paths from `origin`, at least to all `targets`; to every base if none."""
    fill(tree.distance, np.inf, len(tree.distance))
    missing = 0
    for i in range(len(targets)):
        missing += 1 - tree.wanted[targets[i]]
        tree.wanted[targets[i]] = 1
    tree.distance[origin] = 0.0
    tree.heap_key[1] = 0.0
    tree.heap_base[1] = origin
    size = 1
    while size > 0:
        reached, base = tree.heap_key[1], tree.heap_base[1]
        _drop_first(tree, size)
        size -= 1
        if reached > tree.distance[base]:
            continue
        if tree.wanted[base]:
            missing -= 1
            if missing == 0:
                break
        for position in range(graph.first_out[base], graph.first_out[base + 1]):
            arc = graph.out_arc[position]
            head = graph.head[arc]
            further = reached + length[arc]
            if further < tree.distance[head]:
                tree.distance[head] = further
                tree.last_arc[head] = arc
                size += 1
                _push(tree, size, further, head)
    for i in range(len(targets)):
        tree.wanted[targets[i]] = 0


@kernel
def demand_distance(graph: Graph, length: Floats, demands: Demands, tree: Tree) -> float:
    """The sum of amount x shortest distance; infinite if some demand has no path."""
    total = 0.0
    for origin in range(len(demands.first) - 1):
        first, last = demands.first[origin], demands.first[origin + 1]
        if first < last:
            grow_tree(graph, length, origin, demands.destination[first:last], tree)
            part = 0.0
            for demand in range(first, last):
                part += demands.amount[demand] * tree.distance[demands.destination[demand]]
            total += part
    return total


@kernel
def all_distances(graph: Graph, length: Floats, none: Ints, tree: Tree, table: Floats) -> None:
    """Fill `table[o, d]` with the shortest distance from o to d. `none` is an empty array."""
    for origin in range(len(table)):
        grow_tree(graph, length, origin, none, tree)
        copy(table[origin], tree.distance, len(table))
