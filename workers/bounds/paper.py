"""The paper's relaxation and separation rule, with nothing added.

A free route's charge f is spread over its legs as f / M a unit, where M is its capacity times its
legs, and its value is its total load over M. So each candidate is one flow LP. A route that must
fly already pays for those flights instead. Rows on flights are left to the tree. With
scenarios the charge is spread in each, and a route's value comes from its highest loads.
"""

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_lpcore.tolerances import OVERLOAD
from airhaul_workers.model.flows import Flows
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, NodeStatus, Split, split_at_point
from airhaul_workers.tree.subproblem import solve_counted


class PaperBound:
    """The paper's bound. It keeps nothing from candidate to candidate but the flow LP's basis."""

    def __init__(self, problem: Problem, node: Node) -> None:
        self._problem = problem
        self._node = node
        self._network = network = Network(problem, by_route=True)
        self._flows = Flows(problem, network, may_fold=problem.fits_tables)
        self._flow_cost = 0.0  # of the last solve, without the charges that were spread
        self._arc_route = problem.leg_route[network.first_leg]
        most = problem.capacity * np.bincount(problem.leg_route, minlength=problem.routes)
        self._share = np.divide(1.0, most, out=np.zeros(problem.routes), where=most > 0.0)
        self._distance: Floats = np.zeros(problem.routes)  # of each from a whole number

    def begin(self, context: Context) -> None:
        pass

    def take_up(self, candidate: Candidate, context: Context) -> None:
        pass

    def learned(self) -> tuple[Floats, Floats]:
        return np.zeros((0, self._problem.routes + 2)), np.zeros((self._problem.routes, 4))

    def tighten(self, context: Context) -> NodeStatus:
        problem, node, flows = self._problem, self._node, self._flows
        free = node.lower < node.upper
        spread = free & (node.lower == 0)
        paid = float(problem.fixed_cost @ node.lower)
        flows.lp.set_cost(
            self._network.cost + (problem.fixed_cost * self._share * spread)[self._arc_route]
        )
        capacity = self._network.capacity(node.upper.astype(np.float64))
        self._flow_cost = 0.0
        status = solve_counted(flows, capacity, context, context.cutoff - paid, self._add_cost)
        self._distance = free.astype(np.float64)
        if status is Status.STOPPED:
            return NodeStatus.UNFINISHED
        if status is Status.FAILED:
            if not free.any():
                raise NumericalError("the flow LP lost too much accuracy to certify its answer")
            return NodeStatus.OPEN
        node.costs.bound = max(node.costs.bound, paid + flows.bound)
        if status is Status.OPTIMAL and node.costs.bound < context.cutoff:
            self._read_point(context)
            if node.costs.bound < context.cutoff and free.any():
                return NodeStatus.OPEN
        return NodeStatus.CLOSED

    def choose(self, context: Context, thorough: bool) -> Split:
        return split_at_point(self._node, int(np.argmax(self._distance)))

    def _add_cost(self) -> None:
        lp, weight = self._flows.lp, self._problem.weights.item(self._flows.scenario)
        self._flow_cost += weight * (float(self._network.cost @ lp.load) + lp.rule_cost)

    def _read_point(self, context: Context) -> None:
        """Set the node's point from the loads, and offer it as a plan if it is whole."""
        problem, node, load = self._problem, self._node, self._flows.load
        value = np.bincount(self._arc_route, load, problem.routes) * self._share
        node.point[:] = np.maximum(value, node.lower)
        # However little a route carries, it is not at 0: it has yet to pay its charge.
        part = np.where(node.lower < node.upper, node.point % 1.0, 0.0)
        distance = np.where(
            (part < 1.0 - OVERLOAD) & (value < node.upper), np.minimum(part, 1.0 - part), 0.0
        )
        if distance.any():
            self._distance = distance
        else:
            least = context.restrictions.lower
            flights = self._network.needed_flights(node.upper, load, least)
            context.offer(float(problem.fixed_cost @ flights) + self._flow_cost, flights)
