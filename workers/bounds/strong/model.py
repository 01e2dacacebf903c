"""The strong relaxation, laid out for its kernels.

    minimise   charges x y + costs of legs, of boarding and of what is left behind
    such that  the shares x[leg, c] of each commodity c balance at each base     potentials
               sum over c of amount[c] x x[leg, c] <= capacity x y of its route  prices
               x[leg, c] - x[the leg before, c] <= what boards                   tolls
               rows . y >= sides: on flights, and cuts                           weights
               0 <= x[leg, c] <= min(y, 1)

A commodity is one demand, or several that share an origin or a destination. That is exact at whole
points and cheaper, but `x <= y` then says less. Deadlines are left out.

Cargo pays the transfer cost wherever it boards, also at its origin. That is then refunded, and so
added to the cost of leaving it behind. A base's transfer capacity has a price, which adds to its
transfer cost. Where it is 0 the base is *closed*: a commodity that starts there may not get off,
and any other may not board.

Each scenario has its own copy of the bases and legs, with costs times its weight. The copies share
only the routes and the numbers of the commodities, so the tables grow in step with them.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints, Singles
from airhaul_lpcore.tables import padded, table
from airhaul_workers.bounds.strong.tuning import ITERATION
from airhaul_workers.model.problem import Problem

_DEAREST = 1e6  # in the iteration's unit: more is as good as infinite, and would overflow
CLOSED_TOLL = np.float32(1e4)  # the most, either way, in that unit


class Shape(NamedTuple):
    """The copies. Each route's legs lie together, scenario by scenario."""

    first_leg: Ints
    tail: Ints
    head: Ints
    onward: Ints  # the number of legs, if there is none
    before: Ints  # the leg whose onward one this is, or -1
    scenario: Ints  # of each leg
    origin: Ints
    destination: Ints
    commodity: Ints
    optional: Ints  # the demands that may be left behind
    hubs: Ints  # the bases with a transfer capacity above 0
    is_closed: Flags  # of each base
    bases: int  # of one scenario
    tolled: bool


class Numbers(NamedTuple):
    """The costs and amounts of the model: exact, or scaled for the iteration."""

    charge: Floats
    capacity: Floats
    leg_cost: Floats
    transfer_cost: Floats
    toll: Floats  # the most at each base: its transfer cost and the price of its transfer capacity
    leave_cost: Floats
    amount: Floats  # of each demand
    commodity_amount: Floats  # [scenario, commodity]
    volume: Floats  # of each scenario
    transfer_capacity: Floats  # of each hub
    boarding: Floats  # the most that may board there: that, and what starts there


class Model(NamedTuple):
    shape: Shape
    exact: Numbers
    rough: Numbers  # in single precision, and in units that make them about 1
    intake: Singles  # [base, commodity]: the share that must arrive, less the share that leaves
    sends: Singles  # [base, commodity]: CLOSED_TOLL where it starts, if any base is closed
    share: Singles  # of each demand in its commodity
    cost_unit: float  # for each unit of cargo
    amount_unit: float


def from_quieter_end(p: Problem) -> Flags:
    """The demands whose origin has no more traffic than their destination."""
    traffic = np.bincount(np.append(p.origin, p.destination), np.tile(p.amount, 2), p.bases)
    return traffic[p.origin] <= traffic[p.destination]


class Commodities(NamedTuple):
    """Which demands share a commodity."""

    commodity: Ints  # of each demand
    merged: bool
    cells: int  # of the iteration's tables


def _commodities(p: Problem, commodity: Ints, merged: bool) -> Commodities:
    width = padded(int(commodity.max()) + 1)
    rows = (len(p.leg_route) + p.bases) * len(p.weights)
    return Commodities(commodity, merged, rows * width)


def each_demand(p: Problem) -> Commodities:
    return _commodities(p, np.arange(len(p.amount)), False)


def merged_demands(p: Problem) -> Commodities:
    """Merge the demands that share their quieter end, since a route is flown for quiet bases."""
    ends = np.where(from_quieter_end(p), p.origin, p.bases + p.destination)
    return _commodities(p, np.unique(ends, return_inverse=True)[1].astype(np.int64), True)


def commodity_choices(p: Problem) -> list[Commodities]:
    """The groupings of demand that are worth a try, the cheaper first.

    Only merged commodities see deadlines.
    """
    if not (len(p.leg_route) and p.most_cargo):
        return []
    merged, each = merged_demands(p), each_demand(p)
    if not p.allows("merged demands"):
        return [each] * (each.cells <= ITERATION.most_cells)
    if p.timed or each.cells > ITERATION.most_cells:
        return [merged] * (merged.cells <= ITERATION.most_merged_cells)
    return [merged] * (each.cells >= 3 * merged.cells) + [each]


