"""Choosing among the bounds, by their strength for their effort.

The route cuts start. Their rivals are the strong relaxation with a commodity for each demand, and
with merged ones. Each rival makes passes over the root until it has settled or cannot win. Where
flow cost or the rules weaken the cuts, that comes before the first split. Elsewhere it lives on a
share of the effort, so that a short search never pays for it.

The root can mislead: the strong relaxation leaves deadlines out, so it may stall in the tree.
So once that has won, the runner-up *challenges* the leader at a sample of the nodes, and takes over
if it wins most. Cuts that have won the root stay: one node does not show what their trials save.

Every bound is true, so the choice can change at any node, and differ between workers.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import LEAST_GAP
from airhaul_workers.bounds.cuts.bound import CutBound
from airhaul_workers.bounds.cuts.log import Log
from airhaul_workers.bounds.strong.bound import StrongBound
from airhaul_workers.bounds.strong.model import commodity_choices
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget, Share
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.fixings import open_node
from airhaul_workers.tree.node import Node, NodeStatus, Split, set_aside
from airhaul_workers.tree.search import NODE_EFFORT
from airhaul_workers.tree.subproblem import Subproblem

Rival = CutBound | StrongBound

MakeRival = Callable[[Problem, Node, CutBound], Rival]


class RaceTuning(NamedTuple):
    """How much effort the race gets, and how it weighs a smaller gap against dearer nodes."""

    share: Share = Share(0.05)
    entry_effort: float = 5e-3  # to see what a rival is worth, besides that of its cells
    cell_effort: float = 2e-7
    flow_share: float = 0.2  # of the bound, above which flow cost weakens the cuts
    root_in_nodes: float = 6.0  # the effort of the route cuts' root
    node_in_passes: float = 2.0  # the effort of a rival's node
    growth: float = 3.5  # a tree is taken to grow with this power of the root's gap
    slow_growth: float = 2.0  # where nothing weakens the cuts, whose trials then keep it small
    least_gap: float = 0.002  # smaller ones are all alike
    usual_gap: float = 0.15  # until an incumbent shows that it is less
    challenge_share: Share = Share(0.06, 0.01, horizon=0.2, first=-0.003)  # for those that it loses
    wins_needed: int = 4  # for the lead; each loss takes one away


RACE = RaceTuning()


class Showing(NamedTuple):
    """What a bound has made of a node."""

    bound: float
    effort: float


def _needs_less(one: Showing, other: Showing, cutoff: float, growth: float, least: float) -> bool:
    """Whether `one` promises a subtree of less effort. Gaps below `least` count as that."""
    if one.bound == math.inf or not 0.0 < other.bound < math.inf or one.bound <= 0.0:
        return one.bound > other.bound
    cost = min(cutoff, max(one.bound, other.bound) * (1.0 + RACE.usual_gap))
    own_gap, its_gap = (max(cost / bound - 1.0, least) for bound in (one.bound, other.bound))
    dearer = (one.effort + NODE_EFFORT) / (other.effort + NODE_EFFORT)
    return bool(its_gap > own_gap * dearer ** (1.0 / growth))


class Race:
    """The contest of the bounds, under one set of restrictions."""

    def __init__(self, problem: Problem, node: Node, cuts: CutBound, winner: Rival | None) -> None:
        self._problem, self._node, self._cuts = problem, node, cuts
        self.leader = winner or cuts
        self.root_bound = 0.0  # the best of all
        self._untried = [] if winner else commodity_choices(problem)
        self._running: StrongBound | None = None
        self._cut_bound = self._cut_effort = 0.0
        self._budget = Budget(RACE.share)
        self._cut_nodes, self._growth = 0, RACE.slow_growth
        self._strongest: StrongBound | None = None  # the winner at the root, unless the cuts are
        self._challenges, self._wins = Budget(RACE.challenge_share), 0

    def earn(self, effort: float) -> None:
        """Earn a share of the `effort` that the leader has spent on a node."""
        self._budget.earn(effort)
        self._challenges.earn(effort * (self._strongest is not None))
        if self.leader is self._cuts:
            flow_cost, bound = self._cuts.relaxation.flow_cost, self._node.costs.bound
            weak = flow_cost > RACE.flow_share * bound or not self._problem.plain_cargo
            if weak and not self._cut_nodes:
                self._budget.balance, self._growth = math.inf, RACE.growth
            self._cut_effort += effort
            self._cut_nodes += 1

    def is_due(self) -> bool:
        """Whether the race has the effort for its next pass."""
        if self._running is not None:
            return self._budget.covers()
        cells = self._untried[0].cells if self._untried else math.inf
        return self._budget.covers(RACE.entry_effort + RACE.cell_effort * cells)

    def advance(self, context: Context) -> None:
        """Let one rival make one pass over the root, and lead if it is now the best.

        The node is left at the root.
        """
        problem, node = self._problem, self._node
        rival = self._running or StrongBound(problem, node, self._cuts, self._untried.pop(0))
        root = Candidate(0.0, context.task.restrictions)
        open_node(problem, node, root)
        with self._budget.spending(context):
            rising = rival.pass_over_root(context)
            if self.leader is self._cuts:  # the pass may have added to them
                open_node(problem, node, root)
                self._cuts.relaxation.solve(context)
                self._cut_bound = float(min(node.costs.bound, node.costs.least_closed))
        self.root_bound = max(self.root_bound, self._cut_bound, rival.root_bound)
        if self._beats_leader(rival, rival.root_bound, context):
            self.leader, self._budget.balance, self._growth = rival, math.inf, RACE.growth
            self._strongest = rival
        hopeful = rival is self.leader or self._beats_leader(rival, rival.root_hope, context)
        self._running = rival if rising and hopeful else None

    def _beats_leader(self, rival: StrongBound, bound: float, context: Context) -> bool:
        """Whether `rival` would need less effort than the leader, if it gave the root `bound`."""
        if isinstance(self.leader, StrongBound):
            leading, effort = self.leader.root_bound, RACE.node_in_passes * self.leader.pass_effort
        else:
            leading = self._cut_bound
            effort = self._cut_effort / (self._cut_nodes + RACE.root_in_nodes - 1.0)
        own = Showing(bound, RACE.node_in_passes * rival.pass_effort)
        leader = Showing(leading, effort)
        return _needs_less(own, leader, context.cutoff, self._growth, RACE.least_gap)

    def challenge(self, candidate: Candidate, context: Context) -> Showing | None:
        """Let the runner-up bound the node, if that is due; or lead, if it has won often enough.

        The node is left as it was.
        """
        if self._running or self._strongest is None or not self._challenges.covers():
            return None
        rival = self._strongest if self.leader is self._cuts else self._cuts
        if self._wins >= RACE.wins_needed:
            self.leader, self._wins = rival, 0
            return None
        costs, effort = self._node.costs, context.effort
        with set_aside(self._node):
            costs.bound = 0.0
            rival.take_up(candidate._replace(bound=0.0, depth=1, step=0.0), context)
            rival.tighten(context)
            return Showing(float(min(costs.bound, costs.least_closed)), context.effort - effort)

    def judge(self, challenger: Showing, leader: Showing, cutoff: float) -> None:
        """Count a challenge. One that is won costs nothing, so the next follows at once."""
        both_close = min(challenger.bound, leader.bound) >= cutoff
        if not both_close and _needs_less(challenger, leader, cutoff, RACE.growth, LEAST_GAP):
            self._wins += 1
            self._challenges.note_success()
        else:
            self._wins = max(self._wins - (not both_close), 0)
            self._challenges.balance -= challenger.effort


class RaceBound:
    """A `Bound` that hands each node to the leader of the race."""

    rows = None

    def __init__(
        self, problem: Problem, node: Node, winner: MakeRival | None = None, log: Log | None = None
    ) -> None:
        """With `winner`, there is no race: the bound that it makes always leads."""
        self._problem, self._node, self._winner = problem, node, winner
        self.cuts = CutBound(problem, node, log)
        self.flows: Subproblem = self.cuts.relaxation.flows
        self._candidate = Candidate(0.0, b"")
        self._restrictions: bytes | None = None
        self.race: Race
        self._challenger: Showing | None = None  # at the node in hand

    def begin(self, context: Context) -> None:
        if self._restrictions != context.task.restrictions:
            self._restrictions = context.task.restrictions
            parts = self._problem, self._node, self.cuts
            self.race = Race(*parts, self._winner(*parts) if self._winner else None)
        self.cuts.begin(context, leads=self.race.leader is self.cuts)

    def learned(self) -> tuple[Floats, Floats]:
        return self.cuts.learned()

    def take_up(self, candidate: Candidate, context: Context) -> None:
        self._candidate = candidate
        self._challenger = self.race.challenge(candidate, context)
        self.race.leader.take_up(candidate, context)

    def tighten(self, context: Context) -> NodeStatus:
        race, costs, effort = self.race, self._node.costs, context.effort
        if not race.is_due():
            status = race.leader.tighten(context)
            race.earn(context.effort - effort)
            if challenger := self._challenger:
                self._challenger, leader = None, Showing(costs.bound, context.effort - effort)
                race.judge(challenger, leader, context.cutoff)
                costs.bound = max(costs.bound, challenger.bound)
                if costs.bound >= context.cutoff:
                    return NodeStatus.CLOSED
            if status is not NodeStatus.OPEN or not race.is_due():
                return status
        with set_aside(self._node):
            race.advance(context)
            while race.is_due() and not context.spent():
                race.advance(context)
        costs.bound = max(costs.bound, race.root_bound)
        if race.is_due():
            return NodeStatus.UNFINISHED
        race.leader.take_up(self._candidate._replace(depth=1, step=0.0), context)
        return race.leader.tighten(context)

    def choose(self, context: Context, thorough: bool) -> Split | None:
        return self.race.leader.choose(context, thorough)

    def guide(self) -> Floats | None:
        """The last point, if this bound's points lie near good plans."""
        return None if self.race.leader is self.cuts else self._node.point
