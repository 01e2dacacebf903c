"""Why demand cannot be carried, in the planner's words.

The plainest cause that is true is given: a base that no route serves, a pair with no way
between, a rule's own obstacle, a set of bases with too little capacity out or in, or else the legs
in the LP's proof. Cargo that may be left behind is never a cause. Rows on flights are the cause
only if the routes would carry the demand without them.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from airhaul.cases.indices import scenario_cases, to_problem
from airhaul.cases.model import Case
from airhaul.display.units import with_unit
from airhaul.plans.diagnosis.bottlenecks import BaseSet, OpenLegs
from airhaul.plans.diagnosis.limits import RowsInRanges, carrying, name_routes, none_that
from airhaul.rules.common.flight_rule import FlightRule
from airhaul.rules.registry import RULES
from airhaul.tables.text import counted, listed, number
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_workers.model.messages import Ranges, flights_of

if TYPE_CHECKING:
    from airhaul_workers.model.loads import Shortfall

_MOST_BASES = 8  # that get a sentence of their own
_MOST_LEGS = 12
_MOST_SCENARIOS = 12


def explain_shortfall(case: Case, routes: Sequence[int], shortfall: "Shortfall") -> str:
    """Return why `routes`, with one entry for each flight, fell short of a scenario's demand."""
    if case.scenarios:
        case = next(islice(scenario_cases(case), shortfall.scenario, None))[0]
    diagnosis = _Diagnosis(case, flights_of(routes, len(case.routes)))
    price = shortfall.leg_price[diagnosis.open.legs]
    return diagnosis.plain_cause(price) or diagnosis.bottleneck(price)


def limit_obstacle(case: Case, ranges: Ranges) -> str | None:
    """Return how rows on flights rule out all plans in `ranges`, if that shows without solving."""
    rows = RowsInRanges(case, ranges)
    if cause := rows.forced_excess() or rows.low_beyond_reach():
        return cause
    held, highs = rows.held_routes()
    if held and (found := plain_cause(case, rows.most_flights(), held)):
        return f"{none_that('plan', [*highs, carrying(case, found[0])])}. {found[1]}"
    return None


def find_obstacle(case: Case) -> str | None:
    """Return a cause that shows without solving. None does not prove that a plan exists."""
    forced, banned = (
        [at for at, route in enumerate(case.routes) if route.status == status]
        for status in ("forced", "banned")
    )
    ranges = Ranges.within(to_problem(case).max_flights, forced, banned)
    if (found := plain_cause(case, ranges.upper)) is None:
        return limit_obstacle(case, ranges)
    lead = f"{none_that('plan', [carrying(case, found[0])])}. " if case.scenarios else ""
    return lead + found[1]


def plain_cause(
    case: Case,
    flights: Ints,
    held: Mapping[int, FlightRule] | None = None,
    among: Collection[int] | None = None,
) -> tuple[int, str] | None:
    """Return a scenario that so many `flights` plainly cannot carry, and why.

    It looks `among` some scenarios, by default the heaviest. `held` is as in `_Diagnosis`.
    """
    if among is None:
        problem = to_problem(case)
        among = np.argsort(-(problem.amounts @ ~problem.optional))[:_MOST_SCENARIOS].tolist()
    cases = (own for own, _ in scenario_cases(case)) if case.scenarios else [case]
    for scenario, own in enumerate(cases):
        if scenario in among and (cause := _Diagnosis(own, flights, held).plain_cause(None)):
            return scenario, cause
    return None


