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
added to the cost of leaving it behind.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints, Singles
from airhaul_lpcore.tables import padded, table
from airhaul_workers.bounds.strong.tuning import ITERATION
from airhaul_workers.model.problem import Problem

_DEAREST = 1e6  # in the iteration's unit: more is as good as infinite, and would overflow


class Shape(NamedTuple):
    first_leg: Ints
    tail: Ints
    head: Ints
    onward: Ints  # the number of legs, if there is none
    origin: Ints
    destination: Ints
    commodity: Ints
    optional: Ints  # the demands that may be left behind
    tolled: bool


class Numbers(NamedTuple):
    """The costs and amounts of the model: exact, or scaled for the iteration."""

    charge: Floats
    capacity: Floats
    leg_cost: Floats
    toll: Floats  # at each base
    leave_cost: Floats  # with the toll at the origin
    amount: Floats  # of each demand
    commodity_amount: Floats  # one row


class Model(NamedTuple):
    shape: Shape
    exact: Numbers
    rough: Numbers  # in single precision, and in units that make them about 1
    intake: Singles  # [base, commodity]: the share that must arrive, less the share that leaves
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
    return Commodities(commodity, merged, (len(p.leg_route) + p.bases) * width)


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
    if not (len(p.leg_route) and len(p.amount)):
        return []
    merged, each = merged_demands(p), each_demand(p)
    if not p.allows("merged demands"):
        return [each] * (each.cells <= ITERATION.most_cells)
    if p.timed or each.cells > ITERATION.most_cells:
        return [merged] * (merged.cells <= ITERATION.most_merged_cells)
    return [merged] * (each.cells >= 3 * merged.cells) + [each]


def new_model(problem: Problem, commodity: Ints) -> Model:
    p, legs = problem, len(problem.leg_route)
    width = padded(int(commodity.max()) + 1)
    amounts = np.bincount(commodity, p.amount, width).astype(np.float64)
    capacity = np.minimum(p.capacity, p.amount.sum())
    leave_cost = p.unserved_cost + p.transfer_cost[p.origin]
    exact = Numbers(
        p.fixed_cost, capacity, p.leg_cost, p.transfer_cost, leave_cost, p.amount, amounts[None]
    )
    shape = Shape(
        first_leg=p.first_leg,
        tail=p.leg_tail,
        head=p.leg_head,
        onward=np.where(p.onward < 0, legs, p.onward),
        origin=p.origin,
        destination=p.destination,
        commodity=commodity,
        optional=np.flatnonzero(p.optional),
        tolled=bool(p.transfer_cost.any()),
    )
    share = p.amount / amounts[commodity]
    intake = table(p.bases, width)
    np.add.at(intake, (p.destination, commodity), share)
    np.add.at(intake, (p.origin, commodity), -share)
    cost, amount = _cost_unit(p, capacity), float(amounts.sum() / np.count_nonzero(amounts))
    units = cost * amount, amount, cost, cost, cost, amount, amount
    rough = Numbers._make(
        np.minimum(numbers / unit, _DEAREST).astype(np.float32)
        for numbers, unit in zip(exact, units, strict=True)
    )
    return Model(shape, exact, rough, intake, share.astype(np.float32), cost, amount)


def _cost_unit(p: Problem, capacity: Floats) -> float:
    """The median of what a unit pays for a leg on a full aircraft. Prohibitive costs leave it."""
    room = capacity * np.diff(p.first_leg)
    spread = np.divide(p.fixed_cost, room, out=np.zeros(p.routes), where=room > 0.0)
    for costs in (p.leg_cost + spread[p.leg_route], p.transfer_cost, p.unserved_cost[p.optional]):
        if costs.any():
            return float(np.median(costs[costs > 0.0]))
    return 1.0
