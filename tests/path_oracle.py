"""The planner's rules as a MIP over all listed paths, for HiGHS; and small problems with rules."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from airhaul_lpcore.clock import Clock
from airhaul_workers.model.flight_rows import FlightRows
from airhaul_workers.model.messages import Ranges
from airhaul_workers.model.problem import Problem, Scenarios

RULES = ("unserved", "deadlines", "flights", "fleets", "transfers")
SUBSETS = [s for size in range(len(RULES) + 1) for s in itertools.combinations(RULES, size)]
PLANNING = ("hubs", "scenarios", "changes", "landings")
# Each subset of those twice, beside a spread of the others
MIXES = [
    (*SUBSETS[(7 * bits + 3) % 32], *(rule for at, rule in enumerate(PLANNING) if bits >> at & 1))
    for bits in range(32)
    if bits % 16
]
# Deadlines on a timetable, beside a spread of the others
MIXES += [
    (*dict.fromkeys(sorted((*mix, "deadlines"), key=(*RULES, *PLANNING).index)), "clock")
    for mix in MIXES[1::3]
]


def clock_wait(p, least, now, leg):
    """Goes round the clock, a period at a time, until the leg can be caught."""
    period, hour = p.clock
    if not period or now < 0:
        return least
    departure = p.departure[leg] - period
    while departure < now + least - 1e-6 * hour:
        departure += period
    return max(departure - now, least)


def listed_paths(p, origin, destination, ready=-1):
    """Legs, bases of the changes, unit cost and time of every path that flies no leg twice."""
    legs_of = [np.flatnonzero(p.leg_route == route).tolist() for route in range(p.routes)]
    stays = {pair for own in legs_of for pair in itertools.pairwise(own + own[:1])}
    leaving = [np.flatnonzero(p.leg_tail == base).tolist() for base in range(p.bases)]
    stack = [
        ((leg,), (), p.leg_cost[leg], clock_wait(p, 0, ready, leg) + p.leg_time[leg])
        for leg in leaving[origin]
    ]
    while stack:
        legs, changes, cost, time = stack.pop()
        base = p.leg_head[legs[-1]]
        if base == destination:
            yield legs, changes, cost, time
        elif base != origin:
            for leg in set(leaving[base]).difference(legs):
                if (legs[-1], leg) in stays:
                    hub, toll, wait = (), 0.0, p.stop_time[p.leg_route[leg]]
                else:
                    hub, toll, wait = (base,), p.transfer_cost[base], p.transfer_time[base]
                wait = clock_wait(p, wait, p.departure[legs[-1]] + p.leg_time[legs[-1]], leg)
                more = cost + toll + p.leg_cost[leg], time + wait + p.leg_time[leg]
                stack.append(((*legs, leg), changes + hub, *more))


def flight_columns(p, copies, sides):
    """The cost, upper bound and entries of the flights, then of those that a bent row counts."""
    limits, columns, counted = p.flight_rows, [], []
    sides |= {("limit", at): (low, limits.high[at]) for at, low in enumerate(limits.low)}
    for r in range(p.routes):
        legs = np.flatnonzero(p.leg_route == r)
        entries = {("leg", s, leg): -p.capacity[r] for s in range(copies) for leg in legs}
        for at in np.flatnonzero(limits.route == r):
            own = {("limit", limits.row[at]): limits.weight[at]}
            after, up_to = limits.after[at], limits.up_to[at]
            if after or up_to < math.inf:
                sides["bend", at] = (-math.inf, after) if after else (0, math.inf)
                counted.append((0, up_to, own | {("bend", at): -1}))
                own = {("bend", at): 1}
            entries |= own
        columns.append((p.fixed_cost[r], math.inf, entries))
    return columns + counted


def path_model(p, whole):
    """Columns: flights, and then each scenario's paths and amounts left."""
    scenarios = list(zip(*p.scenarios, strict=True)) if p.scenarios else [(1.0, p.amount)]
    sides = {}
    columns = flight_columns(p, len(scenarios), sides)
    for s in range(len(scenarios)):
        sides |= {("leg", s, leg): (-math.inf, 0) for leg in range(len(p.leg_route))}
        sides |= {("hub", s, b): (0, most) for b, most in enumerate(p.transfer_capacity)}
    for k in range(len(p.amount)):
        paths = listed_paths(p, p.origin[k], p.destination[k], p.ready_time[k])
        timely = [path for *path, time in paths if time <= p.max_time[k] * (1 + 1e-12)]
        for s, (weight, amount) in enumerate(scenarios):
            sides["demand", s, k], served = (amount[k], amount[k]), {("demand", s, k): 1}
            for legs, hubs, cost in timely if amount[k] else ():
                uses = Counter([*(("leg", s, a) for a in legs), *(("hub", s, b) for b in hubs)])
                columns.append((weight * cost, math.inf, served | uses))
            if p.unserved_cost[k] < math.inf:
                columns.append((weight * p.unserved_cost[k], math.inf, served))
    row = {key: at for at, key in enumerate(sides)}
    triples = [
        (row[i], j, v) for j, (*_, entries) in enumerate(columns) for i, v in entries.items()
    ]
    rows, places, values = zip(*triples, strict=True)
    shape = len(sides), len(columns)
    matrix = sparse.csc_array((np.array(values, float), (rows, places)), shape)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = shape
    lp.col_cost_, lp.col_upper_ = np.array([column[:2] for column in columns], float).T
    lp.col_lower_ = np.zeros(shape[1])
    lp.row_lower_, lp.row_upper_ = np.array(list(sides.values()), float).T
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if whole:
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger] * p.routes + [kinds.kContinuous] * (shape[1] - p.routes)
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "presolve": "off"}
    for name, value in (options | {"mip_feasibility_tolerance": 1e-8, "threads": 1}).items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    return highs


