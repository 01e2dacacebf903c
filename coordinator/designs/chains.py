"""The annealing schedule: chains that each start warm from the best network and cool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from airhaul_coordinator.designs.tuning import CHAINS, COOLING
from airhaul_workers.annealing.tuning import SCHEDULE
from airhaul_workers.designs.model.messages import Epoch, EpochEnd
from airhaul_workers.designs.model.routes import IndexedRoute, LoadedNetwork
from airhaul_workers.designs.model.space import Space


@dataclass(eq=False)
class Chain:
    """One run of simulated annealing, from hot to cold. Snapshots store its fields by name."""

    routes: tuple[IndexedRoute, ...]
    length: int  # in steps
    cooled: float = 0.0  # 0 when hot and 1 when cold; below 0 it is hotter still
    best: LoadedNetwork | None = None
    strictness: float = 1.0

    def next_epoch(self, seed: int, nodes: float, time_limit: float) -> Epoch:
        """Return the work that continues the chain, with at most `nodes` trials."""
        return Epoch(
            routes=self.routes,
            stage=SCHEDULE.stage(self.cooled, self.strictness),
            seed=seed,
            steps=min(max(self.length // COOLING.epochs, COOLING.least_steps), COOLING.most_steps),
            trials=int(min(COOLING.most_trials, nodes)),
            seconds=time_limit / COOLING.epochs,  # so that a chain of slow steps cools too
        )

    def advance(self, ended: EpochEnd, network: LoadedNetwork | None, haste: float) -> None:
        """Go on from where an epoch ended, cooler, and keep its network if that is the best.

        `haste` is the share of what was left of the limits that the epoch took. A chain too long
        for the limits cools by that instead of by its steps, so it ends cold.
        """
        self.routes = ended.routes
        self.strictness = SCHEDULE.next_strictness(self.strictness, ended.misled)
        self.cooled += max(ended.steps / self.length, (1.0 - self.cooled) * haste)
        if network is not None and (self.best is None or network.cost < self.best.cost):
            self.best = network


def new_chain(
    space: Space,
    networks: Sequence[LoadedNetwork],
    rough: tuple[IndexedRoute, ...],
    steps_so_far: int,
    workers: int,
    steps_left: float,
) -> Chain:
    """Return the next chain of a worker that has about `steps_left` steps within the limits.

    Each is longer than the last: early networks soon, and most of the time for the final one.
    `networks` are the best so far, in order. With none, the first chains start from `rough`.
    """
    pairs, is_first = space.pairs, not steps_so_far
    is_narrow = space.bases <= CHAINS.few_bases or space.limits.added_row is not None
    is_short = not is_first and (is_narrow or not networks)
    longest = (CHAINS.short if is_short else CHAINS.longest) * pairs
    shortest = max(COOLING.least_steps * COOLING.epochs, pairs)
    length = min(max(shortest, CHAINS.growth * steps_so_far // workers), longest)

    # Tight fleets can hold a chain where no single move helps. So once chains have stopped
    # growing, every other one starts afresh, if it has the time.
    is_grown = is_short or steps_so_far > workers * longest
    is_afresh = is_grown and steps_left > length and steps_so_far // length % 2 == 1
    if is_first:
        routes = _roomiest(networks) if networks else rough
    else:
        routes = space.first_routes if is_afresh or not networks else networks[0].routes

    is_last = steps_left < CHAINS.last * length  # no time for this one and a longer one too
    steps = steps_left if is_last else length
    overheat = CHAINS.short_overheat if is_short else _overheat(steps, pairs)
    if is_last:  # it is made too long, so that haste sets its pace
        length = max(length, int(CHAINS.last * steps_left))
    return Chain(routes, length, cooled=-overheat)


def _roomiest(networks: Sequence[LoadedNetwork]) -> tuple[IndexedRoute, ...]:
    """Return the routes of the network with the most, among those that cost about the least.

    Many short routes leave room for moves, and end cheaper than a few at the limit of legs.
    """
    fair = (one for one in networks if one.cost <= CHAINS.fair_start * networks[0].cost)
    return max((network.routes for network in fair), key=len)


def _overheat(steps: float, pairs: int) -> float:
    """Return how far above the usual heat a chain starts: the more steps it has, the further."""
    melting = max(steps / (CHAINS.melting * pairs), 1.0)
    return min(CHAINS.overheat * math.log(melting), CHAINS.most_overheat)
