"""One step of the primal-dual hybrid gradient method, reflected and drawn towards an anchor.

A step moves the primal variables down their gradient and projects them, then the duals up theirs.
Each variable z goes to `keep x (2 T(z) - z) + (1 - keep) x anchor`, where T is that plain step.
Commodities are the inner axis, so one step costs legs x commodities / LANES vector operations.

`x <= y` has no duals. A route's y and all its shares are projected on it together, which is a
search for one threshold: Newton's method, from where the last step left it.

Reference: Lu and Yang, Restarted Halpern PDHG for linear programming (2024).
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.lanes import LANES, larger, load, smaller, spread, store, total, where_positive
from airhaul_workers.bounds.strong.model import CLOSED_TOLL, Model
from airhaul_workers.bounds.strong.state import Iterate, Rows, Work
from airhaul_workers.tree.node import Node

Single = np.float32
ZERO, ONE, TWO = Single(0.0), Single(1.0), Single(2.0)


class StepSizes(NamedTuple):
    keep: Single
    back: Single  # 1 - keep
    share_step: Single
    toll_step: Single
    leave_step: Single
    hub_step: Single


@small
def is_awake(z: Iterate, node: Node, route: int) -> bool:
    return bool(node.upper[route] > 0 and z.asleep[route] == ZERO)


@small
def _move_left(
    model: Model, z: Iterate, anchor: Iterate, work: Work, step_sizes: StepSizes
) -> None:
    shape = model.shape
    for i in range(len(shape.optional)):
        k = np.uint32(shape.optional[i])
        o, d, c = (
            np.uint32(shape.origin[k]),
            np.uint32(shape.destination[k]),
            np.uint32(shape.commodity[k]),
        )
        slope = (
            model.rough.leave_cost[k] + model.rough.toll[o] + z.potential[o, c] - z.potential[d, c]
        )
        share = model.share[k]
        far = (
            TWO * min(max(z.left[i] - step_sizes.leave_step * share * slope, ZERO), share)
            - z.left[i]
        )
        z.left[i] = step_sizes.keep * far + step_sizes.back * anchor.left[i]
        work.imbalance[o, c] += far
        work.imbalance[d, c] -= far
        if len(shape.hubs):
            work.boarded[o] += far / share * model.rough.amount[k]


@small
def _descend(
    model: Model,
    z: Iterate,
    work: Work,
    step_sizes: StepSizes,
    first: int,
    last: int,
    level: Single,
) -> tuple[Single, Single]:
    """Move a route's shares down their gradient.

    Returns the amount of those that end above `level`, and the sum of amount x how far.
    """
    shape, amounts = model.shape, model.rough.commodity_amount
    volume = excess = spread(ZERO)
    for leg in range(first, last):
        tail, head, onward = shape.tail[leg], shape.head[leg], shape.onward[leg]
        cost, own = model.rough.leg_cost[leg] + z.price[leg], shape.scenario[leg]
        for c in range(0, amounts.shape[1], LANES):
            slope = cost + load(z.potential, tail, c) - load(z.potential, head, c)
            if shape.tolled:
                slope = slope + (load(z.toll, leg, c) - load(z.toll, onward, c))
            moved = load(z.share, leg, c) - step_sizes.share_step * slope
            store(work.moved, leg - first, c, moved)
            above = where_positive(moved - level, load(amounts, own, c))
            volume = volume + above
            excess = excess + above * (moved - level)
    return total(volume), total(excess)


@small
def _above(model: Model, work: Work, first: int, last: int, level: Single) -> tuple[Single, Single]:
    amounts = model.rough.commodity_amount
    volume = excess = spread(ZERO)
    for leg in range(first, last):
        own = model.shape.scenario[leg]
        for c in range(0, amounts.shape[1], LANES):
            beyond = load(work.moved, leg - first, c) - level
            above = where_positive(beyond, load(amounts, own, c))
            volume = volume + above
            excess = excess + above * beyond
    return total(volume), total(excess)


@small
def _newton(
    level: Single, aim: Single, stiffness: Single, volume: Single, excess: Single
) -> Single:
    """One Newton step towards the root of `stiffness x (level - aim) - excess(level)`."""
    return min(max(level + (excess - stiffness * (level - aim)) / (stiffness + volume), ZERO), ONE)


@small
def _project(
    model: Model,
    z: Iterate,
    anchor: Iterate,
    work: Work,
    step_sizes: StepSizes,
    first: int,
    last: int,
    level: Single,
    room: Single,
) -> None:
    """Hold a route's shares to `level`, and move the prices of its legs, which have `room`."""
    shape, amounts = model.shape, model.rough.commodity_amount
    for leg in range(first, last):
        tail, head, own = shape.tail[leg], shape.head[leg], shape.scenario[leg]
        carried = spread(ZERO)
        for c in range(0, amounts.shape[1], LANES):
            near = smaller(larger(load(work.moved, leg - first, c), ZERO), level)
            far = TWO * near - load(z.share, leg, c)
            store(
                z.share,
                leg,
                c,
                step_sizes.keep * far + step_sizes.back * load(anchor.share, leg, c),
            )
            store(work.imbalance, tail, c, load(work.imbalance, tail, c) + far)
            store(work.imbalance, head, c, load(work.imbalance, head, c) - far)
            carried = carried + far * load(amounts, own, c)
            if shape.tolled:
                store(work.moved, leg - first, c, far)
        price = max(z.price[leg] + work.price_step[leg] * (total(carried) - room), ZERO)
        z.price[leg] = (
            step_sizes.keep * (TWO * price - z.price[leg]) + step_sizes.back * anchor.price[leg]
        )


