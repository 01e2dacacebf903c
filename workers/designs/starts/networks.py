"""First networks for the search: from the generator's lift, and from hubs with feeder circuits."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats
from airhaul_lpcore.flow import FlowLP, Status
from airhaul_lpcore.tolerances import LIFT_NOISE, NEW_LIFT_COST
from airhaul_workers.designs.model.cargo import Cargo
from airhaul_workers.designs.model.graphs import spanning_hops
from airhaul_workers.designs.model.problems import problem_among
from airhaul_workers.designs.model.routes import Candidates, IndexedRoute, close_ring
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.starts.generator import GeneratorArcs, Lift, generate_lift
from airhaul_workers.designs.starts.lift import cover, flights_for
from airhaul_workers.designs.tuning import CONSTRUCTION
from airhaul_workers.model.charges import flight_charge


def lacking_lift(
    space: Space, routes: Candidates, cargo: Cargo, hops: Flags, should_stop: Callable[[], bool]
) -> Floats | Status:
    """Return the cheapest lift on `hops` with which `routes` carry `cargo`, or how the LP ended.

    Lift is priced as if it flew on full aircraft of the best kind. Fleets and the rules on
    cargo are not looked at.
    """
    tail, head = np.nonzero(hops)
    distance = space.distance[tail, head]
    rate = np.full(len(tail), np.inf)
    for aircraft in space.carriers.values():
        charge = flight_charge(aircraft, distance, 1, np.take(space.landing_cost, head))
        rate = np.minimum(rate, charge / aircraft.capacity + aircraft.variable_rate * distance)
    legs = problem_among(space, routes)
    flown, first, leg_hop = np.unique(
        legs.leg_tail * space.bases + legs.leg_head, return_index=True, return_inverse=True
    )
    lp = FlowLP(
        space.bases,
        np.concatenate((tail, legs.leg_tail[first])),
        np.concatenate((head, legs.leg_head[first])),
        np.concatenate(
            (rate + NEW_LIFT_COST * (rate.max(initial=0.0) or 1.0), legs.leg_cost[first])
        ),
        *cargo,
    )
    held = np.bincount(leg_hop, (legs.capacity * legs.max_flights)[legs.leg_route], len(flown))
    capacity = np.concatenate((np.full(len(tail), np.inf), held), dtype=np.float64)
    status = lp.solve(capacity, should_stop=should_stop)
    if status != Status.OPTIMAL:
        return status
    lift = np.zeros(hops.shape)
    lift[tail, head] = lp.load[: len(tail)]
    lift[lift <= LIFT_NOISE * cargo.amount.sum()] = 0.0
    return lift


def complete(
    space: Space,
    routes: Sequence[IndexedRoute],
    hop_sets: Sequence[Flags],
    should_stop: Callable[[], bool],
) -> list[IndexedRoute]:
    """Return `routes` and enough more to carry the demand, on the first of `hop_sets` that can."""
    for cargo in (space.cargo, space.binding_cargo)[: 1 + int(space.problem.optional.any())]:
        for hops in hop_sets:
            if should_stop() or not len(cargo.amount):
                break
            lift = lacking_lift(space, Counter(routes), cargo, hops, should_stop)
            if not isinstance(lift, Status):
                return [*routes, *cover(space, lift)]
    return list(routes)


def from_generator(
    space: Space, arcs: GeneratorArcs, flyable: Flags, should_stop: Callable[[], bool]
) -> list[IndexedRoute]:
    """Return flyable routes for the generator's lift but the thinnest; none if it has no lift."""
    kept = flyable[arcs.tail, arcs.head]
    arcs = GeneratorArcs(arcs.tail[kept], arcs.head[kept], arcs.distance[kept], arcs.limit[kept])
    answer = generate_lift(space.bases, arcs, space.cargo, should_stop)
    if not isinstance(answer, Lift):
        return []
    lift = np.zeros(flyable.shape)
    for circuit in answer.circuits:
        lift[circuit.stops[:-1], circuit.stops[1:]] += circuit.flow
    lift[lift < CONSTRUCTION.thin_lift * min(space.carriers.values()).capacity] = 0.0
    return cover(space, lift)


