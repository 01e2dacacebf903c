"""Amounts and costs that differ by many orders of magnitude within one case."""

import dataclasses
import itertools
from fractions import Fraction

import numpy as np
import pytest

import airhaul
from airhaul import Aircraft, Case, Demand, Distance, Route
from airhaul_workers.model.loads import Loading, load_routes
from tests.oracles import highs_optimum, problem_of, random_problem
from tests.workers.driving import cost_of, optimum


@pytest.mark.parametrize("method", ["cuts", "paper"])
@pytest.mark.parametrize("huge", [1e10, 1e13, 1e15])
@pytest.mark.parametrize("amount", [100.0005, 100.0000005])
def test_a_huge_demand_elsewhere_does_not_hide_a_small_overload(method, huge, amount, tmp_path):
    case = Case(
        demand=[Demand("A", "B", huge), Demand("C", "D", amount)],
        aircraft=[
            Aircraft(name, size, 0, 0) for name, size in (("h", huge), ("s", 100), ("l", 200))
        ],
        distances=[Distance("A", "B", 1), Distance("C", "D", 1)],
        routes=[
            Route("ab", "h", ("A", "B", "A"), fixed_cost=100),
            Route("cheap", "s", ("C", "D", "C"), fixed_cost=10),
            Route("dear", "l", ("C", "D", "C"), fixed_cost=50),
        ],
    )
    result = airhaul.solve(case, run=tmp_path, workers=0, method=method)
    assert (result.status, result.cost) == ("optimal", pytest.approx(150))
    assert airhaul.verify(case, result)
    assert airhaul.evaluate(case, ["ab", "cheap"]).status == "infeasible"


def test_verify_refuses_a_small_overload_beside_a_huge_demand():
    def case(capacity):
        return Case(
            demand=[Demand("A", "B", 1e10), Demand("C", "D", 100.00001)],
            aircraft=[Aircraft("h", 1e10, 0, 0), Aircraft("s", capacity, 0, 0)],
            distances=[Distance("A", "B", 1), Distance("C", "D", 1)],
            routes=[Route("ab", "h", ("A", "B", "A")), Route("cd", "s", ("C", "D", "C"))],
        )

    faults = airhaul.verify(case(100), airhaul.evaluate(case(200))).faults
    assert any("overload" in fault for fault in faults)


def mixed_problem(seed):
    """Huge and small cargo on one network, with legs that are just full or just too full."""
    random = np.random.default_rng(seed)
    bases, huge = int(random.integers(3, 6)), 10.0 ** random.integers(7, 15)
    pairs = list(itertools.permutations(range(bases), 2))
    demand, routes = {}, []
    for at in random.permutation(len(pairs))[:5]:
        size = random.choice((huge, 100.0, 100.0, 0.01))
        demand[pairs[at]] = size * random.choice((1, 1, 0.5, 1 + 5e-6, 1 + 3e-9, 1 / 3))
        demand[pairs[at]] += random.choice((0, 0, 50.3))
        for capacity in (size, random.choice((50.3, 100.0, 2 * size))):
            via = random.permutation([b for b in range(bases) if b not in pairs[at]])
            stops = [pairs[at][0], *via[: random.integers(2)], pairs[at][1], pairs[at][0]]
            routes.append((stops, capacity, random.uniform(10, 100), random.integers(3) / size))
    return problem_of(bases, routes, demand)


def test_loadings_of_mixed_amounts_hold_leg_by_leg_in_exact_arithmetic():
    loaded = 0
    for seed in (*range(400), 2108):
        p = mixed_problem(seed)
        flown = np.flatnonzero(np.random.default_rng(seed).random(p.routes) < 0.85)
        loading = load_routes(p, flown)
        if not isinstance(loading, Loading):
            continue
        loaded += 1
        paths = loading.scenarios[0].shipments
        load, sent = [Fraction(0)] * len(p.leg_route), [Fraction(0)] * len(p.amount)
        for i, amount in enumerate(map(Fraction, paths.amount)):
            sent[paths.demand[i]] += amount
            for leg in paths.arcs[paths.start[i] : paths.start[i + 1]]:
                load[leg] += amount
        assert np.array(sent, float) == pytest.approx(p.amount, rel=1e-11, abs=0), seed
        assert (np.array(load, float) <= p.capacity[p.leg_route] * (1 + 1e-10)).all(), seed
    assert loaded > 100


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_the_search_agrees_with_loading_every_set_of_routes_on_mixed_amounts(method):
    for seed in range(12):
        p = mixed_problem(seed)
        costs, short = [np.inf], []
        for size in range(p.routes, 0, -1):
            for flown in itertools.combinations(range(p.routes), size):
                if not any(larger.issuperset(flown) for larger in short):
                    loading = load_routes(p, flown)
                    if isinstance(loading, Loading):
                        costs.append(loading.cost)
                    else:
                        short.append(set(flown))
        assert cost_of(optimum(p, method=method)) == pytest.approx(min(costs), rel=2e-6), seed


@pytest.mark.parametrize("distance", [2147483647, 1e12, 1e15])
@pytest.mark.parametrize("hop", [("HIF", "LSV"), ("WRB", "VAD")])
def test_a_distance_that_stands_for_no_way_leaves_the_search_short(
    example, distance, hop, tmp_path
):
    plain = airhaul.read_case(example)
    case = dataclasses.replace(plain, distances=[Distance(*hop, distance)])
    result = airhaul.solve(case, run=tmp_path / "huge", workers=0, node_limit=100)
    assert result.status == "optimal"
    over = [r.name for r in plain.routes if hop in r.legs or hop[::-1] in r.legs]
    banned = airhaul.solve(plain, run=tmp_path / "banned", ban=over, workers=0)
    if banned.status == "optimal":
        assert result.cost == pytest.approx(banned.cost)


@pytest.mark.parametrize("factor", [1e6, 1e12, 1e18])
def test_prohibitive_routes_give_the_optimum_of_banning_them(factor):
    compared = 0
    for seed in range(10):
        p, fixings = random_problem(seed, "flow cost dominates", routes=12)
        fixings.upper[:2] = 0
        if (best := highs_optimum(p, fixings)) < np.inf:
            dear = dataclasses.replace(
                p, leg_cost=p.leg_cost * np.where(p.leg_route < 2, factor, 1)
            )
            assert cost_of(optimum(dear)) == pytest.approx(best, rel=2e-6)
            compared += 1
    assert compared > 3
