"""How workers fail, and what the user can do about it."""

from airhaul_coordinator.losses import DeadlyTaskError
from airhaul_lpcore.flow import NumericalError
from airhaul_workers.pools.protocol import PoolError

_CURES: dict[type[Exception], str] = {
    DeadlyTaskError: ". Give the workers more memory, or try --workers 0 to see the failure itself",
    NumericalError: (
        ". Look for amounts, capacities or rates that differ by many orders of magnitude"
    ),
    PoolError: "",
}
WORKER_FAILURES = tuple(_CURES)


def with_cure(error: Exception) -> str:
    """Return the words for one of the `WORKER_FAILURES`, without a full stop."""
    cure = next(text for kind, text in _CURES.items() if isinstance(error, kind))
    return str(error).rstrip(".") + cure
