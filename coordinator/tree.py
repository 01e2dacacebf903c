"""One branch-and-bound tree: what is still open, and what the closed part has proved."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from airhaul_coordinator.candidates import CandidateList, from_blocks, to_blocks
from airhaul_coordinator.losses import Blame
from airhaul_workers.model.messages import Candidate, Incumbent, Selection, cutoff
from airhaul_workers.model.records import Packed, bound_of, limit_at, oldest_first, renumbered

State = dict[str, Any]  # plain values, ready for msgpack


@dataclass(eq=False)
class Batch:
    """Candidates that have left the list for a task. They are open until its outcome is in."""

    number: int
    records: list[bytes]
    node_limit: int = 1
    blame: Blame = field(default_factory=Blame)
    holders: list[str] = field(default_factory=list)  # the latest last
    bound: float = field(init=False)

    def __post_init__(self) -> None:
        self.bound = bound_of(min(self.records))


class Tree:
    """Every plan within `restrictions` lies in an open candidate, or costs at least
    `closed_bound`, or costs no less than the incumbent. None costs less than `floor`.
    """

    def __init__(self, restrictions: bytes, gap: float, select: Selection) -> None:
        self.restrictions = restrictions
        self.gap = gap
        self.incumbent: Incumbent | None = None
        self.closed_bound = math.inf
        self.floor = 0.0
        self.batches: dict[int, Batch] = {}
        self.waiting = CandidateList(select, [])
        self._serial = 0
        self.restart()

    @property
    def finished(self) -> bool:
        return not self.waiting and not self.batches

    @property
    def open_candidates(self) -> int:
        return len(self.waiting) + sum(len(batch.records) for batch in self.batches.values())

    @property
    def bound(self) -> float:
        """No plan costs less. Infinite once it is proved that there is no plan."""
        return self.floor if self.incumbent is None else min(self.floor, self.incumbent.cost)

    def restart(self) -> None:
        """Open the root again. The incumbent and the floor are still true, and stay."""
        self.batches.clear()
        self.waiting = CandidateList(self.waiting.select, [])
        self.closed_bound = math.inf
        self.add([Candidate(0.0, self.restrictions)])

    def add(self, candidates: Iterable[Candidate], worker: str = "", keep: int = 0) -> None:
        """Open the candidates that are below the cutoff, keeping the newest `keep` for `worker`."""
        limit, given = limit_at(cutoff(self.incumbent, self.gap)), Packed.of(candidates).records
        if closed := [record for record in given if record >= limit]:
            self.closed_bound = min(self.closed_bound, bound_of(min(closed)))
            given = [record for record in given if record < limit]
        records = renumbered(given, self._serial)
        self._serial += len(records)
        shared = max(len(records) - keep, 0)
        self.waiting.extend(records[:shared])
        if shared < len(records):
            self.waiting.keep(worker, records[shared:])

    def offer(self, plan: Incumbent) -> bool:
        """Make `plan` the incumbent if it is better, and close what it cuts off."""
        if self.incumbent is not None and plan.cost >= self.incumbent.cost:
            return False
        self.incumbent = plan
        self._prune()
        return True

    def raise_floor(self) -> None:
        """Take in what is proved now. Call it only while every open candidate is on the books."""
        cost = math.inf if self.incumbent is None else self.incumbent.cost
        out = min((batch.bound for batch in self.batches.values()), default=math.inf)
        least = min(self.waiting.least_bound(), out, self.closed_bound, cost)
        self.floor = max(self.floor, least)
        if self.floor >= cutoff(self.incumbent, self.gap) and not self.finished:
            self.closed_bound = min(self.closed_bound, self.floor)
            self.batches.clear()
            self.waiting = CandidateList(self.waiting.select, [])

    def recall(self) -> None:
        """Take back every batch. Outcomes still on their way will change nothing."""
        self.waiting.share_kept()
        self.waiting.sort(by_bound=self.waiting.select == "best-bound")
        for batch in self.batches.values():
            self.waiting.extend(batch.records)
        self.batches.clear()
        self._prune()

    def set_gap(self, gap: float) -> bool:
        """Change the gap. True if the tree had to restart, since a wider one closed too much."""
        self.recall()  # tasks in flight prune by the gap that they were given
        reopen = gap < self.gap and self.closed_bound < cutoff(self.incumbent, gap)
        self.gap = gap
        if reopen:
            self.restart()
        self._prune()
        self.raise_floor()
        return reopen

    def set_select(self, select: Selection) -> None:
        if select != self.waiting.select:
            self.waiting = CandidateList(select, oldest_first(self.waiting.records))

    def _prune(self) -> None:
        limit = cutoff(self.incumbent, self.gap)
        self.closed_bound = min(self.closed_bound, self.waiting.close_from(limit))
        for batch in [batch for batch in self.batches.values() if batch.bound >= limit]:
            self.closed_bound = min(self.closed_bound, self.batches.pop(batch.number).bound)

    def to_state(self) -> State:
        out = [record for batch in self.batches.values() for record in batch.records]
        return {
            "restrictions": self.restrictions,
            "gap": self.gap,
            "select": self.waiting.select,
            "incumbent": self.incumbent,
            "closed_bound": self.closed_bound,
            "floor": self.floor,
            "serial": self._serial,
            "candidates": to_blocks(self.waiting.records) + to_blocks(out),
        }

    @classmethod
    def from_state(cls, state: State) -> "Tree":
        tree = cls(state["restrictions"], state["gap"], state["select"])
        tree.incumbent = incumbent_in(state)
        tree.closed_bound = state["closed_bound"]
        tree.floor = state["floor"]
        tree._serial = state["serial"]
        records = from_blocks(state["candidates"], len(tree.restrictions))
        tree.waiting = CandidateList(state["select"], records)
        return tree


def incumbent_in(state: State) -> Incumbent | None:
    stored = state["incumbent"]
    return None if stored is None else Incumbent(stored[0], tuple(stored[1]))
