"""Random numbers for kernels, the same in machine code and in plain Python.

Reference: Marsaglia's multiply-with-carry generator. Its state never overflows 63 bits.
"""

import random as standard

from airhaul_jit.compiler import small
from airhaul_jit.records import Record

_MULTIPLIER, _LOW = 1_967_773_755, 2**32 - 1


class Random(Record):
    state: int


def reseed(random: Random, seed: int) -> None:
    random.state = standard.Random(seed).randrange(1, 2**62)


@small
def uniform(random: Random) -> float:
    """Return a number from 0 up to, but not including, 1."""
    random.state = _MULTIPLIER * (random.state & _LOW) + (random.state >> 32)
    return (random.state & _LOW) / (_LOW + 1.0)


@small
def below(random: Random, count: int) -> int:
    """Return a whole number from 0 to `count` - 1."""
    return int(uniform(random) * count)
