"""Branch-and-cut over routes: what is done with one candidate.

The route LP gives its bound. A fractional solution is cut off if that is cheap, and else split. A
whole one goes to the flow LP, which either makes a plan of it or proves it short, and in both cases
gives a cut. Only certified bounds close a candidate: where an LP fails, it is split instead.
"""

from functools import partial

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_workers.context import Context
from airhaul_workers.cuts.bounding import IS_CLOSED, IS_FRACTIONAL, IS_WHOLE
from airhaul_workers.cuts.branching import FIXED_ONE, RELIABLE, SOON_RELIABLE, Brancher
from airhaul_workers.cuts.neighbourhoods import LocalSearch
from airhaul_workers.cuts.relaxation import Relaxation
from airhaul_workers.cuts.scouting import Scout
from airhaul_workers.cuts.separation import Separation
from airhaul_workers.messages import CLOSED, FREE, Candidate, pack_fixings
from airhaul_workers.problem import Problem

Step = tuple[list[Candidate], bool]

# A candidate that overruns its task by this much effort is handed back, so that what has been
# learned from it can be saved.
_OVERRUN = 1.0


class CutMethod:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.relaxation = Relaxation(problem)
        self._separation = Separation(self.relaxation)
        self._brancher = Brancher(self.relaxation)
        self._local_search = LocalSearch(problem, partial(self._step, reliable=SOON_RELIABLE))
        self._scout = Scout(self._step)
        self._given = self._brancher.statistics.copy()

    def begin(self, context: Context) -> None:
        self.relaxation.receive(context.task.cuts)
        self._given = context.task.statistics
        self._brancher.statistics[:] = self._given

    def learned(self) -> tuple[Floats, Floats]:
        return self.relaxation.unshared(), self._brancher.statistics - self._given

    def solve(self, candidate: Candidate, context: Context, separate_on: int = -1) -> Step:
        effort = context.effort
        if context.incumbent is None:
            # Flying all that may be flown gives a first plan, or shows that there is none.
            self.relaxation.take_up(candidate)
            if self._fly_all(context) is Status.INFEASIBLE:
                return [], True
        step = self._step(candidate, context, separate_on)
        self._local_search.earn(context.effort - effort)
        successors, finished = step
        if finished and candidate.depth == 0 and context.task.select == "newest":
            self._scout.set_out(successors, context)
        if successors:
            self._scout.run(context)
            if not self._scout.exhausted and not context.spent():
                self._local_search.run(context)
        return step

    def _step(
        self,
        candidate: Candidate,
        context: Context,
        separate_on: int = -1,
        reliable: int = RELIABLE,
    ) -> Step:
        effort = context.effort
        self.relaxation.take_up(candidate)
        self._separation.take_up(candidate)
        step = self._bound_and_split(candidate, context, separate_on, reliable)
        context.close(self.relaxation.least_closed())
        self._separation.earn(context.effort - effort)
        return step

    def _bound_and_split(
        self, candidate: Candidate, context: Context, separate_on: int, reliable: int
    ) -> Step:
        relaxation, brancher = self.relaxation, self._brancher
        verdict = relaxation.solve(context)
        if candidate.step:
            brancher.note_gain(candidate)
        last_effort = context.effort + context.task.effort + _OVERRUN
        while verdict != IS_CLOSED:
            if verdict == IS_WHOLE:
                again = self._separation.at_whole_point(context)
            else:
                again = verdict == IS_FRACTIONAL and self._separation.at_fraction(context)
            if context.stopped() or (again and context.effort > last_effort):
                return self._unfinished(candidate)
            if not again:
                if separate_on >= 0 and relaxation.node.fixings[separate_on] == FREE:
                    return brancher.split(candidate, separate_on, chosen=False), True
                route = brancher.choose(context, reliable) if verdict == IS_FRACTIONAL else -1
                if route >= 0:
                    return brancher.split(candidate, route, chosen=True), True
                if route != FIXED_ONE:
                    return self._split_blindly(candidate, context)
            verdict = relaxation.solve(context)
        return [], True

    def _split_blindly(self, candidate: Candidate, context: Context) -> Step:
        """Where the route LP is of no more help: split on any route, or cost the one plan left."""
        node = self.relaxation.node
        free = (node.fixings == FREE) & (self._problem.fixed_cost > 0.0)
        if free.any():
            route = int(np.argmax(np.where(free, node.point[:-1], -np.inf)))
            return self._brancher.split(candidate, route, chosen=False), True
        status = self._fly_all(context)
        if status is Status.FAILED:
            raise NumericalError("the flow LP lost too much accuracy to certify its answer")
        return self._unfinished(candidate) if status is Status.STOPPED else ([], True)

    def _fly_all(self, context: Context) -> Status:
        flown = (self.relaxation.node.fixings != CLOSED).astype(np.float64)
        return self._separation.try_point(flown, context, whole=True)

    def _unfinished(self, candidate: Candidate) -> Step:
        fixings = pack_fixings(self.relaxation.node.fixings)
        return [candidate._replace(bound=self.relaxation.bound, fixings=fixings, step=0.0)], False
