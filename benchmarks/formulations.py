"""The route selector as a plain matrix, for general solvers, under every rule but deadlines.

There is one flow variable for each scenario, origin and leg, in units of the largest aircraft, and
one whole number for each route. The formulations tie them together in different ways:

    paper   one row a route: its total load <= capacity x legs x y; and load <= capacity on each leg
    tight   load <= capacity x y on each leg
    cover   tight, and each base is visited as often as its demand needs of the largest aircraft
    merged  cover, with parallel legs of equal cost as one arc, and identical routes as one number
    strong  tight with a flow for each demand, which is at most min(amount, capacity) x y
"""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import Problem
from airhaul_workers.model.twins import twin_classes

FORMULATIONS = ("paper", "tight", "cover", "merged", "strong")


@dataclass(frozen=True)
class Model:
    """Minimise `cost . x` within the bounds on x and on `matrix x`. The last `routes` are whole."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    routes: int


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _flows(p: Problem, legs: Ints, commodity: Ints, unit: float) -> tuple[Model, sparse.csr_array]:
    """Cargo over `legs` with no capacities, and the rows that add up each one's load.

    The columns are the flows, commodity by commodity; what is left behind; and what boards.
    """
    tail, head, arcs = p.leg_tail[legs], p.leg_head[legs], np.arange(len(legs))
    count, left = int(commodity.max(initial=-1)) + 1, np.flatnonzero(p.optional)
    shape, each = (p.bases, len(legs)), sparse.eye_array(count)
    demands, table = np.arange(len(p.amount)), (count * p.bases, len(p.amount))
    sent = _ones(commodity * p.bases + p.origin, demands, table)
    sent -= _ones(commodity * p.bases + p.destination, demands, table)
    blocks = [
        [sparse.kron(each, _ones(tail, arcs, shape) - _ones(head, arcs, shape)), sent[:, left]]
    ]
    costs = [np.tile(p.leg_cost[legs], count), p.unserved_cost[left]]
    uppers = [np.full(count * len(legs), np.inf), p.amount[left] / unit]
    row_lower = row_upper = sent @ p.amount / unit
    if p.transfer_cost.any() or p.has_hub_limits:
        stays = np.flatnonzero(p.onward >= 0)
        boards = sparse.eye_array(len(legs)) - _ones(p.onward[stays], stays, (len(legs),) * 2)
        origin, cells = np.zeros(count, np.int64), count * len(legs)
        origin[commodity] = p.origin
        blocks = [[*blocks[0], None], [sparse.kron(each, boards), None, -sparse.eye_array(cells)]]
        changes = np.flatnonzero(tail != origin[:, np.newaxis])
        hubs = _ones(tail[changes % len(legs)], changes, (p.bases, cells))
        blocks.append([None, None, hubs[(limited := np.isfinite(p.transfer_capacity))]])
        costs.append(p.transfer_cost @ hubs)
        uppers.append(uppers[0])
        row_lower = np.r_[row_lower, np.full(cells + limited.sum(), -np.inf)]
        row_upper = np.r_[row_upper, np.zeros(cells), p.transfer_capacity[limited] / unit]
    cost, matrix = np.concatenate(costs) * unit, sparse.block_array(blocks, format="csr")
    load = _ones(np.tile(arcs, count), np.arange(count * len(legs)), (len(legs), len(cost)))
    return Model(cost, 0.0 * cost, np.concatenate(uppers), matrix, row_lower, row_upper, 0), load


def _by_origin(p: Problem) -> Ints:
    return np.unique(p.origin, return_inverse=True)[1]


def _at_most(model: Model, rows: sparse.csr_array, side: Floats | float) -> Model:
    count = rows.shape[0]
    return replace(
        model,
        matrix=sparse.vstack((model.matrix, rows), format="csr"),
        row_lower=np.r_[model.row_lower, np.full(count, -np.inf)],
        row_upper=np.r_[model.row_upper, np.broadcast_to(side, count)],
    )


def flow_model(p: Problem, flown: Floats, unit: float | None = None) -> Model:
    """The LP that loads `flown[r]` flights of each route. Their charges are left out."""
    unit = unit or float(p.capacity.max())
    flows, load = _flows(p, np.arange(len(p.leg_route)), _by_origin(p), unit)
    return _at_most(flows, load, (p.capacity * flown)[p.leg_route] / unit)


def selector_model(p: Problem, formulation: str, lower: Floats, upper: Floats) -> Model:
    """Each route is flown between `lower` and `upper` times."""
    assert not p.timed
    if formulation == "merged":
        first, group = np.unique(twin_classes(p), return_inverse=True)
        p, lower, upper = p.with_routes(first), np.bincount(group, lower), np.bincount(group, upper)
    arcs = leg_arc = np.arange(len(p.leg_route))
    if formulation == "merged":
        network = Network(p)
        arcs, leg_arc = network.first_leg, network.leg_arc
    unit = float(p.capacity.max())
    rows, scenarios = p.flight_rows, [p.with_amounts(amount) for amount in p.amounts]
    each = [
        _flows(
            own,
            arcs,
            np.arange(len(own.amount)) if formulation == "strong" else _by_origin(own),
            unit,
        )
        for own in scenarios
    ]
    # After the flows comes a column for the flights that each bent entry of a row counts.
    bent, first = np.flatnonzero(rows.bent), np.cumsum([0, *(len(own.cost) for own, _ in each)])
    load = sparse.block_diag([*(own for _, own in each), np.zeros((0, len(bent)))], format="csr")
    matrices = [*(own.matrix for own, _ in each), np.zeros((0, len(bent) + p.routes))]
    costs = (weight * own.cost for weight, (own, _) in zip(p.weights, each, strict=True))
    model = Model(
        np.concatenate((*costs, np.zeros(len(bent)), p.fixed_cost)),
        np.r_[np.zeros(load.shape[1]), lower],
        np.concatenate((*(own.upper for own, _ in each), rows.up_to[bent], upper)),
        sparse.block_diag(matrices, format="csr"),
        np.concatenate([own.row_lower for own, _ in each]),
        np.concatenate([own.row_upper for own, _ in each]),
        p.routes,
    )

    def add(
        cargo: sparse.csr_array | None, flights: sparse.csr_array, side: Floats | float
    ) -> None:
        nonlocal model
        cargo = sparse.csr_array((flights.shape[0], load.shape[1])) if cargo is None else cargo
        model = _at_most(model, sparse.hstack((cargo, flights)), side)

    def entries(own: Ints, columns: Ints, count: int) -> sparse.csr_array:
        return sparse.csr_array((rows.weight[own], (rows.row[own], columns)), (len(rows), count))

    straight, numbers = np.flatnonzero(~rows.bent), np.arange(len(bent))
    counted = entries(bent, first[-1] + numbers, load.shape[1])
    weights = entries(straight, rows.route[straight], p.routes)
    highs, lows = rows.high < np.inf, rows.low > 0
    add(counted[highs], weights[highs], rows.high[highs])
    add(-counted[lows], -weights[lows], -rows.low[lows])
    sign = np.where(rows.after[bent] > 0.0, 1.0, -1.0)[:, np.newaxis]
    counts = _ones(numbers, first[-1] + numbers, (len(bent), load.shape[1]))
    add(
        counts * -sign,
        _ones(numbers, rows.route[bent], (len(bent), p.routes)) * sign,
        rows.after[bent],
    )

    copies, owner = len(scenarios), _ones(leg_arc, p.leg_route, (len(arcs), p.routes))
    room = sparse.vstack([owner * (p.capacity / unit)] * copies, format="csr")
    if formulation == "paper" and upper.max() <= 1:
        add(load, 0.0 * room, room.sum(axis=1))
        of_route = sparse.kron(sparse.eye_array(copies), owner.T)
        add(of_route @ load, -(of_route @ room), 0.0)
    else:
        add(load, -room, 0.0)
    if formulation in ("cover", "merged"):
        for stop, end in ((p.leg_tail, p.origin), (p.leg_head, p.destination)):
            need = np.max(
                [np.bincount(end, own * ~p.optional, p.bases) for own in p.amounts], axis=0
            )
            add(None, -_ones(stop, p.leg_route, (p.bases, p.routes)), -np.ceil(need / unit - 1e-9))
    if formulation == "strong":
        most = [np.minimum.outer(own.amount, p.capacity[p.leg_route]).ravel() for own in scenarios]
        flows = np.concatenate(
            [at + np.arange(len(own)) for at, own in zip(first, most, strict=False)]
        )
        numbers = np.arange(len(flows))
        cells = numbers, p.leg_route[numbers % len(arcs)]
        links = sparse.csr_array((np.concatenate(most) / unit, cells), (len(flows), p.routes))
        add(_ones(numbers, flows, (len(flows), load.shape[1])), -links, 0.0)
    return model


def to_highs(model: Model, **options: float | str) -> highspy.Highs:
    """A quiet HiGHS on one thread, with the model loaded."""
    highspy.Highs.resetGlobalScheduler(True)  # or an earlier run's thread count would be binding
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    columns, matrix = len(model.cost), model.matrix
    highs.addVars(columns, model.lower, model.upper)
    highs.changeColsCost(columns, np.arange(columns), model.cost)
    highs.addRows(
        matrix.shape[0],
        model.row_lower,
        model.row_upper,
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    whole = np.arange(columns - model.routes, columns)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    return highs
