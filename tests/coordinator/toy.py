"""A selector small enough to list every plan, and a worker that searches it."""

import math
import random
from functools import cache

import msgpack
import numpy as np

from airhaul_coordinator.selector import Selector
from airhaul_workers.model.messages import (
    Candidate,
    Incumbent,
    Outcome,
    Ranges,
    cutoff,
    pack_ranges,
    unpack_ranges,
    widest,
)
from airhaul_workers.model.records import to_candidate

ROUTES = 5
FREE, BANNED, FORCED = (0, 1), (0, 0), (1, 1)
NO_CUTS = np.empty((0, ROUTES + 2))
NO_STATISTICS = np.zeros((ROUTES, 4))


def free_routes(routes=ROUTES):
    return Ranges.within(np.ones(routes, np.int64), (), ())


ROOT = widest(free_routes().upper)


def changed(ranges, route, limits):
    lower, upper = ranges.lower.copy(), ranges.upper.copy()
    lower[route], upper[route] = limits
    return Ranges(lower, upper)


@cache
def plans_in(fixings):
    """Plans are numbers, with a bit for each route."""
    ranges = unpack_ranges(fixings, ROUTES)
    return [
        plan
        for plan in range(1 << ROUTES)
        if ranges.allow([route for route in range(ROUTES) if plan >> route & 1])
    ]


@cache
def children_of(fixings):
    """For each free route: the fixings with it at 0, and with it at 1."""
    ranges = unpack_ranges(fixings, ROUTES)
    return {
        route: [pack_ranges(changed(ranges, route, side), fixings) for side in (BANNED, FORCED)]
        for route in np.flatnonzero(ranges.lower < ranges.upper).tolist()
    }


class Toy:
    """Any cost for any plan, with ties and impossible plans. Bounds are true but erratic."""

    def __init__(self, seed, impossible=0.3):
        self.random = random.Random(seed)
        self.cost = [
            math.inf if self.random.random() < impossible else float(self.random.randint(50, 99))
            for _ in range(1 << ROUTES)
        ]

    def least(self, fixings):
        return min(self.cost[plan] for plan in plans_in(fixings))

    def incumbent(self, plan):
        return Incumbent(self.cost[plan], tuple(r for r in range(ROUTES) if plan >> r & 1))

    def run(self, task, should_stop=None):
        stack, best, closed, nodes = list(task.candidates), task.incumbent, math.inf, 0
        while stack and nodes < min(task.node_limit, self.random.randint(1, 6)):
            candidate = stack.pop()
            nodes += 1
            bound = self.least(candidate.fixings)
            children = children_of(candidate.fixings)
            if children:
                bound *= self.random.uniform(0.6, 1.0)
            if bound >= cutoff(best, task.gap):
                closed = min(closed, bound)
            elif children:
                route = self.random.choice(list(children))
                stack += [Candidate(bound, f, candidate.depth + 1, route) for f in children[route]]
            else:
                best = self.incumbent(plans_in(candidate.fixings)[0])
        found = None if best is task.incumbent else best
        return Outcome(task.number, tuple(stack), closed, found, NO_CUTS, NO_STATISTICS, nodes)


def outcome_of(task, candidates=(), incumbent=None, closed=math.inf, cuts=NO_CUTS, nodes=1):
    return Outcome(task.number, tuple(candidates), closed, incumbent, cuts, NO_STATISTICS, nodes)


def after_root(bounds, select="newest", gap=0.0, **outcome):
    """A coordinator whose open candidates have these bounds, and their positions as depths."""
    selector = Selector(free_routes(), gap, select)
    children = [Candidate(bound, ROOT, depth) for depth, bound in enumerate(bounds)]
    selector.accept("a", outcome_of(selector.next_task("a", 1), children, **outcome))
    return selector


def open_candidates(selector):
    tree = selector.tree
    out = [record for batch in tree.batches.values() for record in batch.records]
    return [to_candidate(record) for record in tree.waiting.records + out]


def stored(selector):
    return msgpack.packb(selector.to_state())


def restored(data):
    return Selector.from_state(msgpack.unpackb(data))


def search_to_the_end(selector, toy):
    while not selector.tree.finished:
        selector.accept("last", toy.run(selector.next_task("last", 1)))