class Hubs:
    """Hub-and-spoke networks: each base is fed from its nearest hub, and trunks join the hubs."""

    def __init__(self, space: Space, flyable: Flags) -> None:
        self._space = space
        self._flyable = flyable
        origin, destination, amount = space.cargo
        self._sent = np.bincount(origin, amount, space.bases)
        self._received = np.bincount(destination, amount, space.bases)
        self._served = np.flatnonzero(self._sent + self._received)
        # A hop that cannot be flown counts as longer than any that can.
        longest = space.distance[flyable].max(initial=0.0)
        self._far = np.where(
            flyable & flyable.T, space.distance, CONSTRUCTION.unflyable * longest + 1.0
        )
        np.fill_diagonal(self._far, 0.0)

    def choose(self, count: int) -> list[int]:
        """Return up to `count` hubs, each the one that most shortens cargo's way to a hub."""
        weight = self._sent + self._received
        nearest = np.full(self._space.bases, np.inf)
        hubs = []
        for _ in range(count):
            hubs.append(int((np.minimum(self._far, nearest) @ weight).argmin()))
            nearest = np.minimum(nearest, self._far[hubs[-1]])
        return list(dict.fromkeys(hubs))

    def network(self, count: int) -> tuple[list[IndexedRoute], Flags]:
        """Return the feeder routes of `count` hubs, and the hops on which to add trunks."""
        hubs = self.choose(count)
        trunks = np.zeros(self._far.shape, np.bool_)
        among = np.ix_(np.array(hubs), np.array(hubs))
        trunks[among] = spanning_hops(self._far[among])
        nearest = self._far[hubs][:, self._served].argmin(axis=0)
        feeders = []
        for index, hub in enumerate(hubs):
            spokes = [base for base in self._served[nearest == index].tolist() if base != hub]
            for ring in self._rings(hub, spokes):
                if choices := self._space.new_routes(close_ring(ring)):
                    feeders += self._cheapest(choices, self._greatest_load(ring))
                else:
                    trunks[hub, ring[1]] = trunks[ring[1], hub] = True
        return feeders, trunks & self._flyable

    def _cheapest(self, choices: list[IndexedRoute], load: float) -> list[IndexedRoute]:
        """The flights of one of these routes that carry `load` round it at least cost."""
        space = self._space

        def cost(flights: list[IndexedRoute]) -> tuple[float, int]:
            route = flights[0]
            carrying = space.fleet[route.aircraft].variable_rate * space.length(route.stops) * load
            return len(flights) * route.charge + carrying, len(flights)

        return min(([r] * flights_for(load, space.capacity(r)) for r in choices), key=cost)

    def _rings(self, hub: int, spokes: list[int]) -> Iterator[list[int]]:
        """Yield feeder rings: the furthest spoke left, and its neighbours while there is room."""
        far = self._far
        while spokes:
            seed = max(spokes, key=lambda base: far[hub, base])
            ring = [hub, seed]
            spokes.remove(seed)
            nearest = sorted(spokes, key=lambda base: far[seed, base])
            for base in nearest[: CONSTRUCTION.spokes_tried * self._space.max_legs]:
                rings = ([*ring[:at], base, *ring[at:]] for at in range(1, len(ring) + 1))
                longer = min(rings, key=lambda ring: self._space.length([*ring, hub]))
                fits = self._greatest_load(longer) <= self._space.largest_capacity
                if fits and self._space.can_fly(close_ring(longer)):
                    ring = longer
                    spokes.remove(base)
            yield ring

    def _greatest_load(self, ring: list[int]) -> float:
        """Return the load of the fullest leg, if all cargo goes through the ring's first base."""
        received, sent = self._received[ring[1:]], self._sent[ring[1:]]
        return float(received.sum() + max(0.0, np.cumsum(sent - received).max()))
