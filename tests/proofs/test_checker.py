"""Whatever is done to a certificate, the checker never proves more than HiGHS's optimum."""

import functools
import gzip
import io
import math
import random
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgpack
import numpy as np
import pytest

import airhaul
from airhaul import Case
from airhaul.checker import rows, tree
from airhaul.checker.model import Model, ProofError
from airhaul.checker.reading import steps
from tests.conftest import ROOT
from tests.oracles import hard_problem, highs_plan
from tests.path_oracle import MIXES, SUBSETS, ruled_plans, ruled_problem
from tests.proofs.proving import model_of, prove
from tests.runs import ruled_cases
from tests.runs.ruled_cases import PLANNED, TIMETABLED

HERE = Path(__file__).parent
ODD = [None, True, -1, 0, 1, 2, 4000, 2**63, -0.5, 0.0, 1e-300, 1e50, 1e308, math.inf, math.nan]
ODD += ["", "f8", b"", [], [[]], ["f8", b"1234567"], ["u1", b""], ["O", b"12345678"], {}]


def as_file(objects):
    return io.BytesIO(gzip.compress(b"".join(map(msgpack.packb, objects)), 1))


def is_array(value):
    return isinstance(value, list) and len(value) == 2 and isinstance(value[1], bytes)


def changed(value, draw):
    """Return the value with one number or array in it changed to another of its type."""
    if is_array(value):
        array = np.frombuffer(value[1], "<" + value[0]).copy()
        some = np.array([draw.random() < draw.choice((0.1, 0.5, 1)) for _ in array], bool)
        if value[0][0] == "u":
            array[some] = [draw.randint(0, int(array.max()) + 1) % 256 for _ in range(some.sum())]
        else:
            array[some] = np.nan_to_num(array[some], posinf=1.0) * draw.choice((0, 0.5, 1.01, 3))
        return [value[0], array.tobytes()]
    if isinstance(value, list):
        at = draw.choice([at for at, one in enumerate(value) if not isinstance(one, str)])
        return [*value[:at], changed(value[at], draw), *value[at + 1 :]]
    if isinstance(value, int):
        return draw.choice((0, 1, value + 1, max(value - 1, 0)))
    return value * draw.choice((0.3, 0.9, 0.999, 1.001, 1.1, 2.0, 1e3))


def mutated(given, draw):
    """Return the steps with some dropped, repeated, moved or changed."""
    own = list(given)
    for _ in range(draw.choice((1, 1, 3, 10))):
        at, kind = draw.randrange(len(own)), draw.random()
        if kind < 0.1 and len(own) > 1:
            del own[at]
        elif kind < 0.2:
            own.insert(draw.randrange(len(own)), own[at])
        else:
            own[at] = changed(own[at], draw)
    return own


@functools.cache
def certified(seed, rules):
    """A model, its plans with their costs, and the steps that prove its optimum."""
    if rules == "hard":
        problem = hard_problem(seed, "circuits")
        cost, flights = highs_plan(problem)
        plans, costs = flights[np.newaxis], np.array([cost])
    else:
        plans, costs = ruled_plans(problem := ruled_problem(seed, rules)[0])
    m, is_plan = model_of(problem), costs < math.inf
    return m, plans[is_plan], costs[is_plan], list(steps(prove(m, costs.min())))[1:]


def audit(m, plans, costs, given, bound):
    """Take the steps. Each row must hold for every plan, and no plan below `bound` may be lost."""
    walk, taken = tree._Walk(m, bound), Counter()
    points = np.column_stack((plans, plans.clip(max=1), (costs - plans @ m.charge).clip(0.0)))
    for step in given:
        with suppress(ProofError, TypeError, ValueError, LookupError):
            parts = list(walk.parts)
            try:
                walk.take(*step)
            except ProofError:
                walk.parts = parts  # and go on, to try the later steps too
                raise
            taken[step[0]] += 1
            if step[0] in ("limit", "changes", "span", "flow", "round"):
                row = walk.rows[step[1]]
                assert (points @ row[:-1] >= row[-1] - 1e-7 * abs(row[-1])).all(), "a row is false"
        kept = np.zeros(len(plans), bool)
        for lower, upper in filter(None, walk.parts):
            kept |= ((lower <= plans) & (plans <= upper)).all(axis=1)
        assert kept[costs < bound].all(), "a plan is lost"
    return taken


