"""Telling a task that kills its workers from workers that die of something else."""

from dataclasses import dataclass

from airhaul_coordinator.tuning import DISPATCH


class DeadlyTaskError(Exception):
    """One task has killed every worker that it reached. The message is a clause."""


@dataclass
class Blame:
    """The deaths that are charged to a piece of work."""

    deaths: float = 0.0
    lost_at: int = 0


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

    def blame(self, blame: Blame, worker: str, alone: bool) -> None:
        """Charge the death of `worker` to the work that it held.

        A worker that has given no sign of life since the work was last lost may have been dead
        all along, as the idle workers of a failed host are. Its death proves nothing.
        """
        if self.alive_at(worker) > blame.lost_at:
            blame.deaths += 1.0 if alone else DISPATCH.shared_blame
            self._events += 1
            blame.lost_at = self._events

    def forget(self, worker: str) -> None:
        self._alive_at.pop(worker, None)
