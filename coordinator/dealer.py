"""Which candidates a task gets, by which rule, and for how much effort.

One worker follows the selection rule to the letter. Several share a list by least bound, since
those candidates are the most work. Each also gets the newest of its own back, for which it has the
cuts and the warm starts. Under `newest` it dives from there. It looks ahead by least bound instead
while the list is short, which feeds the others; while better plans still come, since a dive under a
poor one is wasted; and in every fifth task, which raises the bound. All three stop while the
list is long, since each candidate on it will be taken up cold. What other workers are about to
bring counts as on the list, or a crowd would flood it.

Only counts enter here, never a clock, so a run can be repeated.
"""

from collections import Counter
from typing import NamedTuple

from airhaul_coordinator.candidates import CandidateList
from airhaul_coordinator.tuning import DEALER
from airhaul_workers.model.messages import Outcome, Selection


class Deal(NamedTuple):
    records: list[bytes]
    select: Selection
    effort: float


class Dealer:
    def __init__(self, nodes: int = 0) -> None:
        """`nodes` were searched before a resume."""
        self.workers = 1
        self._ramp = DEALER.first_effort
        self._outcomes = 0
        self._shared = float(DEALER.least_shared)  # candidates that fill four tasks in five
        self._tasks: Counter[str] = Counter()  # of each worker
        self._stalls: Counter[str] = Counter()  # its latest tasks that got nothing done
        self._ahead: set[str] = set()  # workers that are looking ahead
        self._brought = 0.0  # the candidates that such a task usually brings back
        self._has_dealt = False  # since the last outcome
        self._nodes, self._nodes_at_plan = nodes, 0

    def deal(self, waiting: CandidateList, worker: str, in_flight: int, most: int) -> Deal:
        """Take from one to `most` candidates for `worker`, off a list that is not empty."""
        self._has_dealt, alone = True, self.workers == 1
        self._ahead.discard(worker)
        own = [] if alone or most <= DEALER.most_kept else waiting.take_kept(worker)
        if alone or most <= DEALER.most_kept or not (own or waiting.shared):
            waiting.share_kept()
        if most > 1:  # a single step takes the candidate at hand
            waiting.sort(by_bound=not alone or waiting.select == "best-bound")
        select, count = self._rule(waiting, worker), DEALER.candidates
        if not alone:
            count = max(int(self._shared), DEALER.candidates * (select == "best-bound"))
            count = max(1, min(count, waiting.shared // self._reserve(in_flight)))
            count -= len(own) * (select == "newest")
        self._tasks[worker] += 1
        records = waiting.take(max(0, min(count, most - len(own)))) + own
        if select != waiting.select:
            self._ahead.add(worker)
        return Deal(records, select, self.effort(worker, len(waiting), in_flight))

    def effort(self, worker: str, waiting: int, in_flight: int) -> float:
        """The effort of the worker's next task.

        It is tiny while workers lack work, so that new candidates come back soon. It grows without
        limit while this worker gets nothing done, as when it is still racing.
        """
        supply = 1.0 if self.workers == 1 else min(1.0, waiting / self._reserve(in_flight))
        crowded = min(
            DEALER.effort_per_task * in_flight,
            DEALER.effort_per_outcome * self._outcomes,
            DEALER.most_effort + DEALER.effort_per_round * waiting / (self._shared * self.workers),
        )
        effort = max(DEALER.least_effort, crowded, supply * self._ramp)
        stalls = self._stalls[worker]
        return max(effort, DEALER.first_effort) * 2.0**stalls if stalls else effort

    def cut_bytes(self, effort: float) -> float:
        """The bytes of other workers' cuts that may go with a task of this `effort`.

        A worker that lacks them searches several times the nodes. But sending each cut to each
        worker grows with the square of their number.
        """
        return DEALER.cut_bytes * max(effort, DEALER.most_effort) / self.workers

    def take_back(self, waiting: CandidateList, worker: str, outcome: Outcome) -> int:
        """Learn from an outcome, and return how many of its candidates to keep for its worker."""
        self._nodes += outcome.nodes
        self._outcomes += 1
        if worker in self._ahead:
            self._ahead.remove(worker)
            self._brought += 0.1 * (len(outcome.candidates) - self._brought)
        gained = outcome.nodes or len(outcome.cuts) or outcome.incumbent or not outcome.candidates
        self._stalls[worker] = 0 if gained else min(self._stalls[worker] + 1, 30)
        self._ramp = min(DEALER.most_effort, self._ramp * 2.0 ** (1.0 / self.workers))
        growth = (-0.25 if outcome.candidates else 1.0) * min(0.5, 8.0 / self.workers)
        self._shared = min(max(self._shared * 2.0**growth, DEALER.least_shared), DEALER.most_shared)
        if self._has_dealt:  # those who have not asked for theirs may have left
            waiting.share_kept()
        self._has_dealt = False
        return DEALER.most_kept * (self.workers > 1 and not self._is_short(waiting))

    def note_plan(self) -> None:
        self._nodes_at_plan = self._nodes

    def forget(self, worker: str) -> None:
        del self._tasks[worker], self._stalls[worker]
        self._ahead.discard(worker)

    def _rule(self, waiting: CandidateList, worker: str) -> Selection:
        unsettled = self._nodes < DEALER.settled * self._nodes_at_plan
        is_turn = self._tasks[worker] % (DEALER.dives + 1) == 0
        long = DEALER.short * self.workers + DEALER.long + DEALER.long_share * self._nodes
        is_long = waiting.shared + len(self._ahead) * self._brought >= long
        ahead = (self._is_short(waiting) or unsettled or is_turn) and not is_long
        return "best-bound" if ahead and self.workers > 1 else waiting.select

    def _is_short(self, waiting: CandidateList) -> bool:
        return waiting.shared < DEALER.short * self.workers

    def _reserve(self, in_flight: int) -> int:
        """The candidates that should stay on the list, for the workers that will ask next."""
        idle = min(max(0, self.workers - in_flight) + DEALER.soon_idle, DEALER.most_idle)
        return DEALER.plenty * min(self.workers, max(idle, int(DEALER.soon_share * self.workers)))
