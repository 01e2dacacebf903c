"""The selector: branch-and-bound over the routes, as a state machine (see `dispatch.Machine`).

It has no clock and knows workers only by name, so the same code runs in one process, on a
cluster and in a simulation. A candidate stays on its books until an outcome for it is accepted.
A lost worker therefore costs one task, a late or repeated outcome changes nothing, and
`to_state` never has to wait.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from airhaul_coordinator.dealer import Dealer
from airhaul_coordinator.limits import UNLIMITED, Limits
from airhaul_coordinator.losses import DeadlyTaskError, Losses
from airhaul_coordinator.restrictions import Dominance, change_restrictions, former_plan
from airhaul_coordinator.tree import Batch, State, Tree
from airhaul_coordinator.tuning import DISPATCH
from airhaul_workers.model.cutpool import CutPool
from airhaul_workers.model.messages import (
    Candidate,
    Incumbent,
    Outcome,
    Ranges,
    Selection,
    Task,
    pack_ranges,
    unpack_ranges,
    widest,
)
from airhaul_workers.model.records import Packed, to_candidate

NO_NODE_LIMIT = 1 << 40


class Selector:
    def __init__(
        self, restrictions: Ranges, gap: float, select: Selection, most_flights: int = 1
    ) -> None:
        """Begin at the root. No steering will allow a route more than `most_flights`."""
        self.routes = len(restrictions.lower)
        like = widest(np.full(self.routes, most_flights))
        self.tree = Tree(pack_ranges(restrictions, like), gap, select)
        self.cuts = CutPool(self.routes)
        self.statistics = np.zeros((self.routes, 4))
        self.nodes = 0
        self.losses = Losses()
        self._earlier_trees: list[State] = []
        self._former_plan: tuple[int, ...] | None = None
        self._dealer = Dealer()
        self._agents: dict[str, str] = {}  # of the workers that have one
        self._tasks = 0
        self._urgent: deque[int] = deque()  # batches that need a worker, or one more
        self._separate_on = -1

    @property
    def restrictions(self) -> Ranges:
        return unpack_ranges(self.tree.restrictions, self.routes)

    @property
    def wanted_workers(self) -> int:
        return min(self.tree.open_candidates, DISPATCH.most_wanted)

    def candidate_at_hand(self) -> Candidate | None:
        """The waiting candidate that the selection rule takes next."""
        self.tree.waiting.share_kept()
        return to_candidate(self.tree.waiting.peek()) if self.tree.waiting else None

    def separate_next_on(self, route: int) -> None:
        """Have the candidate at hand split on `route`, which is free in it."""
        self._separate_on = route

    def meet(self, worker: str, agent: str) -> None:
        """Note the worker's agent, which passes any worker's cuts on to the rest of its host."""
        self.losses.meet(worker)
        self._agents[worker] = agent or worker

    def next_task(self, worker: str, workers: int, limits: Limits = UNLIMITED) -> Task | None:
        """Return work for one of `workers` workers, or None if there is none for it now.

        The node limit holds whatever the tasks in flight return.
        """
        tree, dealer = self.tree, self._dealer
        dealer.workers = max(1, workers)
        self.losses.meet(worker)
        allowance = self._allowance(limits.nodes_left)
        if batch := self._urgent_batch(worker, allowance):
            select = tree.waiting.select
            effort = dealer.effort(worker, len(tree.waiting), len(tree.batches))
        elif tree.waiting and allowance > 0:
            allowance = 1 if self._separate_on >= 0 else allowance
            records, select, effort = dealer.deal(
                tree.waiting, worker, len(tree.batches) + 1, allowance
            )
            batch = self._open_batch(records, allowance)
        else:
            return None
        batch.holders.append(worker)
        separate_on, self._separate_on = self._separate_on, -1
        return Task(
            number=batch.number,
            candidates=Packed(batch.records),
            restrictions=tree.restrictions,
            select=select,
            gap=tree.gap,
            incumbent=tree.incumbent,
            cuts=self.cuts.news_for(self._agents.get(worker, worker), dealer.cut_bytes(effort)),
            statistics=self.statistics.copy(),
            effort=effort,
            node_limit=batch.node_limit,
            seconds=limits.seconds_left,
            separate_on=separate_on,
            until_plan=dealer.workers > 1,
            former_plan=self._former_plan,
        )

    def accept(self, worker: str, outcome: Outcome, limits: Limits = UNLIMITED) -> bool:
        self.losses.hear_from(worker)
        tree = self.tree
        batch = tree.batches.pop(outcome.number, None)
        if batch is None:
            return False
        is_better = outcome.incumbent is not None and tree.offer(outcome.incumbent)
        if is_better:
            self._dealer.note_plan()
        keep = self._dealer.take_back(tree.waiting, worker, outcome)
        tree.closed_bound = min(tree.closed_bound, outcome.closed_bound)
        tree.add(outcome.candidates, worker, keep)
        tree.floor = max(tree.floor, outcome.floor)
        # Else the least bound is still that of another candidate.
        if is_better or batch.bound <= tree.floor or not tree.batches:
            tree.raise_floor()
        self.statistics += outcome.statistics
        self.cuts.add(outcome.cuts, self._agents.get(worker, worker))
        self.nodes += outcome.nodes
        return True

    def patience(self, task: Task) -> float:
        return DISPATCH.least_patience if task.candidates[0].depth else DISPATCH.root_patience

    def holders(self, worker: str) -> list[str]:
        return [holder for batch in self._held_by(worker) for holder in batch.holders]

    def duplicate(self, worker: str) -> None:
        self._urgent += [b.number for b in self._held_by(worker) if b.number not in self._urgent]

    def lose(self, causes: Mapping[str, str]) -> None:
        """Send the candidates of dead workers out again one by one, for one node each.

        That singles out a deadly one, and leaves an innocent one hardly any time to be blamed
        again.
        """
        deadly = None
        for worker, cause in causes.items():
            for batch in self._held_by(worker):
                batch.holders.remove(worker)
                self.losses.blame(batch.blame, worker, alone=len(causes) == 1)
                if batch.blame.deaths >= DISPATCH.fatal_blame:
                    deadly = cause
                if not batch.holders:
                    self._split_up(batch)
            self.losses.forget(worker)
            self.cuts.forget(worker)
            self._agents.pop(worker, None)
            self._dealer.forget(worker)
        if deadly is not None:
            raise DeadlyTaskError(
                f"one candidate has killed every worker that it reached, the last with: {deadly}. "
                "It is still open in the snapshot"
            )

    def recall(self) -> None:
        self.tree.recall()

    def offer(self, plan: Incumbent) -> bool:
        """Take a plan from outside, which the restrictions allow. True if it is the best yet."""
        better = self.tree.offer(plan)
        self.tree.raise_floor()
        return better

    def restrict(self, restrictions: Ranges, dominance: Dominance) -> bool:
        """Search under other restrictions from now on. False if that starts at the root again."""
        if pack_ranges(restrictions, self.tree.restrictions) == self.tree.restrictions:
            return True
        self._separate_on = -1
        self.tree, kept = change_restrictions(
            self.tree, self._earlier_trees, restrictions, dominance
        )
        self._former_plan = former_plan(self._earlier_trees, restrictions)
        return kept

    def rule_out_all(self) -> None:
        """Take a proof from outside that no plan is within the restrictions."""
        if self.tree.incumbent is None:
            self.tree.floor = math.inf
            self.tree.raise_floor()

    def distrust(self) -> None:
        """Forget every conclusion, after one of them has failed a check."""
        self.tree = Tree(self.tree.restrictions, self.tree.gap, self.tree.waiting.select)
        self.cuts = CutPool(self.routes)
        self._earlier_trees.clear()

    def _held_by(self, worker: str) -> list[Batch]:
        return [batch for batch in self.tree.batches.values() if worker in batch.holders]

    def _allowance(self, nodes_left: float) -> int:
        """The nodes that one more task may take."""
        if nodes_left == math.inf:
            return NO_NODE_LIMIT
        promised = sum(batch.node_limit for batch in self.tree.batches.values() if batch.holders)
        return -((promised - int(nodes_left)) // self._dealer.workers)

    def _urgent_batch(self, worker: str, allowance: int) -> Batch | None:
        for number in list(self._urgent):
            batch = self.tree.batches.get(number)
            if batch is None:
                self._urgent.remove(number)
            elif worker not in batch.holders and (batch.holders or allowance > 0):
                self._urgent.remove(number)
                return batch
        return None

    def _open_batch(self, records: list[bytes], node_limit: int) -> Batch:
        self._tasks += 1
        batch = self.tree.batches[self._tasks] = Batch(self._tasks, records, node_limit)
        return batch

    def _split_up(self, lost: Batch) -> None:
        del self.tree.batches[lost.number]
        for record in reversed(lost.records):
            batch = self._open_batch([record], node_limit=1)
            batch.blame = replace(lost.blame)
            self._urgent.append(batch.number)

    def to_state(self) -> State:
        """Everything that a later process needs to go on."""
        return {
            "routes": self.routes,
            "tree": self.tree.to_state(),
            "shelf": list(self._earlier_trees),  # their name in format 1
            "cuts": self.cuts.to_bytes(),
            "statistics": self.statistics.astype("<f8").tobytes(),
            "nodes": self.nodes,
            "tasks": self._tasks,
            "sound_bans": True,  # see `without_unsound_trees`
        }

    @classmethod
    def from_state(cls, state: State) -> "Selector":
        tree = Tree.from_state(state["tree"])
        restrictions = unpack_ranges(tree.restrictions, state["routes"])
        selector = cls(restrictions, tree.gap, tree.waiting.select)
        selector.tree = tree
        selector.cuts.add_bytes(state["cuts"])
        selector.statistics += np.frombuffer(state["statistics"], "<f8").reshape(-1, 4)
        selector.nodes, selector._dealer = state["nodes"], Dealer(state["nodes"])
        selector._earlier_trees = list(state["shelf"])
        selector._former_plan = former_plan(selector._earlier_trees, restrictions)
        selector._tasks = state["tasks"]
        return selector
