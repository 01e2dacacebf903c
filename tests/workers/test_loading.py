import math
from itertools import pairwise

import numpy as np
import pytest

from airhaul_lpcore.flow import Status
from airhaul_workers.bounds.cuts.dense_subproblem import DenseSubproblem
from airhaul_workers.model.loads import Shortfall, load_routes
from airhaul_workers.tree.context import Context
from tests.oracles import FEATURES, highs_flow_cost, problem_of, random_problem
from tests.workers.driving import never, task_for


@pytest.mark.parametrize("feature", FEATURES[:-1])
def test_loadings_deliver_everything_within_each_leg_at_the_cost_that_highs_finds(feature):
    loaded = 0
    for seed in range(15):
        p, _ = random_problem(seed, feature)
        flown = 1.0 * (np.random.default_rng(seed).random(p.routes) < 0.8)
        loading, best = load_routes(p, np.flatnonzero(flown)), highs_flow_cost(p, flown)
        assert isinstance(loading, Shortfall) == (best == math.inf)
        if best == math.inf:
            continue
        loaded += 1
        assert loading.cost == pytest.approx(best + flown @ p.fixed_cost)
        (loading,) = loading.scenarios
        assert (loading.leg_load <= (p.capacity * flown)[p.leg_route] * (1 + 1e-9)).all()
        shipments = loading.shipments
        assert np.bincount(shipments.demand, shipments.amount) == pytest.approx(p.amount)
        for demand, (start, stop) in zip(shipments.demand, pairwise(shipments.start), strict=True):
            legs = shipments.arcs[start:stop]
            assert [p.origin[demand], *p.leg_head[legs]] == [
                *p.leg_tail[legs],
                p.destination[demand],
            ]
    assert loaded >= 3


def test_one_demand_is_split_over_parallel_legs_on_every_hop():
    routes = [([0, 1, 2], 10, 0, 1), ([0, 1], 7, 0, 1), ([1, 2], 3, 0, 1), ([0, 1, 2], 9, 0, 1)]
    loading = load_routes(problem_of(3, routes, {(0, 2): 21}), range(4))
    assert loading.scenarios[0].leg_load == pytest.approx([10, 10, 7, 3, 4, 8])


def test_folding_demands_changes_neither_the_verdict_nor_the_cost():
    folded = 0
    for seed in range(150):
        p, _ = random_problem(seed, FEATURES[seed % 9], routes=7, bases=7)
        p.amount[:] /= 3
        flown = 1.0 * (np.random.default_rng(seed).random(p.routes) < 0.7)
        flows, best = DenseSubproblem(p), highs_flow_cost(p, flown)
        status = flows.solve(flown, Context(p, task_for(p), never))
        assert status is (Status.INFEASIBLE if best == math.inf else Status.OPTIMAL)
        assert flows.loaded.objective == pytest.approx(best)
        folded += best < math.inf and len(set(flows.loaded.lp.paths().demand)) < len(p.amount)
    assert folded > 10
