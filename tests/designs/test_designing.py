import json
import math
from itertools import combinations

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Aircraft, Case, Demand, Distance, InputError, Route
from airhaul_cli.main import airhaul as command
from tests.workers.designs.tiny import all_circuits, best_design, holds, tiny_case


def traits(seed):
    case, max_legs, max_distance = tiny_case(seed)
    return {
        f"legs {max_legs}",
        f"range {max_distance}",
        f"fleet of {len(case.aircraft)}",
        f"own routes {bool(case.routes)}",
        *(f"{route.status} route" for route in case.routes),
        *(f"charge {route.fixed_cost}" for route in case.routes),
        *("one way" for route in case.routes if route.stops[0] != route.stops[-1]),
        *("no distance" for row in case.distances if row.distance == 0),
        *("no capacity" for aircraft in case.aircraft if aircraft.capacity == 0),
        *("no fixed rate" for aircraft in case.aircraft if aircraft.fixed_rate == 0),
        *("variable rate" for aircraft in case.aircraft if aircraft.variable_rate),
        *("stop cost" for aircraft in case.aircraft if aircraft.stop_cost),
        *("many flights" for demand in case.demand if demand.amount == 70),
    }


def varied_seeds(quick=12, among=300):
    """The first few and, as slow tests, enough others to bring up any three traits that meet."""
    unseen = {seed: set(combinations(sorted(traits(seed)), 3)) for seed in range(among)}
    chosen = []
    while any(unseen.values()):
        seed = len(chosen) if len(chosen) < quick else max(unseen, key=lambda s: len(unseen[s]))
        chosen.append(seed if seed < quick else pytest.param(seed, marks=pytest.mark.slow))
        seen = unseen.pop(seed)
        for triples in unseen.values():
            triples -= seen
    return chosen


def triangle(**tables):
    """The best network is the one circuit A B C A, for 300."""
    usual = {
        "aircraft": [Aircraft("small", 10, 1, 0), Aircraft("large", 30, 1.5, 0)],
        "distances": [Distance(*pair, 100) for pair in ("AB", "BC", "CA")],
        "demand": [Demand(*pair, 10) for pair in ("AB", "BC", "CA")],
    }
    return Case(**usual | tables)


def flown(result):
    case = airhaul.read_case(result.run)
    return [case.route(name) for name in result.routes]


@pytest.mark.slow
@pytest.mark.parametrize("seed", varied_seeds())
def test_design_of_an_awkward_case_holds_and_claims_only_what_is_true(seed, tmp_path):
    case, max_legs, max_distance = tiny_case(seed)
    best = best_design(case, max_legs, max_distance)
    out = tmp_path / "design"

    result = airhaul.design(case, out=out, max_legs=max_legs, max_distance=max_distance, workers=0)

    if best == math.inf:
        assert result.status == "infeasible" and not out.exists()
        return
    assert result.status == "optimal"
    assert result.overall_bound <= best + 1e-6
    assert best - 1e-6 <= result.cost <= best * (1 + 2e-6) + 1e-6
    assert holds(out)
    listed = airhaul.read_case(out).routes
    assert listed[: len(case.routes)] == case.routes and len(listed) == result.candidates
    allowed = set(all_circuits(case, max_legs, max_distance))
    assert all(route.stops in allowed for route in listed[len(case.routes) :])
    again = airhaul.solve(out, run=tmp_path / "again", workers=0)
    assert again.cost == pytest.approx(result.cost)
    if case.routes:
        own = airhaul.solve(case, run=tmp_path / "own", workers=0)
        assert result.baseline_cost == pytest.approx(own.cost)
        assert own.cost is None or result.cost <= own.cost * (1 + 1e-9)


def test_saving_is_stated_against_the_planners_best_plan(tmp_path):
    routes = [Route(name, "small", [*name, name[0]]) for name in ("AB", "BC", "CA")]
    result = airhaul.design(triangle(routes=routes), out=tmp_path, workers=0)
    assert (result.cost, result.baseline_cost, result.saving) == pytest.approx((300, 400, 100))
    assert "saves 100.00 (25.0%)" in result.reason
    assert "best possible" in result.reason
    assert json.loads((tmp_path / "plan.json").read_text())["saving"] == pytest.approx(100)


def test_planners_route_keeps_its_name_when_nothing_is_cheaper(tmp_path):
    case = triangle(routes=[Route("mine", "small", "B C A B")])
    result = airhaul.design(case, out=tmp_path, workers=0)
    assert (result.routes, result.saving) == (("mine",), 0)


