"""The search under every subset of the planner's rules, against HiGHS over all paths."""

import math

import numpy as np
import pytest

from airhaul_lpcore.flow import FlowLP
from airhaul_workers.model.loads import Loading, load_routes
from airhaul_workers.model.messages import flights_of, routes_of
from tests.path_oracle import MIXES, SUBSETS, least_cost, path_model, path_optimum, ruled_problem
from tests.workers.driving import cost_of, optimum

ON_FLIGHTS = {"fleets", "changes", "landings"}
every_subset = pytest.mark.parametrize(
    "rules", SUBSETS + MIXES, ids=lambda s: "+".join(s) or "none"
)


@pytest.mark.slow
@every_subset
def test_the_optimum_is_that_of_a_mip_over_all_paths(rules):
    feasible = 0
    for seed in range(100):
        if seed >= 10 and feasible:
            break
        problem, ranges = ruled_problem(seed, rules)
        best = path_optimum(problem, ranges)
        feasible += best < math.inf
        for method in ("cuts", "paper"):
            found = optimum(problem, ranges, method)
            assert cost_of(found) == pytest.approx(best, rel=1e-6), (seed, method)
            if found:
                assert ranges.allow(found.routes)
                assert problem.flight_rows.hold(flights_of(found.routes, problem.routes))
                assert load_routes(problem, found.routes).cost == pytest.approx(found.cost)
    assert feasible


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules", [s for s in SUBSETS + MIXES if not ON_FLIGHTS.intersection(s)], ids="+".join
)
def test_a_loading_costs_what_an_lp_over_all_paths_does(rules, monkeypatch):
    loaded = 0
    for seed in range(10, 20):
        monkeypatch.setattr(FlowLP, "plain_pivots", 0 if seed % 3 == 0 else math.inf)
        problem, _ = ruled_problem(seed, rules, routes=6)
        highs, random = path_model(problem, whole=False), np.random.default_rng(seed)
        for flights in (problem.max_flights, *random.integers(0, 3, (4, problem.routes))):
            loading = load_routes(problem, routes_of(flights))
            cost = loading.cost if isinstance(loading, Loading) else math.inf
            assert cost == pytest.approx(least_cost(highs, flights, flights), rel=1e-8), seed
            if cost < math.inf:
                loaded += 1
                amounts = problem.scenarios.amount if problem.scenarios else [problem.amount]
                for own, amount in zip(loading.scenarios, amounts, strict=True):
                    sent = np.bincount(own.shipments.demand, own.shipments.amount, len(amount))
                    assert sent + own.unserved == pytest.approx(amount)
    assert loaded > 8
