"""Turning down moves without a trial, by the prices of trials that overloaded their legs.

Extend such prices to every hop by shortest paths, and call them `w`. On any network, cargo that
must be carried pays at least `need`, the sum of its amounts times `w` between its ends. So loads
lie above the knees by at least `short = need - sum of knee x w`, weighted by `w`, and the penalty
is at least `short^2 / (2 x sum of w^2 / slope)`. Both sums are linear in the routes.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.designs.model.space import IndexedRoute, Space
from airhaul_workers.designs.trials.tuning import SCREEN


class Screen:
    """A pool of such prices, as cuts. A new one replaces the one that was used longest ago."""

    def __init__(self, space: Space) -> None:
        self._space = space
        cuts = max(SCREEN.least_cuts, min(SCREEN.most_cuts, SCREEN.most_numbers // space.bases**2))
        self._length = np.zeros((space.bases**2, cuts), np.float32)
        self._need = np.zeros(cuts)
        self._last_used = np.zeros(cuts, np.int64)
        self._clock = 0
        self._cargo = np.zeros(space.bases**2)
        origin, destination, amount = space.binding_cargo
        np.add.at(self._cargo, origin * space.bases + destination, amount)
        self.is_of_use = bool(len(amount))

    def set_routes(
        self, routes: Sequence[IndexedRoute], softness: float, full_price: float
    ) -> None:
        """Set the network that moves start from, and the terms of its penalty."""
        self._knee, self._steepness = 1.0 - softness, full_price / (2.0 * softness)
        if not self.is_of_use:
            return
        self._hops, self._capacity = self._legs((), routes)
        length = self._length[self._hops]
        self._held, self._squares = self._capacity @ length, self._capacity @ length**2
        self._penalty = self._penalties(self._held, self._squares)

    def passes(
        self, removed: Sequence[IndexedRoute], added: Sequence[IndexedRoute], room: float
    ) -> bool:
        """Whether the least penalty under each cut rises by no more than `room`."""
        if not self._clock:
            return True
        hops, capacity = self._legs(removed, added)
        length = self._length[hops]
        held, squares = self._held + capacity @ length, self._squares + capacity @ length**2
        rise = self._penalties(held, squares) - self._penalty
        worst = int(rise.argmax())
        if rise[worst] <= max(room, 0.0):
            return True
        self._touch(worst)
        return False

    def learn(
        self, removed: Sequence[IndexedRoute], added: Sequence[IndexedRoute], paid: Floats
    ) -> None:
        """Keep the prices `paid` between bases, if they show that this move overloads legs."""
        length = paid.ravel().astype(np.float32)
        hops, capacity = self._legs(removed, added)
        need, own = self._cargo @ length, length[self._hops]
        held = self._capacity @ own
        if need <= self._knee * (held + capacity @ length[hops]):
            return
        cut = int(self._last_used.argmin())
        self._touch(cut)
        self._length[:, cut], self._need[cut] = length, need
        self._held[cut], self._squares[cut] = held, self._capacity @ own**2
        self._penalty = self._penalties(self._held, self._squares)

    def _penalties(self, held: Floats, squares: Floats) -> Floats:
        """Return the least penalty under each cut, from its two sums over the legs."""
        short = np.maximum(self._need - self._knee * held, 0.0)
        penalties: Floats = self._steepness * short**2 / np.maximum(squares, 1e-30)
        return penalties

    def _legs(
        self, removed: Sequence[IndexedRoute], added: Sequence[IndexedRoute]
    ) -> tuple[list[int], Floats]:
        """Return the hops of a move's routes, and the capacity that each gains."""
        space, bases = self._space, self._space.bases
        hops: list[int] = []
        capacity: list[float] = []
        for routes, sign in ((removed, -1.0), (added, 1.0)):
            for route in routes:
                hops += [i * bases + j for i, j in pairwise(route.stops)]
                capacity += [sign * space.capacity(route)] * (len(route.stops) - 1)
        return hops, np.array(capacity, np.float32)

    def _touch(self, cut: int) -> None:
        self._clock += 1
        self._last_used[cut] = self._clock
