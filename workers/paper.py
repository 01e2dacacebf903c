"""The paper's relaxation and separation rule, with nothing added.

A free route's charge f is spread over its legs as f / M a unit, where M is its capacity times its
legs, and its value is its total load over M. So each candidate is one flow LP.
"""

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_lpcore.tolerances import OVERLOAD
from airhaul_workers.context import Context
from airhaul_workers.cuts.folding import Folding
from airhaul_workers.messages import (
    CLOSED,
    FREE,
    OPEN,
    Candidate,
    Fixings,
    pack_fixings,
    unpack_fixings,
)
from airhaul_workers.network import Network, solve_counted
from airhaul_workers.problem import Problem


class PaperMethod:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._network = Network(problem, by_route=True)
        self._lp = self._network.flow_lp()
        self._folding = Folding(problem, self._network)
        self._capacity = np.zeros(0)
        self._arc_route = problem.leg_route[self._network.first_leg]
        legs = np.bincount(problem.leg_route, minlength=problem.routes)
        most = problem.capacity * legs
        self._share = np.divide(1.0, most, out=np.zeros(problem.routes), where=most > 0.0)

    def begin(self, context: Context) -> None:
        """The paper's method carries nothing from task to task but its basis."""

    def learned(self) -> tuple[Floats, Floats]:
        routes = self._problem.routes
        return np.zeros((0, routes + 2)), np.zeros((routes, 4))

    def solve(
        self, candidate: Candidate, context: Context, separate_on: int = -1
    ) -> tuple[list[Candidate], bool]:
        problem, lp = self._problem, self._lp
        fixings = unpack_fixings(candidate.fixings, problem.routes)
        free = fixings == FREE
        paid = float(problem.fixed_cost @ (fixings == OPEN))
        lp.set_cost(self._network.cost + (problem.fixed_cost * self._share * free)[self._arc_route])
        capacity = self._network.capacity((fixings != CLOSED).astype(np.float64))
        if not np.array_equal(capacity, self._capacity):  # else the LP goes on from its basis
            self._capacity = capacity
            lp.set_demand(*self._folding.demands(capacity))
        status = solve_counted(lp, capacity, context, context.cutoff - paid)
        if status is Status.STOPPED:
            return [candidate], False
        if status is Status.FAILED:
            if not free.any():
                raise NumericalError("the flow LP lost too much accuracy to certify its answer")
            return _split(candidate, candidate.bound, fixings, int(np.argmax(free))), True
        bound = max(candidate.bound, paid + lp.bound)
        if status is not Status.OPTIMAL or bound >= context.cutoff:
            context.close(bound)
            return [], True

        value = np.bincount(self._arc_route, lp.load, problem.routes) * self._share
        # However little a route carries, it is not at 0: it has yet to pay its charge.
        distance = np.where(free & (value < 1.0 - OVERLOAD), np.minimum(value, 1.0 - value), 0.0)
        if not distance.any():
            flown = ((value > 0.0) | context.forced).astype(np.float64)
            context.offer(float(problem.fixed_cost @ flown + self._network.cost @ lp.load), flown)
            if bound >= context.cutoff or not free.any():
                context.close(bound)
                return [], True
            distance = free.astype(np.float64)
        route = separate_on if separate_on >= 0 and free[separate_on] else int(np.argmax(distance))
        return _split(candidate, bound, fixings, route), True


def _split(parent: Candidate, bound: float, fixings: Fixings, route: int) -> list[Candidate]:
    """The sibling fixed at 1 comes last, so that it is the newest."""
    children = []
    for value in (CLOSED, OPEN):
        fixings[route] = value
        children.append(Candidate(bound, pack_fixings(fixings), parent.depth + 1, route))
    return children
