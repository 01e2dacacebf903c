"""The network that moves start from, indexed by base."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from airhaul_lpcore.tolerances import SAME_LENGTH
from airhaul_workers.designs.model.space import NEW, IndexedRoute, Space, close_ring
from airhaul_workers.designs.tuning import MOVES


class NetworkIndex:
    """The current routes, and the tables in which operators look up neighbours and visits.

    A route's *place* is its position in `routes`. It is *free* unless it is a forced flight.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        order = np.argsort(space.hops, axis=1, kind="stable")[:, : MOVES.neighbours].tolist()
        self.near: list[list[int]] = [
            [other for other in others if space.rows[base][other] < math.inf] or [base]
            for base, others in enumerate(order)
        ]
        self.carriers = [kind for kind, one in space.carriers.items() if one.fleet_size]
        self.carriers = self.carriers or list(space.carriers)
        self.allowed = list(space.allowed)
        origin, destination, _ = space.binding_cargo
        self.needed = {*origin.tolist(), *destination.tolist()}
        self.useful = {*space.problem.origin.tolist(), *space.problem.destination.tolist()}
        self.wanted: list[tuple[int, int]] = []  # pairs of bases, drawn by their reduced costs
        self.may_call = cache(self._has_shuttle)
        self._twins = {
            (close_ring(route.ring), route.aircraft): route
            for route in space.allowed
            if route.stops[0] == route.stops[-1] and space.problem.allows("twins")
        }
        self.set_routes(space.forced_routes)

    def set_routes(self, routes: Sequence[IndexedRoute]) -> None:
        """Make `routes` the current network, and index them."""
        self.routes = list(routes)
        self.rings = [route.ring for route in routes]
        self.given = Counter(route.given for route in routes if route.given != NEW)
        self.spare = self.space.spare_aircraft(routes)
        pinned = {self.routes.index(route) for route in self.space.forced_routes}
        self.free = [place for place in range(len(routes)) if place not in pinned]
        self.visits: list[list[int]] = [[] for _ in range(self.space.bases)]
        for place, ring in enumerate(self.rings):
            for base in ring:
                self.visits[base].append(place)
        self.free_visits = self.visits
        if pinned:
            self.free_visits = [[p for p in places if p not in pinned] for places in self.visits]

    def _has_shuttle(self, aircraft: int, base: int) -> bool:
        """Whether the aircraft has an offer from `base` to some neighbour and back.

        If not, it may be barred from the base, as a deep ship is from a shallow port.
        """
        shuttles = (close_ring((base, other)) for other in self.near[base])
        return any(self.space.offers(stops, aircraft) for stops in shuttles)

    def twin(self, route: IndexedRoute) -> IndexedRoute | None:
        """Return the planner's route with this new one's stops and aircraft, if it is no worse."""
        twin = self._twins.get(route[:2])
        if twin is None or twin.charge > route.charge * (1.0 + SAME_LENGTH):
            return None
        ties_up_more = twin.used > route.used and self.spare[route.aircraft] < math.inf
        is_slower = twin.speed < route.speed and self.space.problem.timed
        return None if ties_up_more or is_slower else twin
