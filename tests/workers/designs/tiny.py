"""Seeded tiny cases of awkward shapes, and their best designs by enumerating every circuit."""

import math
from itertools import combinations, pairwise, permutations, product
from random import Random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from airhaul import verify
from airhaul.cases.files.reader import read_case
from airhaul.cases.model import Aircraft, Base, Case, Demand, Distance, Route


def tiny_case(seed, bases=4):
    """A case, `max_legs` and `max_distance`. Distances ignore the triangle inequality."""
    random = Random(seed)
    names = [f"b{index}" for index in range(bases)]
    chain = set(pairwise(names))
    distances = []
    for a, b in combinations(names, 2):
        if (a, b) in chain or random.random() < 0.7:
            distances.append(Distance(a, b, random.choice((0, 10, 20, 35, 50, 120))))
            if random.random() < 0.3:
                distances.append(Distance(b, a, random.randint(1, 100)))
    aircraft = [
        Aircraft(
            f"a{index}",
            random.choice((10, 25, 60)),
            random.choice((0, 1, 2, 3)),
            random.choice((0, 0, 0.01, 0.3)),
            random.choice((0, 0, 40)),
        )
        for index in range(random.randint(1, 2))
    ]
    if seed % 10 == 9:
        aircraft.append(Aircraft("grounded", 0, 0, 0))
    pairs = random.sample(list(permutations(names, 2)), random.randint(1, 6))
    demand = [Demand(a, b, random.choice((1, 5, 10, 25, 70))) for a, b in pairs]
    known = {(d.origin, d.destination) for d in distances}
    routes = []
    for index in range(random.choice((0, 0, 2, 4))):
        stops = random.sample(names, random.randint(2, bases))
        stops += stops[:1] * (random.random() < 0.7)
        if all(hop in known or hop[::-1] in known for hop in pairwise(stops)):
            status = random.choice(("free", "free", "forced", "banned"))
            charge = random.choice((None, None, 0, 30, 900))
            routes.append(Route(f"r{index}", random.choice(aircraft).name, stops, status, charge))
    case = Case(
        bases=[Base(name) for name in names],
        aircraft=aircraft,
        demand=demand,
        distances=distances,
        routes=routes,
    )
    return case, random.choice((2, 3, 4, 4)), random.choice((math.inf, math.inf, 150, 90))


def same_legs(one, other):
    """Whether two lists of stops fly the same legs, but for the number of rounds."""
    one, other = list(pairwise(one)), list(pairwise(other))
    return sorted(one * len(other)) == sorted(other * len(one))


def all_circuits(case, max_legs, max_distance):
    names = [base.name for base in case.bases]
    banned = [route.stops for route in case.routes if route.status == "banned"]
    for legs in range(2, max_legs + 1):
        for ring in product(range(len(names)), repeat=legs):
            hops = list(pairwise((*ring, ring[0])))
            if ring[0] > min(ring) or any(i == j for i, j in hops):
                continue
            stops = tuple(names[base] for base in (*ring, ring[0]))
            within = sum(case.distance_matrix[hop] for hop in hops) <= max_distance  # not if NaN
            if within and not any(same_legs(stops, other) for other in banned):
                yield stops


def best_design(case, max_legs, max_distance):
    """The least cost over all routes, by HiGHS; infinite if the demand cannot be carried."""
    routes = [route for route in case.routes if route.status != "banned"]
    least = [route.status == "forced" for route in routes]
    most = [1] * len(routes)
    for stops in all_circuits(case, max_legs, max_distance):
        for aircraft in case.aircraft:
            routes.append(Route("new", aircraft.name, stops))
            least.append(0)
            most.append(100)
    if not routes:
        return math.inf
    arcs = list(dict.fromkeys((route.aircraft, *hop) for route in routes for hop in route.legs))
    names = [base.name for base in case.bases]
    column = {key: len(routes) + at for at, key in enumerate(product(names, arcs))}
    cost = np.zeros(len(routes) + len(column))
    limits = np.zeros((len(arcs), len(cost)))
    balance = np.zeros((len(names), len(names), len(cost)))
    for at, route in enumerate(routes):
        cost[at] = case.fixed_cost(route)
        for hop in route.legs:
            limits[arcs.index((route.aircraft, *hop)), at] -= case.aircraft_of(route).capacity
    rates = {aircraft.name: aircraft.variable_rate for aircraft in case.aircraft}
    for (origin, arc), at in column.items():
        cost[at] = rates[arc[0]] * case.distance(*arc[1:])
        limits[arcs.index(arc), at] = 1
        balance[names.index(origin), names.index(arc[1]), at] += 1
        balance[names.index(origin), names.index(arc[2]), at] -= 1
    supply = np.zeros((len(names), len(names)))
    for demand in case.demand:
        origin = names.index(demand.origin)
        supply[origin, origin] += demand.amount
        supply[origin, names.index(demand.destination)] -= demand.amount
    answer = milp(
        cost,
        constraints=[
            LinearConstraint(limits, ub=0),
            LinearConstraint(balance.reshape(-1, len(cost)), supply.ravel(), supply.ravel()),
        ],
        integrality=[1] * len(routes) + [0] * len(column),
        bounds=Bounds(least + [0] * len(column), most + [np.inf] * len(column)),
        options={"mip_rel_gap": 1e-9},
    )
    assert answer.status in (0, 2)
    return answer.fun if answer.status == 0 else math.inf


def holds(folder):
    """Whether a design's plan passes `verify` against the tables beside it."""
    return verify(read_case(folder), folder / "plan.json").holds
