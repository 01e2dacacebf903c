"""Workers keep only some of the best plans. No change of restrictions may lose the others."""

import functools
import math
import random
import shutil
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import msgpack
import pytest

import airhaul
from airhaul import Aircraft, Base, Case, Demand, Distance, Route
from airhaul.cases.indices import to_problem
from airhaul.runs.drivers import changes
from airhaul.runs.store.mailbox import Change
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.selector import Selector
from airhaul_workers.model.messages import Ranges, unpack_ranges
from airhaul_workers.model.records import to_candidate
from tests.oracles import highs_optimum
from tests.workers.bounds import EVERY_BOUND, solver_under
from tests.workers.driving import never

HERE = Path(__file__).parent
WITHOUT_IDLE = 8878  # by HiGHS


@functools.cache
def drawn_case(seed):
    """Some routes cost nothing, with or without a fleet, or are identical to others."""
    draw, names = random.Random(seed), list("ABCDE")
    pairs = list(permutations(names, 2))

    def route(name, aircraft, **fields):
        stops = draw.sample(names, draw.randint(2, 3))
        return Route(name, aircraft, [*stops, stops[0]], max_flights=draw.randint(1, 3), **fields)

    routes = [route(f"R{n}", draw.choice(("small", "large"))) for n in range(8)]
    routes += [route("gift", "tiny", fixed_cost=0), route("loan", "large", fixed_cost=0)]
    routes += [route("spare", "large", fixed_cost=0, aircraft_used=draw.choice((0, 0.5)))]
    routes += [Route("idle", "small", "X Y X", fixed_cost=0, max_flights=draw.randint(1, 2))]
    routes += [replace(one, name=f"{one.name}b") for one in draw.sample(routes, 5)]
    routes += [Route("dear", "truck", "A B C A", fixed_cost=0)]
    unserved, transfer = draw.choice((None, 25, 60)), draw.choice((0, 0, 1))
    return Case(
        bases=[Base(name, transfer_cost=transfer) for name in [*names, "X", "Y"]],
        aircraft=[
            Aircraft("tiny", 2, 1, 0.05),
            Aircraft("small", 10, 3, 0.05),
            Aircraft("large", 17, 4.1, 0.03, fleet_size=draw.randint(1, 3)),
            Aircraft("truck", 5, 0, 50),
        ],
        distances=[Distance(*pair, draw.randint(3, 12)) for pair in [*pairs, ("X", "Y")]],
        routes=routes,
        demand=[Demand(*pair, draw.uniform(3, 14), unserved) for pair in draw.sample(pairs, 9)],
    )


@functools.cache
def optimum(seed, forced, banned):
    problem = to_problem(drawn_case(seed))
    return highs_optimum(problem, Ranges.within(problem.max_flights, forced, banned))


def steer_at_random(seed, bound):
    """Search, steer, stop and resume at random. Returns how many changes kept an open tree."""
    draw, case = random.Random(seed), drawn_case(seed)
    problem, kept = to_problem(case), 0
    everything, select = range(problem.routes), draw.choice(("newest", "best-bound"))
    selector = Selector(Ranges.within(problem.max_flights, (), ()), 1e-6, select, 3)
    solver = solver_under(bound, problem)
    twinned = [r for r in everything if f"{case.routes[r].name}b" in case.route_index]
    special = twinned + [r for r in everything if case.routes[r].fixed_cost == 0]

    def audit():
        """The optimum is the incumbent, or lies in an open candidate."""
        held, tree = selector.restrictions, selector.tree
        best = optimum(seed, tuple(held.forced), tuple(held.banned)) * (1 + 2e-6)
        assert tree.bound <= best, f"seed {seed}: the bound passes a plan"
        found = tree.incumbent.cost if tree.incumbent else math.inf
        left = (to_candidate(record) for record in sorted(tree.waiting.records))
        assert found <= best or any(
            highs_optimum(problem, unpack_ranges(one.fixings, problem.routes)) <= best
            for one in left
        ), f"seed {seed}: a plan was lost"

    def search(nodes):
        end = selector.nodes + nodes
        while task := selector.next_task("one", 1, Limits(node_limit=end, nodes=selector.nodes)):
            selector.accept("one", solver.run(task, never))

    for _ in range(5):
        search(draw.choice((1, 1, 2, 5)))
        if draw.random() < 0.4:
            selector = Selector.from_state(msgpack.unpackb(msgpack.packb(selector.to_state())))
            solver = solver_under(bound, problem)
        held, best = selector.restrictions, selector.tree.incumbent
        idle = [route for route in special if not best or route not in best.routes]
        verb, among = draw.choice(
            [("ban", idle)] * 6
            + [("ban", special), ("force", special)]
            + [("ban", everything), ("force", everything), ("free", held.forced + held.banned)]
        )
        change = Change(**{verb: (draw.choice(among or everything),)})
        was_open = not selector.tree.finished
        notes = changes.apply_change(case, selector, change)
        kept += was_open and "The search keeps the work it has done." in notes
        audit()
    search(100)
    audit()
    return kept


@pytest.mark.parametrize(
    "bound", [pytest.param(b, marks=[pytest.mark.slow] * (b == "paper")) for b in EVERY_BOUND]
)
@pytest.mark.parametrize(
    "seeds", [range(3), pytest.param(range(3, 15), marks=pytest.mark.slow)], ids=str
)
def test_random_steering_stops_and_resumes_end_at_the_optimum(bound, seeds):
    assert sum(steer_at_random(seed, bound) for seed in seeds)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bound", "rule"), [("strong", "costless"), ("cover", "costless"), ("cover", "twins")]
)
def test_random_steering_notices_a_rule_that_outlives_a_change(bound, rule, monkeypatch):
    real = changes._dominance
    monkeypatch.setattr(changes, "_dominance", lambda case: real(case)._replace(**{rule: ()}))
    with pytest.raises(AssertionError, match="a plan"):
        for seed in range(25):
            steer_at_random(seed, bound)


def test_banning_an_idle_route_that_costs_nothing_keeps_the_open_tree():
    before = airhaul.solve(HERE / "ban-idle-route", run="run", workers=0, node_limit=1)
    assert airhaul.steer("run", ban="IDLE").open_candidates == before.open_candidates > 1
    result = airhaul.resume("run", workers=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(WITHOUT_IDLE))


def test_stored_candidates_that_fly_a_costless_route_survive_its_ban():
    notes, run = [], shutil.copytree(HERE / "costless-fixed", "run")
    assert airhaul.steer(run, ban="IDLE", on_note=notes.append).open_candidates == 2
    assert "earlier airhaul" not in str(notes)
    assert airhaul.resume(run, workers=0).cost == pytest.approx(WITHOUT_IDLE)


def test_a_stored_tree_that_such_a_ban_has_wiped_is_searched_again_once():
    notes, run = [], shutil.copytree(HERE / "costless-banned", "run")
    assert airhaul.status(run).cost == 9080
    result = airhaul.resume(run, workers=0, on_note=notes.append)
    assert (result.status, result.cost) == ("optimal", pytest.approx(WITHOUT_IDLE))
    assert airhaul.resume(run, workers=0, on_note=notes.append).nodes == result.nodes
    assert sum("earlier airhaul" in note for note in notes) == 1
