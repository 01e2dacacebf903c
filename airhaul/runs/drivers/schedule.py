"""When a running search writes. All times are seconds of its own stopwatch."""

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case

LOOK_SECONDS = 0.1  # between looks at the mailbox, and between reports of progress
QUIET_SECONDS = 0.25  # most small searches are over by then, and should pay for nothing
FIRST_PLAN_SECONDS = 1.0  # a plan costs tens of milliseconds to write
SNAPSHOT_SECONDS = 2.0
SPACING = 30.0  # waiting this many times a write's length holds it near 3% of the run
FIRST_SPACING = 10.0


def plan_effort(case: Case, legs: int) -> float:
    """Return an estimate of the seconds that it takes to load, check and write a plan of `legs`."""
    of_legs = (7e-5 + 3e-7 * len(case.bases)) * legs
    return 3e-5 * to_problem(case).amounts.size + of_legs * max(len(case.scenarios), 1)


class Schedule:
    """Spaces the writes of snapshots and plans by how long the last ones took."""

    def __init__(self) -> None:
        self._snapshot_at = 0.0
        self._snapshot_took = 0.0
        self._plan_at = 0.0
        self._plan_took = self._plan_effort = 0.0

    def plan_seconds(self, effort: float) -> float:
        """Return the seconds that writing a plan of this effort will take, by the last one."""
        return effort * self._plan_took / self._plan_effort if self._plan_effort else effort

    def closing_seconds(self, effort: float) -> float:
        """Return the seconds that the call's last snapshot and plan will take."""
        return max(self._snapshot_took, self.plan_seconds(effort))

    def snapshot_due(self, now: float, early: bool = False) -> bool:
        """Return whether to write a snapshot now. `early` says that there is a better plan."""
        least = QUIET_SECONDS if early else SNAPSHOT_SECONDS
        return now >= self._snapshot_at + max(least, SPACING * self._snapshot_took)

    def plan_due(self, now: float, effort: float, seconds_left: float) -> bool:
        """Return whether to write a better plan now. It must not overrun the time limit."""
        seconds = self.plan_seconds(effort)
        first = max(FIRST_PLAN_SECONDS, FIRST_SPACING * seconds)
        due = max(first, self._plan_at + SPACING * self._plan_took)
        return now >= due and seconds_left > 2.0 * seconds

    def wrote_snapshot(self, now: float, took: float) -> None:
        self._snapshot_at, self._snapshot_took = now, took

    def wrote_plan(self, now: float, took: float, effort: float) -> None:
        """Record that a plan and its snapshot were written, which took `took` seconds."""
        self._plan_at, self._plan_took, self._plan_effort = now, took, effort
