"""Turning down changes without an LP, by what the duals of earlier trials proved.

Under any lengths on the hops, capacity x length must cover demand x shortest distance. The
lengths kept here are dual prices of overloaded trials, in units of the penalty, so the amount by
which a network falls short of one of these cuts estimates its overload.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from airhaul_workers.designing.graphs import shortest_distances, strong_components
from airhaul_workers.designing.space import Route
from airhaul_workers.designing.trial import Trials

MOST_CUTS = 512
MOST_NUMBERS = 16_000_000  # 64 MB of lengths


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
        """Take the network that changes will start from."""
        self._routes = routes
        self._masks = [mask(route.stops) for route in routes]
        self._shown = self._trials.hop_totals(routes)[0]
        flown = np.flatnonzero(self._shown)
        self._short = self._need - self._shown[flown] @ self._length[flown]

    def connects(self, removed: Sequence[int], added: Sequence[Route]) -> bool:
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

    def overload(self, removed: Sequence[int], added: Sequence[Route]) -> float:
        """An estimate, from below, of the overload after a change."""
        lost = [self._trials.legs(self._routes[place]) for place in removed]
        gained = [self._trials.legs(route) for route in added]
        hop = np.concatenate([legs.hop for legs in lost + gained])
        capacity = [legs.capacity for legs in lost] + [-legs.capacity for legs in gained]
        short = self._short + np.concatenate(capacity, dtype=np.float32) @ self._length[hop]
        worst = short.argmax()
        if short[worst] <= 0:
            return 0.0
        self._clock += 1
        self._last_used[worst] = self._clock
        return float(short[worst])

    def learn(self, penalty: float) -> None:
        """Keep the cut of the last trial, if it broke one, in place of the least used."""
        trials = self._trials
        flown = np.flatnonzero(trials.capacity)
        price = trials.prices[flown] / penalty
        if price.max(initial=0.0) < 0.5:
            return
        length = np.full((trials.space.bases,) * 2, np.inf)
        length[trials.tail[flown], trials.head[flown]] = price
        distance = np.minimum(shortest_distances(length), price.sum())
        origin, destination, amount = trials.space.cargo
        need = amount @ distance[origin, destination]
        on_hops = distance[trials.tail, trials.head]
        if need <= trials.capacity @ on_hops:
            return
        cut = self._last_used.argmin()
        self._clock += 1
        self._last_used[cut] = self._clock
        self._length[:, cut], self._need[cut] = on_hops, need
        self._short[cut] = need - self._shown @ on_hops


def mask(bases: Iterable[int]) -> int:
    """A set of bases as the bits of a number."""
    bits = 0
    for base in bases:
        bits |= 1 << base
    return bits
