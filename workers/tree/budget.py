"""Sharing effort between the search and the work beside it: cuts, heuristics and the race.

Each such activity has a `Budget`. It earns a share of the effort that the search spends, may run
while it has some left, and pays for what it does. Effort is counted and never timed, so the split
is the same on every run and for every size of case.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from airhaul_workers.tree.context import Context


class Share(NamedTuple):
    """What an activity earns for each unit of the search's effort.

    With a finite `horizon` the share fades from `most` towards `least` while the activity has no
    success: it is `most x (search's effort at the last success + horizon) / (effort + horizon)`.
    """

    most: float
    least: float = 0.0
    horizon: float = math.inf
    first: float = 0.0  # the balance at the start; below 0, the activity waits
    most_debt: float = math.inf  # a larger debt is forgiven


class Budget:
    """The effort that one activity may still spend."""

    def __init__(self, share: Share) -> None:
        self.balance = share.first
        self._share = share
        self._effort = self._effort_at_success = 0.0  # of the search

    @property
    def freshness(self) -> float:
        """1 just after a success, and falling towards 0 as the search goes on without one."""
        horizon = self._share.horizon
        if horizon == math.inf:
            return 1.0
        return (self._effort_at_success + horizon) / (self._effort + horizon)

    def earn(self, effort: float, factor: float = 1.0) -> None:
        """Add the share, times `factor`, of `effort` that the search has spent."""
        self._effort += effort
        share = max(self._share.least, self._share.most * self.freshness)
        self.balance += effort * (share * factor)

    def covers(self, effort: float = 0.0) -> bool:
        """Whether more than `effort` is left."""
        return self.balance > effort

    @contextmanager
    def spending(self, context: Context) -> Iterator[None]:
        """Pay for the effort that the block adds to the context."""
        before = context.effort
        yield
        self.balance = max(self.balance - (context.effort - before), -self._share.most_debt)

    def note_success(self) -> None:
        """Restore the full share."""
        self._effort_at_success = self._effort
