"""The verdict on a plan: its flights, each scenario's cargo, and the costs that it states."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from airhaul.cases.model import Case
from airhaul.plans.checks.cargo import CargoAudit
from airhaul.plans.checks.flights import FlightAudit
from airhaul.plans.counterparts import Counterparts
from airhaul.plans.model import Plan, ScenarioCosts
from airhaul.plans.parts import ENTRIES, parts_of
from airhaul.rules.common.claims import STATED, agree, name_pair
from airhaul.rules.registry import stated_columns, stated_tables
from airhaul.tables.text import listed, number, quote


class Terms(NamedTuple):
    """What a plan was held to: a case, and the statuses that its run has changed."""

    case: Case
    overrides: Mapping[str, str]


@dataclass(frozen=True)
class Verdict:
    """What `verify` found; true if the plan holds, and the certificate if one was given.

    `cost` is worked out from the case, or None. No plan costs less than `proved_bound`, which is
    None without a certificate that holds, and infinite if there is no plan.
    """

    faults: tuple[str, ...]
    cost: float | None = None
    notes: tuple[str, ...] = ()
    _has_rules: bool = field(default=False, repr=False, compare=False)
    proved_bound: float | None = field(default=None, kw_only=True)
    _terms: Terms | None = field(default=None, repr=False, compare=False, kw_only=True)
    _is_proof_wrong: bool = field(default=False, repr=False, compare=False, kw_only=True)

    @property
    def holds(self) -> bool:
        return not self.faults

    def summary(self) -> str:
        """Return one sentence on whether the plan holds and at what cost, and one on a proof."""
        if self.faults:
            return f"The {'certificate' if self._is_proof_wrong else 'plan'} does not hold."
        proof = [] if self.proved_bound is None else [proof_sentence(self.proved_bound)]
        if self.cost is None:
            return proof[0] if proof else "The plan does not hold."
        what = (
            "the demand is met under every rule" if self._has_rules else "all demand is delivered"
        )
        plan = f"The plan holds: {what}, no leg is overloaded, and the cost is {number(self.cost)}."
        return "\n".join([plan, *proof])

    def to_json(self) -> dict[str, object]:
        """Return what `--json` prints."""
        fields = "holds", "faults", "cost", "notes"
        return {name: getattr(self, name) for name in fields} | proof_fields(self.proved_bound)

    def __bool__(self) -> bool:
        return self.holds


def proof_sentence(bound: float) -> str:
    """Return what a checked certificate proves. The figure is rounded down."""
    if bound == math.inf:
        return "Proof checked: no plan exists."
    unit = 10.0 ** min(math.floor(math.log10(bound or 1.0)) - 7, -2)
    return f"Proof checked: no plan costs less than {math.floor(bound / unit) * unit:,.15g}."


def proof_fields(bound: float | None) -> dict[str, object]:
    """Return a proved bound for JSON, which has no infinity."""
    is_infeasible = bound == math.inf
    return {"proved_bound": None if is_infeasible else bound, "proved_infeasible": is_infeasible}


def audit(
    case: Case, plan: Plan, found: Counterparts, bound: object = None, with_limits: bool = True
) -> Verdict:
    """Check a plan whose routes have been `found` in the case, and the `bound` stated with it.

    Without `with_limits`, rules on flights are not checked.
    """
    flown = FlightAudit(case, plan, found)
    faults = [*flown.faults(with_limits), *_scenario_faults(case, plan)]
    means, shared_out = defaultdict[str, float](float), []
    least = most = 0.0  # the mean cost of what is left of the pairs that are shared out
    for part in parts_of(case, plan):
        cargo = CargoAudit(flown, part)
        costs, doubt = cargo.costs(), (cargo.deliveries.least_cost, cargo.deliveries.most_cost)
        own = [*cargo.faults(), *_cost_faults(part.stated, flown.fixed_cost, costs, doubt)[1]]
        faults += (f"In the scenario {quote(part.name)}: " * bool(part.name) + one for one in own)
        for name, cost in costs.items():
            means[name] += part.share * cost
        least, most = least + part.share * doubt[0], most + part.share * doubt[1]
        shared_out += cargo.deliveries.shared_out
    cost, cost_faults = _cost_faults(plan, flown.fixed_cost, means, (least, most))
    faults += cost_faults
    if bound is not None and not (isinstance(bound, int | float) and bound <= cost * (1 + STATED)):
        faults.append(f"The bound {quote(bound)} is no lower bound on a cost of {number(cost)}.")
    notes = list(flown.notes())
    if shared_out:
        notes.append(
            "The plan does not say which of the case's demands it serves from "
            f"{listed((name_pair(*pair) for pair in dict.fromkeys(shared_out)), 3)}, "
            "so any that fits was taken."
        )
    has_rules = any(stated_columns(case).values()) or bool(stated_tables(case))
    return Verdict(
        tuple(faults), cost, tuple(notes), has_rules, _terms=Terms(case, flown.overrides)
    )


def _scenario_faults(case: Case, plan: Plan) -> Iterator[str]:
    """Yield what the plan says of scenarios that the case does not have, or weighs otherwise."""
    weights = {one.name: one.weight for one in case.scenarios}
    for entries in ENTRIES:
        for name, count in Counter(one.scenario for one in getattr(plan, entries)).items():
            if name not in (weights or [""]):
                which = f"{quote(name)}, which the case lacks" if name else "not given"
                yield f'For {count:,} of the plan\'s "{entries}", the scenario is {which}.'
    for one in plan.scenarios:
        if one.name not in weights:
            yield f"The plan lists the scenario {quote(one.name)}, which the case lacks."
        elif one.weight is not None and not agree(one.weight, weights[one.name]):
            yield (
                f"The weight of the scenario {quote(one.name)} is given as {number(one.weight)}, "
                f"but is {number(weights[one.name])}."
            )


def _cost_faults(
    stated: Plan | ScenarioCosts,
    fixed_cost: float,
    cargo_costs: Mapping[str, float],
    doubt: tuple[float, float],
) -> tuple[float, list[str]]:
    """Return the cost, and a fault for each figure that is misstated.

    The unserved cost is higher by any amount within `doubt`.
    """
    costs = {"fixed_cost": fixed_cost, **cargo_costs}
    if stated.cost is not None:
        rest = stated.cost - sum(costs.values())
    else:
        rest = (stated.unserved_cost or 0.0) - costs["unserved_cost"]
    costs["unserved_cost"] += max(doubt[0], min(doubt[1], rest))
    whole = sum(costs.values())
    return whole, [
        f"The {name} is given as {number(given)}, but is {number(cost)}."
        for name, cost in {"cost": whole, **costs}.items()
        if (given := getattr(stated, name, None)) is not None
        and not agree(given, cost, STATED * whole)
    ]
