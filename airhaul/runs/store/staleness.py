"""Noticing that the case a run came from has been edited. The run never depends on its files."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from airhaul.cases.files.origin import digest_of, origin_of
from airhaul.cases.files.reader import read_case
from airhaul.cases.indices import status_overrides
from airhaul.cases.model import Case, variant
from airhaul.cases.records import RECORDS
from airhaul.errors import AirhaulError
from airhaul.plans.counterparts import counterpart_names, counterparts, define
from airhaul.plans.identity import identity
from airhaul.plans.model import Plan
from airhaul.plans.storage import PLAN_FILE
from airhaul.runs.store.snapshot import Snapshot
from airhaul.shell import quote
from airhaul.tables.text import MOST_NAMES, listed


def source_record(
    case: Case, run: Path | None, overridden: Collection[str] = ()
) -> dict[str, Any] | None:
    """Return the value for `Snapshot.source`, which is None for a case from memory or a pipe.

    `run` is None if the run has no folder on this machine. `overridden` names the routes whose
    status in the snapshot's case is not that of the files.
    """
    if (origin := origin_of(case)) is None or origin.digest is None:
        return None
    return {
        "path": os.fsencode(os.path.realpath(origin.path)),
        "run": os.fsencode(os.path.realpath(run or origin.path)),
        "digest": origin.digest,
        "reading": origin.reading,
        "overridden": list(overridden),
    }


def note_if_stale(snapshot: Snapshot, held: Case, run: Path, note: Callable[[str], None]) -> None:
    """Give a note if the case's files are there and differ from `held`, the run's own copy."""
    if (source := snapshot.source) is None:
        return
    try:
        path, first_run = (Path(os.fsdecode(source[key])) for key in ("path", "run"))
        moved = run.resolve() != first_run
        if guessed := moved and not path.exists():  # perhaps they have moved together
            path = (run.resolve() / os.path.relpath(path, first_run)).resolve()
        # Equal bytes are no edit, even if a later release reads them another way.
        if digest_of(path) == source["digest"]:
            return
        shown = os.path.relpath(path) if path.is_relative_to(Path.cwd()) else str(path)
    except (OSError, ValueError, AirhaulError):
        return
    arguments = " ".join(map(quote, [shown, *_reading_flags(source["reading"])]))
    changes = "" if held.max_changes is None else f" --max-changes {held.max_changes}"

    def tell(what: str, cure: str) -> None:
        note(
            f"The case {shown} has been edited since this run began ({what}). The run goes on "
            f"with the case as it was. {cure}"
        )

    try:
        case = read_case(path, need_routes=snapshot.kind == "solved", **source["reading"])
    except AirhaulError:
        if not guessed:
            tell("it now has a fault", f"To see the fault: airhaul check {arguments}")
        return
    if moved and 2 * len(held.base_index.keys() & case.base_index.keys()) <= len(held.bases):
        return  # some other case lies there
    added = source.get("added", ())  # by steering a design
    held = variant(held, routes=tuple(route for route in held.routes if route.name not in added))
    before, after = (_rows(one, source["overridden"]) for one in (held, case))
    if changed := [table for table in before if before[table] != after[table]]:
        tell(listed(changed), _cure(snapshot, held, case, run, arguments + changes))


def _rows(case: Case, overridden: Collection[str]) -> dict[str, Counter[object]]:
    """Return the tables, without the order of their rows."""
    routes = (replace(r, status="free") if r.name in overridden else r for r in case.routes)
    tables = {table: routes if table == "routes" else getattr(case, table) for table in RECORDS}
    tables["settings"] = case.settings.items()
    return {table: Counter(rows) for table, rows in tables.items()}


def _reading_flags(reading: Mapping[str, Any]) -> list[str]:
    options = [("column", "=".join(pair)) for pair in (reading.get("columns") or {}).items()]
    options += [(name, reading[name]) for name in ("decimal", "encoding") if reading.get(name)]
    return [word for name, value in options for word in (f"--{name}", value)]


def _cure(snapshot: Snapshot, held: Case, case: Case, run: Path, arguments: str) -> str:
    """Return advice with a command that solves the edited case, from the old plan if it can."""
    if snapshot.study is not None:
        return f"To study the edited case, run `airhaul {snapshot.study['command']}` again."
    if snapshot.kind == "designed":
        return (
            f"To start from its plan, make {run / 'routes.csv'} the edited case's table of routes, "
            f"and run: airhaul design {arguments} --out NEW"
        )
    statuses = status_overrides(held, snapshot.forced, snapshot.banned)
    flights = snapshot.result.flights
    defined = {name: define(held, held.route(name)) for name in (*flights, *statuses)}
    restricted = {name: defined[name] for name, status in statuses.items() if status != "free"}
    before = {(route.name, identity(route)) for route in held.routes}
    asked = {
        own: statuses[name]
        for name, own in counterpart_names(case, restricted).items()
        if own == name or (own, identity(case.route(own))) not in before  # not its old twin
    }
    overrides = [
        f" --{'force' if status == 'forced' else 'ban'} {quote(name)}"
        for name, status in asked.items()
    ]
    if len(overrides) > MOST_NAMES:
        return f"With the same --force and --ban as before, run: airhaul solve {arguments}"
    arguments += "".join(overrides)
    plan = Plan(tuple(flights), 0.0, (), (), flights=flights, definitions=defined)
    found = counterparts(case, plan)
    kept = list(found.case_flights.elements())
    whole = not found.missing and (run / PLAN_FILE).is_file()
    if not kept or (len(kept) > MOST_NAMES and not whole):
        return f"To solve the edited case: airhaul solve {arguments}"
    start = quote(str(run / PLAN_FILE) if whole else ",".join(kept))
    return f"To solve the edited case from the old plan: airhaul solve {arguments} --start {start}"
