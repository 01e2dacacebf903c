"""Small cases with each subset of the rules, solved and certified, and solved by HiGHS too.

    python -m tests.runs.ruled_cases FIRST_SEED END_SEED

Seeds from PLANNED on have the tables and columns of a planner's year too, and those from
TIMETABLED on have a timetable.
"""

import math
import random
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path

import pytest

import airhaul
from airhaul import Aircraft, Base, Case, Demand, Distance, Limit, Route, Scenario
from airhaul.cases.records import Implied
from tests.path_oracle import listed_paths
from tests.proofs.proving import assert_certified
from tests.runs.ruled_oracle import as_arrays, loading_cost, optimum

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
PLANNED, TIMETABLED = 10_000, 20_000
PLANNING = {
    ("bases", "transfer_capacity"): (0, 0, 1.5, 4, 7, None, None),
    ("bases", "min_landings"): (0, 0, 0, 1, 2),
    ("bases", "max_landings"): (0, 2, 3, 4, *[None] * 8),
    ("routes", "current_flights"): (0, 0, 1, 1, 1, 2),
}
TIMES = {"speed", "stop_time", "transfer_time"}


def rules_of(seed):
    """Seeds below SUBSETS give each subset once, and any run of them gives a spread."""
    if seed >= TIMETABLED:
        drawn, always = rules_of(seed - TIMETABLED), (("aircraft", "speed"), ("demand", "max_time"))
        return [rule for rule in CHOICES if rule in drawn or rule in always]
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
    if seed >= TIMETABLED:
        add_timetable(tables, draw)
    model = as_arrays(tables)
    for at, route in enumerate(tables["routes"]):
        reach = next(one.max_leg for one in tables["aircraft"] if one.name == route.aircraft)
        if reach and model.length[model.leg_route == at].max() > reach:
            tables["routes"][at] = replace(route, status="banned")
    for at, row in enumerate(tables["demand"] if ("demand", "max_time") in rules else ()):
        paths = listed_paths(model, model.origin[at], model.destination[at], model.ready_time[at])
        times = sorted(time for *_, time in paths)[:6] or [1]
        tables["demand"][at] = replace(row, max_time=round(draw.choice(times) * 3600) / 3600)
    is_planned = seed >= PLANNED and (seed < TIMETABLED or seed % 2)
    return with_planning(tables, draw) if is_planned else tables


def add_timetable(tables, draw):
    """Many departures meet an arrival to the second, or miss it by one."""
    period = draw.choice((24, 24, 24, 168))
    tables["settings"] = {"period": period}
    slow = draw.choice((1, 1, 10))  # so that some circuits take several days
    tables["aircraft"] = [replace(one, speed=one.speed / slow) for one in tables["aircraft"]]
    zones = draw.choice(((0,), (0, 5.5, -8, 12.75)))
    tables["bases"] = [replace(one, utc_offset=draw.choice(zones)) for one in tables["bases"]]
    model, free_from, leg = as_arrays(tables), {base.name: [] for base in tables["bases"]}, 0
    for at, route in enumerate(tables["routes"]):
        times, own = [], []
        for _, head in route.legs:
            known = free_from[route.stops[len(times)]] + 2 * own
            time = draw.choice((*known, draw.randrange(2 * period) / 2, period - 0.25))
            times.append(time + draw.choice((0, 0, 0, 0, 1, -1)) / 3600)
            shift = model.offset[model.leg_head[leg]] - model.offset[model.leg_tail[leg]]
            arrival = times[-1] + model.leg_time[leg] + shift
            free_from[head].append(arrival + model.transfer_time[model.leg_head[leg]])
            own, leg = [arrival + model.stop_time[at]], leg + 1
        is_twin = route.name == "twin" and draw.random() < 0.5
        tables["routes"][at] = replace(
            route, departures=tables["routes"][0].departures if is_twin else times
        )
    for at, row in enumerate(tables["demand"]):
        leaving = (
            t
            for r in tables["routes"]
            for t, stop in zip(r.departures, r.stops, strict=False)
            if stop == row.origin
        )
        tables["demand"][at] = replace(row, ready_time=draw.choice((None, None, 21, 6.5, *leaving)))


