"""Making the `BetterPlan` event, whose plan is loaded only if somebody asks for it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from airhaul.cases.indices import status_overrides
from airhaul.cases.model import Case, Route
from airhaul.errors import AirhaulError
from airhaul.plans.model import Plan
from airhaul.runs.better_plan import BetterPlan
from airhaul.runs.drivers.confirmation import WrongIncumbentError, confirm
from airhaul.runs.kernels import size_of
from airhaul_workers.warmup.loader import load_kernels


def better_plan(
    get_case: Callable[[], Case],
    seconds: float,
    cost: float,
    bound: float | None,
    flights: Mapping[Route, int],
) -> BetterPlan:
    """Return the event for these flights. The case need not list their routes."""
    counts = {route.name: count for route, count in flights.items()}
    definitions = {route.name: route for route in flights}
    load = partial(_load, get_case, flights, cost)
    return BetterPlan(seconds, cost, bound, counts, definitions, load)


def _load(get_case: Callable[[], Case], flights: Mapping[Route, int], cost: float) -> Plan:
    case = get_case()
    rows = {route.name: route for route in case.routes}
    for route, count in flights.items():
        rows[route.name] = replace(route, max_flights=max(route.max_flights, count))
    if tuple(rows.values()) != case.routes:
        case = replace(case, routes=tuple(rows.values()))
    flown = {case.route_index[route.name]: count for route, count in flights.items()}
    statuses = list(enumerate(route.status for route in case.routes))
    forced = [at for at, status in statuses if status == "forced" and at in flown]
    banned = [at for at, status in statuses if status == "banned" and at not in flown]
    routes = [at for at in sorted(flown) for _ in range(flown[at])]
    load_kernels(lambda _: None, size=size_of(case))
    try:
        return confirm(case, routes, cost, status_overrides(case, forced, banned))
    except WrongIncumbentError as error:
        raise AirhaulError(
            f"The plan failed its check: {error}. This is a fault in airhaul."
        ) from error
