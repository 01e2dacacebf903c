"""The annealing schedule: chains that each start warm from the best network and cool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from airhaul_workers.designs.model.messages import Epoch, EpochEnd
from airhaul_workers.designs.model.space import IndexedRoute, LoadedNetwork, Space

HOT, COLD = 0.2, 0.02  # in mean costs of a leg
SOFT, HARD = 0.08, 0.015  # the softness of capacities when hot, and when cold
STRICTER, MILDER, STRICTEST = 2.0, 1.3, 1e4  # after a stretch whose estimate misled, or did not
STRETCHES = 30  # at least, in a chain: the temperature is constant within each
GROWTH = 5  # of a chain's length, over the steps that each worker has walked
LONGEST = 400  # steps of a chain for each pair of bases, so that a long run tries many
SHORT = 40  # the same, where many chains that start afresh do better than a long one
MELTING = 15  # the same, from which on a chain has time to start above HOT: the more, the higher
TRIALS = 3_000  # in a stretch, at most; they take some ten times as long as its one flow LP
FEW_BASES = 8  # every change is then large beside a leg, so later chains start above HOT
FAIR_START = 1.1  # times the cost of the best start


@dataclass(eq=False)
class Chain:
    routes: tuple[IndexedRoute, ...]
    length: int  # in steps
    cooled: float = 0.0  # 0 at HOT, 1 at COLD
    best: LoadedNetwork | None = None
    strictness: float = 1.0

    def next_epoch(self, seed: int, nodes: float, time_limit: float) -> Epoch:
        return Epoch(
            routes=self.routes,
            temperature=HOT * (COLD / HOT) ** self.cooled,
            softness=SOFT * (HARD / SOFT) ** self.cooled,
            strictness=self.strictness,
            seed=seed,
            steps=min(max(self.length // STRETCHES, 20), 20 * TRIALS),
            trials=int(min(TRIALS, nodes)),
            seconds=time_limit / STRETCHES,  # or a chain of slow steps would have no time to cool
        )

    def advance(self, ended: EpochEnd, network: LoadedNetwork | None, haste: float) -> None:
        """`haste` is the share of what was left of the limits that the stretch took.

        A chain too long for the limits cools by that instead of by its steps, so it ends cold.
        """
        self.routes = ended.routes
        self.strictness *= STRICTER if ended.misled else 1.0 / MILDER
        self.strictness = min(max(self.strictness, 1.0), STRICTEST)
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
    """Each is longer than the last: early networks soon, and most of the time for the final one.

    The first chains start from the fair network with most routes. Many short routes leave room
    for changes, and end cheaper than a few that are at the limit of legs. Tight fleets can hold a
    chain where no single change helps, so once chains have stopped growing, half start afresh.
    """
    pairs = space.bases**2
    is_small = bool(steps_so_far) and (space.bases <= FEW_BASES or not networks)
    longest = (SHORT if is_small else LONGEST) * pairs
    length = min(max(20 * STRETCHES, pairs, GROWTH * steps_so_far // workers), longest)
    is_grown = is_small or steps_so_far > workers * longest
    if not networks:
        routes = space.forced_routes if steps_so_far else rough
    elif not steps_so_far:
        fair = (network for network in networks if network.cost <= FAIR_START * networks[0].cost)
        routes = max(fair, key=lambda network: len(network.routes)).routes
    else:
        afresh = is_grown and steps_left > length and steps_so_far // length % 2
        routes = space.forced_routes if afresh else networks[0].routes
    is_last = steps_left < 4 * length  # there is no time for this one and a longer one too
    melting = max((steps_left if is_last else length) / (MELTING * pairs), 1.0)
    cooled = -0.9 if is_small else -min(0.25 * math.log(melting), 0.4)
    # A last chain is made too long, so that haste sets its pace.
    return Chain(routes, max(length, int(4 * steps_left)) if is_last else length, cooled)
