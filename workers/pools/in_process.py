"""One worker inside the calling process: no Ray, and the same order of work on every run."""

from collections.abc import Callable
from typing import Generic, TypeVar

from airhaul_workers.pools.protocol import Done, Engine, Lost, Worker

TaskT = TypeVar("TaskT")
OutcomeT = TypeVar("OutcomeT")

THIS_PROCESS = Worker("in-process", "127.0.0.1")


class InProcessPool(Generic[TaskT, OutcomeT]):
    """A pool of one worker, which runs a submitted task in the next call of `poll`."""

    def __init__(
        self, make_engine: Callable[[], Engine[TaskT, OutcomeT]], should_stop: Callable[[], bool]
    ) -> None:
        self._make_engine = make_engine
        self._should_stop = should_stop
        self._engine: Engine[TaskT, OutcomeT] | None = None
        self._held: list[TaskT] = []

    def idle(self) -> list[Worker]:
        return [] if self._held else [THIS_PROCESS]

    def size(self) -> int:
        return 1

    def submit(self, worker: Worker, task: TaskT) -> None:
        self._held.append(task)

    def poll(self, timeout: float) -> list[Done[OutcomeT] | Lost]:
        if not self._held:
            return []
        # Built here so that its set-up counts as part of the search.
        if self._engine is None:
            self._engine = self._make_engine()
        return [Done(THIS_PROCESS, self._engine.run(self._held.pop(), self._should_stop))]

    def want(self, workers: int) -> None:
        """Do nothing: this pool always has one worker."""

    def close(self) -> None:
        self._engine = None
        self._held.clear()
