"""The arrays of the flow LP that grow as it works. Kernels cannot allocate, so they ask here."""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.simplex.basis import new_basis
from airhaul_lpcore.simplex.lu import new_matrix
from airhaul_lpcore.simplex.paths import Counts, PathStore
from airhaul_lpcore.simplex.pivot import new_direction
from airhaul_lpcore.tolerances import FLOW_NOISE


class Paths(NamedTuple):
    """Path i carries `amount[i]` of `demand[i]` over `arcs[start[i] : start[i + 1]]`, in order."""

    demand: Ints
    amount: Floats
    start: Ints
    arcs: Ints

    def within(self, count: int) -> "Paths":
        """Without the arcs from `count` on, and the paths that have no others."""
        kept = self.arcs < count
        start = np.concatenate(([0], np.cumsum(kept)))[self.start]
        real = np.diff(start) > 0
        start = np.append(start[:-1][real], start[-1])
        return Paths(self.demand[real], self.amount[real], start, self.arcs[kept])


class Storage:
    def __init__(self, longest_path: int, arcs: int) -> None:
        self._longest_path, self._arcs = longest_path, arcs
        self.counts = Counts.new()
        self.basis, self.matrix = new_basis(64, 4096), new_matrix(64, 4096)
        ints, floats = np.zeros((4, 0), np.int64), np.zeros((2, 0))
        self.paths = PathStore._make((*ints, *floats, np.empty(16384, np.uint32), self.counts))
        self.direction = new_direction(arcs)

    def reset(self, demands: int) -> None:
        """Forget all paths."""
        counts = self.counts
        counts.rows = counts.paths = counts.store_top = 0
        if len(self.paths.flow) < 1.2 * demands + 64:
            self._resize_paths(2 * demands + 256)
        if len(self.paths.arcs) < 16 * demands:
            self.paths = self.paths._replace(arcs=np.empty(16 * demands, np.uint32))
        counts.keys = counts.paths = demands
        self.paths.start[:demands] = self.paths.stop[:demands] = 0

    def make_room(self) -> None:
        """Enlarge the working basis or the list of paths if full; else sweep out dead paths."""
        counts = self.counts
        if counts.rows == len(self.basis.arc):
            self._resize_basis(2 * int(counts.rows), len(self.matrix.value))
        elif counts.paths == len(self.paths.flow):
            self._resize_paths(int(1.5 * counts.paths))
        else:
            self._sweep()

    def add_entries(self) -> None:
        """Enlarge the room for the factors."""
        self._resize_basis(len(self.basis.arc), 2 * len(self.matrix.value))

    def _resize_basis(self, rows: int, entries: int) -> None:
        arc = self.basis.arc
        self.basis, self.matrix = new_basis(rows, entries), new_matrix(rows, entries)
        self.basis.arc[: len(arc)] = arc

    def _resize_paths(self, count: int) -> None:
        old = self.paths
        longer = [np.concatenate((own, np.zeros(count - len(own), own.dtype))) for own in old[:6]]
        self.paths = PathStore._make((*longer, old.arcs, old.counts))
        self.direction = new_direction(self._arcs + count)

    def _sweep(self) -> None:
        old, live = self.paths, int(self.counts.paths)
        lengths = old.stop[:live] - old.start[:live]
        start = np.concatenate(([0], np.cumsum(lengths)))
        used = int(start[-1])
        arcs = np.empty(max(3 * used + 2 * self._longest_path, len(old.arcs)), np.uint32)
        arcs[:used] = old.arcs[np.repeat(old.start[:live] - start[:-1], lengths) + np.arange(used)]
        old.start[:live], old.stop[:live] = start[:-1], start[1:]
        self.counts.store_top = used
        self.paths = old._replace(arcs=arcs)

    def used_paths(self, amount: Floats, order: Ints) -> Paths:
        """The paths with flow, where stored demand k is the caller's `order[k]`."""
        demand = self.paths.demand[: self.counts.keys + self.counts.rows]
        flow = self.paths.flow[: len(demand)]
        used = np.flatnonzero(flow > FLOW_NOISE * amount[demand])
        used = used[np.argsort(order[demand[used]], kind="stable")]
        demand, flow = demand[used], flow[used]
        flow *= amount[demand] / np.bincount(demand, flow, len(amount))[demand]
        lengths = self.paths.stop[used] - self.paths.start[used]
        start = np.concatenate(([0], np.cumsum(lengths)))
        backwards = np.repeat(self.paths.stop[used] - 1 + start[:-1], lengths)
        arcs = self.paths.arcs[backwards - np.arange(start[-1])].astype(np.int64)
        return Paths(order[demand], flow, start, arcs)
