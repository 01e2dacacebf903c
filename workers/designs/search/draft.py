"""A move while it is being made, and its repair.

An operator may leave a route too long, an aircraft at a base that it cannot use, a base unserved or
a fleet too small. `MoveDraft.finish` repairs these, so that small edits turn into the compound ones
that full routes and fleets call for.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from airhaul_workers.designs.model.fleets import share_out
from airhaul_workers.designs.model.space import NEW, IndexedRoute, close_ring
from airhaul_workers.designs.search.network_index import NetworkIndex
from airhaul_workers.designs.tuning import MOVES


class Move(NamedTuple):
    """A change to a network: the flights that go, and those that come."""

    removed: list[int]  # places in the network
    added: list[IndexedRoute]
    kind: str  # names the operator that made it


class MoveDraft:
    """The routes that operators have edited, by their place; added ones have negative places.

    A route is edited as a *ring*: its stops without the closing one.
    """

    def __init__(self, network: NetworkIndex, random: Random) -> None:
        self.network = network
        self.space = network.space
        self.random = random.random
        self.rings: dict[int, list[int]] = {}
        self.aircraft: dict[int, int] = {}
        self.given: list[IndexedRoute] = []
        self.new_offer = False

    def pick(self, items: Sequence[int]) -> int:
        """Return one of `items` at random."""
        return items[int(self.random() * len(items))]

    def pick_near(self, base: int) -> int:
        """Return a random neighbour of `base`, the nearer ones more often."""
        near = self.network.near[base]
        return near[int(self.random() ** MOVES.nearness * len(near))]

    def pick_aircraft(self) -> int:
        return self.pick(self.network.carriers)

    def edit(self, place: int) -> list[int]:
        """Return the ring of the route at `place`, for the caller to change."""
        if place not in self.rings:
            self.rings[place] = self.network.rings[place].copy()
            self.aircraft[place] = self.network.routes[place].aircraft
        return self.rings[place]

    def add(self, ring: list[int], aircraft: int) -> None:
        """Add a route to the draft."""
        place = -1 - len(self.rings)
        self.rings[place], self.aircraft[place] = ring, aircraft

    def insert(self, ring: list[int], base: int) -> None:
        """Put `base` into `ring` where it adds the least distance."""
        ring.insert(self.cheapest_insertion(ring, base)[1], base)

    def cheapest_insertion(self, ring: list[int], base: int) -> tuple[float, int]:
        """Return the least distance that `base` adds to a ring, and the position for that."""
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
        """Repair the draft and return its move; None if it cannot be flown or changes nothing."""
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
        """Whether a planner's route has a flight left, beyond the network's and those `added`."""
        return self.network.given[given.given] + added.count(given) < self.space.allowed[given]

    def _offered(
        self, ring: list[int], aircraft: int, old: IndexedRoute | None, move: Move
    ) -> IndexedRoute | None:
        """Return the route that flies `ring`, or its twin among the planner's; None with no offer.

        Where there are deadlines, it keeps about the speed of `old` unless a new offer is asked.
        """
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
        """Whether the move can keep within one fleet. Adds to it the changes of offer for that."""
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
        """Drop the bases that the aircraft cannot use, if only that gives the ring an offer."""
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
                saving *= MOVES.served_twice
            if saving > most:
                most, best = saving, position - 1
        del ring[best]

    def _unserved(self) -> list[int]:
        """Return the bases that have lost their last route and are to get one, in random order."""
        network, rings = self.network, self.rings
        left = {base for place in rings if place >= 0 for base in network.rings[place]}
        left.difference_update(*rings.values(), *(route.stops for route in self.given))
        left &= network.useful if self.random() < MOVES.serve_optional else network.needed
        if not left:
            return []
        unserved = [base for base in left if all(p in rings for p in network.visits[base])]
        return sorted(unserved, key=lambda _: self.random())

    def _serve(self, base: int) -> bool:
        """Add `base` to the nearby route, with a leg to spare, that it lengthens least."""
        network = self.network
        places = set(self.rings)
        for other in network.near[base][: MOVES.neighbours_to_join]:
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
