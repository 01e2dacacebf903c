"""Twins: routes with the same legs, costs and rows, such as one circuit from two starts.

Exchanging twins changes nothing in a plan. So a worker searches a problem in which each class of
twins is one route with the flights of them all. It hands flights back to the members in their
order, as far as the restrictions let each take them.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.tolerances import TWIN_DIGITS
from airhaul_workers.model.messages import (
    Candidate,
    Incumbent,
    Outcome,
    Ranges,
    Task,
    flights_of,
    pack_ranges,
    routes_of,
    unpack_ranges,
    widest,
)
from airhaul_workers.model.problem import Problem


def twin_classes(problem: Problem) -> Ints:
    """For each route, the first of its twins, which may be itself."""
    p = problem
    if not p.allows("twins"):
        return np.arange(p.routes)
    legs = p.leg_traits()
    if not p.remembers:
        legs = legs[np.lexsort((p.leg_cost, p.leg_head, p.leg_tail, p.leg_route))]
    # Where changing is quicker than staying aboard, cargo can gain by changing between twins.
    quicker = p.timed & (p.transfer_time[p.leg_head] < p.stop_time[p.leg_route])
    alone = np.where(np.bincount(p.leg_route, quicker, p.routes), np.arange(p.routes), -1)
    bent = p.flight_rows.route[p.flight_rows.bent]  # a row counts their flights one by one
    alone[bent] = bent
    traits = np.column_stack((p.capacity, p.stop_time * p.timed, alone))
    start, size = p.first_leg.tolist(), legs.itemsize * legs.shape[1]
    first: dict[Hashable, int] = {}
    classes = []
    for route, cost in enumerate(p.fixed_cost.tolist()):
        own = legs[start[route] : start[route + 1]].tobytes()
        if p.remembers and own and p.onward[start[route + 1] - 1] >= 0:
            own = min(own[at:] + own[:at] for at in range(0, len(own), size))
        key = own, traits[route].tobytes(), f"{cost:.{TWIN_DIGITS}e}", *p.rows_of_routes[route]
        classes.append(first.setdefault(key, route))
    return np.array(classes, np.int64)


class Twins:
    """Translates tasks to the merged problem, and outcomes back."""

    def __init__(self, problem: Problem, first: Ints, group: Ints) -> None:
        self._first = first  # route of each class
        self._group = group  # class of each route
        self._order = np.argsort(group, kind="stable")
        self._start = np.searchsorted(group[self._order], np.arange(len(first)))
        most = self._sums(problem.max_flights)
        self.merged = replace(problem.with_routes(first), max_flights=most)
        self._like = widest(most)

    @classmethod
    def of(cls, problem: Problem) -> "Twins | None":
        """The translation for `problem`, or None if it has no twins."""
        first, group = np.unique(twin_classes(problem), return_inverse=True)
        return cls(problem, first, group) if len(first) < problem.routes else None

    def merge(self, task: Task) -> Task:
        """The same task in terms of the merged problem."""
        group, best = self._group, task.incumbent
        # Whichever members take the flights, none counts for more in a cut than the largest.
        cuts = np.maximum.reduceat(task.cuts[:, self._order], self._start, axis=1)
        return replace(
            task,
            candidates=tuple(
                c._replace(fixings=self._merged(c.fixings), route=_mapped(c.route, group))
                for c in task.candidates
            ),
            restrictions=self._merged(task.restrictions),
            incumbent=best and Incumbent(best.cost, tuple(sorted(group[list(best.routes)]))),
            former_plan=task.former_plan and tuple(group[list(task.former_plan)].tolist()),
            cuts=np.hstack((cuts, task.cuts[:, -2:])),
            statistics=task.statistics[self._first],
            separate_on=_mapped(task.separate_on, group),
        )

    def spread(self, outcome: Outcome, task: Task) -> Outcome:
        """The `outcome` of the merged `task`, in terms of the original routes."""
        allowed = unpack_ranges(task.restrictions, len(self._group))
        room = (allowed.upper - allowed.lower)[self._order]
        before = np.cumsum(room) - room
        ahead = np.empty_like(room)  # flights that are forced, or that earlier members can take
        ahead[self._order] = before - before[self._start][self._group[self._order]]
        ahead += self._sums(allowed.lower)[self._group]

        def shared_out(flights: Ints) -> Ints:
            own: Ints = allowed.lower + (flights[self._group] - ahead).clip(0)
            return np.minimum(own, allowed.upper)

        def spread(candidate: Candidate) -> Candidate:
            ranges = Ranges(*map(shared_out, unpack_ranges(candidate.fixings, len(self._first))))
            route = _mapped(candidate.route, self._first)
            return candidate._replace(fixings=pack_ranges(ranges, task.restrictions), route=route)

        if best := outcome.incumbent:
            flights = shared_out(flights_of(best.routes, len(self._first)))
            best = Incumbent(best.cost, routes_of(flights))
        statistics = np.zeros_like(task.statistics)
        statistics[self._first] = outcome.statistics
        return replace(
            outcome,
            candidates=tuple(map(spread, outcome.candidates)),
            incumbent=best,
            cuts=np.hstack((outcome.cuts[:, self._group], outcome.cuts[:, -2:])),
            statistics=statistics,
        )

    def _sums(self, flights: Ints) -> Ints:
        return np.add.reduceat(flights[self._order], self._start)

    def _merged(self, fixings: bytes) -> bytes:
        ranges = unpack_ranges(fixings, len(self._group))
        return pack_ranges(Ranges(*map(self._sums, ranges)), self._like)


def _mapped(route: int, table: Ints) -> int:
    return -1 if route < 0 else int(table[route])
