"""Applying a planner's changes to a search. Each is answered in words."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from airhaul.cases.indices import flights_named, to_problem
from airhaul.cases.model import Case
from airhaul.display.units import with_unit
from airhaul.plans.builder import load
from airhaul.plans.diagnosis.causes import limit_obstacle
from airhaul.rules.registry import unmet_limits
from airhaul.runs.conflicts import all_flights, why_no_plan, why_short
from airhaul.runs.store.mailbox import Change
from airhaul.tables.text import listed
from airhaul_coordinator.restrictions import Dominance
from airhaul_coordinator.selector import Selector
from airhaul_workers.model.loads import Loading, Shortfall
from airhaul_workers.model.messages import Incumbent, Ranges, flights_of, routes_of
from airhaul_workers.model.twins import twin_classes


def apply_change(case: Case, selector: Selector, change: Change) -> list[str]:
    """Apply steering to the selector, and return notes that say what it did."""
    notes = []
    if change.force or change.ban or change.free:
        notes += _restrict(case, selector, change)
    if change.start is not None:
        notes += try_routes(case, selector, change.start)
    return notes


def try_routes(
    case: Case,
    selector: Selector,
    routes: Sequence[int],
    should_stop: Callable[[], bool] | None = None,
) -> list[str]:
    """Offer flights as the incumbent. Return the answer as notes, or none if stopped first."""
    if banned := set(routes).intersection(selector.restrictions.banned):
        return [f"The start is not used: it flies the banned {_named(case, banned)}."]
    added = set(selector.restrictions.forced).difference(routes)
    start = f"The start, with the forced {_named(case, added)} added," if added else "The start"
    flown = sorted([*routes, *added])
    if too_many := unmet(case, flown):
        return [f"{start} is not used: it needs {too_many}."]
    loading = load(case, flown, should_stop)
    if loading is None:
        return []
    if isinstance(loading, Shortfall):
        cause = why_short(case, flown, loading, "loading")
        return [f"{start} is not used: it cannot carry the demand. {cause}"]
    best = selector.tree.incumbent
    if selector.offer(Incumbent(loading.cost, tuple(flown))) or best is None:
        return [f"{start} is accepted: it costs {_money(case, loading.cost)}."]
    return [
        f"{start} is not used: it costs {_money(case, loading.cost)}, "
        f"and the best plan so far costs {_money(case, best.cost)}."
    ]


def why_no_start(case: Case, routes: Sequence[int], ranges: Ranges) -> str:
    """Return a clause on the restrictions or the limits that flights break; else no text."""
    flights = flights_of(routes, len(case.routes))
    for text, odd in (
        ("it flies the banned {}", (flights > 0) & (ranges.upper == 0)),
        ("it has more than the max_flights of {}", flights > ranges.upper),
        ("it lacks the forced {}", flights < ranges.lower),
    ):
        if odd.any():
            return text.format(_named(case, np.flatnonzero(odd)))
    return (too_many := unmet(case, routes)) and f"it needs {too_many}"


def is_impossible(
    case: Case, selector: Selector, should_stop: Callable[[], bool] | None = None
) -> bool:
    """Return whether it shows without a search that no plan exists."""
    loading = load(case, all_flights(to_problem(case), selector.restrictions), should_stop)
    if isinstance(loading, Loading):
        return limit_obstacle(case, selector.restrictions) is not None
    return loading is not None


def why_none_found(case: Case, selector: Selector, should_stop: Callable[[], bool]) -> str | None:
    """Return why a search has ended with no plan, or None if flying everything is one."""
    problem, ranges = to_problem(case), selector.restrictions
    allowed = all_flights(problem, ranges)
    if isinstance(loading := load(case, allowed), Shortfall):
        return why_short(case, allowed, loading, "plan")
    if problem.flight_rows.hold(flights_of(allowed, problem.routes)):
        return None
    return why_no_plan(case, ranges, should_stop)


def unmet(case: Case, routes: Sequence[int]) -> str:
    """Return what flights need beyond the limits, such as `8 L100 of a fleet of 6`, or no text."""
    return unmet_limits(case, flights_named(case, routes))


def _restrict(case: Case, selector: Selector, change: Change) -> list[str]:
    before, incumbent = selector.restrictions, selector.tree.incumbent
    after, most = selector.restrictions, to_problem(case).max_flights
    notes = []
    for word, routes, lower, upper in (
        ("forced", change.force, 1, most),
        ("banned", change.ban, 0, 0 * most),
        ("free", change.free, 0, most),
    ):
        after.lower[list(routes)], after.upper[list(routes)] = lower, upper[list(routes)]
        differs = (before.lower != after.lower) | (before.upper != after.upper)
        if changed := [route for route in routes if differs[route]]:
            notes.append(f"Now {word}: {_named(case, changed)}.")
        if same := [route for route in routes if not differs[route]]:
            notes.append(f"Already {word}: {_named(case, same)}.")
    if np.array_equal(before, after):
        return notes

    kept = selector.restrict(after, _dominance(case))
    if incumbent is not None and not after.allow(incumbent.routes):
        cost = _money(case, incumbent.cost)
        notes.append(f"That rules out the best plan so far, which cost {cost}.")
        _mend(case, selector, incumbent)
    if selector.tree.incumbent is None and is_impossible(case, selector):
        selector.rule_out_all()
        notes.append(
            "The demand cannot be carried now. Nothing is lost: undoing the change "
            "brings back the search as it was."
        )
    elif kept:
        notes.append("The search keeps the work it has done.")
    elif not selector.tree.finished:
        notes.append("Earlier prunes no longer hold: the search keeps its cuts and starts again.")
    return notes


def _dominance(case: Case) -> Dominance:
    problem = to_problem(case)
    classes = twin_classes(problem)
    twins = np.flatnonzero(np.bincount(classes)[classes] > 1)
    return Dominance(twins.tolist(), np.flatnonzero(problem.costless).tolist())


def _mend(case: Case, selector: Selector, ruled_out: Incumbent) -> None:
    """Offer the nearest set of routes that is allowed, if it is a plan."""
    flights = flights_of(ruled_out.routes, len(case.routes))
    routes = routes_of(np.clip(flights, *selector.restrictions))
    if not unmet(case, routes) and isinstance(loading := load(case, routes), Loading):
        selector.offer(Incumbent(loading.cost, routes))


def _money(case: Case, cost: float) -> str:
    return with_unit(f"{cost:,.2f}", case.units.currency)


def _named(case: Case, routes: Iterable[int]) -> str:
    names = [case.routes[route].name for route in sorted(routes)]
    return f"{'route' if len(names) == 1 else 'routes'} {listed(names)}"
