"""Which cuts are looked for, and when.

Cut sets and rankings are cheap and hold well away from the point that they were found at, so they
come first, and then metric inequalities. The flow LP is exact but dear, and is kept for whole
points and small networks. Below the root, each kind of cut at fractional points lives on a fixed
share of the effort, so that the balance holds for networks of any size.

Those cuts come from one scenario at a time. A few take turns: at first the ones that ask most of
some base, and later any that the flow LP finds short.
"""

from collections import Counter, deque
from collections.abc import Iterable
from contextlib import nullcontext

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import Status
from airhaul_lpcore.tolerances import BEFORE_ROUNDING, WHOLE
from airhaul_workers.bounds.cuts import mir
from airhaul_workers.bounds.cuts.ascent import Ascent
from airhaul_workers.bounds.cuts.cutsets import (
    entering_sets,
    new_growth,
    new_sets,
    separate_cut_sets,
)
from airhaul_workers.bounds.cuts.metrics import Metrics, metric_effort
from airhaul_workers.bounds.cuts.rankings import new_rankings, separate_rankings
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.cuts.tuning import ASCENT, METRICS, SEPARATION
from airhaul_workers.model import witnesses
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget
from airhaul_workers.tree.context import Context

_NO_DISTANCES = np.zeros((0, 0), np.float32)


class _Requirements:
    """What the separators keep for the demand of one scenario."""

    def __init__(self, problem: Problem, scenario: int, circuits: bool) -> None:
        self.scenario, self.demand = scenario, (demand := problem.demand_table(scenario))
        self.sets = [new_sets(problem, demand)]
        if not circuits:
            self.sets.append(entering_sets(problem, demand))
        self.rankings = new_rankings(problem, demand)
        self.metrics: Metrics | None = None  # until they are first needed


def _critical_scenarios(p: Problem) -> list[int]:
    """Return the scenarios in which most must leave or enter some base, by how many such bases."""
    if p.scenarios is None:
        return [0]
    must = p.amounts * ~p.optional
    ends = np.concatenate((p.origin, p.bases + p.destination))
    needs = np.array([np.bincount(ends, np.tile(own, 2), 2 * p.bases) for own in must])
    wins = Counter(needs.argmax(axis=0)[needs.any(axis=0)].tolist())
    return [scenario for scenario, _ in wins.most_common(SEPARATION.scenarios)] or [0]


