"""`verify`: checking a plan and, beside it, a certificate. It uses nothing from the solver."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from airhaul.cases.files.argument import CaseOrPath, as_case
from airhaul.cases.files.packed import unpack_case
from airhaul.cases.indices import status_overrides
from airhaul.cases.model import Case, limit_changes
from airhaul.checker.model import Model, ProofError
from airhaul.checker.tree import check
from airhaul.errors import InputError
from airhaul.plans.checks.audit import Terms, Verdict
from airhaul.plans.checks.verify import verify_plan
from airhaul.plans.model import Plan, Result
from airhaul.plans.storage import PLAN_FILE
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.tables.text import counted, listed, number
from airhaul_lpcore.tolerances import AGREEING_COST

_PlanLike = Plan | Result | str | os.PathLike[str]


def verify(
    case: CaseOrPath, plan: _PlanLike, *, proof: str | os.PathLike[str] | None = None
) -> Verdict:
    """Check a plan, a result's plan, a `plan.json` or the one in a run folder.

    The plan's routes may have other names in the case. Forced routes must be flown and banned ones
    not, except where the plan records that its run overrode their status. A plan made under
    `max_changes` is held to that. Raises `InputError` if the file is missing or not a JSON object.

    `proof` is a file from `certify`. It is checked against the case under those same restrictions,
    and gives the verdict's `proved_bound`. `plan` may then be a run that has no plan.
    """
    notes: list[str] = []
    read = as_case(case, notes.append)
    if (proof is not None and not os.path.exists(proof)) or os.path.isdir(proof or ""):
        cause = "it is a folder" if os.path.isdir(proof or "") else "there is no such file"
        raise InputError(f"--proof {proof}: {cause}. Give a file that `airhaul certify` wrote.")
    verdict = _without_plan(read, plan) if proof is not None else None
    verdict = verify_plan(read, plan) if verdict is None else verdict
    if proof is not None and verdict._terms is not None:
        verdict = _with_proof(verdict, verdict._terms, Path(proof))
    return replace(verdict, notes=(*notes, *verdict.notes))


def overrides_of(snapshot: Snapshot, case: Case) -> Mapping[str, str]:
    """Return the statuses that a run has changed in its own case. A design's are in its rows."""
    return {} if snapshot.design else status_overrides(case, snapshot.forced, snapshot.banned)


def _without_plan(case: Case, plan: _PlanLike) -> Verdict | None:
    """Return a verdict with only the restrictions, if `plan` is a run that has no plan."""
    place = plan.run if isinstance(plan, Result) else None if isinstance(plan, Plan) else plan
    if place is not None and Path(place).name == PLAN_FILE and not os.path.exists(place):
        place = Path(place).parent
    if place is None or not (folder := RunFolder(place)).exists():
        return None
    snapshot = folder.read_snapshot(without=["search"])
    if snapshot.result.cost is not None or snapshot.kind == "studied":
        return None
    own = unpack_case(snapshot.case)
    case = limit_changes(case, own.max_changes if case.max_changes is None else None)
    return Verdict((), _terms=Terms(case, overrides_of(snapshot, own)))


def _with_proof(verdict: Verdict, terms: Terms, proof: Path) -> Verdict:
    try:
        with proof.open("rb") as file:
            bound = check(Model(*terms), file)
        if verdict and verdict.cost is not None and bound * (1.0 - AGREEING_COST) > verdict.cost:
            raise ProofError(f"its bound of {number(bound)} is above the plan's cost")
    except ProofError as error:
        fault = f"The certificate does not hold for this case: {error}."
        return replace(verdict, faults=(*verdict.faults, fault), _is_proof_wrong=verdict.holds)
    words = [
        f"{listed(names)} {status}"
        for status in ("forced", "banned", "free")
        if (names := [name for name, own in terms.overrides.items() if own == status])
    ]
    if terms.case.max_changes is not None:
        words.append(f"at most {counted(terms.case.max_changes, 'change')}")
    notes = [f"The proof is for the run's restrictions: {'; '.join(words)}."] * bool(words)
    return replace(verdict, proved_bound=bound, notes=(*verdict.notes, *notes))
