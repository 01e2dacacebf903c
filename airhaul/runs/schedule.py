"""When a running search writes. All times are seconds of its own stopwatch."""

QUIET_SECONDS = 0.25  # most small searches are over by then, and should pay for nothing
FIRST_PLAN_SECONDS = 1.0  # a plan costs tens of milliseconds to write
SNAPSHOT_SECONDS = 2.0
SPACING = 30.0  # waiting this many times a write's length holds it near 3% of the run


class Schedule:
    def __init__(self) -> None:
        self._snapshot_at = 0.0
        self._snapshot_took = 0.0
        self._plan_at = 0.0
        self._plan_took = 0.0

    @property
    def closing_seconds(self) -> float:
        """What the last snapshot and plan of the call will take."""
        return max(self._snapshot_took, self._plan_took)

    def snapshot_due(self, now: float, early: bool = False) -> bool:
        """`early`: there is a better plan to save."""
        least = QUIET_SECONDS if early else SNAPSHOT_SECONDS
        return now >= self._snapshot_at + max(least, SPACING * self._snapshot_took)

    def plan_due(self, now: float) -> bool:
        return now >= max(FIRST_PLAN_SECONDS, self._plan_at + SPACING * self._plan_took)

    def wrote_snapshot(self, now: float, took: float) -> None:
        self._snapshot_at, self._snapshot_took = now, took

    def wrote_plan(self, now: float, took: float) -> None:
        """`took` includes the snapshot that comes with each plan."""
        self._plan_at, self._plan_took = now, took
