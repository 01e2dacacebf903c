"""All that a design has learnt. A snapshot keeps it."""

from dataclasses import dataclass, field
from typing import Any

from airhaul_coordinator.designs.chains import Chain
from airhaul_coordinator.tree import State
from airhaul_workers.designs.model.messages import OverallBound, Start
from airhaul_workers.designs.model.space import NEW, Network, Route, Space, Stops

BASELINE_EFFORT = 20.0  # a unit is about a second
RUNNERS_UP = 6  # networks whose routes stay candidates
HUB_COUNTS = (12, 4, 24, 2, 8, 48, 16)  # the likeliest first, in case time runs out
BETTER = 1.0 - 1e-9
_PENDING_KEY = "errands"  # the name of `pending` in format 1


@dataclass
class Findings:
    pending: list[Start | OverallBound]  # what must be done before the first chain
    networks: list[Network] = field(default_factory=list)  # the best first
    baseline: Network | None = None  # the best among the planner's own routes
    baseline_proved: bool = False
    baseline_effort: float = BASELINE_EFFORT  # still to spend
    overall_bound: float | None = None
    chains: list[Chain] = field(default_factory=list)
    steps: int = 0
    stretches: int = 0
    nodes: int = 0
    rivals: tuple[Route, ...] = ()  # routes that came close to joining the best network

    @classmethod
    def fresh(cls, space: Space) -> "Findings":
        hubs = [Start("hubs", count) for count in HUB_COUNTS if count <= space.bases // 3]
        own = [Start("planner")] if space.allowed else []
        bound = [OverallBound()] if space.pricing is None else []
        return cls([Start("hubs", 1), *bound, *hubs, Start("generator"), *own])

    @property
    def best(self) -> Network | None:
        return self.networks[0] if self.networks else None

    def offer(self, network: Network, keep_loser: bool) -> bool:
        """Take in a network. True if it is the cheapest yet."""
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
        del self.networks[1 + RUNNERS_UP :]
        return cheapest

    def to_state(self) -> State:
        state = vars(self) | {"chains": [vars(chain) for chain in self.chains]}
        state[_PENDING_KEY] = state.pop("pending")
        return state

    @classmethod
    def from_state(cls, state: State, space: Space) -> "Findings":
        def routes(stored: list[Any]) -> tuple[Route, ...]:
            return tuple(_route(space, tuple(stops), *rest) for stops, *rest in stored)

        def network(stored: list[Any] | None) -> Network | None:
            return None if stored is None else Network(stored[0], routes(stored[1]))

        values: State = state | {
            "networks": [network(stored) for stored in state["networks"]],
            "baseline": network(state["baseline"]),
            "chains": [
                Chain(**c | {"routes": routes(c["routes"]), "best": network(c["best"])})
                for c in state["chains"]
            ],
            "rivals": routes(state.get("rivals", ())),
        }
        pending = values.pop(_PENDING_KEY)
        return cls([Start(*work) if work else OverallBound() for work in pending], **values)


def _route(space: Space, stops: Stops, aircraft: int, given: int, *terms: float) -> Route:
    """Stored terms count only if a price function set them. Format 1 has none."""
    if given != NEW:
        return space.given[given]
    if space.pricing is None:
        return Route(stops, aircraft, NEW, *space.at_rates(stops, aircraft))
    return Route(stops, aircraft, NEW, *terms)
