"""The units of an exported model's rows, and its rows on flights."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from airhaul.cases.indices import named_rows, to_problem
from airhaul.cases.model import Case

# A limit comes to about this many units of its row, so that a solver's tolerance of 1e-6 on the
# row is one part in 1e9.
_ROW_SIZE = 1000


def power_of_two(size: float) -> float:
    """Return the largest power of two that is at most `size`; 0.5 for a size of 0."""
    return math.ldexp(0.5, math.frexp(size)[1])


def row_unit(limit: float) -> float:
    """Return the number by which a row with this limit is divided."""
    return power_of_two(limit / _ROW_SIZE)


class Bend(NamedTuple):
    """The flights of a route that count in a row, as a column and a row of one name.

    The row is `y - z <= after` beside a high, and `y - z >= 0` beside a low.
    """

    name: str
    route: int
    weight: float
    after: int
    up_to: int  # 0 for no limit


class LimitRow(NamedTuple):
    """The high or the low of a row on flights, divided by a unit of its own size."""

    name: str
    sense: str
    weights: dict[int, float]  # by route
    side: float
    bends: list[Bend]


def limit_rows(case: Case) -> Iterator[LimitRow]:
    """Yield a row for each high and each low of the case, numbered within its rule."""
    rows, counts = to_problem(case).flight_rows, Counter[str]()
    sides = zip(rows.most.tolist(), rows.least.tolist(), strict=True)
    for (rule, row), (most, least) in zip(named_rows(case), sides, strict=True):
        counts[rule.name] += 1
        name = f"{rule.name}{counts[rule.name]}"
        for end, sense, size, side in (
            ("", "L", row.high, most),
            ("_low", "G", row.low or None, least),
        ):
            if size is not None and size < math.inf:
                unit = row_unit(size)
                weights = {route: weight / unit for route, weight in row.weights.items() if weight}
                knees = {at: (row.after.get(at, 0), row.up_to.get(at, 0)) for at in weights}
                bends = [
                    Bend(f"z{name}_{at + 1}", at, weights.pop(at), *knee)
                    for at, knee in knees.items()
                    if any(knee)
                ]
                yield LimitRow(name + end, sense, weights, side / unit, bends)
