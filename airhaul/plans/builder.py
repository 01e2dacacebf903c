"""From a set of routes to a plan in the planner's names. Importing this loads Numba."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from airhaul.cases.indices import rows_of_demands, to_problem
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError
from airhaul.plans.counterparts import define
from airhaul.plans.model import Leg, Plan, ScenarioCosts, Shipment, Unserved
from airhaul.rules.common.clock import timetable_of
from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.flow import NumericalError, Paths
from airhaul_workers.model.loads import Loading, Shortfall, changes_after, load_routes
from airhaul_workers.model.messages import flights_of

# By their positions in the problem: each leg's route, number and ends; capacity; and clock times
FlownLegs = dict[int, tuple[tuple[str, int, str, str], float, tuple[float, ...]]]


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
    named = {route.name: n for route, n in zip(case.routes, flights.tolist(), strict=True) if n}
    names = [one.name for one in case.scenarios] or [""]
    flown = _flown_legs(case, flights)
    legs: list[Leg] = []
    shipments: list[Shipment] = []
    unserved: list[Unserved] = []
    for name, rows, own in zip(names, rows_of_demands(case), loading.scenarios, strict=True):
        loads, prices = own.leg_load.tolist(), own.leg_price.tolist()
        legs += (
            Leg(*leg, loads[at], room, prices[at], name, *times)
            for at, (leg, room, times) in flown.items()
        )
        shipments += _shipments(case, own.shipments, rows, flown, name)
        left = own.unserved > 0
        for at, amount in zip(rows[left].tolist(), own.unserved[left].tolist(), strict=True):
            row = case.demand[at]
            unserved.append(Unserved(row.origin, row.destination, amount, at, row.product, name))
    return Plan(
        routes=tuple(named),
        cost=loading.cost,
        legs=tuple(legs),
        shipments=tuple(shipments),
        fixed_cost=loading.fixed_cost,
        flow_cost=loading.flow_cost,
        overrides=dict(overrides or {}),
        flights=named,
        transfer_cost=loading.transfer_cost,
        unserved_cost=loading.unserved_cost,
        unserved=tuple(unserved),
        units=case.units,
        definitions={name: define(case, case.route(name)) for name in (*named, *(overrides or ()))},
        scenarios=tuple(_scenario_costs(case, loading)),
        max_changes=case.max_changes,
    )


def _flown_legs(case: Case, flights: Ints) -> FlownLegs:
    problem, timetable = to_problem(case), timetable_of(case)
    flown: FlownLegs = {}
    for at in np.flatnonzero(flights).tolist():
        route, room = case.routes[at], float(problem.capacity[at] * flights[at])
        timed = timetable.legs(route) if timetable else None
        for number, hop in enumerate(route.legs):
            times = (timed[number].departure, timed[number].arrival) if timed else ()
            flown[int(problem.first_leg[at]) + number] = (route.name, number, *hop), room, times
    return flown


def _scenario_costs(case: Case, loading: Loading) -> Iterator[ScenarioCosts]:
    for one, own in zip(case.scenarios, loading.scenarios, strict=False):
        costs = own.flow_cost, own.transfer_cost, own.unserved_cost
        yield ScenarioCosts(one.name, one.weight, loading.fixed_cost + sum(costs), *costs)


def _shipments(
    case: Case, paths: Paths, rows: Ints, flown: FlownLegs, scenario: str
) -> tuple[Shipment, ...]:
    problem, count = to_problem(case), len(paths.amount)
    changes = changes_after(problem, paths)
    wait = problem.waits(paths.arcs, np.roll(paths.arcs, -1))
    wait[paths.start[1:] - 1] = 0.0
    first = paths.start[:-1]
    wait[first] += problem.first_waits(problem.ready[paths.demand], paths.arcs[first])
    owner = np.repeat(np.arange(count), np.diff(paths.start))
    times = np.bincount(owner, problem.leg_time[paths.arcs] + wait, count).tolist()
    transfers = np.bincount(owner[changes], minlength=count).tolist()
    names = {index: leg[:2] for index, (leg, *_) in flown.items()}
    hops = [names[index] for index in paths.arcs.tolist()]
    served = rows[paths.demand].tolist()
    ways = (tuple(hops[start:end]) for start, end in pairwise(paths.start.tolist()))
    return tuple(
        Shipment(demand.origin, demand.destination, *rest, index, demand.product, scenario)
        for index, demand, rest in zip(
            served,
            (case.demand[index] for index in served),
            zip(paths.amount.tolist(), ways, times, transfers, strict=True),
            strict=True,
        )
    )
