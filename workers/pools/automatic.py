"""The default pool: this process at once, and Ray workers if the search lasts."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, TypeVar

from airhaul_workers.pools.in_process import THIS_PROCESS, InProcessPool
from airhaul_workers.pools.protocol import Done, Lost, PoolError, Worker
from airhaul_workers.warmup.loader import is_compiling

if TYPE_CHECKING:
    from airhaul_workers.pools.ray_pool import RayPool

TaskT = TypeVar("TaskT")
OutcomeT = TypeVar("OutcomeT")

# Starting Ray costs several seconds of CPU, which most searches would never earn back.
ALONE_SECONDS = 3.0


class GrowingPool(Generic[TaskT, OutcomeT]):
    """A pool that runs tasks in this process, and starts Ray after `ALONE_SECONDS` of them.

    This process takes tasks only while Ray has no workers, since it would hold up their results.
    """

    def __init__(
        self,
        alone: InProcessPool[TaskT, OutcomeT],
        start_ray: Callable[[], "RayPool[TaskT, OutcomeT] | None"],
        on_note: Callable[[str], None],
    ) -> None:
        self._alone = alone
        self._start_ray = start_ray
        self._on_note = on_note
        self._seconds_left = ALONE_SECONDS
        self._asked_for_ray = False
        self._ray: RayPool[TaskT, OutcomeT] | None = None

    def idle(self) -> list[Worker]:
        return self._ray.idle() if self._ray and self._ray.size() else self._alone.idle()

    def size(self) -> int:
        return max(1, self._ray.size() if self._ray else 0)

    def submit(self, worker: Worker, task: TaskT) -> None:
        pool = self._alone if self._ray is None or worker == THIS_PROCESS else self._ray
        pool.submit(worker, task)

    def poll(self, timeout: float) -> list[Done[OutcomeT] | Lost]:
        if self._seconds_left <= 0 and not self._asked_for_ray:
            self._asked_for_ray = True
            try:
                self._ray = self._start_ray()
            except PoolError as error:
                self._go_on_alone(error)
        began, is_compiled = time.monotonic(), not is_compiling()
        news = self._alone.poll(timeout)
        if is_compiled:  # a search that lasts in plain Python may still be a short one
            self._seconds_left -= time.monotonic() - began
        if self._ray:
            try:
                news += self._ray.poll(0.0 if news else timeout)
            except PoolError as error:
                self._go_on_alone(error)
        return news

    def want(self, workers: int) -> None:
        if self._ray:
            self._ray.want(workers)

    def close(self) -> None:
        self._alone.close()
        if self._ray:
            self._ray.close()

    def _go_on_alone(self, error: PoolError) -> None:
        if self._ray:
            self._ray.close()
        self._ray = None
        self._on_note(f"The search goes on in this process alone. {error}")
