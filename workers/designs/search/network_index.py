"""The network that edits start from, indexed by base."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from airhaul_workers.designs.model.space import NEW, IndexedRoute, Space, close_ring

NEIGHBOURS = 24  # nearest bases that edits choose among, the nearer more often


class NetworkIndex:
    def __init__(self, space: Space) -> None:
        self.space = space
        order = np.argsort(space.hops, axis=1, kind="stable")[:, :NEIGHBOURS].tolist()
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
        self.wanted: list[tuple[int, int]] = []  # pairs of bases that the duals would like linked
        self.may_call = cache(self._has_shuttle)
        self._twins = {
            (close_ring(route.ring), route.aircraft): route
            for route in space.allowed
            if route.stops[0] == route.stops[-1]
        }
        self.set_routes(space.forced_routes)

    def set_routes(self, routes: Sequence[IndexedRoute]) -> None:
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
        """Without one it may be barred from the base, as a deep ship is from a shallow port."""
        shuttles = (close_ring((base, other)) for other in self.near[base])
        return any(self.space.offers(stops, aircraft) for stops in shuttles)

    def twin(self, route: IndexedRoute) -> IndexedRoute | None:
        """The planner's route that is as good as this new one, and whose name it is to take."""
        twin = self._twins.get(route[:2])
        if twin is None or twin.charge > route.charge * (1.0 + 1e-12):
            return None
        ties_up_more = twin.used > route.used and self.spare[route.aircraft] < math.inf
        is_slower = twin.speed < route.speed and self.space.problem.timed
        return None if ties_up_more or is_slower else twin
