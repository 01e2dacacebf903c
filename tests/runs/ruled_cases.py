"""Small cases with each subset of the rules, solved by airhaul and by HiGHS over all paths.

    python -m tests.runs.ruled_cases 4096

The oracle works from the rows as they were drawn, so it shares no reading, summing or indexing
with the product.
"""

import math
import random
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import airhaul
from airhaul import Aircraft, Base, Case, Demand, Distance, Route
from tests.path_oracle import least_cost, listed_paths, path_model

# The values that each rule takes. Times are tenths, so that deadlines are often met exactly.
CHOICES = {
    ("bases", "transfer_cost"): (0, 0.4, 2, 9),
    ("bases", "transfer_time"): (0.1, 0.2, 0.5),
    ("bases", "landing_cost"): (0, 1.5, 12),
    ("aircraft", "fleet_size"): (0, 1, 2, 2.5, 3, 4, None),
    ("aircraft", "speed"): (10, 5),
    ("aircraft", "stop_time"): (0.1, 0.6),
    ("aircraft", "max_leg"): (7, 8, None),
    ("routes", "max_flights"): (1, 2, 3, 5),
    ("routes", "aircraft_used"): (1, 0.5, 2 / 3, 0, 2),
    ("routes", "speed"): (10, 2.5, 2),
    ("demand", "unserved_cost"): (0, 3.3, 8, 21, 60, None),
    ("demand", "max_time"): (None,),  # drawn from the times of the paths
}
SUBSETS = 1 << len(CHOICES)
MOST_LEGS = 16  # a few more can give tens of thousands of paths
TIMES = {"speed", "stop_time", "transfer_time"}


def rules_of(seed):
    """Seeds below SUBSETS give each subset once, and any run of them gives a spread."""
    return [rule for bit, rule in enumerate(CHOICES) if (seed * 2531) >> bit & 1]


def drawn_tables(seed):
    draw, rules = random.Random(seed), rules_of(seed)
    names = list("ABCDE"[: draw.randint(4, 5)])
    pairs, rate = list(permutations(names, 2)), draw.choice((0, 0.05, 0.05, 0.7))
    tables = {
        "bases": [Base(name) for name in draw.sample(names, len(names))],
        "aircraft": [Aircraft("small", 10, 3, rate), Aircraft("large", 17, 4.1, rate / 2, 2)],
        "distances": [Distance(*pair, draw.randint(1, 8)) for pair in pairs],
        "routes": [drawn_route(draw, f"R{number}", names) for number in range(5)],
        "demand": [Demand(*draw.choice(pairs), draw.randint(1, 9)) for _ in range(seed % 5 + 2)],
    }
    if ("routes", "max_flights") in rules:
        tables["demand"][-1] = replace(tables["demand"][-1], amount=draw.randint(8, 25))
    if draw.random() < 0.4:
        tables["demand"].append(replace(tables["demand"][0], amount=2))
    if draw.random() < 0.2:
        tables["routes"][-1] = replace(tables["routes"][0], name="twin")
    while sum(len(route.legs) for route in tables["routes"]) > MOST_LEGS:
        tables["routes"].pop(1)
    for table, rule in rules:
        values = CHOICES[table, rule]
        tables[table] = [replace(row, **{rule: draw.choice(values)}) for row in tables[table]]
    model = as_arrays(tables)
    for at, route in enumerate(tables["routes"]):
        reach = next(one.max_leg for one in tables["aircraft"] if one.name == route.aircraft)
        if reach and model.length[model.leg_route == at].max() > reach:
            tables["routes"][at] = replace(route, status="banned")
    for at, row in enumerate(tables["demand"] if ("demand", "max_time") in rules else ()):
        paths = listed_paths(model, model.origin[at], model.destination[at])
        times = sorted(time for *_, time in paths)[:6] or [1]
        tables["demand"][at] = replace(row, max_time=round(draw.choice(times), 1))
    return tables


def drawn_route(draw, name, bases):
    stops = draw.sample(bases, draw.randint(2, 4))
    if len(stops) == 3 and draw.random() < 0.3:
        stops.append(stops[1])
    stops += stops[:1] * (draw.random() < 0.85)
    status = draw.choices(("free", "forced", "banned"), (18, 1, 1))[0]
    charge = draw.choices((None, 0, 25), (8, 1, 1))[0]
    return Route(name, draw.choice(("small", "large")), stops, status, charge)


