import math
from collections import Counter
from itertools import pairwise

import pytest

import airhaul
from airhaul.cases.model import Aircraft, Case, Demand, Distance
from airhaul.designs.offers import Offer
from airhaul.designs.space import base_names, to_space
from airhaul_workers.designs.model.reach import flyable_hops
from airhaul_workers.designs.model.routes import NEW, close_ring
from airhaul_workers.designs.search import route_book
from airhaul_workers.designs.starts.lift import cover
from tests.designs.test_rules import ruled_case
from tests.workers.designs.driving import epoch, never, proposed, search_at
from tests.workers.designs.tiny import all_circuits, tiny_case


@pytest.mark.parametrize(
    "seed", [*range(15), *(pytest.param(s, marks=pytest.mark.slow) for s in range(15, 40))]
)
def test_moves_keep_limits_bans_and_forced_routes(seed):
    case, *limits = tiny_case(seed, bases=5)
    space = to_space(case, *limits)
    allowed = set(all_circuits(case, *limits))
    start = [*space.allowed, *cover(space, flyable_hops(space) * 1e-3)]
    search, seen = search_at(space, start, temperature=1e6, seed=seed), []
    for _ in range(500):
        search.annealer.step(search.propose, 1, math.inf)
        seen.append(routes := search.routes)
        given = Counter(route.given for route in routes if route.given != NEW)
        assert space.forced <= set(given) and not space.banned & set(given)
        assert set(given.values()) <= {1}
        assert all(base_names(case, r.stops) in allowed for r in routes if r.given == NEW)
    assert sum(before != after for before, after in pairwise(seen)) > 10


@pytest.mark.parametrize("seed", range(12))
def test_kernels_price_a_circuit_as_the_space_does(seed):
    space = to_space(ruled_case(seed), 5, math.inf)
    search = search_at(space, ())
    search.run(epoch(space.forced_routes, 1.0, seed=seed, steps=300), never)
    book, filling = search.book, search.book.circuits.filling
    assert filling.circuits > 5
    for circuit in book.circuits.table[: filling.circuits]:
        ring = book.catalogue.legs["tail"][circuit.first_leg : circuit.end_leg].tolist()
        offers = range(circuit.first_offer, circuit.end_offer)
        own = [(book.catalogue.routes[o].charge, book.circuits.terms[o].used) for o in offers]
        assert close_ring(ring) == (*ring, ring[0])
        true = space.offers(close_ring(ring), int(circuit.aircraft))
        assert own == [pytest.approx(offer[:2]) for offer in true]


def test_a_full_catalogue_is_emptied_and_the_search_goes_on_as_before(monkeypatch, example):
    space = to_space(airhaul.read_case(example), 8, math.inf)
    work = epoch(space.given, steps=400)
    roomy = search_at(space, ())
    roomy.run(work, never)
    monkeypatch.setattr(route_book.RouteBook, "is_full", True)
    cramped = search_at(space, ())
    cramped.run(work, never)
    assert cramped.book.circuits.filling.circuits < roomy.book.circuits.filling.circuits / 2
    for estimate, routes in cramped.best():
        assert estimate < 0.9 * search_at(space, space.given).best()[0][0]
        assert estimate == pytest.approx(search_at(space, routes).best()[0][0], rel=0.01)


def test_every_kind_of_move_is_proposed():
    names = "abcde"
    case = Case(
        aircraft=[Aircraft("small", 10, 1, 0), Aircraft("large", 20, 2, 0)],
        distances=[Distance(a, b, 1) for a in names for b in names if a < b],
        demand=[Demand("a", b, 1) for b in "bcde"],
    )
    space = to_space(case, 8, math.inf)
    start = [space.new_routes(stops)[0] for stops in ((0, 1, 2, 0), (0, 2, 3, 4, 0))]

    seen = set()
    for routes in proposed(search_at(space, start), 10_000):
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
        "go round again": "abcabca acdea",
        "make a side trip": "abcada acdea",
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
    space = to_space(case, 8, math.inf, price)
    start = [space.new_routes(stops)[0] for stops in ((0, 1, 2, 3, 4, 0), (0, 5, 0))]
    networks = [
        sorted((route.aircraft, set(base_names(case, route.stops))) for route in routes)
        for routes in proposed(search_at(space, start), 2000)
        if [route.aircraft for route in routes] in ([0, 1], [1, 0])
    ]
    assert networks.count([(0, set("abdf")), (1, set("ace"))]) > 5


def test_a_price_function_that_refuses_every_shuttle_bars_no_base():
    names = "abcdef"
    case = Case(
        aircraft=[Aircraft("only", 10, 0, 0)],
        distances=[Distance(a, b, 1) for a in names for b in names if a < b],
        demand=[Demand("a", b, 1) for b in names[1:]],
    )
    space = to_space(case, 8, math.inf, lambda _, stops: [Offer(1)] * (len(stops) > 3))
    start = [space.new_routes(stops)[0] for stops in ((0, 1, 2, 3, 0), (0, 4, 5, 0))]
    networks = proposed(search_at(space, start), 1000)
    assert [set(range(6))] in ([set(route.stops) for route in routes] for routes in networks)


def test_a_full_fleet_makes_room_for_a_route_by_flying_another_faster():
    def price(_, stops):
        return [Offer(10 * len(stops), 2), Offer(11 * len(stops), 1)]

    case = Case(
        aircraft=[Aircraft("only", 10, 0, 0, fleet_size=2)],
        distances=[Distance(*pair, 1) for pair in ("ab", "bc", "ca")],
        demand=[Demand("a", b, 1, unserved_cost=100) for b in "bc"],
    )
    space = to_space(case, 2, math.inf, price)
    networks = list(proposed(search_at(space, space.new_routes((0, 1, 0))), 1000))
    used = {tuple(route.used for route in routes) for routes in networks}
    assert {(2,), (1, 1)} <= used and (1,) not in used and (2, 1) not in used
