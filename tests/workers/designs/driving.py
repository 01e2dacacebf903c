"""A design's search, driven one move at a time."""

import math
from collections import Counter

from airhaul_workers.annealing.moves import MOST_CHANGES
from airhaul_workers.annealing.tuning import Stage
from airhaul_workers.designs.model.messages import Epoch
from airhaul_workers.designs.model.problems import problem_among
from airhaul_workers.designs.search.search import CircuitSearch
from airhaul_workers.model.loads import load_routes
from airhaul_workers.model.messages import routes_of


def never():
    return False


def epoch(routes, temperature=0.1, softness=0.05, seed=0, steps=0):
    return Epoch(tuple(routes), Stage(temperature, softness, 1.0), seed, steps, steps, math.inf)


def search_at(space, routes, **conditions):
    search = CircuitSearch(space)
    search.begin(epoch(routes, **conditions), never)
    return search


def proposed(search, tries):
    """Yield the networks to which so many tries at a move would lead."""
    moves, before = search.annealer.moves, search.routes
    for _ in range(0, tries, 100):
        moves.batch.made = moves.batch.tried = 0
        search.propose(100)
        for move in range(moves.batch.made):
            flights = Counter(before)
            for change in moves.changes[move * MOST_CHANGES :][: moves.table[move].size]:
                flights[search.book.route(change.route)] += int(change.flights)
            assert min(flights.values()) >= 0
            yield list(flights.elements())


def loading(space, routes):
    problem = problem_among(space, Counter(routes))
    return load_routes(problem, routes_of(problem.max_flights))
