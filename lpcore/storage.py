"""The arrays of the flow LP that grow as it works. Kernels cannot allocate, so they ask here."""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Indices, Ints
from airhaul_lpcore.basis import Counts, PathStore, new_basis
from airhaul_lpcore.pivoting import new_direction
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
        self.basis = new_basis(64, Counts.new())
        self.paths = _new_store(0, np.empty(16384 + 2 * longest_path, np.uint32))
        self._demands = 0

    def reset(self, demands: int) -> None:
        """Forget all paths."""
        self._demands = demands
        self.basis.counts.rows = self.basis.counts.store_top = 0
        count = demands + len(self.basis.arc) + 1
        arcs = self.paths.arcs
        if len(arcs) < 16 * demands:
            arcs = np.empty(16 * demands, np.uint32)
        self.paths = _new_store(count, arcs)
        self.direction = new_direction(self._arcs + count)

    def make_room(self) -> None:
        """Enlarge the working basis if it is full; else sweep dead paths from the store."""
        size = int(self.basis.counts.rows)
        live = self._demands + size
        old = self.paths
        if size == len(self.basis.arc):
            basis = new_basis(size + size // 2, self.basis.counts)
            basis.inverse[:size, :size] = self.basis.inverse
            basis.arc[:size], basis.demand[:size] = self.basis.arc, self.basis.demand
            self.basis = basis
            self.paths = _new_store(self._demands + len(basis.arc) + 1, old.arcs)
            for new, kept in zip(self.paths[:3], old[:3], strict=True):
                new[:live] = kept[:live]
            self.direction = new_direction(self._arcs + len(self.paths.flow))
            return
        lengths = old.stop[:live] - old.start[:live]
        start = np.concatenate(([0], np.cumsum(lengths)))
        used = int(start[-1])
        arcs = np.empty(
            max(3 * used + 2 * self._longest_path + 2 * self._demands + 2, len(old.arcs)), np.uint32
        )
        arcs[:used] = old.arcs[np.repeat(old.start[:live] - start[:-1], lengths) + np.arange(used)]
        old.start[:live], old.stop[:live] = start[:-1], start[1:]
        self.basis.counts.store_top = used
        self.paths = old._replace(arcs=arcs)

    def used_paths(self, amount: Floats, order: Ints) -> Paths:
        """The paths with flow, where stored demand k is the caller's `order[k]`."""
        size = int(self.basis.counts.rows)
        demand = np.concatenate((np.arange(self._demands), self.basis.demand[:size]))
        flow = self.paths.flow[: len(demand)]
        used = np.flatnonzero(flow > FLOW_NOISE * amount[demand])
        used = used[np.argsort(order[demand[used]], kind="stable")]
        demand, flow = demand[used], flow[used]
        flow *= amount[demand] / np.bincount(demand, flow, self._demands)[demand]
        lengths = self.paths.stop[used] - self.paths.start[used]
        start = np.concatenate(([0], np.cumsum(lengths)))
        backwards = np.repeat(self.paths.stop[used] - 1 + start[:-1], lengths)
        arcs = self.paths.arcs[backwards - np.arange(start[-1])].astype(np.int64)
        return Paths(order[demand], flow, start, arcs)


def _new_store(paths: int, arcs: Indices) -> PathStore:
    return PathStore(np.zeros(paths, np.int64), np.zeros(paths, np.int64), np.zeros(paths), arcs)
