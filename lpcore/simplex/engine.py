"""Calls the kernels of the flow LP, slice by slice, and gives them the room that they ask for."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.shortest_paths.router import Router
from airhaul_lpcore.simplex import columns, phases
from airhaul_lpcore.simplex.paths import (
    DONE,
    INACCURATE,
    NEEDS_ENTRIES,
    NEEDS_LABELS,
    NEEDS_ROOM,
    NO_PATH,
    PAUSED,
    SLACK,
    Arcs,
)
from airhaul_lpcore.simplex.storage import Storage
from airhaul_lpcore.tuning import SIMPLEX


class StoppedError(Exception):
    """The caller has given up."""


class LostAccuracyError(Exception):
    """This attempt cannot be certified."""


class Phase(NamedTuple):
    """The costs and price ranges of a phase (see `phases`). A number holds for every arc."""

    cost: Floats | float
    low: Floats | float
    high: Floats | float
    least_gain: float


class Engine:
    def __init__(self, router: Router, arcs: int) -> None:
        self.router = router
        self.arcs = Arcs._make((*np.zeros((8, arcs)), np.zeros(arcs, np.int64)))
        self.storage = Storage(router.longest_path, arcs)
        self.counts = self.storage.counts
        self.precision = phases.Precision(0.0, 0.0, 0.0, False)
        self.should_stop: Callable[[], bool] | None = None
        self._granted = 0

    @property
    def work(self) -> int:
        return self._granted - int(self.counts.work)

    def _new_slice(self) -> None:
        self._granted, self.counts.work = self.work + SIMPLEX.slice, SIMPLEX.slice

    @property
    def overloaded(self) -> bool:
        return bool(self.counts.overloads > 0)

    def pause(self) -> None:
        """Grant another slice of work, or raise StoppedError if the caller has asked to stop."""
        if self.should_stop is not None and self.should_stop():
            raise StoppedError
        self._new_slice()

    def start(self, length: Floats) -> float:
        """Put each demand whole on one path: its main one so far, or else its shortest.

        Returns what the demands pay at least, under `length`; infinite if one has no path.
        """
        self._new_slice()
        kept = phases.keep_main_paths(self.arcs, self.storage.paths)
        np.copyto(self.arcs.length, length)
        if not self.find_paths(math.inf):
            return math.inf
        if len(self.router.demands.leave_arc):
            phases.leave_what_does_not_fit(self.router.demands, self.arcs, self.storage.paths)
        return 0.0 if kept else float(self.counts.paid)

    def find_paths(self, least_gain: float) -> bool:
        """Run one whole round of shortest-path trees. Returns False if a demand has no path."""
        router, code = self.router, PAUSED
        while code not in (DONE, NO_PATH):
            paths = self.storage.paths
            code = columns.find_paths(router.ways, router.demands, self.arcs, paths, least_gain)
            self._serve(code)
        return code == DONE

    def begin(self, phase: Phase) -> None:
        """Take up a phase, and work out all that follows from the basis afresh."""
        arcs, storage, amount = self.arcs, self.storage, self.router.demands.amount
        arcs.cost[:], arcs.low[:], arcs.high[:] = phase.cost, phase.low, phase.high
        storage.matrix.tops.step, code = 0, PAUSED
        while code != DONE:
            code = phases.refactor(
                amount, arcs, storage.paths, storage.basis, storage.matrix, self.precision
            )
            self._serve(code)
        if self.overloaded and arcs.high[0] == math.inf:
            raise LostAccuracyError

    def dissolve_basis(self) -> None:
        """Make all extra paths spare ones, with the flow that they have."""
        self.counts.rows, self.counts.origin = 0, -1
        self.arcs.row[:] = SLACK
        np.maximum(self.storage.paths.flow, 0.0, out=self.storage.paths.flow)

    def improve(self, phase: Phase, until_feasible: bool = False) -> Iterator[None]:
        """Pivot to the end of the phase that has begun, and yield after each slice."""
        router, storage, counts = self.router, self.storage, self.counts
        fresh_at = counts.pivots
        limit = fresh_at + 100_000 + 2000 * (counts.keys + len(self.arcs.cost))
        while counts.pivots < limit:
            code = phases.improve(
                router.ways,
                router.demands,
                self.arcs,
                storage.paths,
                storage.basis,
                storage.matrix,
                storage.direction,
                phase.least_gain,
                self.precision.noise,
                until_feasible,
            )
            if code == DONE:
                return
            self._serve(code)
            if code == PAUSED:
                yield
                if counts.pivots > fresh_at + SIMPLEX.refactor_after + counts.keys // 8:
                    fresh_at = counts.pivots
                    self.begin(phase)
        raise LostAccuracyError

    def true_loads(self) -> Floats:
        amount, load = self.router.demands.amount, np.empty(len(self.arcs.cost))
        phases.true_loads(amount, self.storage.paths, np.empty(len(amount)), load)
        return load

    def _serve(self, code: int) -> None:
        """Do what a kernel's return code asks for: pause, make room, or give up."""
        if code == PAUSED:
            self.pause()
        elif code == NEEDS_ROOM:
            self.storage.make_room()
        elif code == NEEDS_ENTRIES:
            self.storage.add_entries()
        elif code == NEEDS_LABELS:
            self.router.add_labels()
        elif code == INACCURATE:
            raise LostAccuracyError
