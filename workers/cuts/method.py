"""Branch-and-cut over routes: what is done with one candidate."""

import collections

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_lpcore.tolerances import WHOLE
from airhaul_workers.context import Context
from airhaul_workers.cuts import branching, tableau
from airhaul_workers.cuts.bounding import (
    BOUND,
    DOWN_BOUND,
    IS_CLOSED,
    IS_FRACTIONAL,
    IS_UNSOLVED,
    IS_WHOLE,
    LEAST_CLOSED,
    UP_BOUND,
)
from airhaul_workers.cuts.relaxation import P, Relaxation
from airhaul_workers.messages import CLOSED, FREE, OPEN, Candidate, pack_fixings, unpack_fixings
from airhaul_workers.problem import Problem
from airhaul_workers.twins import twin_classes

REL, PAT, SEPD, SEPF, FLD, LEAST, WSEP = P("REL", 8.0), P("PAT", 4), P("SEPD", 8), P("SEPF", 50), P("FLD", 0), P("LEAST", 0.02), P("WSEP", 1)
STAT = collections.Counter()


class CutMethod:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.relaxation = Relaxation(problem)
        self._brancher = branching.Brancher(self.relaxation)
        self._given = self._brancher.statistics.copy()
        self._nodes = 0
        self._started: bytes | None = None

    def begin(self, context: Context) -> None:
        self.relaxation.receive(context.task.cuts)
        self._given = context.task.statistics
        self._brancher.statistics[:] = self._given

    def learned(self) -> tuple[Floats, Floats]:
        return self.relaxation.unshared(), self._brancher.statistics - self._given

    def solve(
        self, candidate: Candidate, context: Context, separate_on: int = -1
    ) -> tuple[list[Candidate], bool]:
        relaxation = self.relaxation
        node = relaxation.node
        node.fixings[:] = unpack_fixings(candidate.fixings, self._problem.routes)
        node.figures[BOUND] = candidate.bound / relaxation.unit
        node.figures[LEAST_CLOSED] = np.inf
        result = self._work_on(candidate, context, separate_on)
        context.close(relaxation.take_closed())
        return result

    def _work_on(
        self, candidate: Candidate, context: Context, separate_on: int
    ) -> tuple[list[Candidate], bool]:
        relaxation = self.relaxation
        node = relaxation.node
        self._nodes += 1
        if context.incumbent is None and candidate.depth == 0:
            status, _ = relaxation.try_point((node.fixings != CLOSED) * 1.0, context, True)
            if status is Status.INFEASIBLE:
                return [], True
        rounds = 0
        if candidate.depth == 0:
            rounds = 60
        elif candidate.depth <= SEPD or self._nodes % SEPF == 0:
            rounds = 2
        first = True
        while True:
            if context.stopped():
                return [self._as_it_stands(candidate)], False
            verdict = relaxation.bound(context)
            STAT["lp"] += 1
            if first and candidate.step:
                self._brancher.note_gain(candidate)
            first = False
            if verdict == IS_CLOSED:
                return [], True
            if verdict == IS_WHOLE:
                if WSEP and relaxation.separate_sets(context, 10**6, 0.05):
                    STAT["wsep"] += 1
                    continue
                status, cut = relaxation.try_point(np.round(node.point[:-1]) + 0.0, context, True)
                STAT[status.name] += 1
                if status is Status.STOPPED:
                    return [self._as_it_stands(candidate)], False
                if cut or node.figures[BOUND] * relaxation.unit >= context.cutoff:
                    continue
            elif verdict == IS_FRACTIONAL:
                if rounds:
                    rounds -= 1
                    STAT["sep"] += 1
                    if relaxation.separate_sets(context, 10**6, LEAST):
                        continue
                    if candidate.depth <= FLD:
                        STAT["fracflow"] += 1
                        point = np.where(node.point[:-1] > WHOLE, node.point[:-1], 0.0)
                        if relaxation.try_point(point, context, False)[1]:
                            continue
                    rounds = 0
                    if candidate.depth == 0:
                        STAT["root"] = node.figures[BOUND] * relaxation.unit
                if separate_on >= 0 and node.fixings[separate_on] == FREE:
                    return self._brancher.split(candidate, separate_on, False), True
                route = self._brancher.choose(context)
                if route == branching.FIXED_ONE:
                    continue
                if route >= 0:
                    return self._brancher.split(candidate, route, True), True
            STAT["fallback", verdict] += 1
            return self._split_blindly(candidate, context)

    def _as_it_stands(self, candidate: Candidate) -> Candidate:
        node = self.relaxation.node
        bound = node.figures.item(BOUND) * self.relaxation.unit
        return Candidate(bound, pack_fixings(node.fixings), candidate.depth, candidate.route)

    def _split_blindly(
        self, candidate: Candidate, context: Context
    ) -> tuple[list[Candidate], bool]:
        """Where the route LP is of no more help: split on any route, or cost the one plan left."""
        relaxation = self.relaxation
        node = relaxation.node
        free = (node.fixings == FREE) & (self._problem.fixed_cost > 0.0)
        if free.any():
            return self._brancher.split(candidate, int(np.argmax(free * (2.0 + node.point[:-1]))), False), True
        flown = (node.fixings != CLOSED) * 1.0
        status, _ = relaxation.try_point(flown, context, True)
        if status is Status.STOPPED:
            return [self._as_it_stands(candidate)], False
        if status is Status.FAILED:
            raise NumericalError("the flow LP lost too much accuracy to certify its answer")
        return [], True