def audit_mutations(seeds, tries):
    taken = Counter()
    for seed in seeds:
        for rules in ["hard"] * (seed % 8 == 0) + (SUBSETS + MIXES)[seed % 8 :: 8]:
            m, plans, costs, given = certified(seed, rules)
            draw = random.Random(seed)
            for _ in range(tries * bool(given and len(costs))):
                bound = float(costs.min()) * draw.choice((1.00001, 1.01, 1.3))
                own = [["span", 4100], *mutated(given, draw)[:300]]
                taken += audit(m, plans, costs, own, bound)
                with pytest.raises(ProofError):
                    tree.check(m, as_file([[tree.NAME, tree.VERSION, bound], *own]))
    return taken


@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 24), marks=pytest.mark.slow)], ids=str
)
def test_no_changed_step_loses_a_plan_or_proves_more_than_the_optimum(seeds):
    taken = audit_mutations(seeds, tries=6)
    assert all(taken[kind] for kind in ("flow", "round", "limit", "split", "narrow", "close"))


@pytest.mark.parametrize("rule", ["flow", "rounded", "span"])
def test_that_audit_catches_a_rule_that_is_one_percent_too_strong(rule, monkeypatch):
    real = getattr(rows, rule)

    def overdone(*given):
        row = real(*given)
        row[-1] *= 1.01
        return row

    monkeypatch.setattr(rows, rule, overdone)
    with pytest.raises(AssertionError, match="a row is false"):
        audit_mutations(range(4), tries=1)


def test_a_leaf_that_is_dropped_is_missed_and_a_wrong_step_is_named():
    m, _, costs, given = certified(0, "hard")
    heading = [tree.NAME, tree.VERSION, 0.9999 * float(costs.min())]
    assert tree.check(m, as_file([heading, *given])) == heading[2]
    leaves = [at for at, step in enumerate(given) if step[0] == "close"]
    with pytest.raises(ProofError, match="some plans are not ruled out"):
        tree.check(m, as_file([heading, *given[:-1]]))
    with pytest.raises(ProofError, match="complete before it"):
        tree.check(m, as_file([heading, *given, given[-1]]))
    empty = ["close", 1, ["u1", b""], ["u1", b""]]
    with pytest.raises(ProofError, match=rf"step {leaves[0] + 1} \(close\) fails: its rows do not"):
        tree.check(m, as_file([heading, *given[: leaves[0]], empty]))


EASIER = {
    "aircraft": {"capacity": 30, "fixed_rate": 1, "variable_rate": 0, "fleet_size": None},
    "bases": {"transfer_cost": 0, "transfer_capacity": None, "min_landings": 0, "landing_cost": 0},
    "routes": {"max_flights": 6, "fixed_cost": 1},
    "demand": {"amount": 0.5, "unserved_cost": 1, "max_time": None, "ready_time": None},
}


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, PLANNED, TIMETABLED])
def test_a_certificate_proves_no_more_for_a_cheaper_case(first, tmp_path):
    refused = 0
    for seed in range(first, first + 12):
        tables = ruled_cases.drawn_tables(seed)
        tables["aircraft"] = [replace(one, speed=one.speed or 10) for one in tables["aircraft"]]
        airhaul.solve(Case(**tables), run=tmp_path / str(seed), workers=0)
        file = airhaul.certify(tmp_path / str(seed), workers=0).file
        others = [tables | {"max_changes": None, "limits": []}]
        for table, columns in EASIER.items():
            for column, value in columns.items():
                own = [replace(row, **{column: value}) for row in tables[table]]
                others += [tables | {table: own}] * (own != tables[table])
        for other in others:
            try:
                bound = tree.check(Model(Case(**other), {}), io.BytesIO(file.read_bytes()))
            except ProofError:
                refused += 1
            else:
                assert bound <= ruled_cases.optimum(other) * (1 + 1e-9), seed
    assert refused > 30


