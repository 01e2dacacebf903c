"""Reading a run, live or not, without disturbing it."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from airhaul.cases.files.packed import unpack_case
from airhaul.cases.indices import status_overrides
from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul.plans.model import Plan, Result
from airhaul.plans.storage import read_plan
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.proofs import Finding, read_finding
from airhaul.runs.store.snapshot import Kind, Moment, Snapshot
from airhaul.runs.store.status import look
from airhaul_lpcore.tolerances import AGREEING_COST


@dataclass(frozen=True)
class Run:
    """A run as of its last snapshot, with its own copy of the case."""

    path: Path
    kind: Kind
    case: Case
    forced: tuple[str, ...]  # by the case, the options or steering
    banned: tuple[str, ...]
    result: Result
    history: tuple[Moment, ...] = field(repr=False)  # over all restarts
    design: object = field(default=None, repr=False)  # a design's own state; not public
    finding: Finding | None = field(default=None, repr=False)  # of `certify`; not public

    @property
    def plan(self) -> Plan | None:
        """The best plan, loaded; None while there is none."""
        return self.result.plan


def open_run(path: str | PathLike[str], on_note: Callable[[str], None] | None = None) -> Run:
    """Return the run in the folder `path`, with its plan."""
    folder = RunFolder(path)
    snapshot, result = look(folder, on_note, without=["search"])
    case = unpack_case(snapshot.case)
    return Run(
        path=folder.path,
        kind=snapshot.kind,
        case=case,
        forced=tuple(case.routes[index].name for index in snapshot.forced),
        banned=tuple(case.routes[index].name for index in snapshot.banned),
        result=replace(result, plan=_plan(folder, snapshot, case, on_note)),
        history=tuple(snapshot.history),
        design=snapshot.design,
        finding=read_finding(folder.path, snapshot),
    )


def _plan(
    folder: RunFolder, snapshot: Snapshot, case: Case, on_note: Callable[[str], None] | None
) -> Plan | None:
    """Return the plan in `plan.json` or, if that is damaged or behind, load the routes again."""
    if snapshot.result.cost is None:
        return None
    with suppress(InputError):
        plan = read_plan(folder.path)
        is_as_dear = math.isclose(plan.cost, snapshot.result.cost, rel_tol=AGREEING_COST)
        if plan.flights == snapshot.result.flights and is_as_dear:  # a schedule's are all alike
            return plan

    from airhaul.plans.builder import build_plan, load
    from airhaul.runs.kernels import size_of
    from airhaul_workers.model.loads import Loading
    from airhaul_workers.warmup.loader import load_kernels

    load_kernels(on_note or (lambda _: None), size=size_of(case))
    routes = [case.route_index[name] for name in Counter(snapshot.result.flights).elements()]
    loading = load(case, routes)
    if not isinstance(loading, Loading):
        return None
    overrides = status_overrides(case, snapshot.forced, snapshot.banned)
    return build_plan(case, routes, loading, overrides)
