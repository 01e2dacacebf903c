"""The estimate that guides the search, against the flow LP."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import airhaul
from airhaul.designs.space import to_space
from airhaul_workers.designs.model.messages import Epoch
from airhaul_workers.designs.search import annealer
from airhaul_workers.designs.search.moves import propose
from airhaul_workers.designs.search.network_index import NetworkIndex
from airhaul_workers.designs.search.operator_selection import AdaptiveSelection
from airhaul_workers.designs.trials.aggregation import merged_problem
from airhaul_workers.designs.trials.estimator import Estimator, PenaltyTerms
from airhaul_workers.designs.trials.screen import Screen
from airhaul_workers.model.loads import Loading, load_routes
from airhaul_workers.model.messages import routes_of
from tests.designs.test_designing import triangle
from tests.designs.test_rules import ruled_case


def loading(space, routes):
    problem = space.to_problem(Counter(routes))
    return load_routes(problem, routes_of(problem.max_flights))


@pytest.mark.parametrize("seed", range(1, 9))
def test_estimate_follows_the_flow_lp_through_kept_and_dropped_trials(seed):
    case, random = ruled_case(seed), Random(seed)
    demand = [replace(row, unserved_cost=30) for row in case.demand]
    space = to_space(replace(case, demand=demand, routes=()), 5, math.inf)
    flow, network, terms = (
        Estimator(space, space.problem),
        NetworkIndex(space),
        PenaltyTerms(300.0, 0.01, 1.0),
    )
    network.wanted = list(zip(*(ends.tolist() for ends in space.cargo[:2]), strict=True))
    flow.load((), terms, lambda: False)
    kept = 0
    for change in filter(None, (propose(network, random) for _ in range(60))):
        flow.begin([network.routes[place] for place in change.removed], change.added)
        if random.random() < 0.5:
            continue
        flow.keep(space.bases)
        rest = [route for at, route in enumerate(network.routes) if at not in change.removed]
        network.set_routes(rest + change.added)
        for _ in range(300):
            flow.keep(space.bases)
        exact = loading(space, network.routes)
        assert flow.cost == pytest.approx(exact.cost - exact.fixed_cost, rel=0.02, abs=10)
        kept += 1
    assert kept >= 3


def test_merged_demands_keep_each_bases_totals_and_nearly_the_cost(example):
    space = to_space(airhaul.read_case(example), 8, math.inf)
    true, merged = space.problem, merged_problem(space)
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
    flow, screen = Estimator(space, space.problem), Screen(space)
    flow.load([large], PenaltyTerms(100.0, 0.05, 1.0), lambda: False)
    screen.set_routes([large], *flow.penalty_terms)
    assert screen.passes([large], [small] * 2, 1.0)
    flow.begin([large], [small])
    screen.learn([large], [small], flow.trial_prices())
    for added in ([small], [small] * 2, [small] * 3, [large_ring]):
        assert screen.passes([large], added, 1.0) == isinstance(loading(space, added), Loading)


def test_demands_are_merged_afresh_when_a_network_only_seemed_to_carry_them(example, monkeypatch):
    space, made = to_space(airhaul.read_case(example), 8, math.inf), []
    monkeypatch.setattr(
        annealer, "merged_problem", lambda *given: made.append(merged_problem(*given)) or made[-1]
    )
    search = annealer.Annealer(space)
    search.run(Epoch(space.given, 0.1, 0.05, 1.0, 0, 0, 0, math.inf), lambda: False)
    search.distrust(space.given[1:])
    assert len(made) == 1
    search.distrust(search.best()[-1])
    assert len(made[1].amount) > len(made[0].amount)


def test_adaptive_selection_passes_over_a_fruitless_kind_until_it_does_well():
    selection = AdaptiveSelection(0.08)
    for _ in range(300):
        selection.record("good", 0.5)
        selection.record("poor", 0.0)
    assert selection.chance("good") == 1.0 and 0.0 < selection.chance(
        "poor"
    ) < 0.1 < selection.chance("untried")
    for _ in range(150):
        selection.record("poor", 0.5)
    assert selection.chance("poor") == 1.0


@pytest.mark.parametrize("seed", range(5))
def test_a_route_that_barely_pays_is_tried_when_the_duals_speak_for_it(seed):
    case = airhaul.Case(
        aircraft=[airhaul.Aircraft("only", 100, 1, 0)],
        distances=[airhaul.Distance("A", "B", 500)],
        demand=[airhaul.Demand("A", "B", 10, unserved_cost=100.5)],
    )
    search = annealer.Annealer(to_space(case, 8, math.inf))
    search.run(Epoch((), 1e-4, 0.05, 1.0, seed, 30, 30, math.inf), lambda: False)
    assert [route.charge for route in search.routes] == [1000]
