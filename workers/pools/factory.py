"""The choice of the pool in which a search's tasks run."""

import importlib.util
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from airhaul_workers.pools.automatic import GrowingPool
from airhaul_workers.pools.in_process import InProcessPool
from airhaul_workers.pools.protocol import Engine, Pool, PoolError
from airhaul_workers.processes.cores import usable_cores

if TYPE_CHECKING:
    from airhaul_workers.pools.ray_pool import RayPool

TaskT = TypeVar("TaskT")
OutcomeT = TypeVar("OutcomeT")

# Each worker takes some 200 MB, so a mistyped number could use up the memory.
SMALLEST_LOCAL_LIMIT = 16
NEWEST_PYTHON_OF_RAY = (3, 14)  # as in pyproject.toml


def open_pool(
    make_engine: Callable[[], Engine[TaskT, OutcomeT]],
    *,
    workers: int | None,
    address: str | None,
    on_note: Callable[[str], None],
    should_stop: Callable[[], bool],
) -> Pool[TaskT, OutcomeT]:
    """Open a pool whose workers each hold one engine. `make_engine` must be picklable.

    With a number of workers or an address, this returns when the workers are ready, or as soon
    as `should_stop` says so. On a cluster, `workers` is an upper limit. Where there is no Ray,
    this process stands in for local workers, with a note. Raises PoolError.
    """

    def start_ray(count: int | None, address: str | None) -> "RayPool[TaskT, OutcomeT]":
        require_ray(address)
        # Not imported at the top: the shortest searches take less time than that would.
        from airhaul_workers.pools.ray_pool import RayPool

        return RayPool(make_engine, count, address, on_note)

    def grow() -> "RayPool[TaskT, OutcomeT] | None":
        if callers := _callers_ray():
            return start_ray(None, callers)
        cores = usable_cores()
        return start_ray(cores, None) if cores > 1 else None

    if workers == 0:
        return InProcessPool(make_engine, should_stop)
    if workers is None and address is None:
        return GrowingPool(InProcessPool(make_engine, should_stop), grow, on_note)
    if address is None and (cause := _why_no_ray()):
        on_note(f"The search runs in this process alone. {cause}")
        return InProcessPool(make_engine, should_stop)
    address = address or _callers_ray()
    most = max(SMALLEST_LOCAL_LIMIT, 2 * usable_cores())
    if address is None and workers is not None and workers > most:
        on_note(f"{workers} workers would only crowd this machine's cores: starting {most}.")
        workers = most
    pool = start_ray(workers, address)
    try:
        pool.wait_until_ready(should_stop)
    except BaseException:
        pool.close()
        raise
    return pool


def require_ray(address: str | None) -> None:
    """Raise PoolError if this machine cannot lead Ray workers, its own or those at `address`."""
    if cause := _why_no_ray():
        cure = " `airhaul submit` sends a case to a cluster, and needs no Ray here."
        raise PoolError(cause + cure if address else cause)


def _why_no_ray() -> str | None:
    if not hasattr(os, "fork"):
        return "Ray workers need Linux or macOS."
    try:
        is_installed = importlib.util.find_spec("ray") is not None
    except ImportError:
        is_installed = False
    if is_installed:
        return None
    if sys.version_info[:2] > NEWEST_PYTHON_OF_RAY:
        return (
            "Ray is not installed: it has no release for Python {}.{}. For workers, install "
            "airhaul under Python 3.11 to {}.{}."
        ).format(*sys.version_info[:2], *NEWEST_PYTHON_OF_RAY)
    return "Ray is not installed: it has no release for some machines, such as Intel Macs."


def _callers_ray() -> str | None:
    """Return the address of a Ray that the calling program has itself started or joined."""
    ray = sys.modules.get("ray")
    if ray is None or not hasattr(ray, "is_initialized") or not ray.is_initialized():
        return None
    if ray.util.client.ray.is_connected():
        # The head's own port may be out of reach, and only this private name keeps the client's.
        return f"ray://{ray.util.client.ray.get_context().client_worker._conn_str}"
    return str(ray.get_runtime_context().gcs_address)