def least_cost(highs, lower, upper):
    highs.changeColsBounds(len(lower), np.arange(len(lower)), 1.0 * lower, 1.0 * upper)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def path_optimum(problem, ranges):
    return least_cost(path_model(problem, whole=True), *ranges)


def ruled_plans(problem):
    """Brute force: the flights of every plan that is of any use, and their costs."""
    flights = np.array(list(itertools.product(*map(range, problem.useful_flights + 1))))
    highs = path_model(problem, whole=False)
    return flights, np.array([least_cost(highs, plan, plan) for plan in flights])


def ruled_problem(seed, rules, routes=5):
    """A small problem, and its restrictions.

    Some have circuits that visit a base twice, one-way routes, twins, zero costs, a fleet of 0
    or two demands on one pair. Times are tenths, so that deadlines are often met exactly.
    """
    random = np.random.default_rng([seed, SUBSETS.index(tuple(r for r in rules if r in RULES))])
    bases = int(random.integers(4, 6))
    distance = random.integers(1, 9, (bases, bases))
    made = []
    for _ in range(routes):
        stops = random.permutation(bases)[: random.integers(2, 5)].tolist()
        if len(stops) == 3 and random.random() < 0.3:
            stops.append(stops[1])
        stops += stops[:1] * (len(stops) < 4 or random.random() < 0.7)
        stops = stops[:-1] if len(stops) > 2 and random.random() < 0.15 else stops
        made.append((stops, random.integers(2)))
        if len(made) > 1 and random.random() < 0.15:
            stops, kind = made[-2]
            made[-1] = [*stops[1:], stops[1]] if stops[0] == stops[-1] else stops, kind
    kind = np.array([kind for _, kind in made])
    legs = [(r, *hop) for r, (stops, _) in enumerate(made) for hop in itertools.pairwise(stops)]
    route, tail, head = map(np.array, zip(*legs, strict=True))
    length = 1.0 * distance[tail, head]
    pairs = np.array(list(itertools.permutations(range(bases), 2)))
    pairs = pairs[random.integers(len(pairs), size=random.integers(2, 8))]
    count, unit = len(pairs), random.choice((0.0, 0.05, 0.05, 0.7))
    charge = np.bincount(route, length) * np.array([3.0, 4.1])[kind]
    fields = {}
    if "unserved" in rules:
        fields["unserved_cost"] = random.choice((0, 3.3, 8, 21, 60, np.inf), count)
    if "deadlines" in rules:
        fields["leg_time"] = length / 10
        fields["stop_time"] = random.choice((0.0, 0.1, 0.6), 2)[kind]
        fields["transfer_time"] = random.choice((0.0, 0.2, 0.5), bases)
    if "flights" in rules:
        fields["max_flights"] = random.integers(1, 4, routes)
    if "fleets" in rules:
        sizes = random.choice((0, 1, 2, 2.5, 3, 4), random.integers(1, 3))
        used = random.choice((1, 1, 1, 0.5, 2 / 3, 0, 2), routes)
        fields["flight_rows"] = FlightRows.of_groups(
            np.where(kind < len(sizes), kind, -1), used, sizes
        )
    if "transfers" in rules:
        fields["transfer_cost"] = random.choice((0, 0.4, 2, 9), bases)
    fields |= {
        "bases": bases,
        "fixed_cost": charge * (random.random(routes) > 0.08),
        "capacity": np.array([10.0, 17.0])[kind],
        "leg_route": route,
        "leg_tail": tail,
        "leg_head": head,
        "leg_cost": length * unit,
        "origin": pairs[:, 0].copy(),
        "destination": pairs[:, 1].copy(),
        "amount": 1.0 * random.integers(1, 12 if "flights" in rules else 8, count),
    }
    if "clock" in rules:
        fields["clock"], fields["departure"] = (
            Clock(1.2, 0.05),
            random.integers(12, size=len(route)) / 10,
        )
        fields["ready_time"] = random.choice((-1, -1, 0.0, 0.3, 1.1), count)
    problem = Problem(**fields)
    if "deadlines" in rules:
        ends = zip(*pairs.T, problem.ready_time, strict=True)
        times = [sorted(time for *_, time in listed_paths(problem, *own)) for own in ends]
        limits = [round(random.choice([*own[:6], np.inf]), 1) for own in times]
        problem = Problem(**fields, max_time=np.array(limits))
    odd = random.permutation(routes)[:2].tolist() if random.random() < 0.25 else []
    problem = with_planning(problem, rules, random)
    return problem, Ranges.within(problem.max_flights, odd[:1], odd[1:])


