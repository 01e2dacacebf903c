"""From a set of routes to a plan in the planner's names. Importing this loads Numba."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError
from airhaul.plans.counterparts import define
from airhaul.plans.model import Leg, Plan, Shipment, Unserved
from airhaul_lpcore.flow import NumericalError, Paths
from airhaul_workers.model.loads import Loading, Shortfall, changes_after, load_routes
from airhaul_workers.model.messages import flights_of


def load(
    case: Case, routes: Sequence[int], should_stop: Callable[[], bool] | None = None
) -> Loading | Shortfall | None:
    """Return the cheapest loading, or the proof that there is none; None if stopped.

    Here and in `build_plan`, `routes` has one entry for each flight.
    """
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
    """Return the plan that flies `routes` with this loading, under the case's names."""
    problem = to_problem(case)
    flights = flights_of(routes, problem.routes)
    capacity = problem.capacity * flights
    flown = np.flatnonzero(flights[problem.leg_route])
    first_leg = problem.first_leg[problem.leg_route[flown]]
    legs = {
        index: Leg(
            route=case.routes[problem.leg_route[index]].name,
            leg=index - first,
            origin=case.bases[problem.leg_tail[index]].name,
            destination=case.bases[problem.leg_head[index]].name,
            load=float(loading.leg_load[index]),
            capacity=float(capacity[problem.leg_route[index]]),
            price=float(loading.leg_price[index]),
        )
        for index, first in zip(flown.tolist(), first_leg.tolist(), strict=True)
    }
    named = {route.name: n for route, n in zip(case.routes, flights.tolist(), strict=True) if n}
    return Plan(
        routes=tuple(named),
        cost=loading.cost,
        legs=tuple(legs.values()),
        shipments=_shipments(case, loading.shipments, legs),
        fixed_cost=loading.fixed_cost,
        flow_cost=loading.flow_cost,
        overrides=dict(overrides or {}),
        flights=named,
        transfer_cost=loading.transfer_cost,
        unserved_cost=loading.unserved_cost,
        unserved=tuple(
            Unserved(demand.origin, demand.destination, amount, index, demand.product)
            for index, (demand, amount) in enumerate(
                zip(case.demand, loading.unserved.tolist(), strict=True)
            )
            if amount > 0
        ),
        units=case.units,
        definitions={name: define(case, case.route(name)) for name in (*named, *(overrides or ()))},
    )


def _shipments(case: Case, paths: Paths, legs: Mapping[int, Leg]) -> tuple[Shipment, ...]:
    problem, count = to_problem(case), len(paths.amount)
    changes = changes_after(problem, paths)
    wait = np.where(
        changes,
        problem.transfer_time[problem.leg_head[paths.arcs]],
        problem.stop_time[problem.leg_route[paths.arcs]],
    )
    wait[paths.start[1:] - 1] = 0.0
    owner = np.repeat(np.arange(count), np.diff(paths.start))
    times = np.bincount(owner, problem.leg_time[paths.arcs] + wait, count).tolist()
    transfers = np.bincount(owner[changes], minlength=count).tolist()
    names = {index: (leg.route, leg.leg) for index, leg in legs.items()}
    hops = [names[index] for index in paths.arcs.tolist()]
    served = paths.demand.tolist()
    ways = (tuple(hops[start:end]) for start, end in pairwise(paths.start.tolist()))
    return tuple(
        Shipment(demand.origin, demand.destination, *rest, index, demand.product)
        for index, demand, rest in zip(
            served,
            (case.demand[index] for index in served),
            zip(paths.amount.tolist(), ways, times, transfers, strict=True),
            strict=True,
        )
    )