class _Diagnosis:
    """Why so many `flights` of each route fall short. `held` has those that a rule keeps so few."""

    def __init__(
        self, case: Case, flights: Ints, held: Mapping[int, FlightRule] | None = None
    ) -> None:
        self.case = case
        self.flights = flights
        self.held = held or {}
        self.open = OpenLegs(to_problem(case), flights)
        self.problem = self.open.problem
        self.demand = [demand for demand in case.demand if demand.unserved_cost is None]
        self.must = " that must be carried" if len(self.demand) < len(case.demand) else ""
        more = "Raise max_flights, add" if (self.problem.max_flights > 1).any() else "Add"
        self.more_room = f"{more} a route or use a larger aircraft there"

    def plain_cause(self, price: Floats | None) -> str:
        """Return a cause short of the LP's proof, or "". A `price` on the legs guides the hunt."""
        if not self.demand:
            return ""
        if not self.case.routes:
            return "The case has demand, but no routes. Add some, or use `airhaul design`."
        if cause := " ".join(self._unserved()) or self._unreachable() or self._ruled_out():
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

    def _amount(self, amount: float) -> str:
        return with_unit(number(amount), self.case.units.amount)

    def _closed(self, routes: Iterable[int]) -> str:
        """Return the names of routes that carry nothing, each with the reason."""
        reasons: dict[str, list[int]] = {}
        for route in routes:
            if self.flights[route]:
                reason = "without capacity"
            elif route in self.held:
                reason = self.held[route].shortage
            elif self.case.routes[route].status == "banned":
                reason = "banned"
            else:
                reason = "banned or left out"
            reasons.setdefault(reason, []).append(route)
        return " and ".join(
            f"{name_routes(self.case, own)} ({why})" for why, own in reasons.items()
        )

    def _unreachable(self) -> str:
        length = np.ones(len(self.open.legs))
        cut_off = np.flatnonzero(np.isinf(self.open.demand_distances(length)))
        if not len(cut_off):
            return ""
        first = cut_off[np.argmax(self.problem.amount[cut_off])]
        demand = self.demand[first]
        reached = np.isfinite(self.open.distances(length, self.problem.origin[[first]])[0])
        beyond = np.setdiff1d(np.flatnonzero(reached), self.problem.origin[first]).tolist()
        text = (
            f"{demand.origin} sends {self._amount(demand.amount)} to {demand.destination}, "
            "but no route or chain of routes leads there: "
            + (
                f"from {demand.origin} cargo can reach only {self._names(beyond)}."
                if beyond
                else f"no leg leaves {demand.origin}."
            )
        )
        if len(cut_off) > 1:
            text += f" The same holds for {counted(len(cut_off) - 1, 'more pair')}."
        return f"{text} {self._cure(reached, 'Add a route that joins them')}"

    def _ruled_out(self) -> str:
        causes = (
            one.obstacle(self.case, self.problem, self.open.legs, self.demand) for one in RULES
        )
        return next(filter(None, causes), "")

    def _short(self, cut: BaseSet) -> str:
        is_out = 2 * cut.inside.sum() <= len(cut.inside)
        bases = np.flatnonzero(cut.inside == is_out)
        verb, others, way = ("send", "to", "out of") if is_out else ("receive", "from", "into")
        amount = self._amount(cut.demand) + self.must
        routes = np.unique(self.problem.leg_route[self.open.legs[self.open.leaving(cut.inside)]])
        return (
            (
                f"{self._bases(bases)} {verb}s {amount}, and the routes {way} it"
                if len(bases) == 1
                else f"{self._bases(bases)} {verb} {amount} {others} other bases, "
                f"and the routes {way} them"
            )
            + f" carry {self._amount(cut.capacity)} "
            + f"({name_routes(self.case, routes, self.flights)}). "
            + self._cure(cut.inside, self.more_room)
        )

    def _cure(self, inside: Flags, otherwise: str) -> str:
        problem = self.problem
        across = problem.leg_route[inside[problem.leg_tail] & ~inside[problem.leg_head]]
        across = np.unique(across[problem.capacity[across] > 0])
        if held := [route for route in across.tolist() if route in self.held]:
            columns = listed(dict.fromkeys(self.held[one].high_column for one in held), last="or")
            return f"Raise {columns}, which limits the flights of {name_routes(self.case, held)}."
        idle = across[self.flights[across] == 0]
        return f"{otherwise}; or allow {self._closed(idle)}." if len(idle) else f"{otherwise}."

    def bottleneck(self, price: Floats) -> str:
        """Return the LP's proof in words: every way to send the demand overloads a priced leg."""
        is_priced = price > 0
        capacity = self.open.whole_capacity
        paid = float(self.problem.amount @ self.open.demand_distances(price))
        earned = float(capacity @ price)
        if not (earned > 0 and (paid > earned or self.problem.timed)):
            return "The routes together cannot carry the demand. Add routes or larger aircraft."
        hops: dict[str, list[int]] = {}
        for leg in self.open.legs[is_priced][np.argsort(-price[is_priced], kind="stable")]:
            ends = self.problem.leg_tail[leg], self.problem.leg_head[leg]
            hop = " to ".join(self.case.bases[end].name for end in ends)
            hops.setdefault(hop, []).append(int(self.problem.leg_route[leg]))
        named = (
            f"{hop} ({name_routes(self.case, dict.fromkeys(own), self.flights)})"
            for hop, own in hops.items()
        )
        overloads = f"it overloads one of these legs: {listed(named, _MOST_LEGS)}."
        if paid <= earned:  # the proof holds only for the ways that are in time
            return (
                f"However the cargo{self.must} is sent within its max_time, {overloads} "
                f"{self.more_room}; or raise max_time."
            )
        needed = float(self.problem.amount @ self.open.demand_distances(is_priced.astype(float)))
        offered = float(capacity[is_priced].sum())
        size = (
            f"Together they must take at least {self._amount(needed)}, "
            f"and they carry {self._amount(offered)}."
            if needed > offered
            else f"One of them is at least {100 * (paid / earned - 1):.3g}% over its capacity."
        )
        return f"However the cargo{self.must} is sent, {overloads} {size} {self.more_room}."

    def _names(self, bases: Iterable[int]) -> str:
        return listed((self.case.bases[base].name for base in bases), most=20)

    def _bases(self, bases: Iterable[int]) -> str:
        own = list(bases)
        return f"{'Base' if len(own) == 1 else 'Bases'} {self._names(own)}"
