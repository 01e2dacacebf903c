"""Steering a design, which changes the planner's own routes and so sets the design up afresh.

A new route that is forced or banned becomes one of the planner's, under its name. The networks
found so far stay, or are mended, as far as the change allows.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.cases.model import Case, Route
from airhaul.cases.records import RouteStatus
from airhaul.designs.setup import DesignSetup
from airhaul.designs.space import indexed_routes
from airhaul.designs.state import stored_findings, to_state
from airhaul.designs.summary import DesignSummary
from airhaul.display.table import show_cost
from airhaul.errors import InputError
from airhaul.runs.store.mailbox import Change
from airhaul.runs.store.snapshot import Snapshot
from airhaul.tables.text import listed
from airhaul_coordinator.designs.findings import Findings
from airhaul_workers.designs.model.messages import OverallBound
from airhaul_workers.designs.model.problems import problem_among
from airhaul_workers.designs.model.routes import NEW, IndexedRoute, LoadedNetwork
from airhaul_workers.designs.model.space import Space
from airhaul_workers.model.loads import least_cost


class Steered(NamedTuple):
    setup: DesignSetup
    snapshot: Snapshot
    notes: list[str]


def steered(setup: DesignSetup, snapshot: Snapshot, change: Change) -> Steered:
    """Return the design after a change; as it was, if that would leave it with no plan at all."""
    named = [Route(**fields) for fields in change.routes]
    found, listing = stored_findings(snapshot.design, setup.space), unpack_case(snapshot.case)
    wanted: dict[RouteStatus, Sequence[int]] = {
        "forced": change.force,
        "banned": change.ban,
        "free": change.free,
    }
    statuses = {named[at].name: status for status, own in wanted.items() for at in own}
    before, currency = {r.name: r.status for r in setup.listed.routes}, listing.units.currency
    notes = list(_status_notes(statuses, before))
    promoted = [r for r in named if r.name not in before and statuses.get(r.name, "free") != "free"]
    rows = [
        replace(r, status=statuses.get(r.name, r.status)) for r in (*setup.listed.routes, *promoted)
    ]
    try:
        after = setup.with_routes(rows)
        first = after.first_snapshot(lambda _: None)
        if first.kind != "designed":
            raise InputError(first.result.reason)
    except InputError as error:
        return Steered(setup, snapshot, [f"The change is not made. {error}"])

    others = {
        route.name: route
        for route in (*listing.routes, *named)
        if route.name not in after.case.route_index
    }
    listing, space = replace(after.case, routes=(*after.case.routes, *others.values())), after.space
    here = _translation(space, listing, len(before))
    is_loosened = any(
        before.get(name, "free") not in ("free", new) for name, new in statuses.items()
    )
    findings = _kept(found, space, here, is_loosened)
    if found.best and not (findings.best and findings.best.cost <= found.best.cost):
        cost = show_cost(found.best.cost, currency)
        notes.append(f"That rules out the best plan so far, which cost {cost}.")
    if change.start is not None:
        indexed = indexed_routes(listing, len(space.given))
        start = (
            space.as_stored(indexed[listing.route_index[named[at].name]]) for at in change.start
        )
        if (network := _loaded(space, _mended(space, start))) is None:
            notes.append("The start is not used: it breaks a limit, or cannot carry the demand.")
        else:
            verdict = "accepted" if findings.offer(network, True) else "not the best so far"
            notes.append(f"The start is {verdict}: it costs {show_cost(network.cost, currency)}.")
    own = len(space.allowed)
    summary = DesignSummary(
        len(listing.routes), None, None, False, own, None, space.price is not None
    )
    result = replace(first.result, nodes=found.nodes, current_cost=snapshot.result.current_cost)
    source = snapshot.source and snapshot.source | {
        "overridden": sorted({*snapshot.source["overridden"], *statuses}),
        "added": [*snapshot.source.get("added", ()), *(route.name for route in promoted)],
    }
    state = to_state(after.settings, findings, summary, after.listed)
    first.history, first.method, first.source = snapshot.history, snapshot.method, source
    first.case, first.result, first.design = pack_case(listing), result, state
    return Steered(after, first, notes)


def _status_notes(statuses: Mapping[str, str], before: Mapping[str, str]) -> Iterator[str]:
    for status in dict.fromkeys(statuses.values()):
        for word, is_same in (("Now", False), ("Already", True)):
            own = (name for name, new in statuses.items() if new == status)
            if names := [name for name in own if (before.get(name, "free") == status) == is_same]:
                yield f"{word} {status}: {'routes' if names[1:] else 'route'} {listed(names)}."


def _translation(
    space: Space, listing: Case, earlier: int
) -> Callable[[IndexedRoute], IndexedRoute]:
    """Return what turns a route into the planner's, if it is among those after the `earlier`."""
    as_new = indexed_routes(listing, earlier)[earlier : len(space.given)]
    promoted = dict(zip(map(space.as_stored, as_new), space.given[earlier:], strict=True))
    return lambda route: promoted.get(route) or space.as_stored(route)


def _kept(
    found: Findings, space: Space, here: Callable[[IndexedRoute], IndexedRoute], is_loosened: bool
) -> Findings:
    """Return what still holds of the findings."""
    fresh = Findings.fresh(space)
    kept = replace(fresh, steps=found.steps, epochs=found.epochs, nodes=found.nodes)
    for network in found.networks:
        routes = _mended(space, map(here, network.routes))
        is_same = routes == sorted(map(here, network.routes))
        if (
            loaded := LoadedNetwork(network.cost, tuple(routes))
            if is_same
            else _loaded(space, routes)
        ):
            kept.offer(loaded, keep_loser=True)
    if not is_loosened:
        kept.overall_bound = found.overall_bound
    if kept.best is not None:
        needs_bound = kept.overall_bound is None
        kept.pending = [w for w in fresh.pending if isinstance(w, OverallBound) and needs_bound]
    return kept


def _mended(space: Space, routes: Iterable[IndexedRoute]) -> list[IndexedRoute]:
    """Return the flights without those that are banned or too many, and with the forced ones."""
    room, kept = Counter({route.given: most for route, most in space.allowed.items()}), []
    for route in routes:
        room[route.given] -= 1
        if not space.is_banned(route.stops) if route.given == NEW else room[route.given] >= 0:
            kept.append(route)
    flown = {route.given for route in kept}
    return sorted(kept + [route for route in space.forced_routes if route.given not in flown])


def _loaded(space: Space, routes: Sequence[IndexedRoute]) -> LoadedNetwork | None:
    problem = problem_among(space, Counter(routes))
    cost = least_cost(problem, problem.max_flights, float("inf"), None)
    return None if cost is None else LoadedNetwork(cost, tuple(routes))
