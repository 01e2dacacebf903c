"""The strong relaxation's bound as steps of a certificate.

A leg's level is its price, and what a commodity gains beyond that is its surcharge. Those are
rounded up to single precision, which the bound must allow for.
"""

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_workers.bounds.cuts.log import Log
from airhaul_workers.bounds.strong.certificate import apply_bound, write_lengths
from airhaul_workers.bounds.strong.model import leg_copies
from airhaul_workers.bounds.strong.rounds import Iteration
from airhaul_workers.model import witnesses
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.node import Node, width


def apply_logged_bound(
    p: Problem, it: Iteration, commodity: Ints, node: Node, bound: float, timely: bool, log: Log
) -> None:
    """Do as `apply_bound` does, and log it if that narrows or closes the node."""
    model, costs, was_open, before = it.model, node.costs, node.upper > 0, width(node)
    costs.bound = min(costs.bound, np.nextafter(costs.cutoff, 0.0))
    apply_bound(it.worth, node, bound - 2.0**-22 * float(it.worth.excess @ was_open))
    if costs.bound < costs.cutoff and width(node) == before:
        return
    is_open, count = np.repeat(was_open, np.diff(model.shape.first_leg)), int(commodity.max()) + 1
    lengths = np.zeros((len(is_open), model.intake.shape[1]))
    write_lengths(model, it.z, it.worth, is_open, lengths)
    beyond = lengths[:, :count] - (it.worth.level + model.exact.leg_cost)[:, np.newaxis]
    surcharge = (np.maximum(beyond, 0.0) * (1.0 + 2.0**-23)).astype(np.float32)
    price = np.where(is_open, it.worth.level, np.inf)
    hub_prices = (model.exact.toll - model.exact.transfer_cost).reshape(-1, p.bases)
    witness = [
        witnesses.ways(scenario, price[legs], hub_price, timely, count, commodity, surcharge[legs])
        for scenario, (legs, hub_price) in enumerate(zip(leg_copies(p), hub_prices, strict=True))
    ]
    rows = it.rows.counts.rows
    duals = it.z.weight[:rows].astype(np.float64) * model.cost_unit * model.amount_unit
    closes = bool(costs.bound >= costs.cutoff)
    log.conclude(True, closes, it.rows.place[:rows], duals, log.flow(True, witness))
