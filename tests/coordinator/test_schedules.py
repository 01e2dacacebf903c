"""The coordinator alone, under everything that workers, operators and planners can do to it."""

import math
import random
from collections import Counter
from contextlib import suppress
from itertools import count

import pytest

from airhaul_coordinator import dealer
from airhaul_coordinator.losses import DeadlyTaskError
from airhaul_coordinator.restrictions import Dominance
from airhaul_coordinator.selector import Selector
from airhaul_workers.model.messages import cutoff
from tests.coordinator.toy import (
    BANNED,
    FORCED,
    FREE,
    ROUTES,
    Toy,
    changed,
    free_routes,
    open_candidates,
    plans_in,
    restored,
    search_to_the_end,
    stored,
)

GAPS = (0.0, 1e-6, 0.05, 0.3)
SELECTIONS = ("newest", "best-bound")
MISHAPS = {"give": 8, "finish": 7, "lose": 2, "repeat": 2, "duplicate": 2, "restart": 1}
PLANNERS = {"steer": 2, "offer": 1, "regap": 1, "recall": 1}


class Schedule:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.toy = Toy(seed, impossible=self.random.choice((0.0, 0.3, 0.9)))
        gap, select = self.random.choice(GAPS), self.random.choice(SELECTIONS)
        self.selector = Selector(free_routes(), gap, select)
        self.names = map(str, count())
        self.held, self.idle = {}, []
        self.old = []  # outcomes that have come, or whose workers were given up
        self.bound, self.cost = 0.0, math.inf

    def give(self):
        worker = self.idle.pop() if self.idle and self.random.random() < 0.7 else next(self.names)
        if task := self.selector.next_task(worker, self.random.randint(1, 4)):
            self.held[worker] = task

    def finish(self):
        if self.held:
            worker = self._release()
            self.selector.accept(worker, self.old[-1][1])
            self.idle.append(worker)

    def lose(self):
        workers = [self._release() for _ in range(min(len(self.held), self.random.randint(1, 3)))]
        with suppress(DeadlyTaskError):
            self.selector.lose(dict.fromkeys(workers, "killed"))

    def repeat(self):
        if self.old:
            worker, outcome = self.random.choice(self.old)
            tree = self.selector.tree
            wanted = outcome.number in tree.batches  # perhaps by another holder
            before = stored(self.selector)
            assert self.selector.accept(worker, outcome) == wanted
            assert wanted or stored(self.selector) == before

    def duplicate(self):
        if self.held:
            self.selector.duplicate(self.random.choice(list(self.held)))

    def restart(self):
        """Tasks from before stay out, and may still come back to the new coordinator."""
        self.selector = restored(stored(self.selector))
        self.selector.tree.set_select(self.random.choice(SELECTIONS))

    def recall(self):
        self.selector.tree.recall()

    def regap(self):
        self.selector.tree.set_gap(self.random.choice(GAPS))

    def offer(self):
        plan = self.toy.incumbent(self.random.choice(plans_in(self.selector.tree.restrictions)))
        if plan.cost < math.inf:
            self.selector.offer(plan)

    def steer(self):
        route = self.random.randrange(ROUTES)
        limits = self.random.choice((FREE, FREE, FORCED, BANNED))
        self.selector.restrict(changed(self.selector.restrictions, route, limits), Dominance())
        self.bound, self.cost = 0.0, math.inf

    def _release(self):
        worker = self.random.choice(list(self.held))
        self.old.append((worker, self.toy.run(self.held.pop(worker))))
        return worker

    def check(self):
        tree = self.selector.tree
        cost = math.inf if tree.incumbent is None else tree.incumbent.cost
        assert tree.incumbent is None or self.selector.restrictions.allow(tree.incumbent.routes)
        assert self.bound <= tree.bound <= self.toy.least(tree.restrictions) <= cost <= self.cost
        self.bound, self.cost = tree.bound, cost
        tree.raise_floor()
        assert tree.bound == self.bound, "the bound lags behind what is proved"

        covered = Counter(p for c in open_candidates(self.selector) for p in plans_in(c.fixings))
        allowed = plans_in(tree.restrictions)
        assert covered <= Counter(allowed), "a plan lies in two candidates, or is not allowed"
        closed = (self.toy.cost[plan] for plan in allowed if plan not in covered)
        assert min(closed, default=math.inf) >= min(cost, tree.closed_bound), "a candidate is lost"

    def play(self, weights):
        for event in self.random.choices(list(weights), list(weights.values()), k=30):
            getattr(self, event)()
            self.check()
        while self.held:
            self.finish()
        search_to_the_end(self.selector, self.toy)
        self.check()
        assert self.bound >= cutoff(self.selector.tree.incumbent, self.selector.tree.gap)


@pytest.mark.slow
@pytest.mark.parametrize("weights", [MISHAPS, MISHAPS | PLANNERS], ids=["mishaps", "and-steering"])
def test_no_schedule_loses_a_candidate_or_makes_the_bound_untrue(weights, monkeypatch):
    for seed in range(1_500):
        # So that candidates are kept aside too
        monkeypatch.setattr(dealer, "DEALER", dealer.DEALER._replace(short=seed % 2))
        try:
            Schedule(seed).play(weights)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
