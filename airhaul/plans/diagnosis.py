"""Why demand cannot be carried, in the planner's words.

The plainest cause that is true is given: a base that no route serves, a pair with no way
between, a set of bases with too little capacity out or in, or else the legs in the LP's proof.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from airhaul.cases.indexing import to_problem
from airhaul.cases.model import Case
from airhaul.plans.bottlenecks import Cut, OpenLegs
from airhaul.tables.text import counted, listed, number
from airhaul_lpcore.arrays import Flags, Floats

if TYPE_CHECKING:
    from airhaul_workers.loading import Shortfall

_MOST_BASES = 8  # that get a sentence of their own
_MOST_LEGS = 12


def explain_shortfall(case: Case, routes: Sequence[int], shortfall: "Shortfall") -> str:
    """The cause, given that flying all of `routes` fell short."""
    diagnosis = _Diagnosis(case, routes)
    price = shortfall.leg_price[diagnosis.open.legs]
    return diagnosis.plain_cause(price) or diagnosis.bottleneck(price)


def find_obstacle(case: Case, routes: Sequence[int]) -> str | None:
    """A cause that shows without solving. None does not prove that the demand can be carried."""
    return _Diagnosis(case, routes).plain_cause(None) or None


class _Diagnosis:
    def __init__(self, case: Case, routes: Sequence[int]) -> None:
        self.case = case
        self.problem = to_problem(case)
        self.routes = list(routes)
        self.open = OpenLegs(self.problem, self.routes)

    def plain_cause(self, price: Floats | None) -> str:
        if not self.case.demand:
            return ""
        if not self.case.routes:
            return "The case has demand, but no routes. Add some, or use `airhaul design`."
        if cause := " ".join(self._unserved()) or self._unreachable():
            return cause
        cut = self.open.short_cut(price)
        return self._short(cut) if cut else ""

    def _unserved(self) -> Iterator[str]:
        problem = self.problem
        wanted = np.union1d(problem.origin, problem.destination)
        absent = np.setdiff1d(wanted, np.union1d(problem.leg_tail, problem.leg_head))
        if len(absent):
            one = len(absent) == 1
            yield (
                f"{self._bases(absent)} {'has' if one else 'have'} demand but "
                f"{'is' if one else 'are'} on no route. Add a route that stops there."
            )
        served = np.union1d(self.open.tail, self.open.head)
        closed = np.setdiff1d(wanted, np.union1d(served, absent))
        for base in closed[:_MOST_BASES]:
            own = np.unique(
                problem.leg_route[(problem.leg_tail == base) | (problem.leg_head == base)]
            )
            yield f"{self._bases([base])} has demand but is only on {self._closed(own)}."
        if len(closed) > _MOST_BASES:
            yield f"The same holds for {self._names(closed[_MOST_BASES:])}."
        if len(closed):
            yield "Allow a route that stops there, or add one."

    def _closed(self, routes: Iterable[int]) -> str:
        """Routes that carry nothing, and why."""
        reasons: dict[str, list[int]] = {}
        for route in routes:
            if route in self.routes:
                reason = "without capacity"
            elif self.case.routes[route].status == "banned":
                reason = "banned"
            else:
                reason = "banned or left out"
            reasons.setdefault(reason, []).append(route)
        return " and ".join(f"{self._routes(own)} ({reason})" for reason, own in reasons.items())

    def _unreachable(self) -> str:
        length = np.ones(len(self.open.legs))
        cut_off = np.flatnonzero(np.isinf(self.open.demand_distances(length)))
        if not len(cut_off):
            return ""
        first = cut_off[np.argmax(self.problem.amount[cut_off])]
        demand = self.case.demand[first]
        reached = np.isfinite(self.open.distances(length, self.problem.origin[[first]])[0])
        beyond = np.setdiff1d(np.flatnonzero(reached), self.problem.origin[first]).tolist()
        text = (
            f"{demand.origin} sends {number(demand.amount)} to {demand.destination}, but no route "
            "or chain of routes leads there: "
            + (
                f"from {demand.origin} cargo can reach only {self._names(beyond)}."
                if beyond
                else f"no leg leaves {demand.origin}."
            )
        )
        if len(cut_off) > 1:
            text += f" The same holds for {counted(len(cut_off) - 1, 'more pair')}."
        return f"{text} {self._cure(reached, 'Add a route that joins them')}"

    def _short(self, cut: Cut) -> str:
        is_out = 2 * cut.inside.sum() <= len(cut.inside)
        bases = np.flatnonzero(cut.inside == is_out)
        verb, others, way = ("send", "to", "out of") if is_out else ("receive", "from", "into")
        amount = number(cut.demand)
        routes = np.unique(self.problem.leg_route[self.open.legs[self.open.leaving(cut.inside)]])
        return (
            (
                f"{self._bases(bases)} {verb}s {amount}, and the routes {way} it"
                if len(bases) == 1
                else f"{self._bases(bases)} {verb} {amount} {others} other bases, "
                f"and the routes {way} them"
            )
            + f" carry {number(cut.capacity)} ({self._routes(routes)}). "
            + self._cure(cut.inside, "Add a route or use a larger aircraft there")
        )

    def _cure(self, inside: Flags, otherwise: str) -> str:
        problem = self.problem
        across = problem.leg_route[inside[problem.leg_tail] & ~inside[problem.leg_head]]
        idle = np.setdiff1d(across[problem.capacity[across] > 0], self.routes)
        return f"{otherwise}; or allow {self._closed(idle)}." if len(idle) else f"{otherwise}."

    def bottleneck(self, price: Floats) -> str:
        """What the proof says: all ways to send the demand overload one of the priced legs."""
        is_priced = price > 0
        capacity = self.problem.capacity[self.problem.leg_route[self.open.legs]]
        paid = float(self.problem.amount @ self.open.demand_distances(price))
        earned = float(capacity @ price)
        if not paid > earned > 0:
            return "The routes together cannot carry the demand. Add routes or larger aircraft."
        hops: dict[str, list[int]] = {}
        for leg in self.open.legs[is_priced][np.argsort(-price[is_priced], kind="stable")]:
            ends = self.problem.leg_tail[leg], self.problem.leg_head[leg]
            hop = " to ".join(self.case.bases[end].name for end in ends)
            hops.setdefault(hop, []).append(int(self.problem.leg_route[leg]))
        named = (f"{hop} ({self._routes(dict.fromkeys(own))})" for hop, own in hops.items())
        needed = float(self.problem.amount @ self.open.demand_distances(is_priced.astype(float)))
        offered = float(capacity[is_priced].sum())
        size = (
            f"Together they must take at least {number(needed)}, and they carry {number(offered)}."
            if needed > offered
            else f"One of them is at least {100 * (paid / earned - 1):.3g}% over its capacity."
        )
        return (
            f"However the cargo is sent, it overloads one of these legs: "
            f"{listed(named, _MOST_LEGS)}. {size} Add a route or use a larger aircraft there."
        )

    def _names(self, bases: Iterable[int]) -> str:
        return listed((self.case.bases[base].name for base in bases), most=20)

    def _bases(self, bases: Iterable[int]) -> str:
        own = list(bases)
        return f"{'Base' if len(own) == 1 else 'Bases'} {self._names(own)}"

    def _routes(self, routes: Iterable[int]) -> str:
        names = [self.case.routes[route].name for route in routes]
        return f"{'route' if len(names) == 1 else 'routes'} {listed(names, most=6)}"
