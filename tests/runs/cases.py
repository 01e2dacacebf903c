"""Cases for tests of whole runs."""

import random
from dataclasses import replace

from airhaul import Aircraft, Base, Case, Demand, Distance, Route


def triangle(**changes):
    """Worked by hand. RING alone costs 300 + 30; with it banned, AB and BC cost 400 + 30."""
    tables = {
        "aircraft": [Aircraft("van", 100.0, 1.0, 0.01)],
        "distances": [Distance(a, b, 100.0) for a, b in ("AB", "BC", "CA")],
        "routes": [
            Route("RING", "van", "A B C A"),
            Route("AB", "van", "A B A"),
            Route("BC", "van", "B C B"),
        ],
        "demand": [Demand("A", "B", 10.0), Demand("B", "C", 20.0)],
    }
    return Case(**tables | changes)


def scattered(seed, bases=7, routes=12):
    """Random circuits, of which the last two are twins."""
    draw = random.Random(seed)
    names = [f"B{number}" for number in range(bases)]
    tours = [draw.sample(names, draw.randint(2, min(bases, 6))) for _ in range(routes - 1)]
    fleet = [draw.choice(("L100", "L188")) for _ in tours]
    tours, fleet = [*tours, tours[-1][1:] + tours[-1][:1]], [*fleet, fleet[-1]]
    return Case(
        bases=[Base(name, "", draw.uniform(30, 45), draw.uniform(-120, -75)) for name in names],
        routes=[Route(f"R{n}", fleet[n], [*tour, tour[0]]) for n, tour in enumerate(tours)],
        demand=[Demand(a, b, draw.uniform(0, 3e4 / bases)) for a in names for b in names if a != b],
    )


def endless(example):
    """With every route also flown backwards, the paper's method would need years."""
    back = [replace(r, name=f"{r.name}b", stops=r.stops[::-1]) for r in example.routes]
    return replace(example, routes=[*example.routes, *back])
