"""A change to a network while it is being made.

An edit may leave a route too long or a base unserved. `Draft.finish` mends both, so that small
edits turn into the compound ones that full routes call for.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from airhaul_workers.designs.space import NEW, Route, Space, close_ring

NEIGHBOURS = 24  # nearest bases that edits choose among, the nearer more often
NEIGHBOURS_TO_JOIN = 6  # an unserved base joins a route through one of this many


class Change(NamedTuple):
    removed: list[int]  # places in the network
    added: list[Route]


class Layout:
    """The network that edits start from, indexed by base."""

    def __init__(self, space: Space) -> None:
        self.space = space
        order = np.argsort(space.distance, axis=1, kind="stable")[:, :NEIGHBOURS].tolist()
        self.near: list[list[int]] = [
            [other for other in others if space.rows[base][other] < math.inf] or [base]
            for base, others in enumerate(order)
        ]
        self.carriers = list(space.carriers)
        self.needed = {*space.problem.origin.tolist(), *space.problem.destination.tolist()}
        # A new route that the planner already lists, at no higher charge, takes that name.
        self.twins = {
            Route(close_ring(route.ring), route.aircraft): route
            for route in space.allowed
            if route.stops[0] == route.stops[-1]
            and space.charge(route) <= space.charge_at_rates(route) * (1.0 + 1e-12)
        }
        self.show(())

    def show(self, routes: Sequence[Route]) -> None:
        self.routes = list(routes)
        self.rings = [route.ring for route in routes]
        self.free = [p for p, route in enumerate(routes) if route.given not in self.space.forced]
        self.given = {route.given for route in routes} - {NEW}
        self.visits: list[list[int]] = [[] for _ in range(self.space.bases)]
        self.free_visits: list[list[int]] = [[] for _ in range(self.space.bases)]
        for place, ring in enumerate(self.rings):
            for base in ring:
                self.visits[base].append(place)
        for place in self.free:
            for base in self.rings[place]:
                self.free_visits[base].append(place)


class Draft:
    """The edited routes, by their place in the network. Added routes have negative places."""

    def __init__(self, layout: Layout, random: Random) -> None:
        self.layout = layout
        self.space = layout.space
        self.random = random.random
        self.rings: dict[int, list[int]] = {}
        self.aircraft: dict[int, int] = {}
        self.given: list[Route] = []

    def pick(self, items: Sequence[int]) -> int:
        return items[int(self.random() * len(items))]

    def pick_near(self, base: int) -> int:
        near = self.layout.near[base]
        return near[int(self.random() ** 3 * len(near))]

    def pick_aircraft(self) -> int:
        return self.pick(self.layout.carriers)

    def edit(self, place: int) -> list[int]:
        """The ring of a route, to be changed in place."""
        if place not in self.rings:
            self.rings[place] = self.layout.rings[place].copy()
            self.aircraft[place] = self.layout.routes[place].aircraft
        return self.rings[place]

    def add(self, ring: list[int], aircraft: int) -> None:
        place = -1 - len(self.rings)
        self.rings[place], self.aircraft[place] = ring, aircraft

    def insert(self, ring: list[int], base: int) -> None:
        ring.insert(self.cheapest_insertion(ring, base)[1], base)

    def cheapest_insertion(self, ring: list[int], base: int) -> tuple[float, int]:
        """The least distance that `base` adds to a ring, and the position that gives it."""
        rows = self.space.rows
        least, best = math.inf, 0
        if not ring:
            return least, best
        onward, before = rows[base], rows[ring[-1]]
        for position, after in enumerate(ring):
            direct = before[after]
            detour = before[base] + onward[after] - (direct if direct < math.inf else 0.0)
            if detour < least:
                least, best = detour, position
            before = rows[after]
        return least, best

    def finish(self) -> Change | None:
        """Mend the draft. None if a route cannot be flown or nothing has changed."""
        for ring in self.rings.values():
            while len(ring) > self.space.max_legs:
                self._shorten(ring)
            if len(set(ring)) < 2:
                ring.clear()
        for base in self._unserved():
            if not self._serve(base):
                return None

        routes = self.layout.routes
        removed, added = [], self.given
        for place, ring in self.rings.items():
            route = Route(close_ring(ring), self.aircraft[place])
            if place >= 0 and route == routes[place]:
                continue
            if place >= 0:
                removed.append(place)
            if not route.stops:
                continue
            twin = self.layout.twins.get(route)
            if place >= 0 and twin == routes[place]:
                removed.pop()
            elif twin and twin.given not in self.layout.given and twin not in added:
                added.append(twin)
            elif self.space.can_fly(route.stops):
                added.append(route)
            else:
                return None
        return Change(removed, added) if removed or added else None

    def _shorten(self, ring: list[int]) -> None:
        """Take out a stop: for choice one that is far off the way, or is served twice."""
        rows, visits = self.space.rows, self.layout.visits
        most, best = -math.inf, 0
        for position, base in enumerate(ring):
            before, after = ring[position - 2], ring[position - 1]
            if base == after:
                del ring[position]
                return
            direct = 0.0 if before == base else rows[before][base]
            saving = (rows[before][after] + rows[after][base] - direct) * self.random() ** 2
            if len(visits[after]) > 1:
                saving *= 3.0
            if saving > most:
                most, best = saving, position - 1
        del ring[best]

    def _unserved(self) -> list[int]:
        layout, rings = self.layout, self.rings
        left = {base for place in rings if place >= 0 for base in layout.rings[place]}
        left.difference_update(*rings.values(), *(route.stops for route in self.given))
        unserved = [
            base
            for base in left & layout.needed
            if all(place in rings for place in layout.visits[base])
        ]
        return sorted(unserved, key=lambda _: self.random())

    def _serve(self, base: int) -> bool:
        """Add `base` to the nearby route, with a leg to spare, that it lengthens least."""
        layout = self.layout
        places = set(self.rings)
        for other in layout.near[base][:NEIGHBOURS_TO_JOIN]:
            places.update(layout.free_visits[other])
        least, best = math.inf, None
        for place in places:
            ring = self.rings[place] if place in self.rings else layout.rings[place]
            if len(ring) < self.space.max_legs:
                detour, position = self.cheapest_insertion(ring, base)
                detour *= 1.0 + self.random()  # or else a base would always go back where it was
                if detour < least:
                    least, best = detour, (place, position)
        if best is not None:
            self.edit(best[0]).insert(best[1], base)
        return best is not None
