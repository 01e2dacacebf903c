"""A plan that is given for another case flies the same routes, whatever their names."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Aircraft, Case, Demand, Distance, InputError, Route
from airhaul.cases.indices import flights_named
from airhaul.cluster.bundle import write_run
from airhaul.cluster.submission import files_to_submit
from airhaul.plans.identity import identity
from airhaul.runs.arguments import chosen_routes
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul_cli.main import airhaul as command
from tests.plans.networks import RULED_FLIGHTS, ruled_case
from tests.runs.cases import scattered

RING, TURNED, LONG = "A B C A", "B C A B", "A B A C B C A"
FLEET = [Aircraft("van", 100, 1, 0), Aircraft("truck", 200, 3, 0), Aircraft("cab", 100, 2, 0)]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def case_of(*routes, aircraft=FLEET):
    return Case(
        aircraft=aircraft,
        distances=[Distance("A", "B", 100), Distance("B", "C", 100), Distance("A", "C", 150)],
        routes=routes,
        demand=[Demand("A", "B", 50), Demand("B", "C", 50)],
    )


def van(name, stops=RING, **terms):
    return Route(name, "van", stops, **terms)


OTHER = case_of(van("D1", LONG), van("D2", TURNED))


def stored(*routes, flights=None, is_old=False):
    """The `plan.json` of these routes; an old one is as earlier releases wrote it."""
    airhaul.evaluate(case_of(*routes), flights, run="one")
    file = Path("one/plan.json")
    if is_old:
        content = json.loads(file.read_text())
        del content["definitions"]
        file.write_text(json.dumps(content))
    return file


def found(case, plan, notes=None):
    return flights_named(case, chosen_routes(case, plan, "--routes", notes))


def invoke(*words, **keywords):
    return CliRunner().invoke(command, words, catch_exceptions=False, **keywords)


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        (RING, TURNED, True),
        (LONG, "A C B C A B A", True),
        (RING, "A C B A", False),
        ("A B C", "B C A", False),
        ("A B C", RING, False),
        ("A B A", "A B A B A", False),
    ],
)
def test_a_circuit_is_the_same_from_any_stop_but_not_backwards(one, other, is_same):
    assert (identity(van("x", one)) == identity(van("y", other, fixed_cost=1))) == is_same


@pytest.mark.parametrize("is_old", [False, True])
def test_every_form_of_a_plan_finds_its_route_under_another_name(is_old):
    file = stored(van("D1"), is_old=is_old)
    Path("result.json").write_text(json.dumps(airhaul.status("one").to_json()))
    for plan in (file, "one", airhaul.read_plan(file), airhaul.status("one"), "result.json"):
        notes = []
        result = airhaul.evaluate(OTHER, plan, on_note=notes.append)
        assert (result.cost, result.routes) == (350, ("D2",))
        assert len(notes) == 1 and '"D1" is "D2"' in notes[0]
    verdict = airhaul.verify(OTHER, file)
    assert (verdict.faults, verdict.cost) == ((), 350)


def test_every_command_that_takes_a_start_finds_its_route():
    file, accepted = str(stored(van("D1"))), "start is accepted: it costs 350.00"
    airhaul.write_case(OTHER, "other")
    solve = "solve", "other", "--workers", "0"
    assert accepted in invoke(*solve, "--start", file).stderr
    assert accepted in invoke(*solve, "--interactive", input=f"try {file}\nquit\n").stderr
    invoke(*solve, "--run", "steered", "--node-limit", "0")
    assert accepted in invoke("steer", "steered", "--start", file).stderr
    sent = files_to_submit("other", SearchOptions(), None, {"start": file})
    write_run(RunFolder("sent"), sent)
    assert accepted in invoke("resume", "sent", "--workers", "0").stderr


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(
    "other", [van("D1", "A C B A"), van("D1", "A B C A C A"), Route("D1", "truck", RING)]
)
def test_a_route_that_the_case_lacks_is_named_though_another_has_its_name(other, is_old):
    file, lack = stored(van("D1"), is_old=is_old), '"A B C A") is not in the case, whose "D1" is'
    with pytest.raises(InputError) as error:
        airhaul.evaluate(case_of(other), file)
    assert 'Route "D1"' in str(error.value) and lack in str(error.value)
    assert lack in airhaul.verify(case_of(other), file).faults[0]


def test_another_aircraft_of_the_same_size_and_charge_is_another_route():
    verdict = airhaul.verify(case_of(Route("D1", "cab", RING, fixed_cost=350)), stored(van("D1")))
    assert 'another route ("cab" on' in verdict.faults[0]


@pytest.mark.parametrize(
    ("twins", "expected"),
    [
        ([van("a", fixed_cost=1), van("D1", fixed_cost=999, status="banned")], "D1"),
        ([van("a", fixed_cost=1), van("b")], "b"),
        ([van("a", speed=5), van("b")], "b"),
        ([van("a", aircraft_used=2), van("b")], "b"),
        ([van("a", status="banned"), van("b", fixed_cost=999)], "b"),
        ([van("a"), van("b", status="forced")], "b"),
        ([van("a", fixed_cost=9), van("b", fixed_cost=8)], "b"),
    ],
)
def test_among_identical_routes_the_name_decides_and_then_the_terms(twins, expected):
    assert found(case_of(*twins), stored(van("D1"))) == {expected: 1}


def test_a_start_avoids_the_twin_that_its_run_bans():
    notes, case, file = [], case_of(van("a"), van("b")), stored(van("D1"))
    run = airhaul.solve(case, start=file, ban="a", workers=0, on_note=notes.append).run
    airhaul.steer(run, start=file, on_note=notes.append)
    assert sum('"D1" is "b"' in note for note in notes) == 2
    assert "The start is accepted: it costs 350.00." in notes


def test_a_route_keeps_its_name_from_a_twin_that_lost_its_own():
    file, case = stored(van("gone"), van("kept")), case_of(van("kept"), van("new"))
    assert '"gone" is "new".' in airhaul.verify(case, file).notes[0]


def test_flights_are_shared_out_within_max_flights():
    file, notes = stored(van("D1", max_flights=3), flights={"D1": 3}), []
    split = case_of(van("D1"), van("off", status="banned"), van("b", TURNED, max_flights=5))
    assert found(split, file) == {"D1": 1, "b": 2}
    assert airhaul.verify(split, file).cost == 1050 and airhaul.verify(split, file)
    few = case_of(van("b", max_flights=2))
    assert found(few, file, notes.append) == {"b": 2} and "max_flights (b 2)" in notes[-1]
    assert "flown 3 times" in airhaul.verify(few, file).faults[0]


def test_twins_of_a_plan_become_flights_of_one_route():
    file, case = stored(van("a"), van("b", TURNED)), case_of(van("c", max_flights=2))
    assert found(case, file) == {"c": 2} and airhaul.verify(case, file)
    assert not airhaul.verify(case_of(van("c")), file)


def test_statuses_and_overrides_follow_the_routes():
    file = stored(van("D1", status="banned"), van("D2", LONG, status="forced"), flights="D1")
    case = case_of(van("D1", LONG, status="forced"), van("D2", status="banned"))
    assert airhaul.verify(case, file)
    third = replace(case, routes=[*case.routes, van("D3", "A B A", status="forced")])
    assert airhaul.verify(third, file).faults == ('Route "D3" is forced, but is not flown.',)


def test_an_old_plan_tells_aircraft_apart_by_capacity_and_says_when_it_cannot():
    file, notes = stored(van("D1"), is_old=True), []
    assert found(case_of(Route("D1", "truck", RING), van("b")), file, notes.append) == {"b": 1}
    assert "closest" not in notes.pop()
    grown = case_of(van("D1"), aircraft=[Aircraft("van", 120, 1, 0)])
    assert found(grown, file, notes.append) == {"D1": 1} and "closest" in notes.pop()
    alike = case_of(Route("a", "cab", RING), van("b"))
    assert found(alike, file, notes.append) == {"b": 1} and "closest" in notes.pop()


@pytest.mark.parametrize(
    "legs",
    [
        [],
        [{"route": "D1", "leg": 0, "origin": "A", "destination": "B", "load": 1, "capacity": 100}],
    ],
)
def test_a_plan_that_says_little_of_a_route_is_taken_by_name_with_a_note(legs):
    notes = []
    Path("own.json").write_text(json.dumps({"routes": ["D1"], "legs": legs}))
    assert found(OTHER, "own.json", notes.append) == {"D1": 1}
    assert 'all stops of "D1"' in notes[0]


def shuffled(case, draw):
    """The same routes in another order, with each other's names, from other stops."""
    names = [route.name for route in case.routes]
    routes = []
    for name, route in zip(names, draw.sample(case.routes, len(names)), strict=True):
        at = draw.randrange(len(route.legs)) if route.is_circuit else None
        stops = route.stops if at is None else route.stops[at:-1] + route.stops[: at + 1]
        routes.append(replace(route, name=name, stops=stops))
    return replace(case, routes=routes)


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_holds_at_its_cost_in_a_shuffled_case(seed):
    ruled = airhaul.evaluate(ruled_case(), RULED_FLIGHTS)
    for case, result in (
        (ruled_case(), ruled),
        (scattered(seed), airhaul.solve(scattered(seed), workers=0)),
    ):
        other = shuffled(case, random.Random(seed))
        for plan in (result.plan, replace(result.plan, definitions={})):
            assert airhaul.verify(other, plan).faults == ()
            assert airhaul.evaluate(other, plan).cost == pytest.approx(result.cost)
            assert not airhaul.verify(other, replace(plan, cost=plan.cost * 0.99))


def test_verify_and_export_take_the_path_of_a_case():
    airhaul.write_case(OTHER, "other")
    assert airhaul.verify("other", stored(van("D1"))).cost == 350
    airhaul.export(Path("other"), "read.mps")
    airhaul.export(airhaul.read_case("other"), "given.mps")
    assert Path("read.mps").read_text() == Path("given.mps").read_text()
    with pytest.raises(InputError, match="Give a Case, or its path"):
        airhaul.verify(None, "one")
