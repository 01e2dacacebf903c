from itertools import pairwise

import numpy as np
import pytest

from airhaul.designs.space import base_names, to_space
from airhaul_workers.designs.model.reach import flyable_hops
from airhaul_workers.designs.starts.lift import cover
from tests.workers.designs.tiny import all_circuits, tiny_case


@pytest.mark.parametrize("seed", range(60))
def test_a_hop_is_flyable_exactly_if_some_allowed_circuit_flies_it(seed):
    case, *limits = tiny_case(seed, bases=5)
    expected = {hop for stops in all_circuits(case, *limits) for hop in pairwise(stops)}
    found = np.argwhere(flyable_hops(to_space(case, *limits)))
    assert {base_names(case, hop) for hop in found} == expected


@pytest.mark.parametrize("seed", range(30))
def test_any_lift_on_flyable_hops_is_covered_by_allowed_circuits(seed):
    case, *limits = tiny_case(seed, bases=5)
    space = to_space(case, *limits)
    lift = np.random.default_rng(seed).choice((0, 1e-3, 10, 25, 900), (5, 5)) * flyable_hops(space)
    allowed = set(all_circuits(case, *limits))
    for route in cover(space, lift.copy()):
        assert base_names(case, route.stops) in allowed
        np.subtract.at(lift, (route.stops[:-1], route.stops[1:]), space.capacity(route))
    assert lift.max() <= 0
