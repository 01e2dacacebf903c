"""Choose where a search's tasks run."""

from collections.abc import Callable
from typing import TypeVar

from airhaul_workers.pools.in_process import InProcessPool
from airhaul_workers.pools.protocol import Engine, Pool, PoolError

TaskT = TypeVar("TaskT")
OutcomeT = TypeVar("OutcomeT")


def open_pool(
    make_engine: Callable[[], Engine[TaskT, OutcomeT]],
    *,
    workers: int | None,
    address: str | None,
    on_note: Callable[[str], None],
    should_stop: Callable[[], bool],
) -> Pool[TaskT, OutcomeT]:
    """Open a pool whose workers each hold one engine. `make_engine` must be picklable."""
    if workers or address:
        raise PoolError("Ray workers are not available in this build. Use --workers 0.")
    return InProcessPool(make_engine, should_stop)
