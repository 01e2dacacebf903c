import json
import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise, permutations
from random import Random

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Aircraft, Arc, Base, Case, Demand, Distance, InfeasibleError, InputError
from airhaul_cli.main import airhaul as command
from benchmarks.generator import solve_with_highs


def random_case(seed):
    """A ring and some chords, with limits that often bind and sometimes fall short."""
    random = Random(seed)
    names = [f"b{index}" for index in range(random.randint(3, 9))]
    pairs = list(permutations(names, 2))
    hops = dict.fromkeys(
        [*pairwise([*names, names[0]]), *random.sample(pairs, 2 * len(pairs) // 3)]
    )
    unit = random.choice((1, 1, 1e-3, 1e6, 0.37))
    demand = [
        Demand(*pair, unit * random.randint(1, 9)) for pair in random.sample(pairs, len(names))
    ]
    return Case(
        bases=[Base(name) for name in names],
        aircraft=[Aircraft("small", 3 * unit, 1, 0), Aircraft("large", 7 * unit, 2, 0)],
        distances=[
            Distance(*hop, random.choice((0, 10, 10, random.randint(1, 99)))) for hop in hops
        ],
        arcs=[
            Arc(*hop, random.choice((None, 0, *(unit * k for k in range(2, 12))))) for hop in hops
        ],
        demand=demand,
    )


def lift_of(result):
    lift = Counter()
    for circuit in result.circuits:
        assert circuit.stops[0] == circuit.stops[-1] and circuit.flow > 0
        lift.update(dict.fromkeys(pairwise(circuit.stops), circuit.flow))
    return lift


def line(arcs):
    distances = [Distance("A", "B", 10), Distance("B", "C", 20)]
    return Case(distances=distances, demand=[Demand("A", "C", 100)], arcs=arcs)


def test_objective_matches_the_reference(example):
    assert airhaul.generate(example).objective == pytest.approx(596498677.5252, rel=1e-9)


def test_objective_matches_the_second_reference(shared_cases):
    result = airhaul.generate(shared_cases / "afb60-r50")
    assert result.objective == pytest.approx(575918473.6751, rel=1e-9)


@pytest.mark.parametrize("seed", range(80))
def test_tight_limits_give_what_highs_gives(seed, tmp_path):
    case = random_case(seed)
    expected, _ = solve_with_highs(case)
    if expected == math.inf:
        with pytest.raises(InfeasibleError, match=r"arcs\.csv"):
            airhaul.generate(case)
        return
    result = airhaul.generate(case)
    lift = lift_of(result)
    assert result.objective == pytest.approx(expected, rel=1e-7)
    assert sum(flow * case.distance(*hop) for hop, flow in lift.items()) == pytest.approx(expected)
    assert len(result.circuits) <= len(case.arcs) - len(case.bases) + 1
    limits = {(arc.origin, arc.destination): arc.capacity for arc in case.arcs}
    assert all(limits[h] is None or flow <= limits[h] * (1 + 1e-9) for h, flow in lift.items())
    just_the_lift = [Arc(*hop, flow * (1 + 1e-6)) for hop, flow in lift.items()]
    assert solve_with_highs(replace(case, arcs=just_the_lift))[0] < math.inf


def test_too_tight_limits_name_the_bottleneck_alone():
    arcs = [Arc("A", "B", 500), Arc("B", "A", 500), Arc("B", "C", 500), Arc("C", "B", 60)]
    with pytest.raises(InfeasibleError, match=r"the arc C to B \(60\)\. Raise"):
        airhaul.generate(line(arcs))


def test_arcs_without_a_way_back_name_the_demand():
    with pytest.raises(InfeasibleError, match="do not lead from A to C and back"):
        airhaul.generate(line([Arc("A", "B"), Arc("B", "C"), Arc("C", "B")]))


def test_without_arcs_a_sparse_set_is_chosen_and_said(example):
    case, notes = replace(airhaul.read_case(example), arcs=(), routes=()), []
    result = airhaul.generate(case, on_note=notes.append)
    direct = sum(d.amount * case.distance(d.origin, d.destination) for d in case.demand)
    assert direct < result.objective < 1.15 * direct
    assert len(lift_of(result)) < 6 * len(case.bases)
    assert any("no arcs.csv" in note for note in notes)


def test_chosen_arcs_pass_through_a_base_without_demand():
    assert airhaul.generate(line([])).objective == pytest.approx(2 * 100 * 30)


def test_unknown_distances_are_bad_input():
    with pytest.raises(InputError, match='no chain of known distances leads from "x1" to "x2"'):
        airhaul.generate(Case(demand=[Demand("x1", "x2", 1)]))


def test_no_demand_needs_no_circuit():
    result = airhaul.generate(replace(line([]), demand=()))
    assert (result.objective, result.circuits) == (0, ())


def test_written_routes_are_solved_and_carry_more_than_one_aircraft_holds(tmp_path):
    fleet = [Aircraft("small", 10, 1, 0), Aircraft("large", 40, 2, 0), Aircraft("huge", 900, 50, 0)]
    airhaul.write_case(replace(line([]), aircraft=fleet), tmp_path / "case")
    airhaul.generate(tmp_path / "case", out=tmp_path / "case" / "routes.csv")
    routes = airhaul.read_case(tmp_path / "case").routes
    assert [route.aircraft for route in routes] == ["large"] * 6
    result = airhaul.solve(tmp_path / "case", run=tmp_path / "run", workers=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(3 * 2 * 60))


def test_command_overwrites_only_when_asked(tmp_path):
    airhaul.write_case(line([]), tmp_path / "case")
    (out := tmp_path / "mine.csv").write_text("precious")
    arguments = ["generate", str(tmp_path / "case"), "--out", str(out), "--json"]

    refused = CliRunner().invoke(command, arguments)
    assert (refused.exit_code, out.read_text()) == (2, "precious")
    assert "--overwrite" in refused.stderr

    done = CliRunner().invoke(command, [*arguments, "--overwrite"])
    assert set(json.loads(done.stdout)) == {"objective", "seconds", "circuits"}
    assert out.read_text().startswith("route,aircraft,stops")


def test_command_exits_3_on_limits_that_fall_short(tmp_path):
    airhaul.write_case(line([Arc(*hop, 5) for hop in ("AB", "BA", "BC", "CB")]), tmp_path)
    assert CliRunner().invoke(command, ["generate", str(tmp_path)]).exit_code == 3
