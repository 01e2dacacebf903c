"""From a set of routes to a plan in the planner's names. Importing this loads Numba."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from airhaul.cases.indexing import to_problem
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError
from airhaul.plans.model import Leg, Plan, Shipment
from airhaul_lpcore.flow import NumericalError
from airhaul_workers.loading import Loading, Shortfall, load_routes


def load(
    case: Case, routes: Sequence[int], should_stop: Callable[[], bool] | None = None
) -> Loading | Shortfall | None:
    """The cheapest loading of `routes`, or the proof that there is none; None if stopped."""
    try:
        return load_routes(to_problem(case), routes, should_stop)
    except NumericalError as error:
        raise AirhaulError(
            f"The routes could not be loaded: {error}. Look for amounts, capacities or rates "
            "that differ by many orders of magnitude."
        ) from error


def build_plan(
    case: Case, routes: Sequence[int], loading: Loading, overrides: Mapping[str, str] | None = None
) -> Plan:
    problem = to_problem(case)
    flown = np.flatnonzero(np.isin(problem.leg_route, list(routes)))
    first_leg = np.searchsorted(problem.leg_route, problem.leg_route[flown])
    legs = {
        index: Leg(
            route=case.routes[problem.leg_route[index]].name,
            leg=index - first,
            origin=case.bases[problem.leg_tail[index]].name,
            destination=case.bases[problem.leg_head[index]].name,
            load=float(loading.leg_load[index]),
            capacity=float(problem.capacity[problem.leg_route[index]]),
            price=float(loading.leg_price[index]),
        )
        for index, first in zip(flown.tolist(), first_leg.tolist(), strict=True)
    }
    names = {index: (leg.route, leg.leg) for index, leg in legs.items()}
    paths = loading.shipments
    hops = [names[index] for index in paths.arcs.tolist()]
    demands = (case.demand[index] for index in paths.demand.tolist())
    shipments = tuple(
        Shipment(demand.origin, demand.destination, amount, tuple(hops[start:end]))
        for demand, amount, (start, end) in zip(
            demands, paths.amount.tolist(), pairwise(paths.start.tolist()), strict=True
        )
    )
    return Plan(
        routes=tuple(case.routes[index].name for index in sorted(routes)),
        cost=loading.cost,
        legs=tuple(legs.values()),
        shipments=shipments,
        fixed_cost=loading.fixed_cost,
        flow_cost=loading.flow_cost,
        overrides=dict(overrides or {}),
    )
