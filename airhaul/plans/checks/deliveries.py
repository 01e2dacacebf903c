"""Checking that each demand is carried in time, or left behind where that is allowed.

Where one pair of bases has several demands, a plan says which its cargo serves. One that does not
say, as from another program, holds if the pair's cargo can be shared out so that it does. Cargo
that states its product serves only demands of that product.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from airhaul.cases.model import Case, Demand
from airhaul.plans.model import Plan, Shipment, Unserved
from airhaul.rules.common.claims import ABSURD, SHARE, name_pair, within
from airhaul.tables.text import number, quote

Pair = tuple[str, str]
Group = tuple[str, str, str]  # a pair and a product
Cargo = Demand | Shipment | Unserved


def _grouping(case: Case, plan: Plan) -> Callable[[Cargo], Group]:
    """The group of any cargo. Products count only where both the case and the plan have some."""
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
    """`times` has each shipment's time. What is left costs from `least_cost` to `most_cost`."""

    def __init__(self, case: Case, plan: Plan, times: Sequence[float]) -> None:
        self._plan, self._times = plan, times
        self.least_cost = self.most_cost = 0.0
        self.faults = [
            f"unserved[{at}], {name_pair(left.origin, left.destination)}: "
            f"its amount {left.amount:g} is negative or out of range."
            for at, left in enumerate(plan.unserved)
            if not 0 <= left.amount < ABSURD
        ]
        group_of = _grouping(case, plan)
        wanted = defaultdict[Group, dict[int, Demand]](dict)
        for at, demand in enumerate(case.demand):
            wanted[group_of(demand)][at] = demand
        shipped, left = _grouped(plan.shipments, group_of), _grouped(plan.unserved, group_of)
        self._named = len(wanted) < len(case.demand) and names_its_demands(case, plan)
        self.shared_out: list[Pair] = []
        for group in wanted | shipped | left:
            demands = wanted.get(group) or {-1: Demand(*group[:2], 0.0, product=group[2])}
            self.faults += self._group_faults(demands, shipped.get(group, ()), left.get(group, ()))

    def _group_faults(
        self, demands: dict[int, Demand], shipped: Sequence[int], left: Sequence[int]
    ) -> Iterator[str]:
        """`shipped` and `left` are positions in the plan's shipments and in its unserved cargo."""
        if len(demands) == 1:
            (only,) = demands.values()
            yield from self._demand_faults(only, shipped, left)
        elif not self._named:
            yield from self._shared_faults(list(demands.values()), shipped, left)
        else:
            for index, demand in demands.items():
                yield from self._demand_faults(
                    demand,
                    [at for at in shipped if self._plan.shipments[at].demand == index],
                    [at for at in left if self._plan.unserved[at].demand == index],
                )

    def _demand_faults(
        self, demand: Demand, shipped: Sequence[int], left: Sequence[int]
    ) -> Iterator[str]:
        carried, behind = self._sums(shipped, left)
        if abs(carried + behind - demand.amount) > SHARE * demand.amount:
            yield _imbalance(demand, carried, behind)
        if demand.unserved_cost is not None:
            self.least_cost += demand.unserved_cost * behind
            self.most_cost += demand.unserved_cost * behind
        elif behind > SHARE * demand.amount > 0:
            yield (
                f"{_name(demand)} has no unserved_cost, so all of it must be carried, "
                f"but {number(behind)} is left behind."
            )
        if demand.max_time is not None:
            for at in shipped:
                if not within(self._times[at], demand.max_time):
                    yield f"{self._takes(at)}, and max_time is {number(demand.max_time)}."

    def _shared_faults(
        self, demands: list[Demand], shipped: Sequence[int], left: Sequence[int]
    ) -> Iterator[str]:
        pair = demands[0].origin, demands[0].destination
        self.shared_out.append(pair)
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
                    f"{_name(demand)} must be carried, but the pair's shipments deliver only "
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
        slowest_first = sorted(shipped, key=self._times.__getitem__, reverse=True)
        spare = {at: self._plan.shipments[at].amount for at in slowest_first}
        short = {demand: demand.amount for demand in demands}
        for demand in demands:
            for at in spare:
                if within(self._times[at], demand.max_time):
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
        pair = name_pair(shipment.origin, shipment.destination)
        return f"shipments[{at}], {pair}: it takes {number(self._times[at])}"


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
        f"{_name(demand)} is {number(demand.amount)}, but its shipments carry {number(carried)}"
        + (f" and {number(behind)} is left behind." if behind else ".")
    )


def _name(demand: Demand) -> str:
    rules = {"max_time": demand.max_time, "unserved_cost": demand.unserved_cost}
    own = ", ".join(f"{rule} {number(value)}" for rule, value in rules.items() if value is not None)
    label = f" for {quote(demand.product)}" if demand.product else ""
    name = f"The demand{label} from {name_pair(demand.origin, demand.destination)}"
    return f"{name} ({own})" if own else name
