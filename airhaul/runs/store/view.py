"""Reading a run, live or not, without disturbing it."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from airhaul.cases.files.packed import unpack_case
from airhaul.cases.indices import status_overrides
from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul.plans.model import Plan, Result
from airhaul.plans.storage import read_plan
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Kind, Moment, Snapshot


@dataclass(frozen=True)
class Run:
    path: Path
    kind: Kind
    case: Case
    forced: tuple[str, ...]  # by the case, the options or steering
    banned: tuple[str, ...]
    result: Result
    history: tuple[Moment, ...]  # over all restarts
    design: object = None  # a design's own state

    @property
    def plan(self) -> Plan | None:
        return self.result.plan


def open_run(path: str | PathLike[str], on_note: Callable[[str], None] | None = None) -> Run:
    folder = RunFolder(path)
    snapshot, result = look(folder, on_note)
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
    )


def look(folder: RunFolder, on_note: Callable[[str], None] | None) -> tuple[Snapshot, Result]:
    """The latest snapshot, and its result in the light of whether a process is at work."""
    live = folder.is_live()
    snapshot = folder.read_snapshot(on_note)
    result = replace(snapshot.result, run=folder.path)
    if result.status == "running" and not (live or folder.is_live()):
        reason = "its process ended without warning; this is its last snapshot"
        result = replace(result, status="stopped", reason=reason)
    elif result.status == "stopped" and live and folder.is_live():
        result = replace(result, status="running", reason="")  # a call is starting or ending
    return snapshot, result


def _plan(
    folder: RunFolder, snapshot: Snapshot, case: Case, on_note: Callable[[str], None] | None
) -> Plan | None:
    """The snapshot's plan: from `plan.json`, unless that is damaged or has fallen behind."""
    if snapshot.result.cost is None:
        return None
    with suppress(InputError):
        plan = read_plan(folder.path)
        if plan.flights == snapshot.result.flights:
            return plan

    from airhaul.plans.builder import build_plan, load
    from airhaul_workers.model.loads import Loading
    from airhaul_workers.warmup.loader import load_kernels

    load_kernels(on_note or (lambda _: None))
    routes = [case.route_index[name] for name in Counter(snapshot.result.flights).elements()]
    loading = load(case, routes)
    if not isinstance(loading, Loading):
        return None
    overrides = status_overrides(case, snapshot.forced, snapshot.banned)
    return build_plan(case, routes, loading, overrides)