def as_arrays(tables):
    """What `path_oracle` takes."""
    bases, routes, demand = tables["bases"], tables["routes"], tables["demand"]
    at = {base.name: index for index, base in enumerate(bases)}
    miles = {(row.origin, row.destination): row.distance for row in tables["distances"]}
    kinds = [[one.name for one in tables["aircraft"]].index(route.aircraft) for route in routes]
    planes = [tables["aircraft"][kind] for kind in kinds]
    legs, charges = [], []
    for number, (route, plane) in enumerate(zip(routes, planes, strict=True)):
        charge, speed = 0, route.speed or plane.speed
        for tail, head in pairwise(route.stops):
            length = miles[tail, head]
            charge += plane.fixed_rate * length + plane.stop_cost + bases[at[head]].landing_cost
            time = length / speed if speed else 0
            legs.append((number, at[tail], at[head], length, plane.variable_rate * length, time))
        charges.append(charge if route.fixed_cost is None else route.fixed_cost)

    def column(rows, name):
        return np.array([math.inf if (x := getattr(r, name)) is None else x for r in rows], float)

    by_leg = ("leg_route", "leg_tail", "leg_head", "length", "leg_cost", "leg_time")
    return SimpleNamespace(
        **dict(zip(by_leg, map(np.array, zip(*legs, strict=True)), strict=True)),
        **{name: column(planes, name) for name in ("capacity", "stop_time")},
        max_flights=column(routes, "max_flights"),
        **{name: column(bases, name) for name in ("transfer_cost", "transfer_time")},
        **{name: column(demand, name) for name in ("amount", "unserved_cost", "max_time")},
        bases=len(bases),
        routes=len(routes),
        fixed_cost=charges,
        flight_rows=SimpleNamespace(
            row=np.array(kinds),
            route=np.arange(len(routes)),
            weight=column(routes, "aircraft_used"),
            low=np.zeros(len(tables["aircraft"])),
            high=column(tables["aircraft"], "fleet_size"),
        ),
        origin=[at[row.origin] for row in demand],
        destination=[at[row.destination] for row in demand],
    )


def optimum(tables, **statuses):
    """Infinite if there is no plan. `statuses` overrides those of the named routes."""
    model = as_arrays(tables)
    status = np.array([statuses.get(route.name, route.status) for route in tables["routes"]])
    most = model.max_flights * (status != "banned")
    return least_cost(path_model(model, whole=True), status == "forced", most)


def loading_cost(tables, flights):
    model, flights = as_arrays(tables), np.array(flights)
    model.flight_rows.high[:] = math.inf
    return least_cost(path_model(model, whole=False), flights, flights)


def assert_agrees(result, cost):
    if cost == math.inf:
        assert (result.status, result.cost) == ("infeasible", None) and result.reason
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(cost, rel=1e-6, abs=1e-7))


def compare(seed, folder):
    """Solve and evaluate one case both ways. Returns what is of note in it."""
    tables, stated = drawn_tables(seed), {rule for _, rule in rules_of(seed)}
    if "max_time" in stated and not stated & TIMES:
        with pytest.raises(airhaul.InputError, match="nothing in the case takes time"):
            Case(**tables)
        return {"refused"}
    case = Case(**tables)
    if seed % 4 == 0:
        airhaul.write_case(case, folder / "case")
        assert airhaul.read_case(folder / "case") == case

    draw = random.Random(seed)
    flights = [(r.status != "banned") * draw.randint(r.name < "R3", 3) for r in case.routes]
    names = [r.name for r, count in zip(case.routes, flights, strict=True) for _ in range(count)]
    allowed = [min(r.max_flights, count) for r, count in zip(case.routes, flights, strict=True)]
    assert_agrees(airhaul.evaluate(case, names), loading_cost(tables, allowed))

    method, start = "paper" if seed % 3 == 0 else "cuts", names if seed % 7 == 0 else None
    result = airhaul.solve(case, run=folder / "run", workers=0, method=method, start=start)
    assert_agrees(result, optimum(tables))
    if result.plan is None:
        return {"infeasible"}
    assert airhaul.verify(case, folder / "run").faults == ()
    return {"optimal", *(name for name, is_so in features(case, result.plan).items() if is_so)}


def features(case, plan):
    flown = [case.route(name) for name in plan.routes]
    deadlines = [(s.time, case.demand[s.demand].max_time or -1) for s in plan.shipments]
    return {
        "a base visited twice": any(len(set(r.stops[1:])) < len(r.stops[1:]) for r in flown),
        "a one-way route": any(not route.is_circuit for route in flown),
        "a zero charge": any(route.fixed_cost == 0 for route in flown),
        "a deadline met exactly": any(math.isclose(*pair) for pair in deadlines),
        "a fleet of 0": any(aircraft.fleet_size == 0 for aircraft in case.aircraft),
        "two demands on a pair": len({(d.origin, d.destination) for d in case.demand})
        < len(case.demand),
        "two flights": max(plan.flights.values(), default=0) > 1,
        "cargo left behind": bool(plan.unserved),
        "a paid transfer": bool(plan.transfer_cost),
    }


def compare_all(seeds):
    seen = Counter()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            try:
                seen.update(compare(seed, Path(folder)))
            except Exception as error:
                error.add_note(f"seed {seed}")
                raise
    return seen


if __name__ == "__main__":
    for feature, count in compare_all(range(int(sys.argv[1]))).most_common():
        print(f"{count:6,}  {feature}")
