"""The pool, the supervisor and the agents together, on a simulated cluster."""

import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from airhaul_coordinator.dispatch import Dispatcher
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.selector import Selector
from airhaul_workers.pools.protocol import Done, Lost
from benchmarks.simulation import Cluster
from tests.coordinator.toy import ROUTES, Toy, after_root, free_routes, outcome_of


class Timed(Cluster):
    """Code takes no time here, so a run repeats. `work(task)` gives an outcome and its seconds."""

    def __init__(self, work, workers, host_size):
        spent = [0.0]

        class Engine:
            def run(self, task, should_stop):
                outcome, seconds = work(task)
                spent[0] += seconds
                return outcome

        super().__init__(Engine, workers, host_size, lambda: spent[0])

    def news(self, count):
        news, end = [], self.now() + 100.0
        while len(news) < count:
            assert self.now() < end
            news += self.pool.poll(0.05)
        return news


def sleepers(workers, host_size):
    return Timed(lambda seconds: (seconds, seconds), workers, host_size)


def test_a_host_gets_all_its_tasks_in_one_call():
    cluster = sleepers(16, 8)
    for worker in cluster.pool.idle():
        cluster.pool.submit(worker, 0.5)
    assert cluster.pool.poll(0.0) == [] and cluster.calls == 2
    assert len({done.worker for done in cluster.news(16)}) == 16


def test_a_large_host_has_several_agents():
    assert len({worker.agent for worker in sleepers(70, 70).pool.idle()}) == 3


def test_calls_do_not_grow_with_the_workers_of_a_host():
    cluster, times, done = sleepers(256, 32), random.Random(1), 0
    end = cluster.now() + 2.0
    while cluster.now() < end:
        for worker in cluster.pool.idle():
            cluster.pool.submit(worker, times.uniform(0.1, 0.4))
        done += len(cluster.pool.poll(0.05))
    assert done > 1_400 and cluster.calls < 230


def test_a_long_task_holds_up_neither_the_tasks_nor_the_outcomes_of_its_neighbour():
    cluster = sleepers(2, 2)
    slow, quick = cluster.pool.idle()
    cluster.pool.submit(slow, 60.0)
    began = cluster.now()
    for _ in range(5):
        assert cluster.pool.poll(0.01) == []
        cluster.pool.submit(quick, 0.1)
        assert cluster.news(1) == [Done(quick, 0.1)]
    assert cluster.now() < began + 0.7
    assert cluster.news(1) == [Done(slow, 60.0)]


@pytest.mark.parametrize(("victims", "lost"), [("workers", 1), ("agents", 3)])
def test_a_death_costs_only_the_tasks_behind_it(victims, lost):
    cluster = sleepers(6, 3)
    for worker in cluster.pool.idle():
        cluster.pool.submit(worker, 0.5)
    cluster.kill(getattr(cluster, victims)[0])
    assert [type(item) for item in cluster.news(6)] == [Lost] * lost + [Done] * (6 - lost)
    for _ in range(5):
        cluster.pool.poll(1.0)
    assert cluster.pool.size() == 6


def test_a_cut_reaches_every_other_worker_once_and_crosses_to_another_host_once():
    got = []

    def work(task):
        got.append(len(task.cuts))
        cuts = np.ones((int(len(got) == 1), ROUTES + 2))
        return outcome_of(task, task.candidates, cuts=cuts), 0.1

    cluster, selector, sent = Timed(work, 6, 3), after_root([1.0] * 100), 0
    workers = cluster.pool.idle()
    for worker in workers:
        selector.meet(worker.name, worker.agent)
    for worker in workers * 2:
        task = selector.next_task(worker.name, 6)
        sent += len(task.cuts)
        cluster.pool.submit(worker, task)
        assert selector.accept(worker.name, cluster.news(1)[0].outcome)
    assert (got, sent, len(selector.cuts)) == ([0, 1, 1, 1, 1, 1] + [0] * 6, 1, 1)


def toy_search(seed, limits):
    toy = Toy(seed)

    def work(task):
        return toy.run(replace(task, node_limit=min(task.node_limit, 2))), toy.random.random()

    cluster = Timed(work, 6, toy.random.choice((1, 2, 6)))
    selector = Selector(free_routes(), 0.0, "newest")
    limits = partial(limits, selector)
    return toy, cluster, selector, Dispatcher(selector, cluster.pool, cluster.now, str, limits)


@pytest.mark.parametrize("seed", range(20))
def test_a_search_ends_at_the_optimum_while_workers_and_agents_die(seed):
    toy, cluster, selector, dispatcher = toy_search(seed, lambda _: Limits())
    while not selector.tree.finished:
        assert cluster.now() < 1_000 and selector.tree.bound <= min(toy.cost)
        if toy.random.random() < 0.03:
            cluster.kill(toy.random.choice(cluster.workers + cluster.agents))
        dispatcher.step()
    assert selector.tree.incumbent.cost == selector.tree.bound == min(toy.cost)


def test_hosts_keep_a_node_limit():
    _, _, selector, dispatcher = toy_search(1, lambda it: Limits(node_limit=7, nodes=it.nodes))
    for _ in range(400):
        dispatcher.step()
    assert selector.nodes == 7
