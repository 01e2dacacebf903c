"""The design loop as a state machine: it gives the next order and accepts its answer.

First come starting networks, the selector among the planner's own routes, and the lower bound.
Then each worker walks a chain of changes. When a chain has cooled, the selector chooses among the
routes of its best network and of the other good ones, and a longer chain starts from the best of
all. The last share of the budget goes to a proof among the final candidates.

Only counts decide what happens, until a limit comes near, so a run can be repeated.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from airhaul.designs.chains import Chain, new_chain
from airhaul.designs.selection import Selection, selector_for
from airhaul.runs.options import DEFAULT_GAP
from airhaul_workers import messages
from airhaul_workers.designs.messages import Answer, Bound, Job, Order, Start
from airhaul_workers.designs.space import NEW, Network, Route, Space, union

BASELINE_SHARE = 0.25  # of the budget, at most, for the planner's own routes
STARTS_SHARE = 0.4  # once this is spent, no more starts begin
ERRAND_SHARE = 0.1  # for the bound, and for each start but the first
PROOF_SHARE = 0.1
MOST_PROOF_SECONDS = 30.0
BASELINE_EFFORT, MIX_EFFORT, PROOF_EFFORT = 20.0, 0.5, 30.0  # a unit is about a second
RUNNERS_UP = 6  # networks whose routes stay candidates
MIX_EXTRA = 20  # candidates beside the best network's routes
MOST_TO_MIX = 200  # routes in a network; the selector gains nothing on larger ones
PATIENCE = 400  # steps for each pair of bases without a better network, before the search ends
HUB_COUNTS = (12, 4, 24, 2, 8, 48, 16)  # the likeliest first, in case time runs out
BETTER = 1.0 - 1e-9


class Budget(NamedTuple):
    """This call's limits, and how much of each is spent."""

    time_limit: float
    node_limit: float
    seconds: float
    nodes: int

    @property
    def used(self) -> float:
        pairs = (self.seconds, self.time_limit), (self.nodes, self.node_limit)
        return max(spent / limit if limit else 1.0 for spent, limit in pairs)

    @property
    def walking_share(self) -> float:
        if self.time_limit == math.inf or self.time_limit * PROOF_SHARE < MOST_PROOF_SECONDS:
            return 1.0 - PROOF_SHARE
        return 1.0 - MOST_PROOF_SECONDS / self.time_limit

    def left(self, share: float = 1.0) -> tuple[float, float]:
        """The nodes and the seconds until this share of the budget is spent."""
        return share * self.node_limit - self.nodes, share * self.time_limit - self.seconds


