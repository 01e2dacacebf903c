"""Step sizes, from the shape of the node's LP. They do not depend on the user's units.

Each variable's step is the inverse of the weight of the entries in its column or row, which makes
the method converge whatever the `balance` between dual and primal steps. That is best when it is
the ratio of how far the duals and the primal variables have to go.

References: Pock and Chambolle, Diagonal preconditioning for first order primal-dual algorithms
(2011); Applegate and others, Practical large-scale linear programming using PDHG (2021).
"""

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.lanes import LANES, load, spread, total
from airhaul_jit.vectors import fill
from airhaul_lpcore.arrays import Singles
from airhaul_workers.bounds.strong.model import Model
from airhaul_workers.bounds.strong.state import Iterate, Rows, Work
from airhaul_workers.bounds.strong.steps import ZERO, Single, StepSizes, is_awake
from airhaul_workers.tree.node import Node

_TINY = 1e-6  # in the iteration's units


@small
def _rows_of_a_share(model: Model) -> int:
    return 5 if model.shape.tolled else 3


@small
def _size_weight_steps(rows: Rows, work: Work, node: Node, dual: float) -> None:
    crowding = work.earned[0]  # free until the next step
    fill(crowding, 0.0, len(crowding))
    for i in range(rows.counts.rows):
        for route in range(len(node.upper)):
            crowding[route] += abs(rows.entries[i, route])
    for route in range(len(node.upper)):
        crowding[route] *= work.flight_step[route] * (node.lower[route] < node.upper[route])
    for i in range(rows.counts.rows):
        pull = ZERO
        for route in range(len(node.upper)):
            pull += abs(rows.entries[i, route]) * crowding[route]
        work.weight_step[i] = 1.0 / max(float(pull), 0.01 / dual)


@inner
def size_steps(
    model: Model, rows: Rows, z: Iterate, work: Work, node: Node, balance: float, damping: float
) -> StepSizes:
    """Set the step sizes for the routes that are awake. A `damping` below 1 shortens dual steps."""
    shape, degree, dual = model.shape, work.potential_step, balance * damping
    fill(degree, 0.01 + (len(shape.optional) > 0), len(degree))
    for route in range(len(node.upper)):
        work.flight_step[route] = 0.0
        if is_awake(z, node, route):
            first, last = shape.first_leg[route], shape.first_leg[route + 1]
            capacity = model.rough.capacity[route] + _TINY
            work.flight_step[route] = 1.0 / (balance * capacity * (last - first))
            for leg in range(first, last):
                degree[shape.tail[leg]] += 1.0
                degree[shape.head[leg]] += 1.0
                work.price_step[leg] = dual / (model.rough.volume[shape.scenario[leg]] + capacity)
    for base in range(len(degree)):
        degree[base] = dual / degree[base]
    _size_weight_steps(rows, work, node, dual)
    for i in range(rows.counts.rows):
        work.weight_step[i] *= damping
    share_step = Single(1.0 / (balance * _rows_of_a_share(model)))
    toll_step, leave_step = Single(0.5 * dual), Single(0.5 / balance)
    return StepSizes(ZERO, ZERO, share_step, toll_step, leave_step, Single(dual))


@small
def _squared_move(model: Model, now: Singles, before: Singles, row: int, scenario: int) -> float:
    squares = spread(ZERO)
    for c in range(0, now.shape[1], LANES):
        move = load(now, row, c) - load(before, row, c)
        squares = squares + move * move * load(model.rough.commodity_amount, scenario, c)
    return float(total(squares))


@inner
def suggested_balance(
    model: Model, z: Iterate, anchor: Iterate, work: Work, node: Node, dual: float
) -> float:
    """The ratio of the dual to the primal move from the anchor; 0 if one side has not moved."""
    primal_move = dual_move = 0.0
    for route in range(len(node.upper)):
        if is_awake(z, node, route):
            for leg in range(model.shape.first_leg[route], model.shape.first_leg[route + 1]):
                primal_move += _rows_of_a_share(model) * _squared_move(
                    model, z.share, anchor.share, leg, model.shape.scenario[leg]
                )
                dual_move += (z.price[leg] - anchor.price[leg]) ** 2 * dual / work.price_step[leg]
    for base in range(len(z.potential)):
        move = _squared_move(model, z.potential, anchor.potential, base, base // model.shape.bases)
        dual_move += move * dual / work.potential_step[base]
    return float(np.sqrt(dual_move / primal_move)) if min(primal_move, dual_move) > _TINY else 0.0
