import math
from dataclasses import replace
from pathlib import Path

import msgpack
import numpy as np
import pytest

from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.cases.indices import route_indices, route_statuses, status_overrides, to_problem
from airhaul.cases.model import Aircraft, Arc, Base, Case, Demand, Distance, Route
from airhaul.errors import InputError

CASE = Case(
    bases=[Base("A", "Alpha", 0, 179), Base("B", "", 0, -179), Base("C")],
    aircraft=[Aircraft("jet", np.int64(100), 2, 0.5, stop_cost=7)],
    routes=[
        Route("r1", "jet", ["A", "C", "A"]),
        Route("r,2", "jet", "A B A", "banned", fixed_cost=0),
    ],
    demand=[Demand("A", "C", 1), Demand("C", "C", 9), Demand("A", "C", np.float32(2))],
    distances=[Distance("A", "C", 10), Distance("C", "A", 12), Distance("B", "C", 3)],
    arcs=[Arc("A", "B"), Arc("B", "A", 5)],
)
TWO_DEGREES = 3958.8 * math.radians(2)


def test_distances_hold_both_ways_unless_given_and_cross_the_date_line():
    assert (CASE.distance("A", "C"), CASE.distance("C", "A"), CASE.distance("C", "B")) == (
        10,
        12,
        3,
    )
    assert CASE.distance("A", "B") == pytest.approx(TWO_DEGREES)
    assert replace(CASE, distances=[*CASE.distances, Distance("B", "A", 1)]).distance("A", "B") == 1


def test_costs_follow_the_rates_unless_the_route_has_its_own():
    problem = to_problem(CASE)
    assert problem.fixed_cost.tolist() == [2 * 22 + 2 * 7, 0]
    assert problem.leg_cost == pytest.approx([5, 6, TWO_DEGREES / 2, TWO_DEGREES / 2])
    assert [CASE.fixed_cost(route) for route in CASE.routes] == [58, 0]


def test_repeated_pairs_add_up_and_local_demand_is_left_out_with_a_note():
    assert CASE.demand == (Demand("A", "C", 3.0),)
    assert "Left out 9 of demand" in CASE.notes[0]


def test_a_case_may_be_empty():
    problem = to_problem(Case())
    assert (problem.bases, problem.routes, len(problem.amount)) == (0, 0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [Demand("A", "a", 1)]}, 'demand[0]: destination "a" is not in bases. Did you'),
        ({"demand": [Demand("A", "B", math.nan)]}, "demand[0]: amount nan is not a finite"),
        ({"demand": [Demand("A", "B", "5")]}, "demand[0]: amount '5' is not a number"),
        ({"demand": [Demand("A", "B", None)]}, "demand[0]: amount None is not a number"),
        ({"demand": [Demand(1, "B", 5)]}, "demand[0]: origin 1 is not text"),
        ({"demand": [("A", "B", 5)]}, "is not an airhaul.Demand"),
        ({"demand": None}, "demand must be a list"),
        ({"routes": [Route("", "jet", "A B")]}, "routes[0]: the route has no name"),
        ({"routes": [Route("r ", "jet", "A B")]}, "stray spaces"),
        ({"routes": [Route("r", "jet", "A B", "on")]}, 'routes[0]: status "on" is not'),
        ({"distances": []}, 'routes[0]: there is no distance from "A" to "C"'),
        ({"arcs": [Arc("A", "B"), Arc("A", "B")]}, 'arcs[1]: "A" to "B" is already in arcs[0]'),
    ],
)
def test_a_case_built_in_memory_is_checked_like_a_file(change, message):
    with pytest.raises(InputError) as caught:
        replace(CASE, **change)
    assert message in str(caught.value)


def test_lists_of_routes_are_split_around_names_that_hold_commas():
    assert route_indices(CASE, "r,2, r1,r1") == [0, 1]
    with pytest.raises(InputError, match=r'--start: route "R1" is not .* Did you mean "r1"'):
        route_indices(CASE, ["R1"], "--start")


def test_options_override_a_status_but_not_each_other():
    assert route_statuses(CASE, force="r,2") == ["free", "forced"]
    assert status_overrides(CASE, forced=[0], banned=[1]) == {"r1": "forced"}
    with pytest.raises(InputError, match='"r1" is both forced and banned'):
        route_statuses(CASE, force=["r1"], ban=["r1"])


def test_a_packed_case_comes_back_equal():
    back = unpack_case(pack_case(CASE))
    assert (back, back.notes) == (CASE, CASE.notes)


def test_a_case_stored_in_version_1_is_still_read():
    assert unpack_case((Path(__file__).parent / "case-v1.msgpack").read_bytes()) == CASE


def test_a_newer_or_damaged_stored_case_is_refused():
    with pytest.raises(InputError, match="version 5"):
        unpack_case(msgpack.packb({"version": 5}))
    with pytest.raises(InputError, match="damaged"):
        unpack_case(pack_case(CASE)[:-5])
