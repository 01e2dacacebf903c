"""Small cases for the tests of verify, export and the diagnosis."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

from airhaul.cases.model import Aircraft, Base, Case, Demand, Distance, Route


def network(routes, demand):
    """`routes` maps stops to (capacity, charge[, status]); all legs are 1 long and cost 0.5."""
    names = sorted({base for text in (*routes, *demand) for base in text.split()})
    return Case(
        aircraft=[Aircraft(f"a{at}", row[0], 0, 0.5) for at, row in enumerate(routes.values(), 1)],
        routes=[
            Route(f"r{at}", f"a{at}", stops, *row[2:], fixed_cost=row[1])
            for at, (stops, row) in enumerate(routes.items(), 1)
        ],
        demand=[Demand(*pair.split(), amount) for pair, amount in demand.items()],
        distances=[Distance(*pair, 1) for pair in itertools.combinations(names, 2)],
    )


def random_network(seed, scale=1.0, bases=5, routes=6):
    rng = random.Random(seed)
    names = "ABCDEFGHIJ"[:bases]
    flown = {}
    for _ in range(routes):
        stops = rng.sample(names, rng.randint(2, 4))
        stops += stops[:1] if rng.random() < 0.8 else []
        status = rng.choices(["free", "forced", "banned"], [8, 1, 1])[0]
        flown[" ".join(stops)] = rng.choice([10, 15, 30]) * scale, rng.randint(0, 50), status
    pairs = [" ".join(rng.sample(names, 2)) for _ in range(2 * bases)]
    return network(flown, {pair: rng.randint(1, 10) * scale for pair in pairs})


def case_of(p, ranges):
    """A case that states what `ruled_problem` made. Base b is named Bb, and route r is Rr."""
    length = (
        10 * p.leg_time
        if p.leg_time.any()
        else p.leg_cost
        if p.leg_cost.any()
        else p.leg_tail + 1.0
    )
    hops = dict(zip(zip(p.leg_tail, p.leg_head, strict=True), length, strict=True))
    aircraft, routes, rows = {}, [], p.flight_rows
    used = np.bincount(rows.route, rows.weight, p.routes)
    fleets = dict(zip(p.capacity[rows.route], rows.high[rows.row].tolist(), strict=True))
    for r in range(p.routes):
        name, own = f"A{p.capacity[r]:g}", p.leg_route == r
        aircraft[name] = Aircraft(
            *(name, p.capacity[r], 0, p.leg_cost[0] / length[0]),
            fleet_size=fleets.get(p.capacity[r]),
            speed=10 if p.leg_time.any() else None,
            stop_time=p.stop_time[r],
        )
        stops = [f"B{base}" for base in (p.leg_tail[own][0], *p.leg_head[own])]
        status = "forced" if ranges.lower[r] else "free" if ranges.upper[r] else "banned"
        rules = p.fixed_cost[r], int(p.max_flights[r]), used[r] if p.capacity[r] in fleets else 1
        routes.append(Route(f"R{r}", name, stops, status, *rules))
    rows = zip(p.origin, p.destination, p.amount, p.unserved_cost, p.max_time, strict=True)
    return Case(
        bases=[
            Base(f"B{b}", transfer_cost=p.transfer_cost[b], transfer_time=p.transfer_time[b])
            for b in range(p.bases)
        ],
        aircraft=list(aircraft.values()),
        routes=routes,
        demand=[
            Demand(f"B{o}", f"B{d}", amount, *(None if x == math.inf else x for x in rules))
            for o, d, amount, *rules in rows
        ],
        distances=[Distance(f"B{t}", f"B{h}", far) for (t, h), far in hops.items()],
    )


def ruled_case(**changes):
    """Every rule at once. `changes` maps a base, aircraft, route or demand to other fields.

    The best plan flies `loop` twice and `spur` once, for 210. Every leg takes 1 and costs 1.
      express  A to C,  4: on from B, which the loop visits twice, by the spur; takes 1 + 3 + 1
      standard A to C, 30: only 6 more fit the spur; the other 24 are left, at 50 each
      round    D to B,  5: stays aboard through A, where the circuit ends; takes 1 + 0.5 + 1
      back     A to D,  5: takes 1 + 0.5 + 1 + 0.5 + 1 + 0.5 + 1 aboard, or 1 + 3 + 1 by changing
                           at B to the loop's second visit, as it must
    """
    tables = {
        "bases": {name: Base(name, transfer_cost=2, transfer_time=3) for name in "ABCDE"},
        "aircraft": {"jet": Aircraft("jet", 10, 0, 1, fleet_size=2, speed=1, stop_time=0.5)},
        "routes": {
            "loop": Route("loop", "jet", "A B E B D A", "free", 100, 3, aircraft_used=0.5),
            "spur": Route("spur", "jet", "B C", "free", 10, 2),
        },
        "demand": {
            "express": Demand("A", "C", 4, max_time=5),
            "standard": Demand("A", "C", 30, unserved_cost=50),
            "round": Demand("D", "B", 5, max_time=2.5),
            "back": Demand("A", "D", 5, max_time=5),
        },
    }
    return Case(
        distances=[Distance(*pair, 1) for pair in itertools.combinations("ABCDE", 2)],
        **{
            table: [replace(row, **changes.get(name, {})) for name, row in rows.items()]
            for table, rows in tables.items()
        },
    )


RULED_FLIGHTS = ["loop", "loop", "spur"]
