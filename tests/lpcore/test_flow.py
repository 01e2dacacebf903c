"""Every answer of the flow LP is checked by its certificate, with SciPy's shortest paths."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from airhaul_lpcore.flow import FlowLP, Status
from airhaul_lpcore.simplex import phases
from airhaul_lpcore.simplex.paths import DONE


class Network:
    def __init__(self, seed, degenerate=False, bases=None, scale=1.0):
        self.random = random = np.random.default_rng(seed)
        self.bases = n = bases or int(random.integers(3, 16))
        ring = np.arange(n)
        self.tail = np.r_[ring, random.integers(n, size=3 * n)]
        self.head = np.r_[np.roll(ring, 1), random.integers(n, size=3 * n)]
        count = int(random.integers(1, n * n))
        self.origin, self.destination = random.integers(n, size=(2, count))
        self.degenerate, self.scale = degenerate, scale
        self.amount = scale * (np.ones(count) if degenerate else random.uniform(0.1, 2, count))
        self.new_cost()
        self.new_capacity()
        self.lp = FlowLP(
            n, self.tail, self.head, self.cost, self.origin, self.destination, self.amount
        )

    def new_cost(self):
        cost = self.random.uniform(0, 1.9, len(self.tail))
        self.cost = np.floor(cost) if self.degenerate else cost

    def new_capacity(self):
        level = len(self.amount) / self.bases * self.random.uniform(1, 2.5)
        capacity = level * self.random.uniform(0.7, 1.3, len(self.tail))
        capacity = np.full(len(capacity), math.ceil(level)) if self.degenerate else capacity
        self.capacity = self.scale * capacity * (self.random.random(len(capacity)) > 0.05)

    def demand_distance(self, length):
        table = np.full((self.bases, self.bases), np.inf)
        is_open = self.capacity > 0
        np.minimum.at(table, (self.tail[is_open], self.head[is_open]), length[is_open])
        distance = dijkstra(csgraph_from_dense(table, null_value=np.inf))
        return self.amount @ distance[self.origin, self.destination]

    def solve_and_check(self):
        lp = self.lp
        status = lp.solve(self.capacity)
        assert (lp.prices >= 0).all()
        earned = lp.prices @ self.capacity
        if status is Status.INFEASIBLE:
            assert self.demand_distance(lp.prices) > earned * (1 + 1e-12)
            return status
        assert status is Status.OPTIMAL
        paths = lp.paths()
        load = np.zeros(len(self.tail))
        for demand, amount, (start, stop) in zip(
            paths.demand, paths.amount, pairwise(paths.start), strict=True
        ):
            arcs = paths.arcs[start:stop]
            assert amount > 0
            assert [self.origin[demand], *self.head[arcs]] == [
                *self.tail[arcs],
                self.destination[demand],
            ]
            load[arcs] += amount
        wanted = self.amount * (self.origin != self.destination)
        assert np.bincount(paths.demand, paths.amount, len(wanted)) == pytest.approx(wanted)
        assert (load <= self.capacity * (1 + 1e-9)).all()
        close = {"rel": 1e-8, "abs": 1e-9 * self.scale}
        assert lp.load == pytest.approx(load, **close)
        assert lp.objective == pytest.approx(self.cost @ load, **close)
        dual = self.demand_distance(self.cost + lp.prices) - earned
        assert dual == pytest.approx(lp.objective, **close)
        return status


@pytest.mark.usefixtures("start")
@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("scale", [1.0, 1e-3, 1e6])
def test_cold_answers_carry_their_certificates(degenerate, scale):
    statuses = [Network(seed, degenerate, scale=scale).solve_and_check() for seed in range(100)]
    assert statuses.count(Status.OPTIMAL) > 9 < statuses.count(Status.INFEASIBLE)


@pytest.mark.usefixtures("start")
@pytest.mark.parametrize("degenerate", [False, True])
def test_warm_answers_carry_their_certificates(degenerate):
    statuses = []
    for seed in range(25):
        network = Network(seed, degenerate)
        for turn in range(12):
            statuses.append(network.solve_and_check())
            if turn % 3:
                network.new_capacity()
            else:
                network.new_cost()
                network.lp.set_cost(network.cost)
    assert statuses.count(Status.OPTIMAL) > 25 < statuses.count(Status.INFEASIBLE)


def tight_network(degenerate=False):
    """A larger network, with capacities only just enough."""
    network = Network(3, degenerate, bases=70)
    network.capacity = np.full(len(network.tail), 20.0)
    while network.solve_and_check() is Status.INFEASIBLE:
        network.capacity += np.ceil(0.05 * network.capacity)
    return network


@pytest.mark.parametrize("degenerate", [False, True])
def test_many_saturated_arcs_outgrow_the_first_working_basis(degenerate):
    network = tight_network(degenerate)
    assert np.count_nonzero(network.lp.load >= network.capacity * (1 - 1e-9)) > 64


def test_a_warm_start_saves_pivots():
    network = tight_network()
    network.lp.plain_pivots = math.inf
    network.lp.set_demand(network.origin, network.destination, network.amount)
    pivots = [network.lp.pivots]
    for _ in range(2):
        network.solve_and_check()
        pivots.append(network.lp.pivots)
        network.capacity[0] += 1
    cold, warm = np.diff(pivots)
    assert warm < 0.7 * cold


def test_a_cutoff_or_a_stop_ends_the_solve_early_with_a_true_bound():
    network = tight_network()
    lp, optimum = network.lp, network.lp.objective
    lp.set_demand(network.origin, network.destination, network.amount)
    assert lp.solve(network.capacity, should_stop=lambda: True) is Status.STOPPED
    assert lp.solve(network.capacity, cutoff=0.9 * optimum) is Status.CUT_OFF
    assert 0.9 * optimum <= lp.bound <= optimum
    assert network.solve_and_check() is Status.OPTIMAL


def one_hop(amounts, cost=0.0):
    zeros = np.zeros(len(amounts), int)
    return FlowLP(2, np.array([0]), np.array([1]), np.array([cost]), zeros, zeros + 1, amounts)


def test_an_arc_filled_exactly_is_feasible_despite_rounding():
    assert one_hop([0.1, 0.2]).solve(np.array([0.3])) is Status.OPTIMAL


def test_one_unit_too_many_in_a_billion_is_infeasible_at_zero_cost():
    assert one_hop([1e9, 1.0]).solve(np.array([1e9])) is Status.INFEASIBLE


def test_an_unlimited_arc_and_no_demand_are_both_fine():
    assert one_hop([5.0], 2.0).solve(np.array([np.inf])) is Status.OPTIMAL
    nothing = one_hop([])
    assert nothing.solve(np.array([1.0])) is Status.OPTIMAL
    assert nothing.objective == 0 == len(nothing.paths().amount)


def test_lost_accuracy_is_a_failure_and_never_infeasibility(monkeypatch):
    network = tight_network()
    network.lp.set_demand(network.origin, network.destination, network.amount)
    monkeypatch.setattr(phases, "improve", lambda *_: DONE)
    assert network.lp.solve(network.capacity) is Status.FAILED
