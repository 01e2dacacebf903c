"""Which hops a new route can fly, given the limits on legs, distance and range, and the bans."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats
from airhaul_lpcore.tolerances import SAME_LENGTH
from airhaul_workers.designs.model.routes import Stops, close_ring
from airhaul_workers.designs.model.space import Space

# Prune a little late, and let `Space.can_fly` have the last word.
MARGIN = 1.0 + SAME_LENGTH


def flyable_hops(space: Space) -> Flags:
    """Mark the hops that lie on some flyable circuit."""
    distance = space.hops
    known = np.isfinite(distance)
    flyable: Flags = known & known.T & (distance + distance.T <= space.max_distance)
    for index in space.banned:
        for i, j in pairwise(space.given[index].stops):
            flyable[i, j] &= not space.is_banned((i, j, i))
    for i in np.flatnonzero((known & ~flyable).any(axis=1)).tolist():
        home = ways_home(space, i)
        near = distance[i] + home[-1] <= space.max_distance * MARGIN
        for j in np.flatnonzero(known[i] & near & ~flyable[i]).tolist():
            flyable[i, j] = next(circuits_from(space, (i, j), home), None) is not None
    return flyable


def circuit_through(space: Space, i: int, j: int) -> Stops:
    """Return a short flyable circuit over the flyable hop from `i` to `j`."""
    if space.can_fly((i, j, i)):
        return close_ring((i, j))
    return next(circuits_from(space, (i, j), ways_home(space, i)))


def ways_home(space: Space, home: int) -> list[Floats]:
    """Return for k = 0, 1... each base's distance to `home` within k legs, while more legs help."""
    ways = [np.where(np.arange(space.bases) == home, 0.0, np.inf)]
    while len(ways) < space.max_legs:
        further = np.minimum(ways[-1], (space.hops + ways[-1]).min(axis=1))
        if np.array_equal(further, ways[-1]):
            break
        ways.append(further)
    return ways


def circuits_from(space: Space, start: Stops, home: list[Floats]) -> Iterator[Stops]:
    """Yield the flyable circuits that begin with `start`, the nearest way home first."""
    if start[0] == start[-1] and space.can_fly(stops := close_ring(start[:-1])):
        yield stops
    legs_after_next = space.max_legs - len(start)
    if legs_after_next < 0:
        return
    rest = space.hops[start[-1]] + home[min(legs_after_next, len(home) - 1)]
    room = space.max_distance * MARGIN - space.length(start)
    onward = np.flatnonzero(np.isfinite(rest) & (rest <= room)).tolist()
    # Bases not yet visited come before the others, so that the walk cannot dither.
    for base in sorted(onward, key=lambda base: (base in start[1:], rest[base])):
        yield from circuits_from(space, (*start, base), home)
