"""Answers that owe nothing to our solvers, and small random problems to ask them about."""

import dataclasses
import itertools
import math

import highspy
import numpy as np

from airhaul_workers.model.flight_rows import FlightRows
from airhaul_workers.model.messages import Ranges
from airhaul_workers.model.problem import Problem
from benchmarks.formulations import flow_model, selector_model, to_highs

STRICT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def _value(highs):
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    assert status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)
    return highs.getObjectiveValue()


def all_plans(problem):
    """Brute force: the cost of every set of routes, infinite if it cannot carry the demand."""
    sets = np.array(list(itertools.product((0.0, 1.0), repeat=problem.routes)))
    if not len(problem.amount):
        return sets, sets @ problem.fixed_cost
    unit = float(problem.amount.max())
    model = flow_model(problem, sets[-1], unit)
    scale = float(model.cost.max()) or 1.0
    highs = to_highs(dataclasses.replace(model, cost=model.cost / scale), **STRICT, presolve="off")
    legs = len(problem.leg_route)
    rows = np.arange(len(model.row_upper) - legs, len(model.row_upper))
    costs = np.zeros(len(sets))
    for i in reversed(range(len(sets))):
        larger = [i | 1 << bit for bit in range(problem.routes) if not i >> bit & 1]
        if np.isinf(costs[larger]).any():
            costs[i] = math.inf
            continue
        room = (problem.capacity * sets[i])[problem.leg_route] / unit
        highs.changeRowsBounds(legs, rows, np.full(legs, -np.inf), room)
        costs[i] = _value(highs) * scale + sets[i] @ problem.fixed_cost
    return sets, costs


def agreeing(sets, fixings):
    """Which of the sets of routes agree with the fixings."""
    return ((fixings.lower <= sets) & (sets <= fixings.upper)).all(axis=1)


def highs_flow_cost(problem, flown, **options):
    return _value(to_highs(flow_model(problem, flown), **STRICT, **options))


def highs_optimum(problem, fixings):
    model = selector_model(problem, "tight", 1.0 * fixings.lower, 1.0 * fixings.upper)
    return _value(to_highs(model, mip_rel_gap=0.0, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-9))


def problem_of(bases, routes, demand):
    """`routes` are (stops, capacity, fixed cost, unit cost of each leg or of all)."""
    legs = [
        (r, tail, head, cost)
        for r, (stops, _, _, costs) in enumerate(routes)
        for (tail, head), cost in zip(
            itertools.pairwise(stops), np.broadcast_to(costs, len(stops) - 1), strict=True
        )
    ]
    route, tail, head, cost = np.array(legs, float).reshape(-1, 4).T
    pairs = np.array(list(demand), np.int64).reshape(-1, 2)
    return Problem(
        bases,
        np.array([r[2] for r in routes], float),
        np.array([r[1] for r in routes], float),
        route.astype(np.int64),
        tail.astype(np.int64),
        head.astype(np.int64),
        cost.copy(),
        pairs[:, 0].copy(),
        pairs[:, 1].copy(),
        np.array(list(demand.values()), float),
    )


FEATURES = (
    "plain",
    "zero unit costs",
    "zero fixed charges",
    "ties",
    "twins",
    "forced and banned",
    "one-way routes",
    "a base visited twice",
    "legs filled exactly",
    "flow cost dominates",
    "no demand",
)


def random_problem(seed, feature="plain", routes=8, bases=None):
    """A small problem, and its restrictions."""
    random = np.random.default_rng([seed, FEATURES.index(feature)])
    bases = bases or int(random.integers(3, 7))
    place = random.uniform(0, 100, (bases, 2))
    distance = np.hypot(*(place[:, None] - place).T)
    whole = feature in ("ties", "legs filled exactly")
    made = []
    for _ in range(routes):
        stops = random.permutation(bases)[: random.integers(2, min(bases, 6) + 1)].tolist()
        if feature == "a base visited twice" and len(stops) > 2:
            stops += [stops[0], stops[1]] if random.random() < 0.5 else [stops[1]]
        if feature != "one-way routes" or random.random() < 0.4:
            stops.append(stops[0])
        capacity = random.choice((10, 20) if whole else (17.0, 26.0, 41.5))
        lengths = distance[stops[:-1], stops[1:]]
        fixed, unit = lengths.sum() * capacity**0.7, lengths * random.choice((0.05, 0.08))
        if feature == "ties":
            fixed, unit = 10 * len(lengths), 1
        fixed *= feature != "zero fixed charges" or random.random() < 0.6
        unit = unit * {"zero unit costs": 0, "flow cost dominates": 40}.get(feature, 1)
        made.append((stops, capacity, fixed, unit))
        if feature == "twins" and len(made) > 1 and random.random() < 0.45:
            made[-1] = made[random.integers(len(made) - 1)]
    pairs = [p for p in itertools.permutations(range(bases), 2) if random.random() < 0.6]
    scale = random.uniform(10, 22) * routes / max(len(pairs), 1)
    amounts = random.uniform(0.1, 1, len(pairs)) * scale
    amounts = 5 * np.ceil(amounts / 8) if whole else amounts
    demand = {} if feature == "no demand" else dict(zip(pairs, amounts, strict=True))
    fixings = Ranges.within(np.ones(routes, np.int64), (), ())
    if feature in ("forced and banned", "twins", "no demand"):
        forced, banned = random.permutation(routes)[:2]
        fixings.lower[forced], fixings.upper[banned] = 1, 0
    return problem_of(bases, made, demand), fixings


def highs_plan(problem):
    """The optimum and its flights."""
    model = selector_model(problem, "merged", np.zeros(problem.routes), 1.0 * problem.max_flights)
    highs = to_highs(model, mip_rel_gap=0.0, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-9)
    assert model.routes == problem.routes, "it has twins"
    return _value(highs), np.rint(highs.getSolution().col_value[-problem.routes :])


HARD = ("arcs", "circuits", "rules")


def hard_problem(seed, shape):
    """One whose proof takes hundreds of nodes. `arcs` has routes of one leg, as in Canad."""
    random = np.random.default_rng([seed, HARD.index(shape)])
    bases, count, stops = (8, 48, (2, 3)) if shape == "arcs" else (8, 30, (2, 5))
    pairs = list(itertools.permutations(range(bases), 2))
    hops = random.permutation(pairs).tolist()
    routes = []
    for r in range(count):
        own = random.permutation(bases)[: random.integers(*stops)].tolist()
        own = hops[r] if shape == "arcs" else own + own[:1]
        capacity, legs = random.uniform(15, 40), len(own) - 1
        charge = random.uniform(8, 12) * capacity * legs
        routes.append((own, capacity, charge, random.uniform(0.5, 3, legs)))
    wanted = random.permutation(pairs)[:12].tolist()
    problem = problem_of(bases, routes, {(o, d): random.uniform(6, 20) for o, d in wanted})
    if shape != "rules":
        return problem
    return dataclasses.replace(
        problem,
        max_flights=random.integers(1, 3, count),
        flight_rows=FlightRows.of_groups(
            random.integers(-1, 2, count),
            random.choice((0.5, 1.0, 1.5), count),
            np.array([2.0, 3.5]),
        ),
        transfer_cost=random.uniform(0, 3, bases),
        unserved_cost=random.choice((45.0, 70.0, np.inf), len(wanted)),
    )
