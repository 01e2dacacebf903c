"""`schedule`, and `design` on a case with a period."""

import itertools
import math
import random
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import airhaul
from airhaul import Aircraft, Base, Case, Demand, Distance, InputError, Limit, Offer, Route, WhatIf
from tests.cases.test_commands import run
from tests.proofs.proving import assert_certified
from tests.rules.test_timetables import JET, in_tmp_path, night  # noqa: F401

STEP = 2  # hours, of the grid on which every timetable is tried


def untimed(**changes):
    return night(**{"routes": [replace(r, departures=()) for r in night().routes]} | changes)


def tiny(seed):
    """Five legs with room for all cargo, so that each demand takes its own best way."""
    draw = random.Random(seed)
    pairs = list(itertools.permutations("ABCD", 2))
    curfews = ("", "", "22:00-06:00", "10:00-14:00")
    return Case(
        bases=[
            Base(
                name,
                transfer_cost=draw.choice((0, 3)),
                transfer_time=draw.choice((1, 2)),
                curfew=draw.choice(curfews),
                utc_offset=draw.choice((0, 0, 2, -4)),
            )
            for name in "ABCD"
        ],
        aircraft=[Aircraft("jet", 1000, 1, 0, speed=1, stop_time=draw.choice((1, 2)))],
        distances=[Distance(*pair, draw.randint(1, 3)) for pair in pairs],
        routes=[
            Route("ring", "jet", "A B C A", aircraft_used=draw.choice((1, 1, 2))),
            Route("spur", "jet", draw.choice(("A D A", "B D B", "C D A"))),
        ],
        demand=[
            Demand(
                *pair,
                draw.randint(1, 9),
                draw.randint(5, 30),
                draw.randint(4, 18),
                ready_time=draw.choice((None, 8, 20)),
            )
            for pair in draw.sample(pairs, 9)
        ],
        settings={"period": 24},
    )


def best_on_grid(case):
    """The least cost over all departures on the grid, worked out for all of them at once."""
    stop, legs = case.aircraft[0].stop_time, [(r, *hop) for r in case.routes for hop in r.legs]
    leaves = np.indices([24 // STEP] * len(legs)).reshape(len(legs), -1) * STEP
    hours = [case.distance(tail, head) for _, tail, head in legs]
    zone = {base.name: base.utc_offset for base in case.bases}
    lands = [
        leaves[a] + hours[a] + zone[head] - zone[tail] for a, (_, tail, head) in enumerate(legs)
    ]
    onward = {0: 1, 1: 2, 2: 0, 3: 4} | ({4: 3} if case.routes[1].is_circuit else {})

    def wait(a, b):
        least = stop if onward.get(a) == b else case.base(legs[a][2]).transfer_time
        return least + (leaves[b] - lands[a] - least) % 24

    def ways(base, goal, flown):
        for a, (_, tail, head) in enumerate(legs):
            if tail == base and a not in flown:
                yield from [(*flown, a)] if head == goal else ways(head, goal, (*flown, a))

    cost = np.full(leaves.shape[1], float(sum(map(case.fixed_cost, case.routes))))
    for a, (_, *ends) in enumerate(legs):
        for name, time in zip(ends, (leaves[a], lands[a]), strict=True):
            if curfew := case.base(name).curfew:
                into, length = (
                    (time - int(curfew[:2])) % 24,
                    (int(curfew[6:8]) - int(curfew[:2])) % 24,
                )
                cost[(into > 0) & (into < length)] = math.inf
    cost[
        sum(hours[a] + wait(a, onward[a]) for a in range(3)) > 24 * case.routes[0].aircraft_used
    ] = math.inf
    if 4 in onward:
        cost[hours[3] + hours[4] + wait(3, 4) + wait(4, 3) > 24] = math.inf
    for row in case.demand:
        rate = np.full(len(cost), float(row.unserved_cost))
        for way in ways(row.origin, row.destination, ()):
            steps = list(itertools.pairwise(way))
            time = sum(hours[a] for a in way) + sum(wait(a, b) for a, b in steps)
            time = time + (0 if row.ready_time is None else (leaves[way[0]] - row.ready_time) % 24)
            toll = sum(case.base(legs[b][1]).transfer_cost for a, b in steps if onward.get(a) != b)
            rate = np.where(time <= row.max_time, np.minimum(rate, toll), rate)
        cost += row.amount * rate
    return cost.min()


def assert_sound(result):
    """The folder is a timetabled case whose plan holds, and which loads at the same cost."""
    assert airhaul.verify(result.run, result.run).faults == ()
    assert airhaul.evaluate(result.run, result.plan).cost == pytest.approx(result.cost)
    case = airhaul.read_case(result.run)
    if not result.is_schedule:
        assert_certified(case, result.run)
    assert not any("but its aircraft_used" in note for note in case.notes)
    return case


def is_on_five_minutes(case, names):
    return all(round(12 * t, 6) % 1 == 0 for name in names for t in case.route(name).departures)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 40))]
)
def test_a_schedule_is_as_cheap_as_the_best_on_a_grid(seed):
    case = tiny(seed)
    result = airhaul.schedule(case, out="out", workers=0, seed=seed)
    assert airhaul.evaluate(case).cost == pytest.approx(result.bound)
    assert result.bound <= result.cost <= best_on_grid(case) + 1e-6
    assert (result.status == "optimal") == (result.cost == pytest.approx(result.bound))
    assert is_on_five_minutes(assert_sound(result), result.routes)