@small
def _move_tolls(
    model: Model,
    z: Iterate,
    anchor: Iterate,
    work: Work,
    step_sizes: StepSizes,
    first: int,
    last: int,
) -> None:
    """Move the tolls of a route's legs. What would pass a toll's limit is the cargo that boards."""
    shape, amounts = model.shape, model.rough.commodity_amount
    for leg in range(first, last):
        tail, own, before = shape.tail[leg], shape.scenario[leg], max(shape.before[leg], first)
        stays = ONE if shape.before[leg] >= 0 else ZERO
        is_closed, most = shape.is_closed[tail], model.rough.toll[tail]
        boarding = boarded = spread(ZERO)
        for c in range(0, work.moved.shape[1], LANES):
            boards = load(work.moved, leg - first, c) - stays * load(work.moved, before - first, c)
            old = load(z.toll, leg, c)
            aim = old + step_sizes.toll_step * boards
            if is_closed:
                sends = load(model.sends, tail, c)
                near = smaller(larger(aim, ZERO - sends), CLOSED_TOLL - sends)
            else:
                near = smaller(larger(aim, ZERO), most)
                above = where_positive(aim - most, load(amounts, own, c))
                boarding, boarded = boarding + above, boarded + above * (aim - most)
            far = TWO * near - old
            store(
                z.toll, leg, c, step_sizes.keep * far + step_sizes.back * load(anchor.toll, leg, c)
            )
        if len(shape.hubs):
            work.boarding[tail] += total(boarding)
            work.boarded[tail] += total(boarded) / step_sizes.toll_step


