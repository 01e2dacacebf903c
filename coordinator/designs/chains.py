"""The annealing schedule: chains that each start warm from the best network and cool."""

from collections.abc import Sequence
from dataclasses import dataclass

from airhaul_workers.designs.messages import Stretch, Walked
from airhaul_workers.designs.space import Network, Route, Space

HOT, COLD = 0.2, 0.01  # in mean costs of a leg
SOFT, HARD = 0.08, 0.015  # the softness of capacities when hot, and when cold
STRICTER, MILDER, STRICTEST = 2.0, 1.3, 1e4  # after a stretch whose estimate misled, or did not
STRETCHES = 30  # at least, in a chain: the temperature is constant within each
GROWTH = 5  # of a chain's length, over the steps that each worker has walked
LONGEST = 400  # steps of a chain for each pair of bases, so that a long run tries many
SHORT = 40  # the same, where many chains that start afresh do better than a long one
TRIALS = 3_000  # in a stretch, at most; they take some ten times as long as its one flow LP
FEW_BASES = 8  # every change is then large beside a leg, so later chains start above HOT
FAIR_START = 1.1  # times the cost of the best start


@dataclass(eq=False)
class Chain:
    routes: tuple[Route, ...]
    length: int  # in steps
    cooled: float = 0.0  # 0 at HOT, 1 at COLD
    best: Network | None = None
    strictness: float = 1.0

    def next_stretch(self, seed: int, nodes: float, time_limit: float) -> Stretch:
        return Stretch(
            routes=self.routes,
            temperature=HOT * (COLD / HOT) ** self.cooled,
            softness=SOFT * (HARD / SOFT) ** self.cooled,
            strictness=self.strictness,
            seed=seed,
            steps=min(max(self.length // STRETCHES, 20), 20 * TRIALS),
            trials=int(min(TRIALS, nodes)),
            seconds=time_limit / STRETCHES,  # or a chain of slow steps would have no time to cool
        )

    def fill(self, steps_left: float) -> None:
        """Take all that is left of the limits, unless that suffices for a longer chain too."""
        if self.length < steps_left < 4 * self.length:
            self.length = int(2 * steps_left)  # so that haste sets its pace

    def advance(self, walked: Walked, network: Network | None, haste: float) -> None:
        """`haste` is the share of what was left of the limits that the stretch took.

        A chain too long for the limits cools by that instead of by its steps, so it ends cold.
        """
        self.routes = walked.routes
        self.strictness *= STRICTER if walked.misled else 1.0 / MILDER
        self.strictness = min(max(self.strictness, 1.0), STRICTEST)
        self.cooled += max(walked.steps / self.length, (1.0 - self.cooled) * haste)
        if network is not None and (self.best is None or network.cost < self.best.cost):
            self.best = network


def new_chain(
    space: Space,
    networks: Sequence[Network],
    rough: tuple[Route, ...],
    steps_so_far: int,
    workers: int,
) -> Chain:
    """Each is longer than the last: early networks soon, and most of the time for the final one.

    The first chains start from the fair network with most routes. Many short routes leave room
    for changes, and end cheaper than a few that are at the limit of legs. With few bases,
    or no network yet, tight fleets can hold a chain where no single change helps.
    """
    length = max(20 * STRETCHES, space.bases**2, GROWTH * steps_so_far // workers)
    length = min(length, LONGEST * space.bases**2)
    if steps_so_far and (space.bases <= FEW_BASES or not networks):
        length = min(length, SHORT * space.bases**2)
        afresh = not networks or steps_so_far // length % 2
        return Chain(space.forced_routes if afresh else networks[0].routes, length, cooled=-0.7)
    if not networks:
        return Chain(rough, length)
    start = networks[0]
    if not steps_so_far:
        fair = (network for network in networks if network.cost <= FAIR_START * start.cost)
        start = max(fair, key=lambda network: len(network.routes))
    return Chain(start.routes, length)
