"""A change to a network while it is being made.

An edit may leave a route too long, an aircraft at a base that it cannot use, a base unserved or a
fleet too small. `Draft.finish` mends these, so that small edits turn into the compound ones that
full routes and fleets call for.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from airhaul_workers.designs.model.fleets import share_out
from airhaul_workers.designs.model.space import NEW, IndexedRoute, close_ring
from airhaul_workers.designs.search.network_index import NetworkIndex

NEIGHBOURS_TO_JOIN = 6  # an unserved base joins a route through one of this many
MEND_OPTIONAL = 0.6  # chance that bases whose cargo may be left behind are served again too


class Move(NamedTuple):
    removed: list[int]  # places in the network
    added: list[IndexedRoute]
    kind: str  # of the edits that made it


class MoveDraft:
    """The edited routes, by their place in the network. Added routes have negative places."""

    def __init__(self, network: NetworkIndex, random: Random) -> None:
        self.network = network
        self.space = network.space
        self.random = random.random
        self.rings: dict[int, list[int]] = {}
        self.aircraft: dict[int, int] = {}
        self.given: list[IndexedRoute] = []
        self.new_offer = False

    def pick(self, items: Sequence[int]) -> int:
        return items[int(self.random() * len(items))]

    def pick_near(self, base: int) -> int:
        near = self.network.near[base]
        return near[int(self.random() ** 3 * len(near))]

    def pick_aircraft(self) -> int:
        return self.pick(self.network.carriers)

    def edit(self, place: int) -> list[int]:
        """The ring of a route, to be changed in place."""
        if place not in self.rings:
            self.rings[place] = self.network.rings[place].copy()
            self.aircraft[place] = self.network.routes[place].aircraft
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

    def finish(self, kind: str) -> Move | None:
        """Mend the draft. None if a route cannot be flown or nothing has changed."""
        for place, ring in self.rings.items():
            while len(ring) > self.space.max_legs:
                self._shorten(ring)
            self._leave_out_barred(ring, self.aircraft[place])
            if len(set(ring)) < 2:
                ring.clear()
        for base in self._unserved():
            if not self._serve(base) and base in self.network.needed:
                return None

        routes = self.network.routes
        move = Move([], self.given, kind)
        for place, ring in self.rings.items():
            old = routes[place] if place >= 0 else None
            same = (
                old and old.aircraft == self.aircraft[place] and ring == self.network.rings[place]
            )
            if same and not self.new_offer:
                continue
            route = self._offered(ring, self.aircraft[place], old, move) if ring else None
            if ring and route is None:
                return None
            if route != old:
                move.removed.extend([place] if old else [])
                move.added.extend([route] if route else [])
        fleets = {route.aircraft for route in move.added}
        fleets.update(routes[place].aircraft for place in move.removed)
        return move if fleets and all(self._fit(fleet, move) for fleet in fleets) else None

    def may_add(self, given: IndexedRoute, added: Sequence[IndexedRoute]) -> bool:
        return self.network.given[given.given] + added.count(given) < self.space.allowed[given]

    def _offered(
        self, ring: list[int], aircraft: int, old: IndexedRoute | None, move: Move
    ) -> IndexedRoute | None:
        """Where there are deadlines, a route keeps about its speed unless a new offer is asked."""
        stops = close_ring(ring)
        if not (offers := self.space.offers(stops, aircraft)):
            return None
        terms = offers[0]
        if len(offers) > 1 and self.space.problem.timed:
            if old is None or self.new_offer:
                terms = offers[self.pick(range(len(offers)))]
            else:
                terms = min(offers, key=lambda offer: abs(1.0 / offer[2] - 1.0 / old.speed))
        route = IndexedRoute(stops, aircraft, NEW, *terms)
        twin = self.network.twin(route)
        return twin if twin and (twin == old or self.may_add(twin, move.added)) else route

    def _fit(self, kind: int, move: Move) -> bool:
        """Add to the change whatever other offers the routes of one kind of aircraft now take."""
        routes, spare = self.network.routes, self.network.spare[kind]
        if spare == math.inf:
            return True
        ours = [at for at, route in enumerate(move.added) if route.aircraft == kind]
        own = [move.added[at] for at in ours]
        spare += sum([routes[p].used for p in move.removed if routes[p].aircraft == kind])
        if self.space.price is None:
            return sum([route.used for route in own]) <= spare
        others = [p for p, r in enumerate(routes) if r.aircraft == kind and p not in move.removed]
        spare += sum([routes[place].used for place in others])
        fitted = share_out(self.space, own + [routes[place] for place in others], spare)
        if fitted is None:
            return False
        for at, route in zip(ours, fitted, strict=False):
            move.added[at] = route
        for place, route in zip(others, fitted[len(ours) :], strict=True):
            if route is not routes[place]:
                move.removed.append(place)
                move.added.append(route)
        return True

    def _leave_out_barred(self, ring: list[int], aircraft: int) -> None:
        """Only if that turns a ring with no offer into one with some."""
        may_call, offers = self.network.may_call, self.space.offers
        kept = [base for base in ring if may_call(aircraft, base)]
        if (
            1 < len(kept) < len(ring)
            and not offers(close_ring(ring), aircraft)
            and offers(close_ring(kept), aircraft)
        ):
            ring[:] = kept

    def _shorten(self, ring: list[int]) -> None:
        """Take out a stop: for choice one that is far off the way, or is served twice."""
        rows, visits = self.space.rows, self.network.visits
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
        network, rings = self.network, self.rings
        left = {base for place in rings if place >= 0 for base in network.rings[place]}
        left.difference_update(*rings.values(), *(route.stops for route in self.given))
        left &= network.useful if self.random() < MEND_OPTIONAL else network.needed
        unserved = [base for base in left if all(p in rings for p in network.visits[base])]
        return sorted(unserved, key=lambda _: self.random())

    def _serve(self, base: int) -> bool:
        """Add `base` to the nearby route, with a leg to spare, that it lengthens least."""
        network = self.network
        places = set(self.rings)
        for other in network.near[base][:NEIGHBOURS_TO_JOIN]:
            places.update(network.free_visits[other])
        least, best = (True, math.inf), None
        for place in places:
            if place in self.rings:
                ring, aircraft = self.rings[place], self.aircraft[place]
            else:
                ring, aircraft = network.rings[place], network.routes[place].aircraft
            if len(ring) < self.space.max_legs:
                detour, position = self.cheapest_insertion(ring, base)
                detour *= 1.0 + self.random()  # or else a base would always go back where it was
                rank = not network.may_call(aircraft, base), detour
                if rank < least and detour < math.inf:
                    least, best = rank, (place, position)
        if best is not None:
            self.edit(best[0]).insert(best[1], base)
        return best is not None
