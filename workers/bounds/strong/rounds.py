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
from airhaul_workers.bounds.strong.state import Iterate, Rows, Work, Worth
from airhaul_workers.bounds.strong.steps import is_awake, take_steps
from airhaul_workers.tree.node import Node

# How `iterate` ended
DONE, PAUSED, DIVERGED = range(3)

_MOST_WORK = 1 << 24  # in one call: about a twentieth of a second
_STEPS = 40  # in a round; every second round ends in a restart
_TREND = 4.0  # times the rise of two rounds: what a node's bound may still gain
_CAUTION = 0.5  # times the suggested balance, which at 1 drifts upwards
_DEAR = 0.2  # reduced cost, as a share of a route's charge
_MOST_MISSED = 0.1  # of the bound


class Course(Record):
    balance: float  # of dual against primal steps
    learning: float  # how far each restart moves it towards what the iterates suggest
    boldness: float
    least_rounds: int
    most_rounds: int
    rounds: int  # on this node
    best: float  # certificate among those
    before: float  # the best a round ago
    by_routes: float  # the last certificate, without what the demands pay
    work: int  # vector operations


class Iteration(NamedTuple):
    model: Model
    rows: Rows
    z: Iterate
    anchor: Iterate
    work: Work
    worth: Worth
    course: Course


@small
def _read_point(it: Iteration, node: Node) -> int:
    """Returns the work of one step."""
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
    """Most routes are far from being flown. They sleep until a certificate finds them cheap.

    Returns what those that are asleep have taken off the last certificate.
    """
    shape, legs, missed = it.model.shape, 0, 0.0
    for route in range(len(node.upper)):
        if node.upper[route] > 0:
            reduced = added_by(it.worth, route, 1)
            dear = reduced > _DEAR * it.model.exact.charge[route]
            it.work.idle[route] = dear and it.work.point[route] == 0.0
            missed += max(-reduced, 0.0) * (it.z.asleep[route] != 0.0)
            legs += shape.first_leg[route + 1] - shape.first_leg[route]
    it.course.work += 3 * legs * (1 + shape.tolled) * (it.z.potential.shape[1] // LANES + 3)
    return missed


@small
def _adapt_balance(it: Iteration, node: Node) -> None:
    course = it.course
    dual = course.balance * course.boldness
    suggested = suggested_balance(it.model, it.z, it.anchor, it.work, node, dual)
    if suggested > 0.0:
        ratio = min(max(_CAUTION * suggested / course.balance, 0.1), 10.0)
        course.balance = min(max(course.balance * ratio**course.learning, 1e-2), 1e3)


@small
def _is_enough(course: Course, bound: float, cutoff: float) -> bool:
    earlier = course.before
    course.best, course.before = max(course.best, bound), course.best
    course.rounds += 1
    hopeless = course.best + _TREND * (course.best - earlier) < cutoff
    return course.rounds >= (course.least_rounds if hopeless else course.most_rounds)


@kernel
def iterate(it: Iteration, pool: Pool, node: Node) -> int:
    """Raise the node's bound and narrow it, for as long as the trend may reach the cutoff."""
    model, rows, z, anchor, work, worth, course = it
    for route in range(len(node.lower)):
        z.asleep[route] *= node.lower[route] == 0
    last_work, done = course.work + _MOST_WORK, False
    while not done and course.work < last_work:
        copy(work.point, z.flights[0], len(work.point))
        step_work = _read_point(it, node)
        renew_rows(rows, pool, z.weight, work.point)
        pace = size_steps(model, rows, z, work, node, course.balance, course.boldness)
        copy(anchor.cells, z.cells, len(z.cells))
        for first in range(0, 2 * _STEPS, _STEPS):
            take_steps(model, rows, z, anchor, work, pace, node, first, first + _STEPS)
            # With itself as the anchor, this is a plain step, which leaves all within its limits.
            take_steps(model, rows, z, z, work, pace, node, variable(0), variable(1))
            course.work += (_STEPS + 2) * step_work
            course.by_routes = added_by_routes(model, rows, pool, z, worth, node)
            bound = paid_by_demands(model, z) + course.by_routes
            if not abs(bound) < np.inf:
                return DIVERGED
            if _note_idle(it, node) > _MOST_MISSED * abs(bound):
                copy(z.cells, anchor.cells, len(z.cells))  # the duals have run off without them
                for route in range(len(node.lower)):
                    work.idle[route] *= z.asleep[route]
                break
            if course.rounds > 3 and bound < -10.0 * abs(course.best):
                return DIVERGED
            apply_bound(worth, node, bound)
            step_work = _read_point(it, node)
            done = _is_enough(course, bound, node.costs.cutoff)
            done |= node.costs.bound >= node.costs.cutoff
            if first > 0:
                _adapt_balance(it, node)
            if done:
                break
        copy(z.asleep, work.idle, len(z.asleep))
    return DONE if done else PAUSED