@dataclass
class Findings:
    """All that a design has learnt; a snapshot keeps it."""

    errands: list[Start | Bound]  # still to do
    networks: list[Network] = field(default_factory=list)  # the best first
    baseline: Network | None = None  # the best among the planner's own routes
    baseline_proved: bool = False
    baseline_effort: float = BASELINE_EFFORT  # still to spend
    overall_bound: float | None = None
    chains: list[Chain] = field(default_factory=list)
    steps: int = 0
    stretches: int = 0
    nodes: int = 0

    @classmethod
    def fresh(cls, space: Space) -> "Findings":
        counts = [count for count in HUB_COUNTS if count <= space.bases // 3]
        hubs = [Start("hubs", count) for count in counts]
        own = [Start("planner")] if space.allowed else []
        return cls([Start("hubs", 1), Bound(), *hubs, Start("generator"), *own])

    @property
    def best(self) -> Network | None:
        return self.networks[0] if self.networks else None


class Assignment(NamedTuple):
    job: Job
    owner: Chain | Selection | None
    used: float  # of the budget, when it was given out


class Campaign:
    def __init__(
        self, space: Space, findings: Findings, gap: float, select: messages.Selection
    ) -> None:
        self.space = space
        self.findings = findings
        self.proof: Selection | None = None
        self.assignments: dict[str, Assignment] = {}
        self._gap, self._select = gap, select
        self._selections = 0
        self._errands = list(findings.errands)  # those that this call will still try
        self._mixes: list[Selection] = []
        self._improved_at = self._cooled_at = self._resumed_at = findings.steps
        self._baseline = None
        if space.allowed and not findings.baseline_proved:
            effort = findings.baseline_effort
            self._baseline = self._selection(space.given, findings.baseline, effort)
            self._baseline.selector.tree.set_gap(min(gap, DEFAULT_GAP))

    @property
    def exhausted(self) -> bool:
        """Whether more walking promises nothing."""
        found = self.findings
        if self._errands or (self._baseline is not None and not self._baseline.over):
            return False
        if found.best is None:
            return True
        if (found.overall_bound or 0.0) >= found.best.cost * (1.0 - max(self._gap, 1e-8)):
            return True
        patience = max(PATIENCE * self.space.bases**2, 2 * (self._improved_at - self._resumed_at))
        return self._cooled_at - self._improved_at > patience

    def is_done_walking(self, budget: Budget) -> bool:
        if self.findings.best is None:  # a first network takes no nodes, and may take all the time
            return self.exhausted or budget.seconds >= budget.time_limit
        return self.exhausted or budget.used >= budget.walking_share

    def begin_proof(self, candidates: tuple[Route, ...]) -> Selection:
        self.proof = self._selection(candidates, self.findings.best, PROOF_EFFORT)
        return self.proof

    def next_order(self, worker: str, workers: int, budget: Budget) -> Order | None:
        """An order for one of `workers` workers, unless there is none for it now."""
        if self.proof is not None:
            return self._select_order(self.proof, worker, workers, budget, 1.0)
        found = self.findings
        errand = next((e for e in self._errands if not self._is_out(e)), None)
        if isinstance(errand, Bound):
            return self._give(worker, errand, None, budget, budget.used + ERRAND_SHARE)
        if errand is not None and found.best is None:
            return self._give(worker, errand, None, budget, 1.0)
        if self._baseline is not None:
            share = 1.0 if found.best is None else BASELINE_SHARE
            if budget.used >= share:
                self._baseline = None
            elif order := self._select_order(self._baseline, worker, workers, budget, share):
                return order
        share = budget.walking_share
        if budget.used >= share:
            return None
        if found.best is not None and budget.used >= STARTS_SHARE:
            self._errands = [errand for errand in self._errands if self._is_out(errand)]
        elif errand is not None:
            return self._give(worker, errand, None, budget, budget.used + ERRAND_SHARE)
        if self._errands or self.exhausted:
            return None
        for mix in self._mixes:
            if order := self._select_order(mix, worker, 1, budget, share):
                return order
        return self._stretch_order(worker, workers, budget)

    def accept(self, worker: str, answer: Answer, budget: Budget) -> None:
        job, owner, used_before = self.assignments.pop(worker)
        found = self.findings
        if self.proof is not None and owner is not self.proof:
            return  # too late: the final candidates are fixed
        found.nodes += answer.nodes
        if isinstance(owner, Selection):
            assert answer.outcome is not None
            owner.selector.accept(worker, answer.outcome)
            self._take_selection(owner)
        elif isinstance(owner, Chain):
            haste = (budget.used - used_before) / (budget.walking_share - used_before)
            self._take_stretch(owner, answer, min(haste, 1.0))
        elif isinstance(job, Start | Bound):
            self._offer(answer.network)
            if answer.bound is not None:
                found.overall_bound = max(answer.bound, found.overall_bound or 0.0)
            self._errands.remove(job)
            if not answer.cut_short:
                found.errands.remove(job)

    def lose(self, worker: str, cause: str) -> None:
        """Whatever the worker held is given out again."""
        if (held := self.assignments.pop(worker, None)) and isinstance(held.owner, Selection):
            held.owner.selector.lose({worker: cause})
            held.owner.effort_left = max(held.owner.effort_left, 1e-9)

    def _is_out(self, thing: object) -> bool:
        return any(thing is job or thing is owner for job, owner, _ in self.assignments.values())

    def _give(
        self, worker: str, job: Job, owner: Chain | Selection | None, budget: Budget, share: float
    ) -> Order:
        self.assignments[worker] = Assignment(job, owner, budget.used)
        return Order(job, budget.left(min(share, 1.0))[1])

    def _select_order(
        self, selection: Selection, worker: str, workers: int, budget: Budget, share: float
    ) -> Order | None:
        job = selection.next_job(worker, workers, *budget.left(share))
        return None if job is None else self._give(worker, job, selection, budget, share)

    def _stretch_order(self, worker: str, workers: int, budget: Budget) -> Order | None:
        found = self.findings
        assert found.best is not None
        chain = next((chain for chain in found.chains if not self._is_out(chain)), None)
        if chain is None:
            chain = new_chain(self.space, found.networks, found.steps, workers)
            found.chains.append(chain)
        found.stretches += 1
        nodes = max(1.0, budget.left(budget.walking_share)[0] / (4 * workers))
        stretch = chain.next_stretch(self.space, found.stretches, nodes)
        return self._give(worker, stretch, chain, budget, budget.walking_share)

    def _take_stretch(self, chain: Chain, answer: Answer, haste: float) -> None:
        found = self.findings
        if answer.walked is not None:
            found.steps += answer.walked.steps
            chain.advance(answer.walked, answer.network, haste)
            self._offer(answer.network, keep_loser=False)
        elif not answer.cut_short:  # its LP failed: give it up, and count that as time lost
            found.steps += chain.length
            chain.cooled = 1.0
        if chain.cooled >= 1.0 - 1e-9:
            found.chains.remove(chain)
            self._cooled_at = found.steps
            self._offer(chain.best)
            self._start_mix(chain.best)

    def _start_mix(self, newest: Network | None) -> None:
        best = self.findings.best
        assert best is not None
        if newest is not None and len(best.routes) <= MOST_TO_MIX:
            pool = union(network.routes for network in (best, newest, *self.findings.networks))
            if len(pool) > len(best.routes):
                candidates = pool[: len(best.routes) + MIX_EXTRA]
                self._mixes.append(self._selection(candidates, best, MIX_EFFORT))

    def _take_selection(self, selection: Selection) -> None:
        self._offer(selection.best)
        self._mixes = [mix for mix in self._mixes if not mix.over]
        if selection is self._baseline:
            self.findings.baseline_effort = selection.effort_left
            self.findings.baseline_proved = selection.finished

    def _selection(
        self, candidates: tuple[Route, ...], start: Network | None, effort: float
    ) -> Selection:
        self._selections += 1
        selector = selector_for(self.space, candidates, start, self._gap, self._select)
        return Selection(self._selections, candidates, selector, effort)

    def _offer(self, network: Network | None, keep_loser: bool = True) -> None:
        """Take in a network. One met in mid-chain counts only if it is the best of all."""
        found = self.findings
        if network is None:
            return
        own = all(route.given != NEW for route in network.routes)
        if own and (found.baseline is None or network.cost < found.baseline.cost):
            found.baseline = network
        best = found.best
        if best is None or network.cost < best.cost * BETTER:
            self._improved_at = found.steps
            found.networks[: 0 if keep_loser else 1] = [network]
        elif own and network.cost <= best.cost / BETTER and network != best:
            found.networks.insert(0, network)  # at equal cost the planner's routes stay
        elif keep_loser and all(network.routes != known.routes for known in found.networks):
            found.networks[1:] = sorted([*found.networks[1:], network])
        del found.networks[1 + RUNNERS_UP :]
