"""All that a design has learnt. A snapshot keeps it."""

from dataclasses import dataclass, field
from typing import Any

from airhaul_coordinator.designs.chains import Chain
from airhaul_coordinator.designs.tuning import LOOP
from airhaul_coordinator.tree import State
from airhaul_lpcore.tolerances import BETTER_NETWORK
from airhaul_workers.designs.model.messages import Construction, OverallBound
from airhaul_workers.designs.model.routes import NEW, IndexedRoute, LoadedNetwork, Stops
from airhaul_workers.designs.model.space import Space

BETTER = 1.0 - BETTER_NETWORK
_STORED_AS = {"pending": "errands", "epochs": "stretches"}  # their keys in snapshots


@dataclass
class Findings:
    """The best networks, the bounds, the chains under way and the counts of a design."""

    pending: list[Construction | OverallBound]  # what must be done before the first chain
    networks: list[LoadedNetwork] = field(default_factory=list)  # the best first
    baseline: LoadedNetwork | None = None  # the best among the planner's own routes
    baseline_proved: bool = False
    baseline_effort: float = LOOP.baseline_effort  # still to spend
    overall_bound: float | None = None
    chains: list[Chain] = field(default_factory=list)
    steps: int = 0
    epochs: int = 0
    nodes: int = 0
    rivals: tuple[IndexedRoute, ...] = ()  # routes that came close to joining the best network

    @classmethod
    def fresh(cls, space: Space) -> "Findings":
        """Return the findings of a design that has all of its constructions still to do."""
        if space.fixed is not None:
            return cls([Construction("planner")])
        most = space.bases // LOOP.bases_per_hub
        hubs = [Construction("hubs", count) for count in LOOP.hub_counts if count <= most]
        own = [Construction("planner")] if space.allowed else []
        bound = [OverallBound()] if space.price is None else []
        if space.limits.added_row is not None:  # a network built from nothing would change all
            return cls([*bound])
        return cls([Construction("hubs", 1), *bound, *hubs, Construction("generator"), *own])

    @property
    def best(self) -> LoadedNetwork | None:
        return self.networks[0] if self.networks else None

    def offer(self, network: LoadedNetwork, keep_loser: bool) -> bool:
        """Take in a network, and return whether it is the cheapest yet.

        With `keep_loser`, the dearer of it and the best one stays as a runner-up.
        """
        own = all(route.given != NEW for route in network.routes)
        if own and (self.baseline is None or network.cost < self.baseline.cost):
            self.baseline = network
        best = self.best
        cheapest = best is None or network.cost < best.cost * BETTER
        if cheapest:
            self.networks[: 0 if keep_loser else 1] = [network]
        elif own and best and network.cost <= best.cost / BETTER and network != best:
            self.networks.insert(0, network)  # at equal cost the planner's routes stay
        elif keep_loser and all(network.routes != known.routes for known in self.networks):
            self.networks[1:] = sorted([*self.networks[1:], network])
        del self.networks[1 + LOOP.runners_up :]
        return cheapest

    def to_state(self) -> State:
        """Return the plain values that a snapshot stores."""
        state = vars(self) | {"chains": [vars(chain) for chain in self.chains]}
        return {_STORED_AS.get(name, name): _plain(value) for name, value in state.items()}

    @classmethod
    def from_state(cls, state: State, space: Space) -> "Findings":
        """Return the findings that `to_state` stored, in any format so far."""

        def routes(stored: list[Any]) -> tuple[IndexedRoute, ...]:
            return tuple(space.as_stored(_route(*fields)) for fields in stored)

        def network(stored: list[Any] | None) -> LoadedNetwork | None:
            return None if stored is None else LoadedNetwork(stored[0], routes(stored[1]))

        values: State = state | {
            "networks": [network(stored) for stored in state["networks"]],
            "baseline": network(state["baseline"]),
            "chains": [
                Chain(**c | {"routes": routes(c["routes"]), "best": network(c["best"])})
                for c in state["chains"]
            ],
            "rivals": routes(state.get("rivals", ())),
        }
        for name, key in _STORED_AS.items():
            values[name] = values.pop(key)
        pending = values.pop("pending")
        return cls([Construction(*work) if work else OverallBound() for work in pending], **values)


def _route(stops: Stops, aircraft: int, given: int, *terms: Any) -> IndexedRoute:
    """Return a stored route. The first format had no offers, and most have no departures."""
    offer: Any = terms[:3] if terms[2:] else (0.0, 0.0, 0.0)
    return IndexedRoute(tuple(stops), aircraft, given, *offer)._replace(
        departures=tuple(*terms[3:])
    )


def _plain(value: Any) -> Any:
    """Return a value with each route in it as its fields, less the departures if it has none."""
    if isinstance(value, IndexedRoute):
        return value if value.departures else value[:-1]
    if isinstance(value, dict):
        return {name: _plain(one) for name, one in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
