import math
from collections import Counter
from random import Random

import pytest

from airhaul.cases.model import Aircraft, Case, Demand, Distance
from airhaul.designs.offers import Offer
from airhaul.designs.space import base_names, to_space
from airhaul_workers.designs.model.reach import flyable_hops
from airhaul_workers.designs.model.space import NEW
from airhaul_workers.designs.search.draft import MoveDraft
from airhaul_workers.designs.search.moves import propose
from airhaul_workers.designs.search.network_index import NetworkIndex
from airhaul_workers.designs.starts.lift import cover
from tests.workers.designs.tiny import all_circuits, tiny_case


def moves(network, tries, seed=0):
    random = Random(seed)
    network.wanted = [(0, 1)]
    proposals = (propose(network, random) for _ in range(tries))
    return (move for move in proposals if move is not None)


@pytest.mark.parametrize("seed", range(40))
def test_moves_keep_limits_bans_and_forced_routes(seed):
    case, *limits = tiny_case(seed, bases=5)
    space = to_space(case, *limits)
    allowed = set(all_circuits(case, *limits))
    network = NetworkIndex(space)
    network.set_routes([*space.allowed, *cover(space, flyable_hops(space) * 1e-3)])
    made = 0
    for removed, added, _ in moves(network, 300, seed):
        made += 1
        routes = [route for at, route in enumerate(network.routes) if at not in removed] + added
        given = Counter(route.given for route in routes if route.given != NEW)
        assert space.forced <= set(given) and not space.banned & set(given)
        assert set(given.values()) <= {1}
        assert all(base_names(case, r.stops) in allowed for r in routes if r.given == NEW)
        network.set_routes(routes)
    assert made > 10


def test_every_kind_of_move_is_proposed():
    names = "abcde"
    case = Case(
        aircraft=[Aircraft("small", 10, 1, 0), Aircraft("large", 20, 2, 0)],
        distances=[Distance(a, b, 1) for a in names for b in names if a < b],
        demand=[Demand("a", b, 1) for b in "bcde"],
    )
    network = NetworkIndex(to_space(case, 8, math.inf))
    network.set_routes(
        [network.space.new_routes(stops)[0] for stops in ((0, 1, 2, 0), (0, 2, 3, 4, 0))]
    )

    seen = set()
    for removed, added, _ in moves(network, 20_000):
        routes = [route for at, route in enumerate(network.routes) if at not in removed] + added
        words = ("".join(base_names(case, r.stops)) + "+" * r.aircraft for r in routes)
        seen.add(" ".join(sorted(words)))

    expected = {
        "add a stop": "acdea adbca",
        "drop a stop": "abca adea",
        "move a stop": "abcda acea",
        "swap stops": "acbea acda",
        "reverse": "acba acdea",
        "merge": "abcdea",
        "split": "abca acda aea",
        "change the aircraft": "abca+ acdea",
        "fly twice": "abca abca acdea",
    }
    assert {name for name, routes in expected.items() if routes not in seen} == set()


def test_an_aircraft_takes_over_the_stops_that_it_can_use_and_leaves_the_rest_to_others():
    def price(aircraft, stops):
        return [] if aircraft == "deep" and {"b", "d"} & set(stops) else [Offer(len(stops))]

    names = "abcdef"
    case = Case(
        aircraft=[Aircraft("shallow", 10, 0, 0), Aircraft("deep", 20, 0, 0)],
        distances=[Distance(a, b, 1) for a in names for b in names if a < b],
        demand=[Demand("a", b, 1) for b in names[1:]],
    )
    network = NetworkIndex(to_space(case, 8, math.inf, price))
    network.set_routes(
        [network.space.new_routes(stops)[0] for stops in ((0, 1, 2, 3, 4, 0), (0, 5, 0))]
    )
    draft = MoveDraft(network, Random(0))
    draft.edit(0)
    draft.aircraft[0] = 1
    added = draft.finish("").added
    stops = {route.aircraft: set(base_names(case, route.stops)) for route in added}
    assert stops == {1: set("ace"), 0: set("abdf")}


def test_a_price_function_that_refuses_every_shuttle_bars_no_base():
    names = "abcdef"
    case = Case(
        aircraft=[Aircraft("only", 10, 0, 0)],
        distances=[Distance(a, b, 1) for a in names for b in names if a < b],
        demand=[Demand("a", b, 1) for b in names[1:]],
    )
    network = NetworkIndex(
        to_space(case, 8, math.inf, lambda _, stops: [Offer(1)] * (len(stops) > 3))
    )
    network.set_routes(
        [network.space.new_routes(stops)[0] for stops in ((0, 1, 2, 3, 0), (0, 4, 5, 0))]
    )
    draft = MoveDraft(network, Random(0))
    draft.edit(1).clear()
    assert [set(route.stops) for route in draft.finish("").added] == [set(range(6))]
