"""How much a task is given. Only counts enter here, never a clock, so a run can be repeated."""

LEAST_EFFORT = 0.005  # a few times the cost of a Ray call
FIRST_EFFORT = 0.05  # of a lone worker: enough to finish a small case in one task
MOST_EFFORT = 0.25  # keeps steering, snapshots and the sharing of plans prompt
MOST_CANDIDATES = 128
PLENTY = 2  # waiting candidates for each worker, from which on nobody is about to run dry


class Budget:
    def __init__(self) -> None:
        self._ramp = FIRST_EFFORT
        self._stalls = 0

    def candidates(self, waiting: int, workers: int) -> int:
        """A share of the list that leaves enough for the others."""
        share = waiting if workers == 1 else waiting // (PLENTY * workers)
        return max(1, min(share, MOST_CANDIDATES))

    def effort(self, waiting: int, workers: int) -> float:
        """Tiny while workers lack work, so that new candidates come back soon."""
        effort = self._ramp
        if workers > 1:
            effort = max(LEAST_EFFORT, effort * min(1.0, waiting / (PLENTY * workers)))
        return effort * 2.0**self._stalls

    def record(self, nodes: int, candidates_left: int, workers: int) -> None:
        """Grow with each round of tasks, and without limit while no node fits in a task."""
        self._ramp = min(MOST_EFFORT, self._ramp * 2.0 ** (1.0 / workers))
        self._stalls = min(self._stalls + 1, 30) if candidates_left and not nodes else 0
