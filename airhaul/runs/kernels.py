"""Getting the solver compiled, and telling whether a case is small enough not to wait for that."""

from collections.abc import Callable

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case
from airhaul_workers.warmup.loader import load_kernels


def compile_solver(*, on_note: Callable[[str], None] | None = None) -> None:
    """Compile and load all of the solver, so that no later call runs slowly or waits for that.

    It takes about a minute the first time after an install. `on_note` is told the progress.
    """
    load_kernels(on_note or (lambda _: None), designing=True)


def size_of(case: Case) -> int:
    """Return the number of the case's bases, legs and demands: the `size` of `load_kernels`."""
    return (len(case.bases) + _legs(case)) * max(len(case.scenarios), 1) + to_problem(
        case
    ).amounts.size


def search_size_of(case: Case) -> float:
    """Return the `size` for a search, whose strong relaxation may take each demand on each leg."""
    return max(size_of(case), _legs(case) * to_problem(case).amounts.size / 2)


def _legs(case: Case) -> int:
    return sum(len(route.stops) - 1 for route in case.routes)
