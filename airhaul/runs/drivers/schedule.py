"""When a running search writes. All times are seconds of its own stopwatch."""

QUIET_SECONDS = 0.25  # most small searches are over by then, and should pay for nothing
FIRST_PLAN_SECONDS = 1.0  # a plan costs tens of milliseconds to write
SNAPSHOT_SECONDS = 2.0
SPACING = 30.0  # waiting this many times a write's length holds it near 3% of the run
FIRST_SPACING = 10.0


def plan_effort(bases: int, demands: int, legs: int) -> float:
    """About the seconds that it takes to load, check and write a plan."""
    return 3e-5 * demands + 7e-5 * legs + 3e-7 * bases * legs


class Schedule:
    def __init__(self) -> None:
        self._snapshot_at = 0.0
        self._snapshot_took = 0.0
        self._plan_at = 0.0
        self._plan_took = self._plan_effort = 0.0

    def plan_seconds(self, effort: float) -> float:
        """Going by the last plan written, if there is one."""
        return effort * self._plan_took / self._plan_effort if self._plan_effort else effort

    def closing_seconds(self, effort: float) -> float:
        """What the last snapshot and plan of the call will take."""
        return max(self._snapshot_took, self.plan_seconds(effort))

    def snapshot_due(self, now: float, early: bool = False) -> bool:
        """`early`: there is a better plan to save."""
        least = QUIET_SECONDS if early else SNAPSHOT_SECONDS
        return now >= self._snapshot_at + max(least, SPACING * self._snapshot_took)

    def plan_due(self, now: float, effort: float, seconds_left: float) -> bool:
        """Not shortly before the time limit, which it might overrun."""
        seconds = self.plan_seconds(effort)
        first = max(FIRST_PLAN_SECONDS, FIRST_SPACING * seconds)
        due = max(first, self._plan_at + SPACING * self._plan_took)
        return now >= due and seconds_left > 2.0 * seconds

    def wrote_snapshot(self, now: float, took: float) -> None:
        self._snapshot_at, self._snapshot_took = now, took

    def wrote_plan(self, now: float, took: float, effort: float) -> None:
        """`took` includes the snapshot that comes with each plan."""
        self._plan_at, self._plan_took, self._plan_effort = now, took, effort