def test_departures_leave_the_five_minutes_only_where_there_is_no_slack():
    distances = [Distance("A", "H", 203), Distance("H", "B", 200)]
    for max_time, is_round in ((5.03, False), (5.1, True)):
        case = untimed(distances=distances, max_time=max_time)
        result = airhaul.schedule(case, out=f"out{max_time}", workers=0)
        case = assert_sound(result)
        assert result.unserved_cost == 0 and is_on_five_minutes(case, ["in"])
        assert is_on_five_minutes(case, ["out"]) == is_round


def test_two_flights_become_two_rows_that_share_their_limits():
    case = untimed(
        routes=[
            Route("in", "jet", "A H A", max_flights=3, current_flights=2),
            Route("out", "jet", "H B H"),
        ],
        demand=[Demand("A", "H", 10, None, 2, ready_time=time) for time in (6, 18)],
        limits=[Limit("pair", ["in", "out"], 2, 2)],
    )
    result = airhaul.schedule(case, out="out", workers=0)
    written = assert_sound(result)
    assert result.flights == {"in": 1, "in-2": 1} and written.route("out").status == "banned"
    assert sorted(written.route(name).departures[0] for name in result.routes) == [6, 18]
    assert [(r.max_flights, r.current_flights) for r in written.routes] == [(2, 1), (1, 0), (1, 1)]
    assert written.limits[0].routes == ("in", "out", "in-2")
    assert airhaul.resume("out", workers=0).flights == result.flights and airhaul.verify(
        "out", "out"
    )


def test_a_schedule_is_never_dearer_than_the_times_that_it_is_given():
    result = airhaul.schedule(night(), out="out", workers=0, node_limit=0)
    assert result.cost == airhaul.evaluate(night()).cost and result.status == "optimal"


def test_a_circuit_that_must_wait_somewhere_names_the_cargo_that_would_be_late():
    pairs = ("AB", "BC", "CA")
    case = Case(
        aircraft=[JET],
        distances=[Distance(*pair, 200) for pair in pairs],
        routes=[Route("ring", "jet", "A B C A")],
        demand=[Demand(*pair[::-1], 5, max_time=6) for pair in pairs],
        settings={"period": 24},
    )
    airhaul.write_case(case, "case")
    assert airhaul.evaluate(case).status == "optimal"
    ended = run("schedule", "case", "--out", "out")
    assert ended.exit_code == 3 and not Path("out").exists()
    assert "must wait 15 h more" in ended.output and "A to C (1 h at B)" in ended.output
    roomy = replace(case, demand=[replace(row, max_time=10) for row in case.demand])
    assert airhaul.schedule(roomy, out="out", workers=0).status == "optimal"


def test_cargo_that_no_timetable_tried_brings_in_time_is_named_but_nothing_is_claimed():
    bases = [Base("A", curfew="20:00-06:00"), Base("H"), Base("B")]
    case = untimed(bases=bases, demand=[Demand("A", "B", 10, None, 6, ready_time=21)])
    result = airhaul.schedule(case, out="out", workers=0, node_limit=500)
    assert (result.status, result.cost) == ("stopped", None)
    assert "There may be none" in result.reason and "from A to B" in result.reason


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"settings": {}}, "A timetable needs a period"),
        ({"routes": [Route("in", "jet", "A H A", aircraft_used=1, speed=10)]}, "needs 2 days"),
        (
            {"bases": [Base(name, curfew="01:00-00:00") for name in "AHB"]},
            "it lands within one",
        ),
    ],
)
def test_routes_that_can_have_no_departures_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        airhaul.schedule(untimed(**changes), out="out")


def test_a_design_leaves_given_departures_alone_and_chooses_the_others():
    fixed, free = night().routes[0], Route("out", "jet", "H B H", "forced", fixed_cost=1)
    case = night(routes=[replace(fixed, fixed_cost=1), free], max_time=5.5)
    result = airhaul.design(case, out="out", workers=0, node_limit=3000)
    written = assert_sound(result)
    assert result.cost == 2 and written.routes[0].departures == fixed.departures
    assert written.route("out").departures[0] == 0.5
    assert airhaul.resume("out", workers=0, node_limit=300).cost == 2 and airhaul.verify(
        "out", "out"
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_design_keeps_curfews_and_fleets_and_beats_the_schedule_of_its_own_routes(seed):
    case = tiny(seed)
    case = replace(case, aircraft=[replace(case.aircraft[0], fleet_size=3)])

    def price(aircraft, stops):
        length = sum(itertools.starmap(case.distance, itertools.pairwise(stops)))
        return [Offer(length), Offer(length + 2, 2), Offer(2 * length, 1, 2)]

    options = {"price": price if seed % 2 else None, "max_legs": 5, "node_limit": 6000}
    result = airhaul.design(case, out="out", workers=0, seed=seed, **options)
    assert result.cost <= best_on_grid(case) + 1e-6
    assert is_on_five_minutes(assert_sound(result), result.routes)


def test_the_rows_of_a_designed_study_share_routes_only_at_times_that_they_allow():
    whatifs = [WhatIf("quiet", "bases", "curfew", "A", set="20:00-22:00")]
    case = night(routes=[], whatifs=whatifs, max_time=6)
    study = airhaul.whatif(case, design=True, out="out", workers=0, node_limit=6000)
    assert [row.cost for row in study.rows] == [800, 800]
    assert all(airhaul.verify(row.run, row.run) for row in study.rows)


def test_a_stored_schedule_goes_on():
    folder = shutil.copytree(Path(__file__).parent / "schedule-format", "run")
    before = airhaul.read_run(folder).result
    assert airhaul.verify(folder, folder) and before.is_schedule
    assert airhaul.resume(folder, workers=0).cost <= min(before.cost, best_on_grid(tiny(1)))
