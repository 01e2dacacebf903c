"""Iterating on one node, in rounds of some tens of steps with a certificate after each."""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import kernel, small, variable
from airhaul_jit.lanes import LANES
from airhaul_jit.records import Record
from airhaul_jit.vectors import copy
from airhaul_workers.bounds.cuts.pool import Pool
from airhaul_workers.bounds.strong.certificate import (
    added_by,
    added_by_routes,
    apply_bound,
    paid_by_demands,
)
from airhaul_workers.bounds.strong.model import Model
from airhaul_workers.bounds.strong.rows import renew_rows
from airhaul_workers.bounds.strong.sizes import size_steps, suggested_balance
from airhaul_workers.bounds.strong.state import Iterate, ReducedCosts, Rows, Work
from airhaul_workers.bounds.strong.steps import is_awake, take_steps
from airhaul_workers.bounds.strong.tuning import ITERATION
from airhaul_workers.tree.node import Node

# How `iterate` ended
DONE, PAUSED, DIVERGED = range(3)


class Control(Record):
    """The settings and progress of the iteration on one node."""

    balance: float  # of dual against primal steps
    learning: float  # how far each restart moves it towards what the iterates suggest
    damping: float
    least_rounds: int
    most_rounds: int
    rounds: int  # on this node
    best: float  # certificate among those
    before: float  # the best a round ago
    by_routes: float  # the last certificate, without what the demands pay
    last: float  # certificate
    narrows: bool  # after each round. In a proof each time would be a long step
    work: int  # vector operations


class Iteration(NamedTuple):
    model: Model
    rows: Rows
    z: Iterate
    anchor: Iterate
    work: Work
    worth: ReducedCosts
    control: Control


@small
def _read_point(it: Iteration, node: Node) -> int:
    """Copy the iterate's flights to the node's point, and return the work of one step."""
    shape, work, legs = it.model.shape, it.work, 0
    for route in range(len(node.upper)):
        work.point[route] = min(max(work.point[route], node.lower[route]), node.upper[route])
        node.point[route] = work.far[0, route] = work.point[route]
        legs += is_awake(it.z, node, route) * (shape.first_leg[route + 1] - shape.first_leg[route])
    bases, width = it.z.potential.shape
    tables = (legs * (1 + shape.tolled) + bases) * (width // LANES + 3)
    return int(tables + len(it.z.left) + it.rows.counts.rows * len(node.upper) // 32)


@small
def _note_idle(it: Iteration, node: Node) -> float:
    """Mark the routes that are far from being flown, which sleep until they look cheap again.

    Returns what those that are asleep have taken off the last certificate.
    """
    shape, legs, missed = it.model.shape, 0, 0.0
    for route in range(len(node.upper)):
        if node.upper[route] > 0:
            reduced = added_by(it.worth, route, 1)
            dear = reduced > ITERATION.dear * it.model.exact.charge[route]
            it.work.idle[route] = dear and it.work.point[route] == 0.0
            missed += max(-reduced, 0.0) * (it.z.asleep[route] != 0.0)
            legs += shape.first_leg[route + 1] - shape.first_leg[route]
    it.control.work += 3 * legs * (1 + shape.tolled) * (it.z.potential.shape[1] // LANES + 3)
    return missed


@small
def _adapt_balance(it: Iteration, node: Node) -> None:
    control = it.control
    dual = control.balance * control.damping
    suggested = suggested_balance(it.model, it.z, it.anchor, it.work, node, dual)
    if suggested > 0.0:
        ratio = min(max(ITERATION.caution * suggested / control.balance, 0.1), 10.0)
        control.balance = min(max(control.balance * ratio**control.learning, 1e-2), 1e3)


@small
def _is_enough(control: Control, bound: float, cutoff: float) -> bool:
    """Count a round that gave `bound`, and return whether the iteration should end."""
    earlier = control.before
    control.best, control.before = max(control.best, bound), control.best
    control.rounds += 1
    hopeless = control.best + ITERATION.trend * (control.best - earlier) < cutoff
    return control.rounds >= (control.least_rounds if hopeless else control.most_rounds)


@kernel
def iterate(it: Iteration, pool: Pool, node: Node) -> int:
    """Raise the node's bound and narrow it, for as long as the trend may reach the cutoff."""
    model, rows, z, anchor, work, worth, control = it
    for route in range(len(node.lower)):
        z.asleep[route] *= node.lower[route] == 0
    last_work, done = control.work + ITERATION.most_work, False
    while not done and control.work < last_work:
        copy(work.point, z.flights[0], len(work.point))
        step_work = _read_point(it, node)
        renew_rows(rows, pool, z.weight, work.point)
        step_sizes = size_steps(model, rows, z, work, node, control.balance, control.damping)
        copy(anchor.cells, z.cells, len(z.cells))
        for first in range(0, 2 * ITERATION.steps, ITERATION.steps):
            take_steps(
                model, rows, z, anchor, work, step_sizes, node, first, first + ITERATION.steps
            )
            # With itself as the anchor, this is a plain step, which leaves all within its limits.
            take_steps(model, rows, z, z, work, step_sizes, node, variable(0), variable(1))
            control.work += (ITERATION.steps + 2) * step_work
            control.by_routes = added_by_routes(model, rows, pool, z, worth, node)
            bound = control.last = paid_by_demands(model, z) + control.by_routes
            if not abs(bound) < np.inf:
                return DIVERGED
            if _note_idle(it, node) > ITERATION.most_missed * abs(bound):
                copy(z.cells, anchor.cells, len(z.cells))  # the duals have run off without them
                for route in range(len(node.lower)):
                    work.idle[route] *= z.asleep[route]
                break
            if control.rounds > 3 and bound < -10.0 * abs(control.best):
                return DIVERGED
            node.costs.bound = max(node.costs.bound, bound)
            if control.narrows:
                apply_bound(worth, node, bound)
            step_work = _read_point(it, node)
            done = _is_enough(control, bound, node.costs.cutoff)
            done |= node.costs.bound >= node.costs.cutoff
            if first > 0:
                _adapt_balance(it, node)
            if done:
                break
        copy(z.asleep, work.idle, len(z.asleep))
    return DONE if done else PAUSED