@small
def _move_hub_prices(
    model: Model, z: Iterate, anchor: Iterate, work: Work, step_sizes: StepSizes
) -> None:
    """Move each hub's price by one Newton step, since a higher limit on tolls lets less board."""
    shape, rough = model.shape, model.rough
    for i in range(len(shape.hubs)):
        base = shape.hubs[i]
        stiffness = (rough.volume[base // shape.bases] + rough.boarding[i]) / step_sizes.hub_step
        stiffness += work.boarding[base] / step_sizes.toll_step
        price = max(z.hub_price[i] + (work.boarded[base] - rough.boarding[i]) / stiffness, ZERO)
        far = TWO * price - z.hub_price[i]
        z.hub_price[i] = step_sizes.keep * far + step_sizes.back * anchor.hub_price[i]


@small
def _open_hubs(model: Model, z: Iterate, work: Work) -> None:
    for i in range(len(model.shape.hubs)):
        base = model.shape.hubs[i]
        model.rough.toll[base] = model.rough.transfer_cost[base] + max(z.hub_price[i], ZERO)
        work.boarded[base] = work.boarding[base] = ZERO


@small
def _move_route(
    model: Model,
    z: Iterate,
    anchor: Iterate,
    work: Work,
    step_sizes: StepSizes,
    node: Node,
    route: int,
) -> None:
    first, last = model.shape.first_leg[route], model.shape.first_leg[route + 1]
    capacity, flights = model.rough.capacity[route], z.flights[0, route]
    slope = model.rough.charge[route] - work.earned[0, route]
    for leg in range(first, last):
        slope -= capacity * z.price[leg]
    aim, level = flights - work.flight_step[route] * slope, min(work.point[route], ONE)
    volume, excess = _descend(model, z, work, step_sizes, first, last, level)
    if node.lower[route] == 0 and aim < ONE:
        stiffness, before = step_sizes.share_step / work.flight_step[route], level
        level = _newton(level, aim, stiffness, volume, excess)
        if abs(level - before) > Single(0.01):
            volume, excess = _above(model, work, first, last, level)
            level = _newton(level, aim, stiffness, volume, excess)
        near = level
    else:
        near, level = min(max(aim, Single(node.lower[route])), Single(node.upper[route])), ONE
    far = TWO * near - flights
    work.point[route], work.far[0, route] = near, far
    z.flights[0, route] = step_sizes.keep * far + step_sizes.back * anchor.flights[0, route]
    _project(model, z, anchor, work, step_sizes, first, last, level, capacity * far)
    if model.shape.tolled:
        _move_tolls(model, z, anchor, work, step_sizes, first, last)


@small
def _add_up_earnings(rows: Rows, z: Iterate, work: Work) -> None:
    for r in range(0, work.earned.shape[1], LANES):
        earned = spread(ZERO)
        for i in range(rows.counts.rows):
            earned = earned + z.weight[i] * load(rows.entries, i, r)
        store(work.earned, 0, r, earned)


@small
def _move_weights(
    rows: Rows, z: Iterate, anchor: Iterate, work: Work, step_sizes: StepSizes
) -> None:
    for i in range(rows.counts.rows):
        value = spread(ZERO)
        for r in range(0, work.far.shape[1], LANES):
            value = value + load(rows.entries, i, r) * load(work.far, 0, r)
        weight = max(z.weight[i] + work.weight_step[i] * (rows.side[i] - total(value)), ZERO)
        z.weight[i] = (
            step_sizes.keep * (TWO * weight - z.weight[i]) + step_sizes.back * anchor.weight[i]
        )


@small
def _move_potentials(
    model: Model, z: Iterate, anchor: Iterate, work: Work, step_sizes: StepSizes
) -> None:
    for base in range(len(z.potential)):
        step = TWO * work.potential_step[base]
        for c in range(0, z.potential.shape[1], LANES):
            imbalance = load(work.imbalance, base, c) + load(model.intake, base, c)
            far = load(z.potential, base, c) + step * imbalance
            store(
                z.potential,
                base,
                c,
                step_sizes.keep * far + step_sizes.back * load(anchor.potential, base, c),
            )
            store(work.imbalance, base, c, spread(ZERO))


@inner
def take_steps(
    model: Model,
    rows: Rows,
    z: Iterate,
    anchor: Iterate,
    work: Work,
    sizes: StepSizes,
    node: Node,
    first: int,
    last: int,
) -> None:
    """Take the steps numbered `first` up to `last`, counted from when the anchor was set."""
    for step in range(first, last):
        back = ONE / Single(step + 2)
        step_sizes = StepSizes(
            ONE - back, back, sizes.share_step, sizes.toll_step, sizes.leave_step, sizes.hub_step
        )
        _add_up_earnings(rows, z, work)
        _open_hubs(model, z, work)
        _move_left(model, z, anchor, work, step_sizes)
        for route in range(len(node.upper)):
            if is_awake(z, node, route):
                _move_route(model, z, anchor, work, step_sizes, node, route)
        _move_weights(rows, z, anchor, work, step_sizes)
        _move_hub_prices(model, z, anchor, work, step_sizes)
        _move_potentials(model, z, anchor, work, step_sizes)
