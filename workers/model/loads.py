"""Loading a fixed set of routes at least cost, leg by leg."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.flow import FlowLP, NumericalError, Paths, Status
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_workers.model.flows import Flows
from airhaul_workers.model.messages import flights_of
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import Problem


@dataclass(frozen=True, eq=False)
class ScenarioLoading:
    """How one scenario is loaded."""

    flow_cost: float
    transfer_cost: float
    unserved_cost: float
    unserved: Floats  # of each demand
    leg_load: Floats
    leg_price: Floats  # the LP's duals; 0 on legs that are not flown
    shipments: Paths  # over legs


@dataclass(frozen=True, eq=False)
class Loading:
    """The charges, the weighted means of the other costs, and each scenario's cargo."""

    cost: float
    fixed_cost: float
    flow_cost: float
    transfer_cost: float
    unserved_cost: float
    scenarios: list[ScenarioLoading]


@dataclass(frozen=True, eq=False)
class Shortfall:
    """Prices under which a scenario's demand must pay more than the legs flown can earn.

    They are all zero if some demand that must be carried has no path at all, or none in time.
    Where bases limit transfers, they are only a part of the proof.
    """

    leg_price: Floats
    scenario: int = 0


def load_routes(
    problem: Problem, routes: Sequence[int], should_stop: Callable[[], bool] | None = None
) -> Loading | Shortfall | None:
    """The cheapest way to carry the demand, or why there is none; None if stopped.

    `routes` has one entry for each flight. The rows on flights are not looked at. A scenario of
    weight 0 is loaded at least cost too.
    """
    flown, weights = flights_of(routes, problem.routes).astype(np.float64), problem.weights
    if problem.scenarios:
        problem = replace(problem, scenarios=problem.scenarios._replace(weight=1.0 + 0.0 * weights))
    network, leg_flown = Network(problem), flown[problem.leg_route]
    flows, cargo = Flows(problem, network, may_fold=False), {}

    def keep() -> None:
        cargo[flows.scenario] = _cargo(problem, network, flows.lp, leg_flown)

    status = flows.solve(network.capacity(flown), should_stop=should_stop, on_loaded=keep)
    if status is Status.STOPPED:
        return None
    if status is Status.FAILED:
        raise NumericalError("the flow LP lost too much accuracy to certify its answer")
    if status is Status.INFEASIBLE:
        return Shortfall(flows.lp.prices[network.leg_arc] * (leg_flown > 0.0), flows.scenario)
    each = [cargo[scenario] for scenario in range(len(weights))]
    means = weights @ [(one.flow_cost, one.transfer_cost, one.unserved_cost) for one in each]
    fixed, (flow, transfer, unserved) = float(problem.fixed_cost @ flown), means.tolist()
    return Loading(fixed + flow + transfer + unserved, fixed, flow, transfer, unserved, each)


def least_cost(
    problem: Problem, flights: Ints, cutoff: float, should_stop: Callable[[], bool] | None
) -> float | None:
    """Return the least cost of a plan with these flights; None if none is below `cutoff`."""
    charges = float(problem.fixed_cost @ flights)
    if charges >= cutoff or not problem.flight_rows.hold(flights):
        return None
    network = Network(problem)
    flows = Flows(problem, network, may_fold=problem.fits_tables)
    status = flows.solve(
        network.capacity(flights.astype(np.float64)), cutoff - charges, should_stop
    )
    return charges + flows.objective if status is Status.OPTIMAL else None


def _cargo(problem: Problem, network: Network, lp: FlowLP, leg_flown: Floats) -> ScenarioLoading:
    """Return the loading that `lp` has found."""
    leg_price = lp.prices[network.leg_arc] * (leg_flown > 0.0)
    shipments = _split_among_legs(lp.paths(), network.leg_arc, network.leg_capacity * leg_flown)
    carried = np.repeat(shipments.amount, np.diff(shipments.start))
    leg_load = np.bincount(shipments.arcs, carried, len(leg_flown)).astype(np.float64)
    flow_cost = float(problem.leg_cost @ leg_load)
    unserved = lp.left_behind if problem.optional.any() else np.zeros(len(problem.amount))
    unserved_cost = float(problem.unserved_cost[problem.optional] @ unserved[problem.optional])
    changes = changes_after(problem, shipments) * carried
    transfer_cost = float(changes @ problem.transfer_cost[problem.leg_head[shipments.arcs]])
    costs = flow_cost, transfer_cost, unserved_cost
    return ScenarioLoading(*costs, unserved, leg_load, leg_price, shipments)


