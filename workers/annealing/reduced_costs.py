"""Reduced costs of direct flights, which say where a new route could save most.

A demand's dual is what one more unit of it would cost on the current network. Flown directly, the
unit would cost less by the reduced cost; times the amount, that is the demand's possible saving.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner
from airhaul_jit.records import Table
from airhaul_jit.references import by_reference
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_workers.annealing.catalogue import KnownLeg
from airhaul_workers.annealing.tuning import SELECTION
from airhaul_workers.model.problem import Problem


@by_reference
class Savings(NamedTuple):
    between: Floats  # the possible saving from each base to each other
    wanted: Ints  # [draw, 2]: the ends of demands, drawn in proportion to their possible saving
    stops: Ints  # scratch
    is_stop: Flags


def new_savings(bases: int) -> Savings:
    wanted = np.zeros((SELECTION.pairs_drawn, 2), np.int64)
    stops, is_stop = np.zeros(bases, np.int64), np.zeros(bases, np.bool_)
    return Savings(np.zeros((bases, bases)), wanted, stops, is_stop)


def update(
    savings: Savings, p: Problem, beyond_direct: Floats, random: np.random.Generator
) -> None:
    """Take in each demand's dual less the cost of flying a unit directly, and draw new pairs."""
    of_demands = p.amount * np.maximum(beyond_direct, 0.0)
    bases = len(savings.between)  # of one scenario
    origin, destination = p.origin % bases, p.destination % bases
    savings.between.flat[:] = np.bincount(origin * bases + destination, of_demands, bases**2)
    sums = np.cumsum(of_demands + 1e-300)
    drawn = np.searchsorted(sums, sums[-1] * random.random(len(savings.wanted)))
    savings.wanted[:, 0], savings.wanted[:, 1] = origin[drawn], destination[drawn]


@inner
def saving_along(savings: Savings, legs: Table[KnownLeg]) -> float:
    """Return the possible saving of the cargo between the bases of these legs."""
    count, total = 0, 0.0
    for leg in legs:
        for base in (leg.tail, leg.head):
            if not savings.is_stop[base]:
                savings.is_stop[base], savings.stops[count] = True, base
                count += 1
    for base in savings.stops[:count]:
        savings.is_stop[base] = False
        for other in savings.stops[:count]:
            total += savings.between[base, other]
    return total
