"""The check that a plan passes before it is written or called optimal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from airhaul.cases.model import Case
from airhaul.plans.builder import build_plan, load
from airhaul.plans.checks.verify import own_faults
from airhaul.plans.model import Plan
from airhaul_lpcore.tolerances import AGREEING_COST, SAME_COST
from airhaul_workers.model.loads import Loading


class WrongIncumbentError(Exception):
    """What the solver found has failed its check. The message is a clause."""


def confirm(
    case: Case,
    routes: Sequence[int],
    cost: float,
    overrides: Mapping[str, str] | None = None,
) -> Plan:
    """Load flights afresh and return their plan. Raises unless it holds and costs `cost`."""
    loading = load(case, routes)
    if not isinstance(loading, Loading):
        raise WrongIncumbentError("its routes cannot carry the demand")
    if not math.isclose(loading.cost, cost, rel_tol=AGREEING_COST):
        raise WrongIncumbentError(f"it costs {loading.cost!r}, not {cost!r}")
    plan = build_plan(case, routes, loading, overrides)
    if math.isclose(plan.cost, cost, rel_tol=SAME_COST):
        plan = replace(plan, cost=float(cost))  # so that no figure seems to rise
    _refuse(own_faults(case, plan))
    return plan


def verified(case: Case, plan: Plan) -> Plan:
    """Return `plan` if it holds, but for the limits on flights, which given ones may break."""
    _refuse(own_faults(case, plan, with_limits=False))
    return plan


def _refuse(faults: Sequence[str]) -> None:
    if faults:
        raise WrongIncumbentError(f"`verify` rejects the plan ({faults[0].rstrip('.')})")
