"""Matching a plan's cargo with the case's demands, each of which is carried or left behind.

Where one pair of bases has several demands, a plan says which its cargo serves. One that does not
say, as from another program, holds if the pair's cargo can be shared out so that it does. Cargo
that states its product serves only demands of that product.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from airhaul.cases.model import Case, Demand
from airhaul.cases.records import DEFAULTS
from airhaul.plans.model import Plan, Shipment, Unserved
from airhaul.plans.parts import Part
from airhaul.rules.common.claims import ABSURD, SHARE, name_demand, name_pair, name_shipment, within
from airhaul.rules.common.clock import is_timetabled
from airhaul.tables.text import listed, number

Pair = tuple[str, str]
Group = tuple[str, str, str]  # a pair and a product
Cargo = Demand | Shipment | Unserved

# The fields of a demand that sharing out takes into account. Under any other, the plan must say.
_SHARED_BY = {"origin", "destination", "amount", "product", "unserved_cost", "max_time"}
_SHARED_BY |= {"scenario"}  # each is checked by itself
_SHARED_BY |= {"ready_time"}  # if all are ready together, or there is no timetable


def _grouping(case: Case, plan: Plan) -> Callable[[Cargo], Group]:
    """Return a function that gives cargo's group. Products count if case and plan have some."""
    planned: list[Cargo] = [*plan.shipments, *plan.unserved]
    labelled = any(one.product for one in case.demand) and any(one.product for one in planned)
    return lambda one: (one.origin, one.destination, one.product if labelled else "")


def names_its_demands(case: Case, plan: Plan) -> bool:
    """Whether all cargo has the position of a demand of its group, or needs none.

    Positions no longer fit once the rows of the case's demand have moved.
    """
    group_of = _grouping(case, plan)
    groups = dict(enumerate(map(group_of, case.demand)))
    counts = Counter(group[:2] for group in groups.values())
    return all(
        counts[one.origin, one.destination] < 2
        if one.demand is None
        else groups.get(one.demand) == group_of(one)
        for cargo in (plan.shipments, plan.unserved)
        for one in cargo
    )


