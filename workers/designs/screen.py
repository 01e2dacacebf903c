"""Turning down changes without an LP, by what the duals of earlier trials proved.

Under any lengths on the hops, capacity x length must cover demand x shortest distance. The
lengths kept here are the prices of infeasible trials, extended to every hop by shortest paths.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from airhaul_workers.designs.draft import Change
from airhaul_workers.designs.graphs import strong_components
from airhaul_workers.designs.space import Route
from airhaul_workers.designs.trial import Trials

MOST_CUTS = 512
MOST_NUMBERS = 16_000_000  # 64 MB of lengths
ROUNDING = 1e-5  # share of a cut's right side that 32-bit lengths may get wrong


class Screen:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        cuts = max(8, min(MOST_CUTS, MOST_NUMBERS // trials.hops))
        self._length = np.zeros((trials.hops, cuts), np.float32)
        self._need = np.zeros(cuts)
        self._last_used = np.zeros(cuts, np.int64)
        self._clock = 0
        self._shown = np.zeros(trials.hops)
        self._short = np.zeros(cuts)  # of the network shown

        problem = trials.space.problem
        ends = problem.origin, problem.destination
        groups = strong_components(problem.bases, np.concatenate(ends), np.concatenate(ends[::-1]))
        members = [np.flatnonzero(groups == label).tolist() for label in np.unique(groups)]
        self._groups = [mask(bases) for bases in members if len(bases) > 1]

    def show(self, routes: Sequence[Route]) -> None:
        """Take the network just loaded as the one that changes start from."""
        self._routes = routes
        self._masks = [mask(route.stops) for route in routes]
        self._shown = self._trials.capacity
        flown = np.flatnonzero(self._shown)
        self._short = self._need - self._shown[flown] @ self._length[flown]

    def passes(self, change: Change) -> bool:
        return self._connects(*change) and self._meets_cuts(*change)

    def _connects(self, removed: Sequence[int], added: Sequence[Route]) -> bool:
        """Whether, after a change, routes link all bases that exchange cargo."""
        masks = [bases for place, bases in enumerate(self._masks) if place not in removed]
        masks += [mask(route.stops) for route in added]
        for group in self._groups:
            reached, before = group & -group, 0
            while reached != before and group & ~reached:
                before = reached
                for bases in masks:
                    if bases & reached:
                        reached |= bases
            if group & ~reached:
                return False
        return True

    def _meets_cuts(self, removed: Sequence[int], added: Sequence[Route]) -> bool:
        lost = [self._trials.legs(self._routes[place]) for place in removed]
        gained = [self._trials.legs(route) for route in added]
        hop = np.concatenate([legs.hop for legs in lost + gained])
        capacity = [legs.capacity for legs in lost] + [-legs.capacity for legs in gained]
        short = self._short + np.concatenate(capacity, dtype=np.float32) @ self._length[hop]
        worst = int(short.argmax())
        if short[worst] > 0:
            self._touch(worst)
        return bool(short[worst] <= 0)

    def learn(self) -> None:
        """Keep the proof that the last trial was infeasible, in place of the least used cut."""
        trials = self._trials
        price = trials.prices
        if not price.any():
            return
        distance = np.minimum(trials.distances(price), price.sum())
        origin, destination, amount = trials.space.cargo
        need = amount @ distance[origin, destination] * (1.0 - ROUNDING)
        on_hops = distance[trials.tail, trials.head]
        cut = int(self._last_used.argmin())
        self._touch(cut)
        self._length[:, cut], self._need[cut] = on_hops, need
        self._short[cut] = need - self._shown @ on_hops

    def _touch(self, cut: int) -> None:
        self._clock += 1
        self._last_used[cut] = self._clock


def mask(bases: Iterable[int]) -> int:
    """A set of bases as the bits of a number."""
    bits = 0
    for base in bases:
        bits |= 1 << base
    return bits
