"""What a design does under a rule that was added after it."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest

import airhaul
from airhaul.designs import space as spaces
from airhaul.designs.arcs import generator_arcs
from airhaul.designs.space import to_space
from airhaul_workers.annealing.aggregation import merged_problem
from airhaul_workers.designs.designer import Designer
from airhaul_workers.designs.model.fleets import as_flights
from airhaul_workers.designs.model.messages import Construction, DesignTask
from airhaul_workers.designs.model.problems import problem_among
from airhaul_workers.designs.model.reach import flyable_hops
from airhaul_workers.designs.search.route_book import RouteBook
from airhaul_workers.model.problem import Problem, rule
from tests.designs.test_designing import triangle

RING = airhaul.Route("ring", "small", tuple("ABCA"))


@dataclass(frozen=True, eq=False)
class LaterProblem(Problem):
    quota: np.ndarray = rule("base", 0.0)  # noqa: RUF009
    crew: np.ndarray = rule("route", 0.0)  # noqa: RUF009
    toll: np.ndarray = rule("leg", 0.0)  # noqa: RUF009
    priority: np.ndarray = rule("demand", 0.0)  # noqa: RUF009


def later(case, **stated):
    space = to_space(case, 8, math.inf)
    arrays = {name: getattr(space.problem, name) for name in Problem.__dataclass_fields__}
    return replace(space, problem=LaterProblem(**arrays | stated))


def with_quota(case, is_stated):
    return later(case, quota=np.full(len(case.bases), float(is_stated)))


def test_a_design_refuses_what_it_cannot_obey(tmp_path, monkeypatch):
    case, words = triangle(routes=[RING]), "toll"
    problem = later(case, toll=np.ones(3)).problem
    monkeypatch.setattr(spaces, "to_problem", lambda _: problem)
    with pytest.raises(airhaul.InputError, match=f"cannot obey .*{words}.*airhaul solve"):
        airhaul.design(case, out=tmp_path / "d", workers=0)
    assert not (tmp_path / "d").exists()
    with pytest.raises(airhaul.InputError, match=f"`generate` cannot obey .*{words}"):
        airhaul.generate(case)


def test_unstated_fields_get_the_length_of_the_candidates():
    space = later(triangle(routes=[RING]))
    problem = problem_among(space, Counter(space.new_routes((0, 1, 0))))
    assert (problem.crew.tolist(), problem.toll.tolist()) == ([0] * 2, [0] * 4)


def test_a_stated_field_of_routes_is_never_lost_in_silence():
    space = later(triangle(routes=[RING]), crew=np.ones(1))
    with pytest.raises(AssertionError, match="crew"):
        problem_among(space, space.allowed)


@pytest.mark.parametrize("is_stated", [False, True])
def test_demands_are_merged_only_under_known_rules(is_stated, example):
    space = with_quota(airhaul.read_case(example), is_stated)
    merged = merged_problem(space.problem, space.distance, 25_000.0)
    assert (merged is space.problem) == is_stated and len(merged.priority) == len(merged.amount)


@pytest.mark.parametrize("is_stated", [False, True])
def test_one_route_stands_for_another_only_under_known_rules(is_stated):
    space = with_quota(triangle(routes=[RING]), is_stated)
    once, twice = (space.new_routes(stops)[0] for stops in ((0, 1, 2, 0), (0, 1, 0, 1, 0)))
    book = RouteBook(space)
    assert book.circuits.terms[book.number(once)].twin == (-1 if is_stated else 0)
    assert len(as_flights(space, twice)) == (1 if is_stated else 2)


@pytest.mark.parametrize(("is_stated", "cost"), [(False, 300), (True, 500)])
def test_an_idle_flight_is_dropped_only_under_known_rules(is_stated, cost):
    case = triangle(
        bases=[airhaul.Base(name) for name in "ABCD"],
        distances=[airhaul.Distance(*pair, 100) for pair in ("AB", "BC", "CA", "AD")],
        routes=[RING, airhaul.Route("idle", "small", tuple("ADA"))],
    )
    space = with_quota(case, is_stated)
    designer = Designer(space, flyable_hops(space), generator_arcs(case, lambda _: None), "cuts")
    outcome = designer.run(DesignTask(Construction("planner")), lambda: False)
    assert outcome.network.cost == cost
