"""Choosing among the bounds, by their strength at the root for their effort.

The route cuts start. Their rivals are the strong relaxation with a commodity for each demand, and
with merged ones. Each rival makes passes over the root until it has settled or cannot win. Where
flow cost or the rules weaken the cuts, that comes before the first split. Elsewhere it lives on a
share of the effort, so that a short search never pays for it.

Every bound is true, so the choice can change at any node, and differ between workers.
"""

import math

from airhaul_lpcore.arrays import Floats
from airhaul_workers.bounds.cuts.bound import CutBound
from airhaul_workers.bounds.strong.bound import StrongBound
from airhaul_workers.bounds.strong.model import layouts
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, Split, Verdict, set_aside
from airhaul_workers.tree.search import NODE_EFFORT, open_node

Rival = CutBound | StrongBound

_SHARE = 0.05  # of the effort, for the race
_ENTRY, _CELL = 5e-3, 2e-7  # effort that it takes to see what a rival is worth
_FLOW_SHARE = 0.2  # of the bound, above which flow cost weakens the cuts
_ROOT_IN_NODES, _NODE_IN_PASSES = 6.0, 2.0
_GROWTH = 3.5  # a tree is taken to grow with this power of the root's gap
_SLOW_GROWTH = 2.0  # where nothing weakens the cuts, whose trials then keep it small
_LEAST_GAP = 0.002  # smaller ones are all alike
_USUAL_GAP = 0.15  # until an incumbent shows that it is less


class Race:
    """Under one set of restrictions."""

    def __init__(self, problem: Problem, node: Node, cuts: CutBound) -> None:
        self._problem, self._node, self._cuts = problem, node, cuts
        self.leader: Rival = cuts
        self.root_bound = 0.0  # the best of all
        self._untried = layouts(problem)
        self._running: StrongBound | None = None
        self._cut_bound = self._cut_effort = self._credit = 0.0
        self._cut_nodes, self._growth = 0, _SLOW_GROWTH

    def earn(self, effort: float) -> None:
        """The leader has spent `effort` on a node."""
        self._credit += _SHARE * effort
        if self.leader is self._cuts:
            flow_cost, bound = self._cuts.relaxation.flow_cost, self._node.costs.bound
            weak = flow_cost > _FLOW_SHARE * bound or not self._problem.plain_cargo
            if weak and not self._cut_nodes:
                self._credit, self._growth = math.inf, _GROWTH
            self._cut_effort += effort
            self._cut_nodes += 1

    def is_due(self) -> bool:
        if self._running is not None:
            return self._credit > 0.0
        return bool(self._untried and self._credit > _ENTRY + _CELL * self._untried[0].cells)

    def advance(self, context: Context) -> None:
        """One pass of one rival. It leaves the root in the node."""
        problem, node, effort = self._problem, self._node, context.effort
        rival = self._running or StrongBound(problem, node, self._cuts, self._untried.pop(0))
        root = Candidate(0.0, context.task.restrictions)
        open_node(problem, node, root)
        rising = rival.pass_over_root(context)
        if self.leader is self._cuts:  # the pass may have added to them
            open_node(problem, node, root)
            self._cuts.relaxation.solve(context)
            self._cut_bound = float(min(node.costs.bound, node.costs.least_closed))
        self._credit -= context.effort - effort
        self.root_bound = max(self.root_bound, self._cut_bound, rival.root_bound)
        if self._beats_leader(rival, rival.root_bound, context):
            self.leader, self._credit, self._growth = rival, math.inf, _GROWTH
        hopeful = rival is self.leader or self._beats_leader(rival, rival.root_hope, context)
        self._running = rival if rising and hopeful else None

    def _beats_leader(self, rival: StrongBound, bound: float, context: Context) -> bool:
        """If `rival` gave the root `bound`."""
        if isinstance(self.leader, StrongBound):
            leading, effort = self.leader.root_bound, _NODE_IN_PASSES * self.leader.pass_effort
        else:
            leading = self._cut_bound
            effort = self._cut_effort / (self._cut_nodes + _ROOT_IN_NODES - 1.0)
        if bound == math.inf or not 0.0 < leading < math.inf or bound <= 0.0:
            return bound > leading
        cost = min(context.cutoff, max(bound, leading) * (1.0 + _USUAL_GAP))
        own_gap, its_gap = (max(cost / one - 1.0, _LEAST_GAP) for one in (bound, leading))
        dearer = (_NODE_IN_PASSES * rival.pass_effort + NODE_EFFORT) / (effort + NODE_EFFORT)
        return bool(its_gap > own_gap * dearer ** (1.0 / self._growth))


class BestBound:
    """Whichever leads the race."""

    def __init__(self, problem: Problem, node: Node) -> None:
        self._problem, self._node = problem, node
        self.cuts = CutBound(problem, node)
        self._candidate = Candidate(0.0, b"")
        self._restrictions: bytes | None = None
        self.race: Race

    def begin(self, context: Context) -> None:
        if self._restrictions != context.task.restrictions:
            self._restrictions = context.task.restrictions
            self.race = Race(self._problem, self._node, self.cuts)
        self.cuts.begin(context, leads=self.race.leader is self.cuts)

    def learned(self) -> tuple[Floats, Floats]:
        return self.cuts.learned()

    def take_up(self, candidate: Candidate, context: Context) -> None:
        self._candidate = candidate
        self.race.leader.take_up(candidate, context)

    def tighten(self, context: Context) -> Verdict:
        race, costs, effort = self.race, self._node.costs, context.effort
        if not race.is_due():
            verdict = race.leader.tighten(context)
            race.earn(context.effort - effort)
            if verdict is not Verdict.OPEN or not race.is_due():
                return verdict
        with set_aside(self._node):
            race.advance(context)
            while race.is_due() and not context.spent():
                race.advance(context)
        costs.bound = max(costs.bound, race.root_bound)
        if race.is_due():
            return Verdict.UNFINISHED
        race.leader.take_up(self._candidate._replace(depth=1, step=0.0), context)
        return race.leader.tighten(context)

    def choose(self, context: Context, thorough: bool) -> Split | None:
        return self.race.leader.choose(context, thorough)

    def guide(self) -> Floats | None:
        """The last point, if this bound's points lie near good plans."""
        return None if self.race.leader is self.cuts else self._node.point
