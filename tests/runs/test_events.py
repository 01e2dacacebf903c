"""What a search tells of itself: to callbacks, and through its folder to a handle."""

import os
import shutil
import signal
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

import airhaul
from airhaul import BetterPlan, Demand, Message, Offer, Progress, RunHandle
from airhaul.runs.drivers import announcement
from airhaul.runs.journal import JOURNAL_FILE, Journal
from tests.runs.cases import scattered, triangle

CASE = scattered(1, bases=9, routes=16)
EVERY_ROUTE = [route.name for route in CASE.routes]


def events_of(run, kind):
    return [event for event in RunHandle(run).events() if isinstance(event, kind)]


def test_each_better_plan_is_cheaper_loads_at_its_cost_and_the_last_is_the_result():
    plans = []
    result = airhaul.solve(CASE, start=EVERY_ROUTE, workers=0, on_plan=plans.append)
    assert len(plans) > 1 and plans[0].routes == tuple(EVERY_ROUTE)
    assert all(after.cost < before.cost for before, after in pairwise(plans))
    assert (plans[-1].flights, plans[-1].cost) == (result.flights, pytest.approx(result.cost))
    for better in plans:
        assert airhaul.verify(CASE, better.load()).cost == pytest.approx(better.cost)
        assert better.definitions == {name: CASE.route(name) for name in better.routes}


def test_a_handle_gives_the_same_plans_and_notes_and_ends_with_progress():
    plans, notes = [], []
    told = {"on_plan": plans.append, "on_note": notes.append}
    result = airhaul.solve(CASE, run="run", start=EVERY_ROUTE, workers=0, **told)
    assert events_of("run", BetterPlan) == plans and events_of("run", str) == notes != []
    assert events_of("run", BetterPlan)[-1].load() == result.plan
    last = list(RunHandle("run").events())[-1]
    assert last == Progress(result.seconds, result.cost, result.bound, result.nodes, 0, 0)


def test_a_note_about_the_case_keeps_its_place():
    airhaul.solve(triangle(), run="run", workers=0)
    note, journal = Message("Left out a total.", "demand", 4, "amount", "C4"), Journal()
    journal.add_note(note)  # before there is a folder, as when the case is read
    with journal.writing(Path("run")):
        assert [one.to_json() for one in events_of("run", Message)] == [note.to_json()]


def test_no_plan_is_loaded_for_an_event_until_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(announcement, "confirm", pytest.fail)
    plans = []
    assert airhaul.solve(CASE, workers=0, on_plan=plans.append).status == "optimal" and plans


def test_a_resumed_search_tells_only_of_what_it_finds_itself():
    first = airhaul.solve(CASE, run="run", start=EVERY_ROUTE, workers=0, node_limit=0)
    plans = []
    airhaul.resume("run", workers=0, on_plan=plans.append)
    assert plans and all(better.cost < first.cost for better in plans)
    assert events_of("run", BetterPlan) == plans


def test_a_plan_that_flies_a_route_which_steering_has_freed_holds_for_the_case():
    ring, *others = triangle().routes
    case, plans = triangle(routes=[replace(ring, status="banned"), *others]), []
    airhaul.steer(airhaul.solve(case, run="run", workers=0).run, free="RING")
    airhaul.resume("run", workers=0, on_plan=plans.append)
    assert plans[-1].routes == ("RING",) and airhaul.verify(case, plans[-1].load())


def two_offers(_aircraft, stops):
    return [Offer(90.0 * len(stops)), Offer(70.0 * len(stops), aircraft_used=2.0)]


@pytest.mark.parametrize("price", [None, two_offers])
def test_a_design_tells_of_its_new_routes_and_is_not_changed_by_a_listener(price):
    case = triangle(routes=[], demand=[Demand("A", "B", 250.0), Demand("B", "C", 20.0)])
    costs, options = [], {"workers": 0, "node_limit": 3, "price": price}

    def hear(better):
        costs.append(better.cost)
        assert better.load().cost == pytest.approx(better.cost)

    result = airhaul.design(case, out="heard", on_plan=hear, **options)
    assert costs[-1] == pytest.approx(result.cost)
    assert result.plan == airhaul.design(case, out="unheard", **options).plan
    assert [one.load().cost for one in events_of("heard", BetterPlan)] == pytest.approx(costs)
    read = airhaul.read_run("heard").result
    assert (read.to_json(), read.plan) == (result.to_json(), result.plan)


def test_a_callback_that_raises_leaves_the_search_saved_and_the_handle_knows():
    with pytest.raises(ZeroDivisionError):
        airhaul.solve(CASE, run="run", workers=0, on_plan=lambda _: 1 / 0)
    assert airhaul.status("run").cost is not None
    with pytest.raises(airhaul.AirhaulError, match="ZeroDivisionError"):
        RunHandle("run").wait()
    assert airhaul.resume("run", workers=0).plan == RunHandle("run").wait().plan


def test_a_journal_that_cannot_be_written_or_is_cut_short_harms_nothing():
    Path("blocked", JOURNAL_FILE).mkdir(parents=True)
    assert airhaul.solve(triangle(), run="blocked", workers=0).status == "optimal"
    assert RunHandle("blocked").wait().status == "optimal"

    airhaul.solve(triangle(), run="cut", start="AB,BC", workers=0)
    journal = Path("cut", JOURNAL_FILE)
    os.truncate(journal, journal.stat().st_size - 5)
    assert [better.cost for better in events_of("cut", BetterPlan)] == [430]


def test_a_stored_journal_of_format_1_is_read():
    shutil.copytree(Path(__file__).parent / "format-1", "run")
    shutil.copy(Path(__file__).parent / "events-format-1.jsonl", Path("run", JOURNAL_FILE))
    assert [one.load().cost for one in events_of("run", BetterPlan)] == pytest.approx([430, 330])
    assert events_of("run", str) == ["The start is accepted: it costs 430.00."]


def test_on_start_gets_the_folder_once_it_can_be_looked_at():
    seen = []
    result = airhaul.solve(triangle(), on_start=lambda run: seen.append(airhaul.status(run)))
    assert [(one.run, one.status) for one in seen] == [(result.run, "running")]


def test_within_interruptible_ctrl_c_gives_a_result_and_ends_later_searches_too():
    with airhaul.interruptible() as caught:
        first = airhaul.solve(CASE, on_start=lambda _: signal.raise_signal(signal.SIGINT))
        second = airhaul.solve(CASE)
    assert caught.number == signal.SIGINT
    assert [(one.status, one.nodes) for one in (first, second)] == [("stopped", 0)] * 2


def test_a_paused_search_steps_separates_and_takes_steering():
    kept = []

    def interact(search):
        kept.append(search)
        assert (search.candidate().depth, search.status().nodes) == (0, 0)
        search.separate("R3")
        assert "R3" in search.candidate().flown + search.candidate().dropped
        search.step(2)
        assert search.progress().nodes == airhaul.status("run").nodes == 3
        with pytest.raises(airhaul.InputError, match="1 or more"):
            search.step(-1)
        search.steer(ban="R3")
        search.step(None)
        assert search.candidate() is None and search.poll()

    result = airhaul.solve(CASE, run="run", workers=0, method="paper", interact=interact)
    assert result.cost == pytest.approx(airhaul.solve(CASE, ban="R3", workers=0).cost)
    with pytest.raises(airhaul.InputError, match="has ended"):
        kept[0].step()
