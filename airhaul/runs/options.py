"""The options that `solve`, `resume` and `design` share, and what they report while they run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict

from airhaul.errors import InputError
from airhaul.plans.model import relative_gap
from airhaul.runs.journal import Journal

if TYPE_CHECKING:
    from airhaul.runs.better_plan import BetterPlan

DEFAULT_GAP = 1e-6
SELECTIONS = ("newest", "best-bound")
METHODS = ("cuts", "paper")


@dataclass(frozen=True)
class Progress:
    """A running search at one moment. `cost` and `bound` are None while unknown.

    A study has `rows`, of which some have ended. Its cost and bound are those of the widest gap.
    `certify` has a `stage`, "writing" or "checking", of which about a `share` is done.
    """

    seconds: float
    cost: float | None
    bound: float | None
    nodes: int
    open_candidates: int
    workers: int
    rows: int = field(default=0, kw_only=True)
    rows_ended: int = field(default=0, kw_only=True)
    stage: str = field(default="", kw_only=True)
    share: float = field(default=0.0, kw_only=True)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most."""
        return relative_gap(self.cost, self.bound)


class JobKeywords(TypedDict, total=False):
    """The options of a search that can be sent to a cluster."""

    time_limit: float | None
    node_limit: int | None
    gap: float | None
    workers: int | None
    select: Literal["newest", "best-bound"] | None
    method: Literal["cuts", "paper"] | None


class SearchKeywords(JobKeywords, total=False):
    """The fields of `SearchOptions`, as the keyword arguments of the public functions."""

    address: str | None
    on_progress: Callable[[Progress], None] | None
    on_note: Callable[[str], None] | None
    on_plan: Callable[["BetterPlan"], None] | None
    on_start: Callable[[Path], None] | None


@dataclass(frozen=True)
class SearchOptions:
    """Checked options for one call. None is "not given": the run's own, or else the default."""

    time_limit: float | None = None
    node_limit: int | None = None
    gap: float | None = None
    workers: int | None = None
    address: str | None = None
    select: Literal["newest", "best-bound"] | None = None
    method: Literal["cuts", "paper"] | None = None
    on_progress: Callable[[Progress], None] | None = None
    on_note: Callable[[str], None] | None = None
    on_plan: Callable[["BetterPlan"], None] | None = None
    on_start: Callable[[Path], None] | None = None
    journal: Journal = field(default_factory=Journal, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._check_number("time_limit", float, "a number of seconds, 0 or more")
        self._check_number("node_limit", int, "a whole number, 0 or more")
        self._check_number("workers", int, "a whole number, 0 or more")
        self._check_number("gap", float, "a share from 0 to under 1, such as 0.01 for 1%", 1.0)
        for name, choices in (("select", SELECTIONS), ("method", METHODS)):
            if getattr(self, name) not in (None, *choices):
                raise InputError(
                    f"--{name} is {getattr(self, name)!r}. Give {' or '.join(choices)}."
                )
        if self.address is not None and not self.address.strip():
            raise InputError("--address is empty. Give the cluster's address, or leave it out.")
        if self.workers == 0 and self.address is not None:
            raise InputError("--workers 0 uses no Ray, so it cannot go with --address. Drop one.")

    @property
    def must_compile(self) -> bool:
        """Whether even a small case must wait until the solver is compiled.

        `--workers 0` promises the same course on every run, Ray's workers run compiled kernels
        alone, and a time limit would be spent at a hundredth of the speed.
        """
        return bool(self.workers is not None or self.address or self.time_limit)

    def note(self, text: str) -> None:
        """Tell the caller, and whoever watches the run."""
        self.journal.add_note(text)
        if self.on_note is not None:
            self.on_note(text)

    def _check_number(self, name: str, kind: type, wanted: str, below: float = math.inf) -> None:
        value = getattr(self, name)
        if value is None:
            return
        if (
            not isinstance(value, Integral if kind is int else Real)
            or not 0 <= float(value) < below
        ):
            raise InputError(f"--{name.replace('_', '-')} is {value!r}. Give {wanted}.")
        object.__setattr__(self, name, kind(value))  # msgpack takes no NumPy number
