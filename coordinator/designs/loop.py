"""The design loop: a state machine (see `dispatch.Machine`) that searches for a network.

First come starting networks, the selector among the planner's own routes, and the lower bound.
Then each worker anneals a chain of moves. When a chain has cooled, the selector chooses among the
routes of its best network and of the other good ones, and a longer chain starts from the best of
all. Where few routes can be made at all, the selector is first given every one, which may settle
the design. The last share of the limits goes to a proof among the final candidates.

Only counts decide what happens, until a limit comes near, so a run can be repeated.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from airhaul_coordinator.designs.chains import Chain, new_chain
from airhaul_coordinator.designs.findings import Findings
from airhaul_coordinator.designs.selector_run import SelectorRun
from airhaul_coordinator.designs.tuning import LOOP, PROOF
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.losses import Blame, DeadlyTaskError, Losses
from airhaul_lpcore.tolerances import COOLED, LEAST_GAP
from airhaul_workers.designs.model.messages import (
    Construction,
    DesignOutcome,
    DesignTask,
    DesignWork,
    OverallBound,
)
from airhaul_workers.designs.model.routes import (
    Candidates,
    IndexedRoute,
    LoadedNetwork,
    PriceError,
    union,
)
from airhaul_workers.designs.model.space import Space
from airhaul_workers.model import messages

LEAST_PATIENCE = 30.0  # seconds
FATAL_BLAME = 12.0  # for deaths with no outcome in between

Subject = Construction | OverallBound | Chain | SelectorRun  # what a task is part of


class _Held(NamedTuple):
    subject: Subject
    used: float  # of the limits, when the task was given out


class DesignLoop:
    """Deals out a design's tasks, and gathers their outcomes in `findings`."""

    wanted_workers = 16  # more chains than this gain little

    def __init__(
        self, space: Space, findings: Findings, gap: float, select: messages.Selection, seed: int
    ) -> None:
        self.space = space
        self.findings = findings
        self.proof: SelectorRun | None = None
        self.losses = Losses()
        self._blame = Blame()
        self._held: dict[str, _Held] = {}
        self._last_chain: dict[str, Chain] = {}  # whose flow each worker still has
        self._slow: set[str] = set()  # workers whose tasks are to go to one more
        self._gap, self._select, self._seed = gap, select, seed
        self._selector_runs = 0
        self._pending = list(findings.pending)  # those that this call will still try
        self._mixes: list[SelectorRun] = []
        self._whole: SelectorRun | None = None  # the mix of every route
        self._may_be_few = True
        self._shared: Candidates = {}  # the routes of other designs
        self._rough = space.first_routes  # to start from, with no network
        self._improved_at = self._cooled_at = self._resumed_at = findings.steps
        self._annealing_since = 0.0  # the share of the limits that went before the first chain
        self._baseline = None
        self.last_tried: tuple[IndexedRoute, ...] = ()  # where the coldest chain so far has been
        self._coldest = -math.inf
        if space.allowed and not findings.baseline_proved and space.fixed is None:
            start, effort = findings.baseline, findings.baseline_effort
            own = (
                space.union(start.routes, space.allowed)
                if start and space.retimed
                else space.allowed
            )
            self._baseline = self._selector_run(own, start, effort)
            self._baseline.selector.tree.set_gap(min(gap, LOOP.baseline_gap))

    @property
    def nodes(self) -> int:
        return self.findings.nodes

    @property
    def exhausted(self) -> bool:
        """Whether the best network meets the bound, or annealing has long found no better."""
        found = self.findings
        if self._pending or (self._baseline is not None and not self._baseline.over):
            return False
        cost = math.inf if found.best is None else found.best.cost
        if (found.overall_bound or 0.0) >= cost * (1.0 - max(self._gap, LEAST_GAP)):
            return True
        fruitful = self._improved_at - self._resumed_at
        fruitless = self._cooled_at - self._improved_at
        steps = LOOP.planless_steps if found.best is None else LOOP.fruitless_steps
        return fruitless > max(steps * self.space.pairs, LOOP.fruitless_ratio * fruitful)

    def annealing_share(self, limits: Limits) -> float:
        """Return the share of the limits that comes before the proof, which a schedule lacks."""
        if self.space.fixed is not None:
            return 1.0
        if limits.time_limit == math.inf or limits.time_limit * PROOF.share < PROOF.most_seconds:
            return 1.0 - PROOF.share
        return 1.0 - PROOF.most_seconds / limits.time_limit

    def is_done_annealing(self, limits: Limits) -> bool:
        """Whether it is time for the proof."""
        if self.findings.best is None and self._pending:  # a construction takes no nodes
            return limits.seconds_left <= 0
        return self.exhausted or limits.used >= self.annealing_share(limits)

    def begin_proof(self, candidates: Candidates, bound: float) -> SelectorRun:
        """Search the final candidates, among which no plan costs less than `bound`.

        No task may be out. The candidates are sorted, so that their order has no effect.
        """
        in_order = dict(sorted(candidates.items()))
        self.proof = self._selector_run(in_order, self.findings.best, PROOF.effort)
        self.proof.selector.tree.floor = bound
        self.proof.selector.tree.raise_floor()
        return self.proof

    def meet(self, worker: str, agent: str) -> None:
        self.losses.meet(worker)

    def next_task(self, worker: str, workers: int, limits: Limits) -> DesignTask | None:
        """Return the most urgent task for an idle worker; None if it must wait."""

        def give(subject: Subject, work: DesignWork | None, share: float) -> DesignTask | None:
            if work is None:
                return None
            self._held[worker] = _Held(subject, limits.used)
            return DesignTask(work, limits.part(min(share, 1.0)).seconds_left)

        def select(run: SelectorRun, workers: int, share: float) -> DesignTask | None:
            return give(run, run.next_work(worker, workers, limits.part(share)), share)

        if self.proof is not None:
            return select(self.proof, workers, 1.0)
        found = self.findings
        wanting = filter(self._needs_worker, self._pending)
        first = min(wanting, key=lambda work: len(self._workers_on(work)), default=None)
        if isinstance(first, OverallBound):
            return give(first, first, limits.used + LOOP.start_share)
        if first is not None and found.best is None:
            return give(first, first, 1.0)
        if self._baseline is not None:
            share = 1.0 if found.best is None else LOOP.baseline_share
            if limits.used >= share:
                self._baseline = None
            elif task := select(self._baseline, workers, share):
                return task
        share = self.annealing_share(limits)
        if limits.used >= share:
            return None
        if found.best is not None and limits.used >= LOOP.starts_share:
            self._pending = [work for work in self._pending if not self._needs_worker(work)]
        elif first is not None:
            return give(first, first, limits.used + LOOP.start_share)
        if self._pending or self.exhausted:
            return None
        for mix in self._mixes:
            if task := select(mix, 1, share):
                return task
        chain = self._chain_for(worker, workers, limits)
        found.epochs += 1
        nodes = max(1.0, limits.part(share).nodes_left / (LOOP.epochs_left * workers))
        seed = found.epochs + (self._seed << 32)
        return give(chain, chain.next_epoch(seed, nodes, limits.time_limit), share)

    def accept(self, worker: str, outcome: DesignOutcome, limits: Limits) -> bool:
        """Take in a worker's outcome. Return False if its task had been withdrawn."""
        self.losses.hear_from(worker)
        self._slow.discard(worker)
        if worker not in self._held:
            return False
        subject, used_before = self._held.pop(worker)
        if outcome.price_fault:
            raise PriceError(outcome.price_fault)
        self._blame = Blame()
        self.findings.nodes += outcome.nodes
        if isinstance(subject, SelectorRun):
            assert outcome.selected is not None
            subject.selector.accept(worker, outcome.selected)
            self._take_selector_run(subject)
            return True
        for slower in self._workers_on(subject):
            del self._held[slower]
        if isinstance(subject, Chain):
            haste = (limits.used - used_before) / (self.annealing_share(limits) - used_before)
            self._take_epoch(subject, outcome, min(haste, 1.0))
        else:
            self._take_pending(subject, outcome)
        return True

    def patience(self, task: DesignTask) -> float:
        return LEAST_PATIENCE

    def holders(self, worker: str) -> list[str]:
        if worker not in self._held:
            return []
        if isinstance(subject := self._held[worker].subject, SelectorRun):
            return subject.selector.holders(worker)
        return self._workers_on(subject)

    def duplicate(self, worker: str) -> None:
        self._slow.add(worker)
        if isinstance(subject := self._held[worker].subject, SelectorRun):
            subject.allow_retry()
            subject.selector.duplicate(worker)

    def lose(self, causes: Mapping[str, str]) -> None:
        for worker, cause in causes.items():
            if held := self._held.pop(worker, None):
                self.losses.blame(self._blame, worker, alone=len(causes) == 1)
                if self._blame.deaths >= FATAL_BLAME:
                    raise DeadlyTaskError(f"the workers keep dying, the last with: {cause}")
                if isinstance(held.subject, SelectorRun):
                    held.subject.allow_retry()
                    held.subject.selector.lose({worker: cause})
            self.losses.forget(worker)

    def recall(self) -> None:
        for subject, _ in self._held.values():
            if isinstance(subject, SelectorRun):
                subject.selector.recall()
        self._held.clear()

    def _chain_for(self, worker: str, workers: int, limits: Limits) -> Chain:
        """Return an idle chain, for choice the worker's last, or else a new one."""
        found = self.findings
        idle = [chain for chain in found.chains if self._needs_worker(chain)]
        chain = max(idle, key=lambda chain: chain is self._last_chain.get(worker), default=None)
        if not self._last_chain:
            self._annealing_since = limits.used
        if chain is None:
            left = math.inf
            if (spent := limits.used - self._annealing_since) and found.steps > self._resumed_at:
                pace = (found.steps - self._resumed_at) / workers / spent
                left = pace * (self.annealing_share(limits) - limits.used)
            chain = new_chain(self.space, found.networks, self._rough, found.steps, workers, left)
            found.chains.append(chain)
        self._last_chain[worker] = chain
        return chain

    def _workers_on(self, subject: Subject) -> list[str]:
        return [worker for worker, held in self._held.items() if held.subject is subject]

    def _needs_worker(self, subject: Subject) -> bool:
        return self._slow.issuperset(self._workers_on(subject))

    def _take_pending(self, work: Construction | OverallBound, outcome: DesignOutcome) -> None:
        found = self.findings
        self.offer(outcome.network)
        if outcome.ended is not None and len(outcome.ended.routes) > len(self._rough):
            self._rough = outcome.ended.routes
        if outcome.bound is not None:
            found.overall_bound = max(outcome.bound, found.overall_bound or 0.0)
        self._pending = [other for other in self._pending if other is not work]
        if not outcome.cut_short:
            found.pending.remove(work)

    def _take_epoch(self, chain: Chain, outcome: DesignOutcome, haste: float) -> None:
        found = self.findings
        assert outcome.ended is not None
        found.steps += outcome.ended.steps
        chain.advance(outcome.ended, outcome.network, haste)
        self.offer(outcome.network, keep_loser=False)  # in mid-chain, only the best counts
        if min(chain.cooled, 1.0) >= self._coldest:
            self.last_tried, self._coldest = chain.routes, min(chain.cooled, 1.0)
        if outcome.ended.rivals and (outcome.network == found.best or not found.rivals):
            found.rivals = outcome.ended.rivals
        if chain.cooled >= 1.0 - COOLED:
            found.chains.remove(chain)
            self._cooled_at = found.steps
            self.offer(chain.best)
            if self.space.fixed is None:
                self._start_mix(chain.best)

    def _start_mix(self, newest: LoadedNetwork | None) -> None:
        """Have the selector choose among the routes of the best networks and their rivals."""
        found, may_be_few, self._may_be_few = self.findings, self._may_be_few, False
        if may_be_few and (every := self.space.every_route(LOOP.few_routes)):
            start = found.best
            start = start if start and Counter(start.routes) <= Counter(every) else None
            self._whole = self._selector_run(every, start, LOOP.whole_effort)
            self._mixes.append(self._whole)
        if found.best is None or newest is None or len(found.best.routes) > LOOP.most_to_mix:
            return
        networks = (found.best, newest, *found.networks)
        routes = (self.space.first_routes, *(network.routes for network in networks), found.rivals)
        most = len({*found.best.routes, *self.space.first_routes}) + LOOP.mix_extra
        candidates = union((union(routes, most), self._shared))
        if self.space.retimed:
            candidates = self.space.union(found.best.routes, candidates)
        if sum(candidates.values()) > len(found.best.routes):
            self._mixes.append(self._selector_run(candidates, found.best, LOOP.mix_effort))

    def _take_selector_run(self, run: SelectorRun) -> None:
        self.offer(run.best)
        self._mixes = [mix for mix in self._mixes if not mix.over]
        if run is self._whole and run.finished and run.best is not None:
            self.findings.overall_bound = float(run.selector.tree.bound)
        if run is self._baseline:
            self.findings.baseline_effort = run.effort_left
            self.findings.baseline_proved = run.finished and not self.space.retimed

    def _selector_run(
        self, candidates: Candidates, start: LoadedNetwork | None, effort: float
    ) -> SelectorRun:
        self._selector_runs += 1
        return SelectorRun(
            self._selector_runs, self.space, candidates, start, effort, self._gap, self._select
        )

    def share(self, routes: Iterable[IndexedRoute]) -> None:
        """Have the selector try another design's routes, from now on, beside this one's."""
        most = {route.given: flights for route, flights in self.space.allowed.items()}
        usable = {route: min(n, most.get(route.given, n)) for route, n in Counter(routes).items()}
        self._shared = union((usable, self._shared), LOOP.most_shared)
        if not self._mixes:
            self._start_mix(self.findings.best)

    def offer(self, network: LoadedNetwork | None, keep_loser: bool = True) -> None:
        """Take in a network that obeys every rule, if there is one."""
        if network is not None and self.findings.offer(network, keep_loser):
            self._improved_at = self.findings.steps
