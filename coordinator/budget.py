"""How much a task is given. Only counts enter here, never a clock, so a run can be repeated."""

LEAST_EFFORT = 0.005  # a few times the cost of a Ray call
FIRST_EFFORT = 0.05  # enough to finish a small case in one task
MOST_EFFORT = 0.25  # keeps steering, snapshots and the sharing of plans prompt
EFFORT_PER_TASK = 0.002  # for each task in flight, or the coordinator could not keep up with them
MOST_CANDIDATES = 128
SOON_IDLE = 8  # busy workers for which candidates are left, besides the idle ones
PLENTY = 2  # candidates for each of those


class Budget:
    def __init__(self) -> None:
        self._ramp = FIRST_EFFORT
        self._stalls = 0

    def candidates(self, waiting: int, in_flight: int, workers: int) -> int:
        """A share of the list that leaves enough for the others.

        The newest candidates are deep and soon closed, so one alone would seldom fill a task.
        """
        share = waiting if workers == 1 else waiting // _reserve(in_flight, workers)
        return max(1, min(share, MOST_CANDIDATES))

    def effort(self, waiting: int, in_flight: int, workers: int) -> float:
        """Tiny while workers lack work, so that new candidates come back soon."""
        supply = 1.0 if workers == 1 else min(1.0, waiting / _reserve(in_flight, workers))
        effort = max(LEAST_EFFORT, EFFORT_PER_TASK * in_flight, supply * self._ramp)
        return effort * 2.0**self._stalls

    def record(self, stalled: bool, workers: int) -> None:
        """Grow with each round of tasks, and without limit while tasks get nothing done."""
        self._ramp = min(MOST_EFFORT, self._ramp * 2.0 ** (1.0 / workers))
        self._stalls = min(self._stalls + 1, 30) if stalled else 0


def _reserve(in_flight: int, workers: int) -> int:
    return PLENTY * min(workers, max(0, workers - in_flight) + SOON_IDLE)
