"""The compiled packing of a node, against that of the messages."""

import dataclasses

import numpy as np
import pytest

from airhaul_workers.model.messages import Candidate, Ranges, pack_ranges, unpack_ranges, widest
from airhaul_workers.tree.fixings import open_node, sibling_fixings
from airhaul_workers.tree.node import new_node, split_at_point
from tests.oracles import problem_of


@pytest.mark.parametrize("most", [1, 2, 50, 2**40])
@pytest.mark.parametrize("routes", [1, 3, 4, 8, 13])
def test_a_node_and_its_siblings_have_the_ranges_that_were_packed(routes, most):
    random = np.random.default_rng([routes, most])
    problem = problem_of(2, routes * [([0, 1], 1.0, 1.0, 0.0)], {(0, 1): 0.7 * most})
    problem = dataclasses.replace(problem, max_flights=np.full(routes, most))
    root, node = widest(problem.max_flights), new_node(routes)
    for _ in range(20):
        lower, upper = np.sort(random.integers(0, most + 1, (2, routes)), axis=0)
        route = int(random.integers(routes))
        lower[route], upper[route] = 0, most
        assert open_node(problem, node, Candidate(0.0, pack_ranges(Ranges(lower, upper), root)))
        upper = np.maximum(np.minimum(upper, problem.useful_flights), lower)
        assert np.array_equal((node.lower, node.upper), (lower, upper))
        node.point[route] = random.uniform(0, upper[route])
        split = split_at_point(node, route)
        down, up = (unpack_ranges(one, routes) for one in sibling_fixings(node, split, root))
        assert (down.upper[route], up.lower[route]) == (split.flights, split.flights + 1)
        down.upper[route], up.lower[route] = upper[route], 0
        assert np.array_equal(down, (lower, upper)) and np.array_equal(up, (lower, upper))
