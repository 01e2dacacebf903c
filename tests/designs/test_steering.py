"""Forcing, banning and freeing the routes of a design, stopped or running."""

from dataclasses import replace

import pytest

import airhaul
from airhaul import InputError, Offer
from airhaul.cases.files.example import example_with_rules
from tests.designs.test_timetables import in_tmp_path, tiny  # noqa: F401
from tests.pools.waiting import wait_until

QUICK = {"workers": 0, "node_limit": 1500}


def steer(**change):
    notes = []
    result = airhaul.steer("out", on_note=notes.append, **change)
    assert result.cost is None or airhaul.verify("out", "out").faults == ()
    return result, " ".join(notes)


@pytest.mark.parametrize("case", [example_with_rules(), tiny(3)], ids=["rules", "timetable"])
def test_a_new_route_is_banned_under_any_name_and_then_freed(case):
    airhaul.write_case(case := replace(case, routes=(), limits=()), "case")
    first = airhaul.design("case", out="out", **QUICK)
    name, stops = first.routes[0], airhaul.read_case("out").route(first.routes[0]).stops
    result, notes = steer(ban=name)
    assert name not in result.routes and "rules out the best plan" in notes
    assert airhaul.read_case("out").route(name).status == "banned"
    told = []
    second = airhaul.resume("out", on_note=told.append, **QUICK)
    assert stops not in [route.stops for route in second.plan.definitions.values()]
    assert airhaul.verify("out", "out") and not any("edited" in note for note in told)
    result, notes = steer(free=name, start=first.plan if case.period else [name])
    assert "Now free" in notes and "The start is" in notes and result.cost <= second.cost


def test_a_forced_route_is_flown_and_steering_needs_no_price_function():
    case = replace(example_with_rules(), limits=())

    def price(aircraft, stops):
        return [Offer(2000 * len(stops), 0.5)]

    assert "gulf" not in airhaul.design(case, out="out", price=price, **QUICK).routes
    assert "Now forced: route gulf" in steer(force="gulf")[1]
    assert "gulf" in airhaul.resume("out", price=price, **QUICK).routes
    assert "Already forced" in steer(force="gulf")[1]


def test_a_change_that_leaves_no_plan_is_not_made():
    before = airhaul.design(example_with_rules(), out="out", **QUICK)
    result, notes = steer(force=["pacific", "grand-tour"])
    assert "The change is not made" in notes and result.cost == before.cost


@pytest.mark.slow
def test_a_running_design_takes_the_change_and_goes_on(example):
    handle = airhaul.launch(airhaul.design, example, out="out", workers=0, time_limit=100)
    try:
        wait_until(lambda: handle.status().cost, seconds=60)
        assert steer(force="R003")[0].status == "running"
        nodes = handle.status().nodes
        wait_until(lambda: handle.status().nodes > nodes, seconds=60)
    finally:
        assert "R003" in handle.stop().routes
    assert "Now forced: route R003." in list(handle.events())


def test_a_schedule_and_a_studys_design_are_not_steered():
    airhaul.schedule(tiny(1), out="fixed", workers=0, node_limit=0)
    study = airhaul.review(example_with_rules(), max_changes=0, design=True, out="study", **QUICK)
    for run, words in (("fixed", "is a schedule"), (study.rows[1].run, "designed by its study")):
        with pytest.raises(InputError, match=words):
            airhaul.steer(run, ban="ring")