def leg_copies(p: Problem) -> Ints:
    """Return the place in the model of each leg of each scenario."""
    first, count = p.first_leg[p.leg_route], np.diff(p.first_leg)[p.leg_route]
    copies = np.arange(len(p.weights))[:, np.newaxis]
    places: Ints = first * (len(copies) - 1) + np.arange(len(first)) + copies * count
    return places


def _shape(p: Problem, commodity: Ints) -> Shape:
    places = leg_copies(p)
    scenario, leg = np.divmod(np.argsort(places.ravel()), len(p.leg_route))
    onward = np.where(p.onward[leg] < 0, len(leg), places[scenario, p.onward[leg]])
    before = np.full(len(leg) + 1, -1)
    before[onward] = np.arange(len(leg))
    own, demand = np.nonzero(p.amounts)
    capacity = np.tile(p.transfer_capacity, len(places))
    return Shape(
        first_leg=p.first_leg * len(places),
        tail=p.leg_tail[leg] + p.bases * scenario,
        head=p.leg_head[leg] + p.bases * scenario,
        onward=onward,
        before=before[:-1],
        scenario=scenario,
        origin=p.origin[demand] + p.bases * own,
        destination=p.destination[demand] + p.bases * own,
        commodity=commodity[demand],
        optional=np.flatnonzero(p.optional[demand]),
        hubs=np.flatnonzero((capacity > 0.0) & (capacity < np.inf)),
        is_closed=capacity == 0.0,
        bases=p.bases,
        tolled=bool(p.transfer_cost.any()) or p.has_hub_limits,
    )


def _exact(p: Problem, shape: Shape, width: int) -> Numbers:
    weights, (own, demand) = p.weights, np.nonzero(p.amounts)
    amount, leg_cost = p.amounts[own, demand], np.empty(len(shape.tail))
    leg_cost[leg_copies(p)] = np.outer(weights, p.leg_cost)
    amounts = np.bincount(own * width + shape.commodity, amount, len(weights) * width)
    transfer_cost = np.outer(weights, p.transfer_cost).ravel() * ~shape.is_closed
    starting = np.bincount(shape.origin, amount, len(transfer_cost))
    transfer_capacity = p.transfer_capacity[shape.hubs % p.bases]
    return Numbers(
        charge=p.fixed_cost,
        capacity=np.minimum(p.capacity, p.most_cargo),
        leg_cost=leg_cost,
        transfer_cost=transfer_cost,
        toll=transfer_cost.copy(),
        leave_cost=p.unserved_cost[demand] * np.where(p.optional[demand], weights[own], 1.0),
        amount=amount,
        commodity_amount=amounts.astype(np.float64).reshape(-1, width),
        volume=p.amounts.sum(axis=1),
        transfer_capacity=transfer_capacity,
        boarding=transfer_capacity + starting[shape.hubs],
    )


def new_model(problem: Problem, commodity: Ints) -> Model:
    shape, width = _shape(problem, commodity), padded(int(commodity.max()) + 1)
    exact, bases = _exact(problem, shape, width), len(shape.is_closed)
    amounts = exact.commodity_amount
    share = exact.amount / amounts[shape.origin // shape.bases, shape.commodity]
    intake, sends = table(bases, width), table(bases * bool(shape.is_closed.any()), width)
    np.add.at(intake, (shape.destination, shape.commodity), share)
    np.add.at(intake, (shape.origin, shape.commodity), -share)
    if len(sends):
        sends[shape.origin, shape.commodity] = CLOSED_TOLL
    cost = _cost_unit(problem, exact.capacity) / len(amounts)
    amount = float(amounts.sum() / np.count_nonzero(amounts))
    units = cost * amount, amount, *[cost] * 4, *[amount] * 5
    rough = Numbers._make(
        np.minimum(numbers / unit, _DEAREST).astype(np.float32)
        for numbers, unit in zip(exact, units, strict=True)
    )
    return Model(shape, exact, rough, intake, sends, share.astype(np.float32), cost, amount)


def _cost_unit(p: Problem, capacity: Floats) -> float:
    """The median of what a unit pays for a leg on a full aircraft. Prohibitive costs leave it."""
    room = capacity * np.diff(p.first_leg)
    spread = np.divide(p.fixed_cost, room, out=np.zeros(p.routes), where=room > 0.0)
    for costs in (p.leg_cost + spread[p.leg_route], p.transfer_cost, p.unserved_cost[p.optional]):
        if costs.any():
            return float(np.median(costs[costs > 0.0]))
    return 1.0
