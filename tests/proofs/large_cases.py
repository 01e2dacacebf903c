"""Cases that are too large for HiGHS, with rules at random: solved, steered and certified.

    python -m tests.proofs.large_cases FIRST_SEED END_SEED

The certificate is the oracle. A search that needs more than NODES has its bound certified.
"""

import random
import sys
import tempfile
from collections import Counter
from dataclasses import replace

import airhaul
from airhaul import Limit, Scenario
from benchmarks.maker import SHAPES, make_case
from tests.proofs.proving import assert_certified

NODES = 150


def large_case(seed):
    """It has 30 to 50 bases, 25 to 40 routes, and up to 2,000 demands."""
    draw = random.Random(seed)
    case = make_case(SHAPES[seed % 3], draw.randint(30, 50), draw.randint(25, 40), seed)
    tables = {name: getattr(case, name) for name in ("bases", "aircraft", "routes", "demand")}

    def vary(table, **columns):
        tables[table] = [
            replace(row, **{name: draw.choice(values) for name, values in columns.items()})
            for row in tables[table]
        ]

    def now_and_then():
        return draw.random() < 0.15

    if now_and_then():
        vary("demand", unserved_cost=(None, 0.2, 1, 5))
    if now_and_then():
        vary("routes", max_flights=(1, 2, 3))
    if now_and_then():
        vary("aircraft", fleet_size=(8, 11, 14, None))
    if now_and_then():
        vary("bases", transfer_cost=(0, 0.005, 0.02))
    if now_and_then():
        vary("bases", transfer_capacity=(0, 5_000, 40_000, *[None] * 12))
    if now_and_then():
        vary("bases", min_landings=(2, *[0] * 20), max_landings=(4, *[None] * 20))
    if now_and_then():
        vary("routes", current_flights=(0, 1, 1))
        tables["max_changes"] = draw.randint(3, 8)
    if now_and_then():
        names = [route.name for route in tables["routes"]]
        tables["limits"] = [Limit(f"L{at}", draw.sample(names, 4), 1, 2) for at in range(3)]
    if now_and_then():
        tables["scenarios"] = [
            Scenario("calm", 5, 0.9),
            Scenario("peak", draw.choice((0, 1)), 1.2),
        ]
    if now_and_then():
        vary("aircraft", speed=(400, 500), stop_time=(0.5, 1))
        vary("demand", max_time=(None, None, 30, 60), unserved_cost=(1, 5))
        if draw.random() < 0.4:
            tables["settings"] = {"period": 24}
            tables["routes"] = [
                replace(route, departures=[draw.randrange(24) for _ in route.legs])
                for route in tables["routes"]
            ]
    return replace(case, **tables)


def certify_large_case(seed):
    """Returns how the run ended."""
    case, draw = large_case(seed), random.Random(seed)
    with tempfile.TemporaryDirectory() as run:
        is_steered = seed % 4 == 0
        result = airhaul.solve(case, run=run, workers=0, node_limit=5 if is_steered else NODES)
        if is_steered:
            airhaul.steer(run, **{draw.choice(("ban", "force")): draw.choice(case.routes).name})
            result = airhaul.resume(run, workers=0, node_limit=NODES)
        assert_certified(case, run)
    return result.status


if __name__ == "__main__":
    ends = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        try:
            ends[certify_large_case(seed)] += 1
        except (airhaul.AirhaulError, AssertionError) as error:
            ends["FAILED"] += 1
            print(f"seed {seed}: {error!r}", flush=True)
        if ends.total() % 50 == 0:
            print(seed, dict(ends), flush=True)
    print(dict(ends))
