"""The estimate that guides the search, against the flow LP."""

import math
from dataclasses import replace

import numpy as np
import pytest

import airhaul
from airhaul.designs.space import to_space
from airhaul_jit import plain
from airhaul_workers.annealing import annealer, operator_selection, screen
from airhaul_workers.annealing.acceptance import FITTING, settle
from airhaul_workers.annealing.aggregation import merged_problem
from airhaul_workers.annealing.moves import Change
from airhaul_workers.annealing.tuning import EQUILIBRATION, Stage
from airhaul_workers.model.loads import Loading, load_routes
from benchmarks.maker import make_case
from tests.designs.test_designing import triangle
from tests.designs.test_rules import ruled_case
from tests.workers.designs.driving import epoch, loading, never, proposed, search_at


@pytest.mark.parametrize("seed", range(1, 9))
def test_estimate_follows_the_flow_lp_through_kept_and_dropped_trials(seed):
    case = ruled_case(seed)
    demand = [replace(row, unserved_cost=30) for row in case.demand]
    space = to_space(replace(case, demand=demand, routes=()), 5, math.inf)
    search, seen = search_at(space, ()), set()
    inner = search.annealer
    inner.begin_epoch(inner.routes, Stage(0.5, 0.01, 1.0), 300.0, seed, never)
    for _ in range(30):
        inner.step(search.propose, 8, math.inf)
        for _ in range(300):
            settle(inner.state, inner.flow)
        exact, now = loading(space, search.routes), inner.state.progress
        flow_cost = exact.cost - exact.fixed_cost
        assert now.cost == pytest.approx(flow_cost, rel=0.02, abs=15)  # the knees cost 1% of lift
        seen.add(search.routes)
    assert 3 <= len(seen) <= inner.state.progress.trials


@pytest.mark.parametrize(("shape", "seed"), [("hubs", 1), ("hubs", 2), ("mesh", 1), ("mesh", 2)])
def test_decomposition_tells_which_networks_carry_the_demand_and_at_what_cost(shape, seed):
    case = make_case(shape, 20, 12, seed)  # parallel legs are loaded at their mean cost
    case = replace(case, aircraft=[replace(one, variable_rate=1e-5) for one in case.aircraft])
    space = to_space(case, 8, math.inf)
    search, verdicts = search_at(space, space.given), []
    search.run(epoch(space.given, seed=seed, steps=500), never)
    inner, number = search.annealer, search.book.number
    assert inner.state.progress.is_contracted
    for routes in list(proposed(search, 100))[:40]:
        numbers = np.array([number(route) for route in routes])
        inner.begin_epoch(numbers, Stage(1e-4, 0.02, 10.0), inner.leg_cost(numbers), 0, never)
        now, flow, exact = inner.state.progress, inner.flow, loading(space, routes)
        verdicts.append(isinstance(exact, Loading))
        if inner.state.best[FITTING].cost < math.inf:
            tie_break = EQUILIBRATION.least_cost * flow.scalars.noise * flow.legs.load.sum()
            assert 0.999 <= (now.cost - now.penalty - tie_break) / exact.flow_cost <= 1.03
        elif now.penalty > 5.0 * now.leg_cost:
            assert not verdicts[-1]
    assert len(set(verdicts)) == 2


def test_decomposition_sees_cargo_with_no_way(example):
    space = to_space(airhaul.read_case(example), 8, math.inf)
    apart = [space.new_routes(stops)[0] for stops in ((0, 1, 2, 0), (3, 4, 3))]
    served = np.zeros((space.bases, space.bases), bool)
    served[:3, :3] = served[3:5, 3:5] = True
    stranded = space.problem.amount[~served[space.problem.origin, space.problem.destination]]
    scalars = search_at(space, apart).annealer.flow.scalars
    assert (scalars.uncarried - stranded.sum() * scalars.leaving_unit) / scalars.leaving_pair > 0
    assert search_at(space, space.given).annealer.flow.scalars.uncarried == 0


def with_transfer_costs(example):
    case = airhaul.read_case(example)
    case = replace(case, bases=[replace(base, transfer_cost=1e-4) for base in case.bases])
    return to_space(case, 8, math.inf)


def test_merged_demands_keep_each_bases_totals_and_nearly_the_cost(example):
    space = to_space(airhaul.read_case(example), 8, math.inf)
    true, merged = space.problem, merged_problem(space.problem, space.distance, 25_000.0)
    assert len(merged.amount) < len(true.amount) / 2 and all(merged.origin != merged.destination)
    for end in ("origin", "destination"):
        totals = [np.bincount(getattr(one, end), one.amount) for one in (true, merged)]
        assert totals[1] == pytest.approx(totals[0])
    costs = [load_routes(one, range(true.routes)).flow_cost for one in (true, merged)]
    assert costs[1] == pytest.approx(costs[0], rel=0.01)


def test_screen_learns_to_turn_down_an_overload_and_lets_enough_lift_pass():
    space = to_space(triangle(demand=[airhaul.Demand("A", "B", 25)]), 8, math.inf)
    small, large = space.new_routes((0, 1, 0))
    large_ring = space.new_routes((0, 1, 2, 0))[1]
    search = search_at(space, [small])
    inner, number = search.annealer, search.book.number
    assert plain.call(screen.learn, [inner.state.screen, inner.flow])
    search.begin(epoch([large]), never)
    for added in ([small], [small] * 2, [small] * 3, [large_ring]):
        move = Change.table(2, route=[number(large), number(added[0])], flights=[-1, len(added)])
        passes = plain.call(screen.passes, [inner.state.screen, inner.state.catalogue, move, 1.0])
        assert passes == isinstance(loading(space, added), Loading)


def test_demands_are_merged_afresh_when_a_network_only_seemed_to_carry_them(example, monkeypatch):
    space, made = with_transfer_costs(example), []
    monkeypatch.setattr(
        annealer, "merged_problem", lambda *given: made.append(merged_problem(*given)) or made[-1]
    )
    search = search_at(space, space.given)
    search.annealer.distrust(0.0)
    assert len(made) == 1
    search.annealer.distrust(search.best()[-1][0])
    assert len(made[1].amount) > len(made[0].amount)


def test_adaptive_selection_passes_over_a_fruitless_kind_until_it_does_well():
    scores, (good, poor, untried) = operator_selection.new_scores(), range(3)

    def record(kind, reward):
        plain.call(operator_selection.record, [scores, kind, reward])

    def chance(kind):
        return plain.call(operator_selection.chance, [scores, kind, 0.08])

    for _ in range(300):
        record(good, 0.5)
        record(poor, 0.0)
    assert chance(good) == 1.0 and 0.0 < chance(poor) < 0.1 < chance(untried)
    for _ in range(150):
        record(poor, 0.5)
    assert chance(poor) == 1.0


@pytest.mark.parametrize("seed", range(5))
def test_a_route_that_barely_pays_is_tried_when_the_duals_speak_for_it(seed):
    case = airhaul.Case(
        aircraft=[airhaul.Aircraft("only", 100, 1, 0)],
        distances=[airhaul.Distance("A", "B", 500)],
        demand=[airhaul.Demand("A", "B", 10, unserved_cost=100.5)],
    )
    search = search_at(to_space(case, 8, math.inf), ())
    search.run(epoch((), 1e-4, seed=seed, steps=30), never)
    assert [route.charge for route in search.routes] == [1000]
