"""The route selector as a plain matrix, for general solvers.

There is one flow variable for each origin and leg, in units of the largest aircraft, and then one
variable for each route. The three formulations tie them together in different ways:

    paper   one row a route: its total load <= capacity x legs x y; and load <= capacity on each leg
    tight   load <= capacity x y on each leg
    cover   tight, and each base is visited as often as its demand needs of the largest aircraft
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from airhaul_lpcore.arrays import Floats
from airhaul_workers.problem import Problem

FORMULATIONS = ("cover", "tight", "paper")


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


def _flow_part(
    p: Problem, unit: float
) -> tuple[sparse.csr_array, Floats, sparse.csr_array, Floats]:
    """Conservation rows and their right sides, the rows that add up loads, and the costs."""
    legs = np.arange(len(p.leg_route))
    origins, commodity = np.unique(p.origin, return_inverse=True)
    incidence = sparse.coo_array(
        (np.repeat([1.0, -1.0], len(legs)), (np.r_[p.leg_tail, p.leg_head], np.r_[legs, legs])),
        shape=(p.bases, len(legs)),
    )
    supply = np.zeros((len(origins), p.bases))
    np.add.at(supply, (commodity, p.origin), p.amount / unit)
    np.add.at(supply, (commodity, p.destination), -p.amount / unit)
    conservation = sparse.kron(sparse.eye_array(len(origins)), incidence, format="csr")
    load = sparse.kron(np.ones((1, len(origins))), sparse.eye_array(len(legs)), format="csr")
    return conservation, supply.ravel(), load, np.tile(p.leg_cost * unit, len(origins))


def flow_model(p: Problem, flown: Floats, unit: float | None = None) -> Model:
    """The LP that loads the routes with `flown[r] == 1`. Their charges are left out."""
    unit = unit or float(p.capacity.max())
    conservation, supply, load, cost = _flow_part(p, unit)
    capacity = (p.capacity * flown)[p.leg_route] / unit
    return Model(
        cost,
        np.zeros(len(cost)),
        np.full(len(cost), np.inf),
        sparse.vstack((conservation, load), format="csr"),
        np.r_[supply, np.full(len(capacity), -np.inf)],
        np.r_[supply, capacity],
        0,
    )


def selector_model(
    p: Problem, formulation: str, forced: Floats | None = None, allowed: Floats | None = None
) -> Model:
    unit = float(p.capacity.max())
    conservation, supply, load, cost = _flow_part(p, unit)
    legs = np.arange(len(p.leg_route))
    owner = sparse.csr_array((np.ones(len(legs)), (legs, p.leg_route)), (len(legs), p.routes))
    lift = owner * (p.capacity / unit)
    blocks = [[conservation, None]]
    sides = [(supply, supply)]

    def at_most(left: list[sparse.csr_array | None], side: Floats) -> None:
        blocks.append(left)
        sides.append((np.full(len(side), -np.inf), side))

    if formulation == "paper":
        at_most([load, None], lift.sum(axis=1))
        at_most([owner.T @ load, -(owner.T @ lift)], np.zeros(p.routes))
    else:
        at_most([load, -lift], np.zeros(len(legs)))
    if formulation == "cover":
        for stop, end in ((p.leg_tail, p.origin), (p.leg_head, p.destination)):
            visits = sparse.csr_array(
                (np.ones(len(legs)), (stop, p.leg_route)), (p.bases, p.routes)
            )
            at_most([None, -visits], -np.ceil(np.bincount(end, p.amount, p.bases) / unit - 1e-9))
    return Model(
        np.r_[cost, p.fixed_cost],
        np.r_[np.zeros(len(cost)), np.zeros(p.routes) if forced is None else forced],
        np.r_[np.full(len(cost), np.inf), np.ones(p.routes) if allowed is None else allowed],
        sparse.block_array(blocks, format="csr"),
        np.concatenate([side[0] for side in sides]),
        np.concatenate([side[1] for side in sides]),
        p.routes,
    )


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
