"""Telling a candidate that kills its workers from workers that die of something else."""

from airhaul_coordinator.tree import Batch

FATAL_BLAME = 5.0
SHARED_BLAME = 0.125  # workers that die together point at a host or an operator


class DeadlyCandidateError(Exception):
    """One candidate has killed every worker that it reached. It is still open."""


class Losses:
    """Keeps the order of events: when each worker last showed that it was alive."""

    def __init__(self) -> None:
        self._events = 0
        self._alive_at: dict[str, int] = {}

    def meet(self, worker: str) -> None:
        if worker not in self._alive_at:
            self.hear_from(worker)

    def hear_from(self, worker: str) -> None:
        self._events += 1
        self._alive_at[worker] = self._events

    def alive_at(self, worker: str) -> int:
        return self._alive_at.get(worker, 0)

    def blame(self, batch: Batch, worker: str, alone: bool) -> None:
        """Charge the death of `worker` to the batch that it held.

        A worker that has given no sign of life since the batch was last lost may have been dead
        all along, as the idle workers of a failed host are. Its death proves nothing.
        """
        if self.alive_at(worker) > batch.lost_at:
            batch.blame += 1.0 if alone else SHARED_BLAME
            self._events += 1
            batch.lost_at = self._events

    def forget(self, worker: str) -> None:
        self._alive_at.pop(worker, None)