class Separation:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        p = self._problem = relaxation.problem
        self._node = relaxation.node
        self._row = mir.new_rounding(p.useful_flights)
        ends = np.stack((p.leg_tail, p.leg_head)) + p.leg_route * p.bases
        self._circuits, self._growth = bool(np.array_equal(*np.sort(ends))), new_growth(p)
        self._turns = deque(  # the first has its turn
            (_Requirements(p, scenario, self._circuits) for scenario in _critical_scenarios(p)),
            SEPARATION.scenarios,
        )
        self._next_seed, self._per_seed = 0, p.bases * (p.bases + p.routes + 100)
        self._budget, self._climb_budget = Budget(SEPARATION.share), Budget(ASCENT.share)
        self._earned = 0.0  # by the candidate in hand, for later ones
        self._ascent = Ascent(relaxation.flows, is_coarse=relaxation.log is not None)
        self._climbs = (
            bool(p.plain_cargo and p.leg_cost.any() and p.amount.any())
            and self._ascent.effort < ASCENT.most_effort
        )
        self._at_root = False
        self._bounds: list[float] = []  # of the candidate in hand, before each round

    def take_up(self, candidate: Candidate) -> None:
        self._at_root = candidate.depth == 0
        self._bounds = []
        self._budget.earn(self._earned)
        self._climb_budget.earn(self._earned)
        self._earned = 0.0

    def earn(self, effort: float) -> None:
        """Count `effort` of the bound, of which later candidates may spend a share on cuts."""
        self._earned += effort

    def at_fraction(self, context: Context) -> bool:
        """Try to cut off the route LP's solution, if that is worth the effort."""
        if self._climbs:
            self._ascent.note(self._node.point)
            if self._climb_budget.covers(self._ascent.effort) and self.climb(context):
                return True
        if not self._at_root and (
            not self._budget.covers() or len(self._bounds) >= SEPARATION.rounds
        ):
            return False
        bounds = self._bounds
        bounds.append(self._node.costs.bound)
        if len(bounds) > SEPARATION.root_rounds or (
            len(bounds) > 3 and bounds[-1] - bounds[-4] < SEPARATION.least_rise * bounds[-1]
        ):
            self._at_root = False
            return False
        added = self._added()
        with nullcontext() if self._at_root else self._budget.spending(context):
            self.round_requirements(context)
            if self._added() == added:
                self.round_metrics(context)
            if self._added() == added and self._problem.amounts.size <= SEPARATION.small_flow:
                point = self._node.point
                self.try_point(np.where(point > WHOLE, point, 0.0), context, whole=False)
        if self._added() > added:
            return True
        bounds += bounds[-1:] * SEPARATION.root_rounds  # no more rounds for this candidate
        return False

    def at_whole_point(self, context: Context) -> bool:
        """Cut off the route LP's solution, or make it the incumbent. False if neither helps."""
        added = self._added()
        self.round_requirements(context)
        if self._added() == added:
            self.round_metrics(context)
        if self._added() == added:
            self.try_point(np.rint(self._node.point), context, whole=True)
        return self._added() > added or self._node.costs.bound >= context.cutoff

    def round_requirements(self, context: Context) -> None:
        """Add violated rows on flights, and cut sets and rankings of a scenario that has any."""
        added = self._added()
        if self._problem.flight_rows.is_bent:
            self._relaxation.add_bent_rows(self._node.point)
        for _ in range(0 if self._problem.optional.all() else len(self._turns)):
            self._turns.rotate(-1)
            self.round_cut_sets(context)
            self.round_rankings(context)
            if self._added() > added:
                return
        self._turns.rotate(-1)  # so that the metrics, which come next, take turns too

    def round_metrics(self, context: Context) -> None:
        """Add violated metric inequalities, if some demand must be carried and they are cheap."""
        own = self._turns[0]
        if own.metrics is None:
            p, arcs = self._problem, len(self._relaxation.flows.network.tail)
            if not own.demand.any() or metric_effort(p, arcs) > METRICS.most_effort:
                return
            own.metrics = Metrics(self._relaxation, self._row, own.demand)
        own.metrics.separate(self._node.point, own.scenario, context)

    def _turn_to(self, scenario: int) -> None:
        known = [own.scenario for own in self._turns]
        if scenario in known:
            self._turns.rotate(-known.index(scenario))
        else:
            self._turns.appendleft(_Requirements(self._problem, scenario, self._circuits))

    def round_cut_sets(self, context: Context) -> None:
        """Add rounded cut sets that the route LP's solution violates."""
        seeds = self._seeds(SEPARATION.seeds)[:, np.newaxis]
        self._grow_sets((seeds, seeds), self._node.point, context)

    def round_every_base(self) -> None:
        """Add the rounded cut sets of single bases, each for the scenario that asks most of it."""
        p, pool, log = self._problem, self._relaxation.pool, self._relaxation.log
        must, point = p.amounts * ~p.optional, np.full(p.routes, 10.0 * WHOLE)
        for rank, ends, legs in ((1, p.origin, p.leg_tail), (0, p.destination, p.leg_head)):
            needs = np.array([np.bincount(ends, own, p.bases) for own in must])
            for base in np.flatnonzero(needs.any(axis=0)).tolist():
                scenario = int(needs[:, base].argmax())
                crossings = np.bincount(p.leg_route[legs == base], minlength=p.routes)
                self._row.weight[:] = crossings * np.minimum(p.capacity, must[scenario].sum())
                mir.add_rounded(pool, self._row, point, needs.item(scenario, base), 0.01)
                if log:
                    ranks = np.where(np.arange(p.bases) == base, rank, 1.0 - rank)
                    log.explain_requirement([witnesses.ranks(scenario, ranks)])

    def _round_bottlenecks(self, flown: Floats, effort: float, context: Context) -> None:
        """Add cut sets that grow along the prices of an infeasible flow LP, within `effort`."""
        if (count := int(effort / (1e-9 * self._per_seed))) >= SEPARATION.least_sweeps:
            seeds, near = self._seeds(count), self._relaxation.flows.priced_distances()
            orders = (np.argsort(table[seeds], kind="stable") for table in (near, near.T))
            self._grow_sets(orders, flown, context)

    def _seeds(self, count: int) -> Ints:
        bases = self._problem.bases
        count = min(bases, count, 1 + SEPARATION.most_work // (1 + self._per_seed))
        self._next_seed += count
        return np.arange(self._next_seed - count, self._next_seed) % max(bases, 1)

    def _grow_sets(self, orders: Iterable[Ints], point: Floats, context: Context) -> None:
        """Add the cut sets that grow in `orders`: a table for what leaves, one for what enters."""
        for is_entering, (sets, own) in enumerate(zip(self._turns[0].sets, orders, strict=False)):
            separate_cut_sets(
                sets,
                self._growth,
                self._relaxation.pool,
                self._row,
                point,
                own,
                self._circuits,
                SEPARATION.least_efficacy,
            )
            context.effort += 1e-5 + 7e-10 * len(own) * self._per_seed
            self._explain_ranks(bool(is_entering))

    def _explain_ranks(self, is_turned: bool) -> None:
        if log := self._relaxation.log:
            own = self._turns[0]
            log.explain_ranks(own.scenario, own.demand, is_turned, self._circuits)

    def round_rankings(self, context: Context) -> None:
        """Add rounded rankings that the route LP's solution violates."""
        bases, relaxation, own = self._problem.bases, self._relaxation, self._turns[0]
        per_ranking = 4 * bases * bases + 4 * len(self._problem.leg_route) + 2000
        most = 1 + SEPARATION.most_work // per_ranking
        fresh, known = min(SEPARATION.fresh, bases, most), min(SEPARATION.known, most)
        priced = min(SEPARATION.priced, most) if own.metrics else 0
        separate_rankings(
            *own.rankings,
            relaxation.pool,
            self._row,
            self._node.point,
            own.metrics.distance if own.metrics else _NO_DISTANCES,
            (known, fresh, priced),
            self._circuits,
        )
        context.effort += 1e-5 + 5e-10 * (fresh + (known + priced) / 2) * per_ranking
        self._explain_ranks(False)

    def climb(self, context: Context) -> bool:
        """Add a cost cut for the route LP's solution by climbing. False if it says nothing."""
        relaxation, added = self._relaxation, self._added()
        with self._climb_budget.spending(context):
            relaxation.add_cost_cut(*self._ascent.climb(self._node.point, context))
        return self._added() > added

    def try_point(self, flown: Floats, context: Context, whole: bool) -> Status:
        """Solve the flow LP for these route values, and add the cuts that its duals give.

        A whole point that carries the demand is offered as a plan.
        """
        relaxation, flows = self._relaxation, self._relaxation.flows
        effort = context.effort
        status = flows.solve(flown, context)
        if status is Status.INFEASIBLE:
            self._turn_to(flows.loaded.scenario)
            self._round_bottlenecks(
                flown, SEPARATION.sweep_share * (context.effort - effort), context
            )
            if requirement := flows.requirement(context):
                self._add_feasibility_cuts(*requirement, flown, whole)
        elif status is Status.OPTIMAL:
            if whole:
                flows.offer(flown.astype(np.int64), context)
            if flows.loaded.objective > self._flow_cost_known(whole):
                relaxation.add_cost_cut(*flows.cost_cut(context))
        return status

    def _flow_cost_known(self, whole: bool) -> float:
        """Return the flow cost above which a cost cut is worth working out."""
        relaxation = self._relaxation
        if not relaxation.lp.counts.trusted:  # the route LP has no solution to cut off
            return relaxation.least_flow * SEPARATION.first_cost_cut
        return relaxation.flow_cost * (1.0 if whole else 1.001)

    def _add_feasibility_cuts(
        self, weights: Floats, need: float, flown: Floats, whole: bool
    ) -> None:
        relaxation = self._relaxation
        # Rounding cuts deeper here, but the plain row tells more about points elsewhere.
        relaxation.add_cut(weights, need * (1.0 - BEFORE_ROUNDING))
        self._row.weight[:] = weights
        place = mir.add_rounded(relaxation.pool, self._row, flown, need, 0.01)
        if place >= 0:
            relaxation.waiting = place
        if relaxation.log:
            relaxation.log.explain_requirement(relaxation.flows.witness)
        elif place < 0 and whole and ((flown == 0.0) | (flown >= self._row.most)).all():
            # The flow LP has proved that these routes fall short, so another must be flown.
            relaxation.add_cut(1.0 * (flown == 0.0), 1.0)

    def _added(self) -> int:
        return int(self._relaxation.pool.counts.added)
