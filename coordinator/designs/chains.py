"""The annealing schedule: chains that each start warm from the best network and cool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from airhaul_workers.designs.messages import Stretch, Walked
from airhaul_workers.designs.space import Network, Route, Space

HOT, COLD = 0.2, 0.01  # in mean costs of a leg
STRETCHES = 20  # at least, in a chain: the temperature is constant within each
LONGEST = 80  # steps of a chain for each pair of bases, so that a long run tries many
WORK_OF_STRETCH = 400_000  # trials x (demands + overhead): about a second
TRIAL_OVERHEAD = 200
MANY_DEMANDS = 20_000  # trials are then too few to make up for a step uphill
FEW_BASES = 8  # every change is then large beside a leg, so later chains start above HOT
FAIR_START = 1.1  # times the cost of the best start


@dataclass(eq=False)
class Chain:
    routes: tuple[Route, ...]
    length: int  # in steps
    cooled: float = 0.0  # 0 at HOT, 1 at COLD
    best: Network | None = None

    def next_stretch(self, space: Space, seed: int, nodes: float) -> Stretch:
        trials = max(10, WORK_OF_STRETCH // (len(space.problem.amount) + TRIAL_OVERHEAD))
        return Stretch(
            routes=self.routes,
            temperature=HOT * (COLD / HOT) ** self.cooled,
            to_beat=math.inf if self.best is None else self.best.cost * (1.0 - 1e-9),
            seed=seed,
            steps=min(self.length // STRETCHES, 20 * trials),
            trials=int(min(trials, nodes)),
        )

    def advance(self, walked: Walked, network: Network | None, haste: float) -> None:
        """`haste` is the share of what was left of the limits that the stretch took.

        A chain too long for the limits cools by that instead of by its steps, so it ends cold.
        """
        self.routes = walked.routes
        self.cooled += max(walked.steps / self.length, (1.0 - self.cooled) * haste)
        if network is not None and (self.best is None or network.cost < self.best.cost):
            self.best = network


def new_chain(space: Space, networks: Sequence[Network], steps_so_far: int, workers: int) -> Chain:
    """A chain twice as long as each worker has walked: early networks soon, most time for the last.

    The first chains start from the fair network with most routes. Many short routes leave room
    for changes, and end cheaper than a few that are at the limit of legs.
    """
    length = max(20 * STRETCHES, space.bases**2, 2 * steps_so_far // workers)
    length = min(length, LONGEST * space.bases**2)
    start = networks[0]
    if len(space.problem.amount) > MANY_DEMANDS:
        return Chain(start.routes, length, cooled=0.9)
    if space.bases <= FEW_BASES and steps_so_far:
        return Chain(start.routes, length, cooled=-0.7)
    if not steps_so_far:
        fair = (network for network in networks if network.cost <= FAIR_START * start.cost)
        start = max(fair, key=lambda network: len(network.routes))
    return Chain(start.routes, length)
