"""The dispatch loop over a pretended pool, with a pretended clock."""

import math
from itertools import count

import pytest

from airhaul_coordinator.dispatch import Dispatcher
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.losses import DeadlyTaskError
from airhaul_coordinator.selector import Selector
from airhaul_coordinator.tuning import DISPATCH
from airhaul_workers.model.messages import Candidate
from airhaul_workers.pools.protocol import Done, Lost, Worker
from tests.coordinator.toy import (
    ROOT,
    Toy,
    children_of,
    free_routes,
    open_candidates,
    plans_in,
    restored,
    stored,
)


def leaves(fixings):
    parts = next(iter(children_of(fixings).values()), None)
    return [leaf for part in parts for leaf in leaves(part)] if parts else [fixings]


class Pretence:
    """Workers that take a second a task. A lost one is replaced at once."""

    def __init__(self, workers, toy):
        self.toy, self.now, self.wanted, self.notes = toy, 0.0, [], []
        self.names, self.limits = count(), Limits()
        self.tasks = {self.new_worker(): None for _ in range(workers)}
        self.due, self.dead = {}, set()
        self.selector = Selector(free_routes(), 0.0, "newest")
        self.dispatcher = Dispatcher(
            self.selector, self, lambda: self.now, self.notes.append, lambda: self.limits
        )

    def new_worker(self):
        return Worker(f"w{next(self.names)}", "host")

    def idle(self):
        return [worker for worker, task in self.tasks.items() if task is None]

    def size(self):
        return len(self.tasks)

    def submit(self, worker, task):
        assert self.tasks[worker] is None
        self.tasks[worker], self.due[worker] = task, self.now + 1.0

    def poll(self, timeout):
        self.now += 0.5
        return [self.end(worker) for worker, due in list(self.due.items()) if due <= self.now]

    def end(self, worker):
        del self.due[worker]
        task, self.tasks[worker] = self.tasks[worker], None
        if worker not in self.dead and not self.kills(task):
            return Done(worker, self.toy.run(task))
        del self.tasks[worker]
        self.tasks[self.new_worker()] = None
        return Lost(worker, "out of memory")

    def kills(self, task):
        return False

    def kill_all(self):
        self.dead |= set(self.tasks)
        self.due = dict.fromkeys(self.tasks, self.now)

    def want(self, workers):
        self.wanted.append(workers)

    def run(self):
        while not self.selector.tree.finished:
            assert self.now < 10_000
            self.dispatcher.step()
        assert self.selector.tree.incumbent.cost == min(self.toy.cost)


def test_a_search_counts_each_workers_nodes_and_says_what_it_could_use():
    pool = Pretence(3, Toy(1))
    pool.run()
    assert sum(pool.dispatcher.nodes.values()) == pool.selector.nodes
    assert all(pool.dispatcher.nodes.values())
    assert pool.wanted[0] == 1 and max(pool.wanted) > 3


def test_a_crowd_gets_its_tasks_a_few_at_a_time_and_outcomes_are_read_in_between():
    pool = Pretence(200, Toy(1))
    pool.selector.tree.waiting.take(1)
    pool.selector.tree.add(Candidate(0.0, fixings) for fixings in leaves(ROOT))
    pool.dispatcher.step()
    assert len(pool.due) == DISPATCH.newcomers
    pool.run()


def test_a_frozen_workers_task_goes_to_another_and_its_late_result_changes_nothing():
    pool = Pretence(2, Toy(2))
    pool.dispatcher.step()
    (frozen,) = pool.due
    pool.due[frozen] = math.inf
    while pool.selector.tree.bound == 0.0:
        pool.dispatcher.step()
    assert "another worker gets it too" in pool.notes[0]
    before = stored(pool.selector)
    pool.due[frozen] = pool.now
    pool.limits = Limits(node_limit=0)
    pool.dispatcher.step()
    pool.limits = Limits()
    assert frozen in pool.idle() and stored(pool.selector) == before
    pool.run()


@pytest.mark.parametrize("workers", [2, 3, 16])
def test_losing_all_workers_again_and_again_does_not_stop_the_search(workers):
    pool = Pretence(workers, Toy(3))
    for _ in range(20):  # the root is in flight every time
        pool.dispatcher.step()
        pool.kill_all()
        pool.dispatcher.step()
    assert pool.selector.nodes == 0
    pool.run()


def test_workers_of_a_dead_host_that_are_found_out_one_by_one_blame_no_candidate():
    pool = Pretence(12, Toy(4))
    pool.dead = set(pool.tasks)
    pool.new_worker = iter([*(Worker(f"x{n}", "host") for n in range(12))]).__next__
    pool.idle = lambda: [w for w in Pretence.idle(pool) if w in pool.dead or len(pool.notes) >= 12]
    pool.run()
    assert len(pool.notes) == 12


@pytest.mark.parametrize("workers", [1, 2, 16])
@pytest.mark.parametrize("deadly", ["the root", "a leaf", "all but the root"])
def test_a_deadly_candidate_stops_the_search_and_stays_open(workers, deadly):
    pool = Pretence(workers, Toy(5))
    best = pool.toy.cost.index(min(pool.toy.cost))
    pool.toy.cost[best] -= 1.0

    def kills(task):
        sizes = [len(p) for c in task.candidates if best in (p := plans_in(c.fixings))]
        if deadly == "a leaf":  # which a dive from any of its ancestors reaches
            return bool(sizes) and (task.node_limit > 1 or sizes == [1])
        return deadly == "the root" or task.candidates[0].depth > 0

    pool.kills = kills
    with pytest.raises(DeadlyTaskError, match="out of memory"):
        pool.run()
    kept = open_candidates(restored(stored(pool.selector)))
    assert any(best in plans_in(candidate.fixings) for candidate in kept)


def test_draining_takes_back_what_does_not_come_in_time():
    pool = Pretence(2, Toy(6))
    pool.dispatcher.step()
    pool.due = dict.fromkeys(pool.due, 30.0)
    pool.dispatcher.drain(1.0)
    assert pool.now < 3 and len(pool.selector.tree.waiting) == 1
    pool.run()
