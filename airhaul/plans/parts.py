"""A plan's scenarios, each as a plan of its own for a case of its own."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from airhaul.cases.indices import scenario_cases
from airhaul.cases.model import Case
from airhaul.plans.model import Leg, Plan, ScenarioCosts, Shipment, Unserved
from airhaul.rules.scenarios import weight_shares

Cargo = TypeVar("Cargo", Shipment, Unserved)
ENTRIES = ("legs", "shipments", "unserved")  # the fields of a plan whose entries have a scenario


class Part(NamedTuple):
    """One scenario. Its `name` is empty if the case has none, and is itself the only part."""

    name: str
    share: float  # of the weights
    case: Case
    plan: Plan
    stated: ScenarioCosts  # what the whole plan says of it
    positions: Mapping[str, Sequence[int]]  # in the whole plan, of each of its `ENTRIES`


def parts_of(case: Case, plan: Plan) -> Iterator[Part]:
    """Yield the case's scenarios. The plan's entries for any other are in none of them."""
    if not case.scenarios:
        everything = {field: range(len(getattr(plan, field))) for field in ENTRIES}
        yield Part("", 1.0, case, plan, ScenarioCosts(""), everything)
        return
    legs, shipments, unserved = (_by_scenario(getattr(plan, field)) for field in ENTRIES)
    stated = {one.name: one for one in plan.scenarios}
    scenarios = zip(case.scenarios, weight_shares(case), scenario_cases(case), strict=True)
    for scenario, share, (own, rows) in scenarios:
        name, place = scenario.name, {row: at for at, row in enumerate(rows)}
        part = replace(
            plan,
            legs=tuple(plan.legs[at] for at in legs[name]),
            shipments=tuple(_renumbered(plan.shipments[at], place) for at in shipments[name]),
            unserved=tuple(_renumbered(plan.unserved[at], place) for at in unserved[name]),
            scenarios=(),
        )
        positions = dict(zip(ENTRIES, (legs[name], shipments[name], unserved[name]), strict=True))
        yield Part(name, share, own, part, stated.get(name, ScenarioCosts(name)), positions)


def _by_scenario(entries: Sequence[Leg | Shipment | Unserved]) -> Mapping[str, list[int]]:
    positions = defaultdict(list)
    for at, one in enumerate(entries):
        positions[one.scenario].append(at)
    return positions


def _renumbered(cargo: Cargo, place: Mapping[int, int]) -> Cargo:
    demand = None if cargo.demand is None else place.get(cargo.demand, -1)
    return cargo if demand == cargo.demand else replace(cargo, demand=demand)
