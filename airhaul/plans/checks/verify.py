"""Checking a plan against its case by plain arithmetic, with nothing from the solver.

This shows that a plan obeys every rule at the cost it states; not that no other plan is cheaper.
"""

import os
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from airhaul.cases.model import Case, limit_changes
from airhaul.errors import InputError
from airhaul.plans.checks.audit import Verdict, audit
from airhaul.plans.counterparts import counterparts, namesakes
from airhaul.plans.model import Plan, Result
from airhaul.plans.storage import PLAN_FILE, read_object, read_plan
from airhaul.tables.files.encodings import check_file
from airhaul.tables.limits import MAX_PLAN_BYTES
from airhaul.tables.text import quote


def verify_plan(case: Case, plan: Plan | Result | str | os.PathLike[str]) -> Verdict:
    """Check a plan, a result's plan, a `plan.json` or the one in a run folder."""
    if isinstance(plan, Result):
        if plan.plan is None:
            return Verdict(("The result has no plan.",))
        return _judge(case, plan.plan, plan.bound)
    if isinstance(plan, Plan):
        return _judge(case, plan, None)
    file = Path(plan, PLAN_FILE) if os.path.isdir(plan) else Path(plan)
    if os.path.exists(file):
        check_file(file, str(file), MAX_PLAN_BYTES)
    bound = read_object(file)[1].get("bound")
    try:
        read = read_plan(file)
    except InputError as error:
        return Verdict((str(error),))
    return _judge(case, read, bound)


def own_faults(case: Case, plan: Plan, *, with_limits: bool = True) -> tuple[str, ...]:
    """Return the faults of a plan that was made for this very case, and so must use its names.

    Flights that were given, not chosen, are checked without `with_limits`, the rules on flights.
    """
    return audit(case, plan, namesakes(case, plan), None, with_limits).faults


def _judge(case: Case, plan: Plan, bound: object) -> Verdict:
    """Return the verdict under the plan's own names, or failing that, by its routes' identity."""
    if differing := [
        f"its {kind} is {'' if kind == 'currency' else 'in '}{quote(unit)}, the case's {quote(own)}"
        for kind, unit in asdict(plan.units).items()
        if unit and (own := getattr(case.units, kind)) not in (None, unit)
    ]:
        fault = (
            f"The plan's units differ from the case's: {'; '.join(differing)}. To load its routes "
            "in the case's units, give it to `airhaul evaluate` as --routes."
        )
        return Verdict((fault,))
    case = limit_changes(case, plan.max_changes if case.max_changes is None else None)
    as_named = audit(case, plan, namesakes(case, plan), bound)
    if as_named or min(plan.flights.values(), default=1) < 1:
        return as_named
    found = counterparts(case, plan)
    for name in found.missing:
        if name in case.route_index and name not in plan.definitions:  # a leg may be mistyped
            found.flights[name] = Counter({name: plan.flights[name]})
    return audit(case, plan, found, bound)
