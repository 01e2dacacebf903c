"""Why no plan exists: limits that cannot hold together, and none that could be left out.

Each limit is the low or the high of a row on flights, a base's transfer capacity, or a scenario to
carry. Halves of them are set aside for as long as the rest still have no plan. A search that does
not settle that within its effort keeps its limits in, so the answer is true but may name too many.

Reference: Junker, QuickXplain: preferred explanations and relaxations (2004).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case
from airhaul.plans.diagnosis.causes import explain_shortfall, plain_cause
from airhaul.plans.diagnosis.limits import RowsInRanges, carrying, cures, none_that, row_requirement
from airhaul.rules.common.flight_rule import Requirement
from airhaul.tables.text import number
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.selector import Selector
from airhaul_lpcore.flow import NumericalError
from airhaul_workers.model.flight_rows import NO_ROWS, FlightRows
from airhaul_workers.model.loads import Shortfall, load_routes
from airhaul_workers.model.messages import Ranges, routes_of
from airhaul_workers.model.problem import Problem, Scenarios
from airhaul_workers.solver import Solver

_EFFORT_OF_ONE, _EFFORT_OF_ALL = 3.0, 12.0  # of the searches; a unit is about a second
_ANY_PLAN = 1.0  # the gap at which a search ends with its first plan

_Words = list[Requirement]


class _Limit(NamedTuple):
    kind: Literal["high", "low", "hub", "scenario"]
    position: int  # of its row, base or scenario
    words: Requirement


def all_flights(problem: Problem, ranges: Ranges) -> tuple[int, ...]:
    """Return all allowed flights that could be of use if there were no rows on flights."""
    unlimited = replace(problem, flight_rows=NO_ROWS)
    return routes_of(np.minimum(ranges.upper, unlimited.useful_flights))


def why_short(case: Case, routes: Sequence[int], shortfall: Shortfall, subject: str) -> str:
    """Return why flights fall short. `subject` is what there is none of: "plan" or "loading"."""
    problem, scenario = to_problem(case), shortfall.scenario
    carry = _Limit("scenario", scenario, carrying(case, scenario))

    def loading(hubs: list[_Limit]) -> object:
        return load_routes(_relaxed(problem, [*hubs, carry]), routes)

    if problem.has_hub_limits:
        if not isinstance(unlimited := loading([]), Shortfall):
            hubs = _fewest(list(_hubs(case)), lambda own: isinstance(loading(own), Shortfall))
            words = [one.words for one in (*hubs, carry)]
            return f"{none_that(subject, words)}. {cures(words, 'add routes that need no change')}"
        shortfall = replace(unlimited, scenario=scenario)
    lead = f"{none_that(subject, [carry.words])}. " if case.scenarios else ""
    return lead + explain_shortfall(case, routes, shortfall)


def why_no_plan(case: Case, ranges: Ranges, should_stop: Callable[[], bool]) -> str:
    """Return why no plan lies within `ranges`, though their most flights carry the demand."""
    problem, rows = to_problem(case), RowsInRanges(case, ranges)
    if cause := rows.forced_excess() or rows.low_beyond_reach():
        return cause
    heaviest = np.argsort(-(problem.amounts @ ~problem.optional), kind="stable").tolist()
    scenarios = [_Limit("scenario", at, carrying(case, at)) for at in heaviest]
    search = _PlanSearch(problem, ranges, should_stop)
    needed = _fewest([*_rows(case, ranges), *_hubs(case), *scenarios], search.finds_none)
    words = [one.words for one in needed]
    rows = RowsInRanges(case, ranges, _relaxed_rows(problem.flight_rows, needed))
    among = {one.position for one in needed if one.kind == "scenario"}
    found = plain_cause(case, rows.most_flights(), rows.held_routes()[0], among)
    return f"{none_that('plan', words)}. {found[1] if found else cures(words, 'add routes')}"


def _rows(case: Case, ranges: Ranges) -> Iterator[_Limit]:
    """Yield the highs and lows that some flights within `ranges` would break."""
    rows = to_problem(case).flight_rows
    for row in np.flatnonzero(rows.spare(ranges.upper) < 0.0).tolist():
        yield _Limit("high", row, row_requirement(case, row, is_low=False))
    for row in np.flatnonzero(rows.lack(ranges.lower) > 0.0).tolist():
        yield _Limit("low", row, row_requirement(case, row, is_low=True))


def _hubs(case: Case) -> Iterator[_Limit]:
    for at, base in enumerate(case.bases):
        if base.transfer_capacity is not None:
            most = f"{case.units.label(number(base.transfer_capacity), 'amount')} at {base.name}"
            words = Requirement("keeps transfers within", most, "raise transfer_capacity")
            yield _Limit("hub", at, words)


def _fewest(limits: list[_Limit], conflict: Callable[[list[_Limit]], bool]) -> list[_Limit]:
    """Return some `limits`, for choice the first, that are in `conflict` as all of them are.

    Those with the same words stay or go together.
    """

    def among(words: _Words) -> list[_Limit]:
        wanted = set(words)
        return [one for one in limits if one.words in wanted]

    def needed(kept: _Words, others: _Words, is_new: bool) -> _Words:
        if is_new and conflict(among(kept)):
            return []
        if len(others) <= 1:
            return others
        first, second = others[: len(others) // 2], others[len(others) // 2 :]
        of_second = needed(kept + first, second, is_new=True)
        return needed(kept + of_second, first, bool(of_second)) + of_second

    return among(needed([], list(dict.fromkeys(one.words for one in limits)), is_new=False))


def _indices(limits: list[_Limit], kind: str) -> list[int]:
    return [one.position for one in limits if one.kind == kind]


def _relaxed_rows(rows: FlightRows, limits: list[_Limit]) -> FlightRows:
    low, high = np.zeros(len(rows)), np.full(len(rows), np.inf)
    for own, whole, kind in ((low, rows.low, "low"), (high, rows.high, "high")):
        own[_indices(limits, kind)] = whole[_indices(limits, kind)]
    return replace(rows, low=low, high=high)


def _relaxed(p: Problem, limits: list[_Limit]) -> Problem:
    """Return the problem under these limits alone, with only the cargo that must be carried."""
    capacity, hubs = np.full(p.bases, np.inf), _indices(limits, "hub")
    capacity[hubs] = p.transfer_capacity[hubs]
    amounts = p.amounts[_indices(limits, "scenario")] * ~p.optional
    mean = amounts.sum(axis=0) / max(len(amounts), 1)
    weights = np.full(len(amounts), 1.0 / max(len(amounts), 1))
    return replace(
        p.with_amounts(mean),
        flight_rows=_relaxed_rows(p.flight_rows, limits),
        transfer_capacity=capacity,
        scenarios=Scenarios(weights, amounts[:, mean > 0.0]) if len(amounts) > 1 else None,
    )


class _PlanSearch:
    """Looks for any plan under some of a problem's limits, within one effort for all its calls."""

    def __init__(self, problem: Problem, ranges: Ranges, should_stop: Callable[[], bool]) -> None:
        self._problem, self._ranges, self._should_stop = problem, ranges, should_stop
        self._effort = _EFFORT_OF_ALL

    def finds_none(self, limits: list[_Limit]) -> bool:
        """Return whether it is proved that no plan keeps these limits."""
        problem, until = _relaxed(self._problem, limits), max(self._effort - _EFFORT_OF_ONE, 0.0)
        most = int(problem.max_flights.max(initial=1))
        selector = Selector(self._ranges, _ANY_PLAN, "newest", most)
        solver, tree = Solver(problem, "cuts"), selector.tree
        while not tree.finished and self._effort > until and not self._should_stop():
            task = selector.next_task("", 1, Limits())
            assert task is not None
            self._effort -= task.effort
            try:
                selector.accept("", solver.run(task, self._should_stop))
            except NumericalError:
                return False
        return tree.finished and tree.bound == math.inf
