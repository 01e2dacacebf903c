"""Questions about a square matrix of lengths, in which infinity means that there is no hop."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_workers.designs.tuning import CONSTRUCTION


def sparse_graph(length: Floats) -> csr_array:
    """Return the hops as a sparse graph, which unlike a dense one keeps those of length zero."""
    tail, head = np.nonzero(np.isfinite(length))
    ends = tail.astype(np.int32), head.astype(np.int32)
    return csr_array((length[tail, head], ends), shape=length.shape)


def shortest_distances(length: Floats) -> Floats:
    """Return the length of the shortest path from each base to each."""
    distances: Floats = csgraph.shortest_path(sparse_graph(length))
    return distances


def strong_components(bases: int, tail: Ints, head: Ints) -> Ints:
    """Return a label for each base, shared by those that it can reach and be reached from."""
    ends = tail.astype(np.int32), head.astype(np.int32)
    graph = csr_array((np.ones(len(tail)), ends), shape=(bases, bases))
    labels: Ints = csgraph.connected_components(graph, connection="strong")[1]
    return labels


def spanning_hops(length: Floats) -> Flags:
    """Mark the hops of a shortest spanning forest, both ways where they exist."""
    either_way = np.minimum(length, length.T) + 1.0  # scipy leaves out edges of length zero
    chosen: Flags = csgraph.minimum_spanning_tree(sparse_graph(either_way)).toarray() > 0
    return (chosen | chosen.T) & np.isfinite(length)


def sparse_hops(length: Floats, origin: Ints, destination: Ints, amount: Floats) -> Flags:
    """Mark a spanning forest, each base's nearest neighbours and the heaviest pairs, both ways."""
    bases = len(length)
    chosen = spanning_hops(length)
    nearest = np.argsort(length, axis=1, kind="stable")[:, : CONSTRUCTION.nearest]
    chosen[np.arange(bases)[:, None], nearest] = True
    heaviest = np.argsort(-amount, kind="stable")[:bases]
    chosen[origin[heaviest], destination[heaviest]] = True
    return (chosen | chosen.T) & np.isfinite(length)
