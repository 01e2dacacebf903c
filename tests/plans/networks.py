"""Small cases for the tests of verify, export and the diagnosis."""

import itertools
import random

from airhaul.cases.model import Aircraft, Case, Demand, Distance, Route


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