class Deliveries:
    """Which demand each part of a plan's cargo belongs to, given the time of each shipment.

    `served` has the demand of each shipment, and `left` the amount left of each demand, both by
    position. Neither has the cargo of the pairs that are `shared_out`, of which what is left costs
    from `least_cost` to `most_cost`. `times` are the given ones, with each shipment's first wait.
    """

    def __init__(
        self, part: Part, times: Sequence[float], first_wait: Callable[[Shipment, Demand], float]
    ) -> None:
        case, plan, self._positions = part.case, part.plan, part.positions["shipments"]
        self._plan, self.times, self._first_wait = plan, list(times), first_wait
        self._is_timetabled = is_timetabled(case)
        self.served: list[Demand | None] = [None] * len(plan.shipments)
        self.left: dict[int, float] = {}
        self.least_cost = self.most_cost = 0.0
        self.faults = [
            f"unserved[{at}], {name_pair(left.origin, left.destination)}: "
            f"its amount {left.amount:g} is negative or out of range."
            for at, left in zip(part.positions["unserved"], plan.unserved, strict=True)
            if not 0 <= left.amount < ABSURD
        ]
        self._demand = case.demand
        group_of = _grouping(case, plan)
        wanted = _grouped(case.demand, group_of)
        shipped, left = _grouped(plan.shipments, group_of), _grouped(plan.unserved, group_of)
        is_named = len(wanted) < len(case.demand) and names_its_demands(case, plan)
        self.shared_out: list[Pair] = []
        for group, demands in wanted.items():
            own, behind = shipped.pop(group, ()), left.pop(group, ()) if left else ()
            if len(demands) == 1:
                self._serve(demands[0], own, behind)
            elif is_named:
                for index in demands:
                    self._serve(
                        index,
                        [at for at in own if plan.shipments[at].demand == index],
                        [at for at in behind if plan.unserved[at].demand == index],
                    )
            else:
                self.faults += self._shared_faults([case.demand[at] for at in demands], own, behind)
        for group in shipped | left:  # cargo that no demand asks for
            sums = self._sums(shipped.get(group, ()), left.get(group, ()))
            self.faults.append(_imbalance(Demand(*group[:2], 0.0, product=group[2]), *sums))

    def _serve(self, index: int, shipped: Sequence[int], left: Sequence[int]) -> None:
        """Credit a demand with the shipments and the unserved cargo at these positions."""
        demand = self._demand[index]
        carried, behind = self._sums(shipped, left)
        if abs(carried + behind - demand.amount) > SHARE * demand.amount:
            self.faults.append(_imbalance(demand, carried, behind))
        for at in shipped:
            self.served[at] = demand
            self.times[at] += self._first_wait(self._plan.shipments[at], demand)
        if behind:
            self.left[index] = behind

    def _shared_faults(
        self, demands: list[Demand], shipped: Sequence[int], left: Sequence[int]
    ) -> Iterator[str]:
        pair = demands[0].origin, demands[0].destination
        self.shared_out.append(pair)
        for at in shipped:
            self.times[at] += self._first_wait(self._plan.shipments[at], demands[0])
        is_mixed = self._is_timetabled and len({one.ready_time for one in demands}) > 1
        if others := ["ready_time"] * is_mixed + [
            name
            for name, default in DEFAULTS["demand"].items()
            if name not in _SHARED_BY and any(getattr(one, name) != default for one in demands)
        ]:
            yield (
                f"The case has several demands from {name_pair(*pair)}, with {listed(others)}, so "
                'the plan must say in "demand" which of them its cargo serves.'
            )
        whole = Demand(*pair, math.fsum(demand.amount for demand in demands))
        carried, behind = self._sums(shipped, left)
        if abs(carried + behind - whole.amount) > SHARE * whole.amount:
            yield _imbalance(whole, carried, behind)
        must = [demand for demand in demands if demand.unserved_cost is None]
        may = [demand for demand in demands if demand.unserved_cost is not None]
        may.sort(key=lambda demand: demand.unserved_cost or 0.0)
        self.most_cost += _cost_of(self._share_out(must + may, shipped)[0])
        short, spare = self._share_out(must + may[::-1], shipped)
        short = {one: amount for one, amount in short.items() if amount > SHARE * one.amount}
        self.least_cost += _cost_of(short)
        for demand in must:
            if demand in short:
                yield (
                    f"{name_demand(demand)} must be carried, but the pair's shipments deliver only "
                    f"{number(demand.amount - short[demand])} of its {number(demand.amount)} "
                    "in time."
                )
        if carried <= whole.amount * (1 + SHARE):
            for at, amount in spare.items():
                if amount > SHARE * whole.amount:
                    yield f"{self._takes(at)}, too long for the demand that is not yet served."

    def _share_out(
        self, demands: list[Demand], shipped: Sequence[int]
    ) -> tuple[dict[Demand, float], dict[int, float]]:
        """What each demand lacks and each shipment has over, if the first are served first.

        Each takes the slowest cargo that is in time, which leaves the best for all the others.
        """
        slowest_first = sorted(shipped, key=self.times.__getitem__, reverse=True)
        spare = {at: self._plan.shipments[at].amount for at in slowest_first}
        short = {demand: demand.amount for demand in demands}
        for demand in demands:
            for at in spare:
                if within(self.times[at], demand.max_time):
                    taken = min(short[demand], spare[at])
                    short[demand] -= taken
                    spare[at] -= taken
        return short, spare

    def _sums(self, shipped: Sequence[int], left: Sequence[int]) -> tuple[float, float]:
        return (
            math.fsum([self._plan.shipments[at].amount for at in shipped]),
            math.fsum([self._plan.unserved[at].amount for at in left]) if left else 0.0,
        )

    def _takes(self, at: int) -> str:
        shipment = self._plan.shipments[at]
        name = name_shipment(self._positions[at], shipment.origin, shipment.destination)
        return f"{name}: it takes {number(self.times[at])}"


def _grouped(cargo: Sequence[Cargo], group_of: Callable[[Cargo], Group]) -> dict[Group, list[int]]:
    positions = defaultdict(list)
    for at, one in enumerate(cargo):
        if 0 < one.amount < ABSURD:
            positions[group_of(one)].append(at)
    return positions


def _cost_of(short: dict[Demand, float]) -> float:
    return math.fsum((demand.unserved_cost or 0.0) * amount for demand, amount in short.items())


def _imbalance(demand: Demand, carried: float, behind: float) -> str:
    return (
        f"{name_demand(demand)} is {number(demand.amount)}, "
        f"but its shipments carry {number(carried)}"
        + (f" and {number(behind)} is left behind." if behind else ".")
    )