def oddly(value, draw):
    if not isinstance(value, list) or not value or draw.random() < 0.2:
        return draw.choice(ODD)
    at = draw.randrange(len(value))
    return [*value[:at], *[oddly(value[at], draw)] * draw.choice((0, 1, 1, 1, 2)), *value[at + 1 :]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tries", [400, pytest.param(4000, marks=pytest.mark.slow)])
def test_damaged_bytes_and_odd_values_end_in_a_refusal_and_nothing_else(tries):
    draw, known = random.Random(tries), [certified(1, rules) for rules in (SUBSETS + MIXES)[1::8]]
    known = [one for one in [certified(0, "hard"), *known] if len(one[2]) and one[3]]
    for _ in range(tries):
        m, _, costs, given = draw.choice(known)
        objects = [[tree.NAME, tree.VERSION, float(costs.min()) * 0.999999], *given[:60]]
        at, kind = draw.randrange(len(objects)), draw.randrange(4)
        objects[at] = oddly(objects[at], draw) if kind < 2 else objects[at]
        data = bytearray(b"".join(map(msgpack.packb, objects)))
        data = bytearray(gzip.compress(data, 1)) if kind == 3 else data
        for _ in range(draw.randint(1, 4) * (kind >= 2)):
            at = draw.randrange(len(data) + 1)
            data[at : at + draw.choice((1, 1, 2, 10**6))] = draw.randbytes(draw.choice((0, 1, 1)))
        with suppress(ProofError):
            file = io.BytesIO(data if kind == 3 else gzip.compress(data, 1))
            assert tree.check(m, file) <= costs.min()


GREEDY = {
    "long array": b"\xdd\xff\xff\xff\xff",
    "long bytes": b"\xc6\xff\xff\xff\xff" + bytes(1000),
    "deep": b"\x91" * 100_000,
    "many lists": b"\xdc\x40\x00" + (b"\xdc\x40\x00" + b"\x90" * 0x4000) * 100,
}


@pytest.mark.parametrize("data", GREEDY.values(), ids=GREEDY)
def test_a_file_that_asks_for_all_the_memory_is_refused(data):
    with pytest.raises(ProofError, match="its heading fails: the file "):
        tree.check(certified(1, ())[0], io.BytesIO(gzip.compress(data)))


def test_a_stored_certificate_of_format_1_is_checked_with_nothing_from_the_solver():
    """Between them, they have steps and witnesses of every kind."""
    program = f"""
import sys, airhaul
from airhaul.checker import model, tree
for name in ("plain", "ruled", "spanned"):
    folder = {str(HERE / "format-1")!r} + "/" + name
    print(airhaul.verify(folder, folder + "/plan.json", proof=folder + "/proof.gz").proved_bound)
print(*[name for name in sys.modules if name.startswith(("numba", "airhaul_workers.bounds"))])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    plans = map(airhaul.read_plan, sorted((HERE / "format-1").iterdir()))
    *bounds, modules = done.stdout.splitlines()
    assert list(map(float, bounds)) == pytest.approx([plan.cost for plan in plans], rel=2e-6)
    assert modules == ""


def test_the_checker_imports_only_itself_the_length_of_an_hour_and_libraries():
    lines = [
        line.split()[1]
        for file in (ROOT / "airhaul" / "checker").glob("*.py")
        for line in file.read_text().splitlines()
        if line.startswith(("from airhaul", "import airhaul", "import numba", "from numba"))
    ]
    others = {name for name in lines if not name.startswith("airhaul.checker")}
    assert others == {"airhaul.tables.quantities.unit_text"}
