"""Calls every kernel once on a tiny problem, which loads it from disk or else compiles it.

Its parts share few kernels, so that each can be compiled in a process of its own.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from airhaul_lpcore.clock import Clock
from airhaul_lpcore.flow import FlowLP
from airhaul_lpcore.shortest_paths.router import Rules
from airhaul_workers.bounds.cuts.brancher import Brancher
from airhaul_workers.bounds.cuts.pool import recall
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.cuts.separation import Separation
from airhaul_workers.bounds.strong.model import commodity_choices
from airhaul_workers.bounds.strong.relaxation import StrongRelaxation
from airhaul_workers.model.messages import Candidate, Task, widest
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.fixings import open_node, sibling_fixings
from airhaul_workers.tree.node import new_node, split_at_point
from airhaul_workers.tree.pseudocosts import PseudoCosts


def _problem() -> Problem:
    """Return three routes over one hop, any two of which carry the demand."""
    return Problem(
        bases=2,
        fixed_cost=np.array([1.0, 2.0, 3.0]),
        capacity=np.full(3, 2.0),
        leg_route=np.arange(3),
        leg_tail=np.full(3, 0),
        leg_head=np.full(3, 1),
        leg_cost=np.array([3.0, 2.0, 1.0]),
        origin=np.array([0]),
        destination=np.array([1]),
        amount=np.array([3.0]),
    )


def _start() -> tuple[Relaxation, Context]:
    problem = _problem()
    root = widest(problem.max_flights)
    task = Task(0, (), root, "newest", 0.0, None, np.zeros((0, 5)), np.zeros((3, 4)), 1.0, 1)
    return Relaxation(problem, new_node(3)), Context(problem, task, lambda: False)


def flows() -> None:
    """Call the kernels of the flow LP, and of the cuts that come from it."""
    relaxation, context = _start()
    separation = Separation(relaxation)
    separation.try_point(np.array([1.0, 1.0, 0.0]), context, whole=True)
    separation.try_point(np.array([1.0, 0.0, 0.0]), context, whole=True)
    separation.climb(context)
    tail, head, one = np.array([0]), np.array([1]), np.ones(1)
    lp = FlowLP(2, tail, head, one, tail, head, 2.0 * one, Rules(leave_cost=3.0 * one))
    lp.plain_pivots = 0
    lp.solve(one)


def routes() -> None:
    """Call the kernels of the route LP, its rounded cuts and its branching."""
    relaxation, context = _start()
    root = Candidate(0.0, context.task.restrictions)
    open_node(relaxation.problem, relaxation.node, root)
    sibling_fixings(relaxation.node, split_at_point(relaxation.node, 0), root.fixings)
    relaxation.solve(context)
    recall(relaxation.pool, relaxation.pool, relaxation.model.x, 1.0, relaxation.model.entering)
    Brancher(relaxation, PseudoCosts(3)).choose(context, True)
    separation = Separation(relaxation)
    separation.round_cut_sets(context)
    separation.round_rankings(context)
    separation.round_metrics(context)


def strong() -> None:
    """Call the kernels of the strong relaxation."""
    relaxation, context = _start()
    relaxation.node.upper[:] = 1
    problem = replace(relaxation.problem, max_time=np.ones(1))
    StrongRelaxation(problem, relaxation, commodity_choices(problem)[0]).solve(context, 1, 1)


def annealing() -> None:
    """Call the kernels of simulated annealing, and of its moves among listed routes."""
    from airhaul_workers.heuristics.listed_search import ListedSearch

    relaxation, context = _start()
    next(ListedSearch(relaxation.problem, relaxation.flows, context).mend(()))


def circuits() -> None:
    """Call the kernels with which a design makes its moves."""
    from airhaul_workers.designs.model.clocks import BaseClocks
    from airhaul_workers.designs.model.routes import IndexedAircraft
    from airhaul_workers.designs.model.space import Space
    from airhaul_workers.designs.search.search import CircuitSearch

    aircraft = IndexedAircraft(2.0, 1.0, 0.0, 0.0, np.inf, np.inf, 0.0, np.inf, np.inf)
    distance, none = np.array([[np.inf, 1.0], [1.0, np.inf]]), frozenset[int]()
    limits = (0.0, 0.0), 2, np.inf, lambda *_: [(1.0, 1.0, 1.0)]
    clocks = BaseClocks(Clock(24.0, 1.0), *np.zeros((3, 2)))
    problem = _problem().with_routes(np.zeros(0, np.int64))
    problem = replace(problem, clock=clocks.clock, max_time=np.ones(1))
    space = Space(problem, (), none, none, distance, (aircraft,), *limits, clocks=clocks)
    search = CircuitSearch(space)
    search.book.number(space.new_routes((0, 1, 0))[0]._replace(departures=(0.0, 1.0)))
    search.propose(8)


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (annealing, flows, routes, strong, circuits)
}
