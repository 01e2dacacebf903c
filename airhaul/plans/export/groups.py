"""The groups of demand and the legs of an exported model, each with its unit."""

import math
from dataclasses import dataclass

import numpy as np

from airhaul.plans.export.rows import power_of_two, row_unit
from airhaul_workers.model.problem import Problem

# Ten times the usual tolerance on whole numbers.
_TINY = 1e-5


@dataclass(frozen=True)
class Leg:
    number: int
    route: int
    tail: int
    head: int
    cost: float
    capacity: float
    unit: float
    change_cost: float  # of a unit that changes to this leg
    change_limit: float  # on all that changes where it starts
    onward: int  # the number of the leg that cargo may stay aboard for; 0 if there is none


@dataclass
class Group:
    """Demands of one origin in one scenario."""

    suffix: str  # of the names of its scenario's rows and columns
    weight: float
    origin: int
    demands: dict[int, float]  # their amounts, by position
    total: float
    least: float

    @property
    def unit(self) -> float:
        return power_of_two(math.sqrt(self.total) * math.sqrt(self.least))

    def counts_changes(self, leg: Leg) -> bool:
        """Whether it matters what changes to the leg. Nothing does at, or towards, the origin."""
        matters = leg.change_cost > 0 or leg.change_limit < math.inf
        return matters and self.origin not in (leg.tail, leg.head)

    def is_linked(self, leg: Leg) -> bool:
        is_tiny = self.least < _TINY * leg.capacity and self.total < leg.capacity
        return is_tiny and leg.head != self.origin


def groups_of(problem: Problem) -> list[Group]:
    groups: list[Group] = []
    for s, (amounts, weight) in enumerate(zip(problem.amounts, problem.weights, strict=True), 1):
        suffix, group = f"_{s}" if problem.scenarios else "", None
        order = np.lexsort((-amounts, problem.origin))
        for at in order[amounts[order] > 0.0].tolist():
            origin, amount = int(problem.origin[at]), float(amounts[at])
            if group is None or group.origin != origin or amount < _TINY * group.total:
                groups.append(group := Group(suffix, float(weight), origin, {}, 0.0, amount))
            group.demands[at] = group.least = amount
            group.total += amount
    return groups


def legs_of(p: Problem) -> list[Leg]:
    """Return the legs that have some capacity."""
    useful = np.minimum(p.capacity, p.most_cargo)[p.leg_route]
    columns = (
        *(p.leg_route, p.leg_tail, p.leg_head, p.leg_cost, useful),
        np.array([row_unit(capacity) for capacity in useful]),
        *(p.transfer_cost[p.leg_tail], p.transfer_capacity[p.leg_tail], p.onward + 1),
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    legs = (Leg(number, *row) for number, row in enumerate(rows, start=1))
    return [leg for leg in legs if leg.capacity > 0]
