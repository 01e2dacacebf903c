"""What a search needs from the place where its tasks run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

TaskT = TypeVar("TaskT", contravariant=True)
OutcomeT = TypeVar("OutcomeT", covariant=True)
DeliveredT = TypeVar("DeliveredT")


class PoolError(Exception):
    """Workers cannot be had. The message names the cause and the cure."""


class Engine(Protocol[TaskT, OutcomeT]):
    """The long-lived state of one worker."""

    def run(self, task: TaskT, should_stop: Callable[[], bool]) -> OutcomeT:
        """Do a task, returning early with a sound outcome once `should_stop` says so."""


class Worker(NamedTuple):
    """One worker of a pool. Its name is never used again, not even for its replacement."""

    name: str
    host: str
    agent: str = ""  # through which it gets its tasks, if any. That name is never used again either


class RowTask(NamedTuple):
    """A task of one row of a study, for a worker that has an engine for each."""

    row: int
    task: object
    keep: tuple[int, ...]  # the rows whose engines stay warm


@dataclass(frozen=True)
class Done(Generic[OutcomeT]):
    """The news that a worker has finished its task."""

    worker: Worker
    outcome: OutcomeT


@dataclass(frozen=True)
class Lost:
    """The news that a worker is gone, and with it the task that it held, if any."""

    worker: Worker
    cause: str


class Pool(Protocol[TaskT, DeliveredT]):
    """Workers that each hold at most one task."""

    def idle(self) -> list[Worker]:
        """Return the workers that are ready for a task."""

    def size(self) -> int:
        """Return how many workers are ready or busy."""

    def submit(self, worker: Worker, task: TaskT) -> None:
        """Hand over a task, which starts in the next call of `poll`."""

    def poll(self, timeout: float) -> list[Done[DeliveredT] | Lost]:
        """Return the news, waiting up to `timeout` seconds. An in-process task runs in here."""

    def want(self, workers: int) -> None:
        """Say how many workers the search could keep busy."""

    def close(self) -> None:
        """End the workers, and Ray if this pool started it."""
