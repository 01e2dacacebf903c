"""Seeded cases of several shapes, so that tuning does not fit the reference cases alone.

python -m benchmarks.maker SHAPE BASES ROUTES SEED FOLDER
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np

from airhaul.cases.files.writer import write_case
from airhaul.cases.model import Aircraft, Base, Case, Demand, Route

# hubs: feeders round a few busy bases, and trunks between them. mesh: no base stands out.
# sparse: like hubs, but few pairs have demand, it is lopsided, and carrying it costs nothing.
SHAPES = ("hubs", "mesh", "sparse")


def make_case(shape: str, bases: int, routes: int, seed: int) -> Case:
    """A case whose routes, about `routes` of them, can carry its demand when all are flown."""
    random = np.random.default_rng(seed)
    place = random.uniform((28.0, -120.0), (47.0, -72.0), (bases, 2))
    hubs = max(3, round(bases**0.5 * 0.7))
    size = random.lognormal(0.0, 0.5, bases)
    size[:hubs] *= 1.0 if shape == "mesh" else 8.0
    amount = np.outer(size, size) * random.lognormal(0.0, 0.6, (bases, bases))
    amount *= random.random((bases, bases)) < (0.15 if shape == "sparse" else 0.8)
    np.fill_diagonal(amount, 0.0)

    circuits: list[list[int]] = []
    while len(circuits) < 0.6 * routes:
        circuits += _feeders(random, place, hubs)
    ring = _in_a_ring(place, list(range(hubs)))
    circuits += [ring, ring[::-1]]
    while len(circuits) < routes:
        among = bases if shape == "mesh" else hubs
        stops = random.choice(among, random.integers(2, min(among, 6) + 1), replace=False)
        circuits.append(_in_a_ring(place, stops.tolist())[:: random.choice((1, -1))])

    rate = 0.0 if shape == "sparse" else 1e-5
    fleet = (Aircraft("large", 40_000, 3.1, 0.9 * rate), Aircraft("small", 25_000, 2.1, 1.3 * rate))
    kinds = random.integers(0, 2, len(circuits))
    amount *= 0.55 * _most_that_fits(circuits, [fleet[k].capacity for k in kinds], amount)
    return Case(
        demand=[
            Demand(f"B{o}", f"B{d}", float(np.ceil(amount[o, d]))) for o, d in np.argwhere(amount)
        ],
        routes=[
            Route(f"R{r + 1}", fleet[kind].name, tuple(f"B{b}" for b in [*stops, stops[0]]))
            for r, (stops, kind) in enumerate(zip(circuits, kinds, strict=True))
        ],
        aircraft=fleet,
        bases=[Base(f"B{b}", "", lat, lon) for b, (lat, lon) in enumerate(place.round(3).tolist())],
    )


def scattered_case(bases: int, routes: int = 0, demands: int = 0) -> Case:
    """Circuits of six stops, and demands, all at random. By default 4 and 10 for each base."""
    random = np.random.default_rng(1)
    names = [f"B{base}" for base in range(bases)]
    places = random.uniform((25.0, -124.0), (49.0, -67.0), (bases, 2)).round(4).tolist()
    circuits = [[0, *range(first, min(first + 5, bases))] for first in range(1, bases, 5)]
    while len(circuits) < (routes or 4 * bases):
        circuits.append(random.choice(bases, 6, replace=False).tolist())
    pairs = np.divmod(
        random.choice(bases * (bases - 1), demands or 10 * bases, replace=False), bases - 1
    )
    return Case(
        demand=[
            Demand(
                names[origin], names[(origin + 1 + onward) % bases], int(random.integers(1, 101))
            )
            for origin, onward in zip(*pairs, strict=True)
        ],
        routes=[
            Route(f"R{number}", "L100", tuple(names[base] for base in [*stops, stops[0]]))
            for number, stops in enumerate(circuits)
        ],
        aircraft=[Aircraft("L100", 43_160, 3.0, 1e-5)],
        bases=[Base(name, "", *place) for name, place in zip(names, places, strict=True)],
    )


def _in_a_ring(place: np.ndarray, stops: list[int]) -> list[int]:
    offset = place[stops] - place[stops].mean(axis=0)
    return [stops[i] for i in np.argsort(np.arctan2(offset[:, 0], offset[:, 1]))]


def _feeders(random: np.random.Generator, place: np.ndarray, hubs: int) -> list[list[int]]:
    """Circuits that between them visit every other base once, each from its nearest hub."""
    left = list(range(hubs, len(place)))
    circuits = []
    while left:
        centre = place[random.choice(left)]
        left.sort(key=lambda base: float(np.hypot(*(place[base] - centre))))
        count = int(random.integers(3, 8))
        group, left = left[:count], left[count:]
        hub = int(np.argmin(np.hypot(*(place[:hubs] - centre).T) * random.uniform(1, 1.5, hubs)))
        circuits.append(_in_a_ring(place, [hub, *group])[:: random.choice((1, -1))])
    return circuits


def _most_that_fits(
    circuits: list[list[int]], capacities: list[float], amount: np.ndarray
) -> float:
    """The greatest multiple of the demand that all circuits together carry, to within a fifth."""
    from airhaul_lpcore.flow import FlowLP, Status

    legs = [
        (*hop, capacity)
        for stops, capacity in zip(circuits, capacities, strict=True)
        for hop in pairwise([*stops, stops[0]])
    ]
    tail, head, capacity = np.array(legs, np.int64).T
    origin, destination = np.nonzero(amount)
    lp = FlowLP(len(amount), tail, head, 0.0 * tail, origin, destination, amount[amount > 0])
    multiple = 10_000.0 * min(len(amount), 60) / amount.sum() / 0.55
    while lp.solve(capacity / multiple) is not Status.OPTIMAL:
        multiple *= 0.8
    return multiple


if __name__ == "__main__":
    write_case(make_case(sys.argv[1], *map(int, sys.argv[2:5])), Path(sys.argv[5]))
