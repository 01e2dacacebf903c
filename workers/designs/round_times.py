"""Moving departures on to five minutes, or else whole minutes, wherever a loading has the slack.

Let each leg leave later by `d`. The shipments keep their connections and their deadlines, and the
routes their curfews and their periods, under constraints of the form `d[a] - d[b] <= slack`. Such a
system has a least solution also when some legs must lie on a grid: start low, and raise and round
up whatever a constraint asks for, as in Bellman and Ford's method.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.clock import ANY_TIME
from airhaul_workers.designs.model.clocks import DAY, NEAR, BaseClocks
from airhaul_workers.designs.model.routes import IndexedRoute
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.tuning import RETIMING
from airhaul_workers.model.loads import Loading
from airhaul_workers.model.problem import Problem

_NOISE = 1e-11  # hours


class _System(NamedTuple):
    """In hours. One more `d`, the last, is always 0."""

    local: Floats
    later: Ints
    earlier: Ints
    slack: Floats
    low: Floats
    high: Floats

    def least(self, step: Floats, start: Floats) -> Floats | None:
        """Return the least solution from `start` on, with each leg on the grid of its `step`."""
        shift, on_grid = np.maximum(start, self.low), step > 0.0
        size, local = step[on_grid], self.local[on_grid]
        while True:
            shift[on_grid] = np.ceil((local + shift[on_grid] - _NOISE) / size) * size - local
            if (shift > self.high + _NOISE).any():
                return None
            needed = shift[self.later] - self.slack
            if not (is_broken := needed > shift[self.earlier] + _NOISE).any():
                return shift
            np.maximum.at(shift, self.earlier[is_broken], needed[is_broken])


def on_round_times(
    space: Space, routes: Sequence[IndexedRoute], problem: Problem, loading: Loading
) -> list[IndexedRoute]:
    """Return `routes`, which are those of `problem`, at rounder times that suit the `loading`."""
    assert space.clocks is not None
    is_free = np.array([space.chooses_times(route) for route in routes], bool)[problem.leg_route]
    local = np.array([time for route in routes for time in route.departures])
    if (np.abs(local / RETIMING.grid - np.rint(local / RETIMING.grid)) < 1e-9)[is_free].all():
        return list(routes)
    system = _system(
        space.clocks, problem, loading, np.append(local, 0.0), np.append(is_free, False)
    )
    step, shift = np.zeros(len(system.local)), np.zeros(len(system.local))
    for size in (RETIMING.grid, 1.0 / 60.0):
        waiting = [np.flatnonzero(is_free & (step[:-1] == 0.0))]
        while waiting:
            step[legs := waiting.pop()] = size
            if (least := system.least(step, system.low)) is not None:
                shift = least
            else:
                step[legs] = 0.0
                waiting += np.array_split(legs, 2)[::-1] if len(legs) > 1 else []
    if (nearer := system.least(step, -((system.local + _NOISE) % RETIMING.grid))) is not None:
        shift = nearer
    times = np.split(problem.departure + shift[:-1] * problem.clock.hour, problem.first_leg[1:-1])
    return [
        space.at_times(route, space.clocks.local(route.stops, own)) or route
        for route, own in zip(routes, times, strict=True)
    ]


def _system(
    clocks: BaseClocks, p: Problem, loading: Loading, local: Floats, is_free: Flags
) -> _System:
    hour, zero = p.clock.hour, len(p.leg_route)
    goes_on = np.flatnonzero(p.onward >= 0)
    before, after, limits = [goes_on], [p.onward[goes_on]], []
    for own in loading.scenarios:
        paths = own.shipments
        first, last = paths.arcs[paths.start[:-1]], paths.arcs[paths.start[1:] - 1]
        following = np.roll(paths.arcs, -1)
        waits, is_inner = p.waits(paths.arcs, following), np.ones(len(following), bool)
        is_inner[paths.start[1:] - 1] = False
        ready = p.ready[paths.demand]
        first_wait = p.first_waits(ready, first)
        time = np.add.reduceat(p.leg_time[paths.arcs] + waits * is_inner, paths.start[:-1])
        spare = p.max_time[paths.demand] - time - first_wait
        is_timed, has_start = np.isfinite(spare), ready != ANY_TIME
        is_inner &= np.repeat(is_timed, np.diff(paths.start))
        before.append(paths.arcs[is_inner])
        after.append(following[is_inner])
        limits.append((last, np.where(has_start, zero, first), spare))
        limits.append((0 * first + zero, first, np.where(is_timed & has_start, first_wait, np.inf)))
    one, other = np.concatenate(before), np.concatenate(after)
    limits.append((one, other, p.waits(one, other) - p.least_waits(one, other)))
    later, earlier, slack = map(np.concatenate, zip(*limits, strict=True))
    binds = (slack < 2.0 * RETIMING.rounding * hour) & (later != earlier)
    low, high = np.outer((-RETIMING.rounding, RETIMING.rounding), is_free)
    for base, time in ((p.leg_tail, p.departure), (p.leg_head, p.departure + p.leg_time)):
        since = ((time - clocks.closes[base] - clocks.shut[base]) / hour + NEAR) % DAY - NEAR
        room = np.where(
            clocks.shut[base] > 0.0, [since, DAY - clocks.shut[base] / hour - since], np.inf
        )
        low[:-1], high[:-1] = (
            np.maximum(low[:-1], -room[0].clip(0)),
            np.minimum(high[:-1], room[1].clip(0)),
        )
    return _System(local, later[binds], earlier[binds], slack[binds].clip(0.0) / hour, low, high)