def changes_after(problem: Problem, shipments: Paths) -> Flags:
    """For each leg of each shipment, whether the cargo changes aircraft at its end."""
    changes: Flags = problem.onward[shipments.arcs] != np.roll(shipments.arcs, -1)
    changes[shipments.start[1:] - 1] = False
    return changes


def _split_among_legs(paths: Paths, leg_arc: Ints, leg_capacity: Floats) -> Paths:
    """Turn paths over arcs into shipments over legs, filling an arc's legs one after another.

    The cargo on each arc queues up in the order of its paths. A path is first cut wherever it
    straddles the end of a leg; each piece then lies within one leg of every arc that it uses.
    Tiny legs are filled first, so that the rounding of large amounts falls on large legs.
    """
    legs = np.flatnonzero(leg_capacity > 0.0)
    room = np.bincount(leg_arc, leg_capacity)
    turn = np.minimum(leg_capacity[legs], 1e-3 * room[leg_arc[legs]])
    legs = legs[np.lexsort((turn, leg_arc[legs]))]
    arcs, first, count = np.unique(leg_arc[legs], return_index=True, return_counts=True)
    first_leg = np.zeros(int(leg_arc.max(initial=0)) + 1, np.int64)
    first_leg[arcs] = legs[first]
    shared = [
        (int(arc), legs[at : at + n])
        for arc, at, n in zip(arcs[count > 1], first[count > 1], count[count > 1], strict=True)
    ]
    if not shared:
        return paths._replace(arcs=first_leg[paths.arcs])

    load = np.bincount(paths.arcs, np.repeat(paths.amount, np.diff(paths.start)), len(first_leg))
    # An overload that the LP allowed an arc is shared among its legs.
    overloaded = load > room * (1.0 + FLOW_NOISE)
    leg_capacity = (
        leg_capacity * np.divide(load, room, np.ones(len(room)), where=overloaded)[leg_arc]
    )
    cut_path, cut_at = [np.arange(len(paths.amount))], [paths.amount]
    for own, (_, path, ahead) in _queues(paths, shared):
        ends = np.cumsum(leg_capacity[own])[:-1]
        straddler = np.maximum(np.searchsorted(ahead, ends) - 1, 0)
        offset, whole = ends - ahead[straddler], paths.amount[path[straddler]]
        inside = (offset > FLOW_NOISE * ends) & (whole - offset > FLOW_NOISE * ends)
        cut_path.append(path[straddler][inside])
        cut_at.append(offset[inside])
    pieces = _cut(paths, np.concatenate(cut_path), np.concatenate(cut_at))

    chosen = first_leg[pieces.arcs]
    for own, (hops, piece, ahead) in _queues(pieces, shared):
        ends = np.cumsum(leg_capacity[own])[:-1]
        chosen[hops] = own[np.searchsorted(ends, ahead + pieces.amount[piece] / 2)]
    return pieces._replace(arcs=chosen)


def _queues(
    paths: Paths, shared: list[tuple[int, Ints]]
) -> list[tuple[Ints, tuple[Ints, Ints, Floats]]]:
    """For each used arc in `shared`: its legs, its hops, their paths and the cargo ahead."""
    hop_path = np.repeat(np.arange(len(paths.amount)), np.diff(paths.start))
    by_arc = np.argsort(paths.arcs, kind="stable")
    sorted_arcs = paths.arcs[by_arc]
    queues = []
    for arc, own in shared:
        hops = by_arc[np.searchsorted(sorted_arcs, arc) : np.searchsorted(sorted_arcs, arc + 1)]
        if len(hops):
            ahead = np.concatenate(([0.0], np.cumsum(paths.amount[hop_path[hops]])[:-1]))
            queues.append((own, (hops, hop_path[hops], ahead)))
    return queues


def _cut(paths: Paths, path: Ints, end: Floats) -> Paths:
    """Pieces of paths: each `path[i]` has a piece that ends `end[i]` into its amount."""
    order = np.lexsort((end, path))
    path, end = path[order], end[order]
    amount = np.diff(end, prepend=0.0)
    opens = np.diff(path, prepend=-1) != 0
    amount[opens] = end[opens]
    path, amount = path[amount > 0.0], amount[amount > 0.0]
    lengths = np.diff(paths.start)[path]
    start = np.concatenate(([0], np.cumsum(lengths)))
    hops = np.repeat(paths.start[path] - start[:-1], lengths) + np.arange(start[-1])
    return Paths(paths.demand[path], amount, start, paths.arcs[hops])
