"""Sharing out the search that writes a certificate, and putting its steps in order.

A checker goes depth first. So the open candidates form one stack, which is cut into *strands*, each
worked on by one worker at a time. The certificate is the steps of all strands, in their order.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO

from airhaul_coordinator.limits import Limits
from airhaul_coordinator.losses import Blame, DeadlyTaskError, Losses
from airhaul_coordinator.tuning import DISPATCH
from airhaul_workers.model.messages import Candidate, Incumbent
from airhaul_workers.proofs.messages import ProofOutcome, ProofTask

_EFFORT = 0.25  # of a task


@dataclass(eq=False)
class _Strand:
    candidates: Sequence[Candidate]  # the last comes first
    pieces: list[tuple[int, int]] = field(default_factory=list)  # of the spool: start and length
    mark: bytes = b""  # of its last outcome
    last_worker: str = ""
    number: int = 0  # of its task, if that is out
    holders: list[str] = field(default_factory=list)
    is_overdue: bool = False
    blame: Blame = field(default_factory=Blame)


class ProofSearch:
    """A `Machine`. Steps wait in the file `spool` until the search has finished."""

    def __init__(self, restrictions: bytes, spool: IO[bytes]) -> None:
        self.losses, self.nodes = Losses(), 0
        self.cheaper: Incumbent | None = None  # a plan against the claim
        self._strands = [_Strand([Candidate(0.0, restrictions)])]
        self._open = list(self._strands)
        self._spool, self._tasks = spool, 0

    @property
    def finished(self) -> bool:
        return not self._open or self.cheaper is not None

    @property
    def wanted_workers(self) -> int:
        return sum(len(strand.candidates) for strand in self._open)

    @property
    def share(self) -> float:
        """Of the tree that is closed, if siblings count alike."""
        return 1.0 - sum(0.5**one.depth for strand in self._open for one in strand.candidates)

    def steps(self) -> Iterator[bytes]:
        """Yield the pieces of a finished search in order."""
        for strand in self._strands:
            for start, length in strand.pieces:
                self._spool.seek(start)
                yield self._spool.read(length)

    def meet(self, worker: str, agent: str) -> None:
        self.losses.meet(worker)

    def next_task(self, worker: str, workers: int, limits: Limits) -> ProofTask | None:
        free = [strand for strand in self._open if strand.is_overdue or not strand.holders]
        if not free:
            return None
        strand = min(free, key=lambda one: one.last_worker != worker)
        if not strand.holders:
            if len(self._open) < workers and len(strand.candidates) > 1:
                self._split(strand)
            strand.number = self._tasks = self._tasks + 1
        strand.holders.append(worker)
        strand.is_overdue = False
        return ProofTask(strand.number, strand.candidates, strand.mark, _EFFORT)

    def _split(self, strand: _Strand) -> None:
        """Let the oldest candidate, which has most below it, begin a strand of its own."""
        later, strand.candidates = _Strand(strand.candidates[:1]), strand.candidates[1:]
        self._strands.insert(self._strands.index(strand) + 1, later)
        self._open.append(later)

    def accept(self, worker: str, outcome: ProofOutcome, limits: Limits) -> bool:
        self.losses.hear_from(worker)
        strand = self._held_by(worker)
        if strand is None or strand.number != outcome.number:
            return False
        self.nodes, self.cheaper = self.nodes + outcome.nodes, self.cheaper or outcome.cheaper
        strand.pieces.append((self._spool.seek(0, 2), self._spool.write(outcome.steps)))
        strand.candidates, strand.mark = outcome.candidates, outcome.mark
        strand.last_worker, strand.holders, strand.blame = worker, [], Blame()
        if not strand.candidates:
            self._open.remove(strand)
        return True

    def patience(self, task: ProofTask) -> float:
        return DISPATCH.root_patience  # which each new worker bounds first

    def holders(self, worker: str) -> Sequence[str]:
        return strand.holders if (strand := self._held_by(worker)) else ()

    def duplicate(self, worker: str) -> None:
        if strand := self._held_by(worker):
            strand.is_overdue = True

    def lose(self, causes: Mapping[str, str]) -> None:
        for worker, cause in causes.items():
            if strand := self._held_by(worker):
                strand.holders.remove(worker)
                self.losses.blame(strand.blame, worker, alone=len(causes) == 1)
                if strand.blame.deaths >= DISPATCH.fatal_blame:
                    raise DeadlyTaskError(f"the workers keep dying, the last with: {cause}")
            self.losses.forget(worker)

    def recall(self) -> None:
        for strand in self._open:
            strand.holders = []

    def _held_by(self, worker: str) -> _Strand | None:
        return next((strand for strand in self._open if worker in strand.holders), None)