def with_planning(p, rules, random):
    rows, routes, ones = [p.flight_rows], np.arange(p.routes), np.ones(p.routes)
    if "hubs" in rules:
        p = replace(p, transfer_capacity=random.choice((0, 0, 1.5, 4, 7, np.inf), p.bases))
    if "scenarios" in rules:
        weight = np.array([1.0, *random.choice((0, 0, 0.2, 3), random.integers(1, 3))])
        amount = p.amount * random.choice((0, 0.5, 1, 1, 1.7), (len(weight), len(p.amount)))
        weight /= weight.sum()
        p = replace(p, scenarios=Scenarios(weight, amount), amount=weight @ amount)
    if "changes" in rules:
        today = 1.0 * random.integers(0, p.max_flights + 1)
        most, none = random.integers(0, 4, 1) * 1.0, np.array([np.inf])
        rows.append(FlightRows(0 * routes, routes, ones, 0 * most, most, after=today))
        if (flown := routes[today > 0]).size and today.sum() > most:
            kept = ones[flown], today.sum() - most, none
            rows.append(FlightRows(0 * flown, flown, *kept, up_to=today[flown]))
    for base in random.permutation(p.bases)[:2] if "landings" in rules else ():
        visits = np.bincount(p.leg_route, p.leg_head == base)
        low, high = np.array([[(0, 2), (2, np.inf), (1, 3), (3, 4)][random.integers(4)]], float).T
        flown = routes[visits > 0]
        rows.append(FlightRows(0 * flown, flown, visits[flown], low, high))
    return replace(p, flight_rows=FlightRows.stacked(rows)) if rows[1:] else p