def test_banned_route_does_not_return_with_another_start_or_aircraft(tmp_path):
    case = triangle(routes=[Route("mine", "large", "B C A B")])
    result = airhaul.design(case, out=tmp_path, ban="mine", workers=0)
    assert result.cost == pytest.approx(400)
    assert airhaul.read_case(tmp_path).route("mine").status == "banned"


def test_useless_forced_route_stays(tmp_path):
    case = triangle(routes=[Route("show", "small", "B A", "forced")])
    assert "show" in airhaul.design(case, out=tmp_path, workers=0).routes


def test_demand_of_many_aircraft_is_flown_many_times(tmp_path):
    result = airhaul.design(triangle(demand=[Demand("A", "B", 1210)]), out=tmp_path, workers=0)
    rows = {row.aircraft: result.flights[row.name] for row in flown(result)}
    assert rows == {"large": 40, "small": 1} and len(result.routes) == 2


@pytest.mark.parametrize("case", [triangle(demand=()), Case()])
def test_no_demand_needs_no_route(case, tmp_path):
    result = airhaul.design(case, out=tmp_path, workers=0)
    assert (result.status, result.cost, result.routes) == ("optimal", 0, ())
    assert holds(tmp_path)


@pytest.mark.parametrize(("charge", "warned"), [(300, False), (301, False), (500, True), (9, True)])
def test_charges_that_disagree_with_the_rates_are_warned_of(charge, warned, tmp_path):
    case, notes = triangle(routes=[Route("mine", "small", "A B C A", "free", charge)]), []
    airhaul.design(case, out=tmp_path, workers=0, on_note=notes.append)
    assert any("accounting" in note and "mine" in note for note in notes) == warned


def test_planners_route_beyond_the_limits_is_kept_with_a_note(tmp_path):
    case, notes = triangle(routes=[Route("long", "small", "A B C A")]), []
    result = airhaul.design(case, out=tmp_path, max_distance=50, workers=0, on_note=notes.append)
    assert result.routes == ("long",)
    assert any("new routes only" in note and "long" in note for note in notes)


def test_base_out_of_range_exits_3_by_name(tmp_path):
    distances = [*triangle().distances, Distance("A", "Far", 900)]
    airhaul.write_case(
        triangle(distances=distances, demand=[Demand("B", "Far", 1)]), tmp_path / "c"
    )
    arguments = ["design", str(tmp_path / "c"), "--out", str(tmp_path / "d"), "--json"]
    done = CliRunner().invoke(command, [*arguments, "--max-distance", "1000"])
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (3, "infeasible")
    assert "serve Far" in done.stderr and "1,800" in done.stderr


def test_airport_codes_in_demand_alone_are_enough(tmp_path):
    (tmp_path / "demand.csv").write_text("origin,destination,amount\nJFK,KLAX,900\nORD,JFK,50\n")
    arguments = ["design", str(tmp_path), "--out", str(tmp_path / "d"), "--workers", "0"]
    done = CliRunner().invoke(command, arguments)
    assert done.exit_code == 0 and "proved best among" in done.stdout
    assert holds(tmp_path / "d")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_legs": 1}, "--max-legs"),
        ({"max_legs": 2.5}, "--max-legs"),
        ({"max_distance": 0}, "--max-distance"),
        ({"max_distance": math.nan}, "--max-distance"),
        ({"ban": "nothing"}, "--ban"),
    ],
)
def test_bad_options_are_refused(options, words, tmp_path):
    with pytest.raises(InputError, match=words):
        airhaul.design(triangle(), out=tmp_path, **options)


def test_demand_in_the_wrong_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match="unit of the aircraft's capacity"):
        airhaul.design(triangle(demand=[Demand("A", "B", 1e9)]), out=tmp_path)


@pytest.mark.parametrize("function", [airhaul.design, airhaul.generate])
def test_dow_file_is_refused_for_want_of_aircraft(function, tmp_path):
    (tmp_path / "x.dow").write_text("2 1 1\n1 2 3 10 5 1 1\n1 2 4\n")
    with pytest.raises(InputError, match="airhaul solve"):
        function(tmp_path / "x.dow", out=tmp_path / "out")


def test_neither_a_case_nor_an_earlier_design_is_overwritten(tmp_path):
    airhaul.write_case(triangle(), tmp_path / "case")
    airhaul.design(triangle(), out=tmp_path / "design", workers=0)
    before = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    assert {tmp_path / "case" / "demand.csv", tmp_path / "design" / "plan.json"} <= before.keys()
    for name, words in (("case", "demand.csv"), ("design", "airhaul resume")):
        with pytest.raises(InputError, match=words):
            airhaul.design(tmp_path / "case", out=tmp_path / name, workers=0)
    assert {path: path.read_bytes() for path in tmp_path.glob("*/*")} == before
