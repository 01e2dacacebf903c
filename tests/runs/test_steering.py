import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import airhaul
from airhaul import InputError
from airhaul.runs.arguments import first_snapshot
from airhaul.runs.options import SELECTIONS, SearchOptions
from airhaul.runs.solve import begin
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.mailbox import Change
from airhaul.runs.store.view import open_run
from tests.runs.cases import endless, scattered, triangle


def steer(**change):
    notes = []
    return airhaul.steer("run", on_note=notes.append, **change), " ".join(notes)


@pytest.mark.parametrize("seed", range(6))
def test_any_sequence_of_changes_ends_as_a_fresh_solve_would(seed):
    draw, case = random.Random(seed), scattered(seed)
    names = [route.name for route in case.routes]
    options = {"method": draw.choice(("cuts", "paper")), "workers": 0}
    result = airhaul.solve(case, run="run", node_limit=draw.choice((2, None)), **options)
    held = {}
    for _ in range(8):
        verb, among = draw.choice(
            [("ban", result.routes), ("ban", names[-2:]), ("ban", names), ("force", names)]
            + [("free", list(held))] * 2
        )
        route = draw.choice(among or names)
        held[route] = verb
        steer(**{verb: route}, start=draw.choice((None, draw.sample(names, 9))))
        result = airhaul.resume("run", node_limit=draw.choice((0, 3, None, None)), **options)

        force, ban = ([name for name in held if held[name] == v] for v in ("force", "ban"))
        fresh = airhaul.solve(case, force=force, ban=ban, workers=0)
        if result.status != "stopped":
            assert (result.status, result.cost) == (fresh.status, pytest.approx(fresh.cost))
        assert (result.bound or 0) <= (fresh.cost or 0) * (1 + 1e-9)
        assert Path("run/plan.json").exists() == (result.cost is not None)
        if result.cost is not None:
            assert set(force) <= set(result.routes) and not set(ban) & set(result.routes)
            assert airhaul.verify(case, airhaul.read_plan("run"))


@pytest.mark.parametrize("seed", range(6))
def test_a_worker_that_lives_through_the_changes_carries_nothing_untrue_over(seed):
    draw, case = random.Random(seed), scattered(seed, bases=9, routes=16)

    def control(search):
        for _ in range(8):
            search.advance(draw.choice((2, None)))
            incumbent, held = search.selector.tree.incumbent, search.selector.restrictions
            verb, among = draw.choice(
                [("ban", incumbent and incumbent.routes), ("ban", (14, 15)), ("force", None)]
                + [("free", sorted(held.forced + held.banned))] * 2
            )
            search.steer(Change(**{verb: (draw.choice(among or range(16)),)}))
        search.advance()

    options = SearchOptions(workers=0, select=draw.choice(SELECTIONS))
    result = begin(RunFolder("run"), first_snapshot(case, options), case, options, control)
    run = open_run("run")
    fresh = airhaul.solve(case, force=run.forced, ban=run.banned, workers=0)
    assert (result.status, result.cost) == (fresh.status, pytest.approx(fresh.cost))


def test_banning_the_twin_that_the_search_left_open_still_finds_the_other():
    case = scattered(4)
    for twin in ("R10", "R11"):
        fresh = airhaul.solve(case, ban=twin, workers=0)
        run = airhaul.solve(case, workers=0, node_limit=2).run
        notes = []
        airhaul.steer(run, ban=twin, on_note=notes.append)
        assert "keeps the work" not in str(notes)
        assert airhaul.resume(run, workers=0).cost == pytest.approx(fresh.cost)


def test_a_change_that_makes_the_demand_impossible_can_be_undone_without_a_search():
    solved = airhaul.solve(triangle(), run="run", workers=0)
    result, notes = steer(ban=["RING", "BC"])
    assert result.status == "infeasible" and "C" in result.reason and "Nothing is lost" in notes
    assert not Path("run/plan.json").exists()
    assert airhaul.resume("run", workers=0).status == "infeasible"
    result, _ = steer(free="RING,BC")
    assert (result.status, result.cost, result.nodes) == ("optimal", solved.cost, solved.nodes)
    assert airhaul.read_plan("run") == solved.plan


def test_a_worse_start_is_answered_and_changes_nothing():
    airhaul.solve(triangle(), run="run", workers=0)
    result, notes = steer(start="AB,BC")
    assert "costs 430.00" in notes and (result.status, result.routes) == ("optimal", ("RING",))


@pytest.mark.parametrize("change", [{}, {"ban": "RINK"}, {"ban": "AB", "free": "AB"}], ids=str)
def test_a_bad_change_is_refused_and_leaves_no_request(change):
    airhaul.solve(triangle(), run="run", workers=0)
    with pytest.raises(InputError):
        steer(**change)
    assert not RunFolder("run").mailbox.waiting()


def test_a_change_that_was_never_answered_is_applied_by_the_next_call():
    airhaul.solve(triangle(), run="run", workers=0)
    RunFolder("run").mailbox.send(Change(ban=(0,)))
    assert airhaul.resume("run", workers=0).routes == ("AB", "BC")


@contextmanager
def running(case):
    with ThreadPoolExecutor(1) as thread:
        search = thread.submit(
            airhaul.solve, case, run="run", workers=0, method="paper", time_limit=120
        )
        while not search.done() and not Path("run/plan.json").exists():
            time.sleep(0.02)
        try:
            yield search
        finally:
            airhaul.stop("run")


def test_a_running_search_is_seen_steered_and_stopped_from_outside(example):
    with running(endless(airhaul.read_case(example))) as search:
        seen = airhaul.status("run")
        assert seen.status == "running" and seen.nodes > 0
        for second in (airhaul.resume, lambda run: airhaul.solve(triangle(), run=run)):
            with pytest.raises(InputError, match="in use by process"):
                second("run")
        result, notes = steer(ban=seen.routes[0])
        assert result.status == "running" and f"Now banned: route {seen.routes[0]}" in notes
        stopped = airhaul.stop("run")
    assert stopped.to_json() == search.result().to_json()
    assert stopped.reason == "it was asked to stop" and seen.routes[0] not in stopped.routes
    assert airhaul.resume("run", workers=0, node_limit=5).nodes == stopped.nodes + 5