def with_planning(tables, draw):
    for (table, column), values in PLANNING.items():
        if draw.random() < 0.55:
            tables[table] = [replace(row, **{column: draw.choice(values)}) for row in tables[table]]
    if draw.random() < 0.5:
        tables["max_changes"] = draw.choice((0, 1, 1, 2, 2, 3))
    names = [route.name for route in tables["routes"]]
    sides = (0, 1), (1, 1), (1, None), (2, None), (0, 2), (1, 3)
    tables["limits"] = [
        Limit(f"L{at}", draw.sample(names, draw.randint(2, 3)), *draw.choice(sides))
        for at in range(draw.choice((0, 0, 1, 2)))
    ]
    tables["scenarios"] = [
        Scenario(f"S{at}", draw.choice((0, 0, 1, 3)) if at else 2, draw.choice((0.4, 1, 1, 1.5)))
        for at in range(draw.choice((0, 0, 1, 2, 3)))
    ]
    among = ["", *(one.name for one in tables["scenarios"])]
    rows = tables["demand"] + tables["demand"][: len(among) - 1]
    # So that half of the cases have a plan
    dear = draw.choice((None, 45, 45))
    tables["demand"] = [
        replace(row, scenario=draw.choice(among), unserved_cost=row.unserved_cost or dear)
        if row.unserved_cost != 0
        else row
        for row in rows
    ]
    return tables


def drawn_route(draw, name, bases):
    stops = draw.sample(bases, draw.randint(2, 4))
    if len(stops) == 3 and draw.random() < 0.3:
        stops.append(stops[1])
    stops += stops[:1] * (draw.random() < 0.85)
    status = draw.choices(("free", "forced", "banned"), (18, 1, 1))[0]
    charge = draw.choices((None, 0, 25), (8, 1, 1))[0]
    return Route(name, draw.choice(("small", "large")), stops, status, charge)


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
        assert airhaul.read_case(folder / "case") == replace(case, max_changes=None)

    draw = random.Random(seed)
    flights = [(r.status != "banned") * draw.randint(r.name < "R3", 3) for r in case.routes]
    names = [r.name for r, count in zip(case.routes, flights, strict=True) for _ in range(count)]
    allowed = [min(r.max_flights, count) for r, count in zip(case.routes, flights, strict=True)]
    assert_agrees(airhaul.evaluate(case, names), loading_cost(tables, allowed))

    method, start = "paper" if seed % 3 == 0 else "cuts", names if seed % 7 == 0 else None
    result = airhaul.solve(case, run=folder / "run", workers=0, method=method, start=start)
    assert_agrees(result, optimum(tables))
    assert_certified(case, folder / "run")
    if any(today := [route.current_flights for route in case.routes]):
        cost = loading_cost(tables, today)
        assert result.current_cost == (None if cost == math.inf else pytest.approx(cost))
    if result.plan is None:
        return {"infeasible"}
    assert airhaul.verify(case, folder / "run").faults == ()
    return {"optimal", *(name for name, is_so in features(case, result.plan).items() if is_so)}


def connects_exactly(case, plan, shipment):
    legs = {(leg.route, leg.leg): leg for leg in plan.legs if leg.departure is not None}
    changes = ((legs[a], legs[b]) for a, b in pairwise(shipment.legs) if legs and a[0] != b[0])
    waits = (b.departure - a.arrival - case.base(b.origin).transfer_time for a, b in changes)
    return any(abs(math.remainder(wait, case.period)) < 1e-7 for wait in waits)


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
        "a scenario of weight 0": any(not one.weight for one in case.scenarios),
        "a flight over midnight": any(
            leg.departure and leg.arrival < leg.departure for leg in plan.legs
        ),
        "time zones": len({base.utc_offset for base in case.bases}) > 1,
        "a connection made to the second": any(
            connects_exactly(case, plan, s) for s in plan.shipments
        ),
        "a circuit of several periods": any(
            isinstance(r.aircraft_used, Implied) and r.aircraft_used > 1 for r in flown
        ),
        "a limit on changes": case.max_changes is not None,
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
    for feature, count in compare_all(range(*map(int, sys.argv[1:]))).most_common():
        print(f"{count:6,}  {feature}")
