from collections import Counter
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from airhaul_workers.designs.starts.circuits import IndexedCircuit, split_into_circuits


def split(lift):
    tail, head = np.array(list(lift)).T
    return split_into_circuits(tail, head, np.array(list(lift.values()), float), 1e-10)


def test_greatest_arc_goes_first_and_returns_by_the_widest_path():
    lift = {(0, 1): 10, (1, 0): 3, (1, 2): 7, (2, 0): 7}
    assert split(lift) == [IndexedCircuit((0, 1, 2, 0), 7), IndexedCircuit((0, 1, 0), 3)]


def test_rounding_error_makes_no_circuit():
    assert split({(0, 1): 5 + 1e-13, (1, 0): 5, (1, 2): 1e-9}) == [IndexedCircuit((0, 1, 0), 5)]


@pytest.mark.parametrize("seed", range(40))
def test_circuits_are_closed_few_and_add_up_to_the_lift(seed):
    random = Random(seed)
    bases = random.randint(2, 15)
    rings = [random.sample(range(bases), random.randint(2, bases)) for _ in range(seed)]
    lift = Counter()
    for ring in [list(range(bases)), *rings]:
        flow = random.choice((1, 2, random.uniform(0.001, 1000)))
        lift.update(dict.fromkeys(pairwise([*ring, ring[0]]), flow))

    circuits = split(lift)

    total = Counter()
    for stops, flow in circuits:
        assert stops[0] == stops[-1] and len(set(stops)) == len(stops) - 1 and flow > 0
        total.update(dict.fromkeys(pairwise(stops), flow))
    assert total == pytest.approx(lift)
    assert len(circuits) <= len(lift) - bases + 1
