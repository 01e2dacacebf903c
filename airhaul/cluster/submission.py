"""What `submit` sends: the first snapshot of a new run of any kind, or a copy of a begun one."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from airhaul.cases.files.origin import origin_of
from airhaul.cases.files.packed import unpack_case
from airhaul.cases.model import Case
from airhaul.cluster.bundle import PRICE_FILE, run_files, snapshot_files
from airhaul.designs.offers import PriceFunction
from airhaul.designs.pickles import pickle_with
from airhaul.errors import InfeasibleError, InputError
from airhaul.plans.model import Plan, Result
from airhaul.plans.storage import PLAN_FILE, plan_text, read_plan_routes
from airhaul.runs.arguments import Place, Routes, case_from, first_snapshot
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.store.staleness import note_if_stale, source_record
from airhaul.shell import quote
from airhaul.tables.text import listed

_DESIGNING = ("max_legs", "max_distance", "price", "seed", "listed_hops")
# What each command takes, beside the options of a search.
COMMANDS = {
    "solve": ("start", "force", "ban", "max_changes"),
    "design": ("force", "ban", "max_changes", *_DESIGNING),
    "schedule": ("routes", "seed"),
    "review": ("max_changes", "design", *_DESIGNING),
    "whatif": ("max_changes", "design", *_DESIGNING),
}
_PRICE_CODE = """\
import pickle, sys

if sys.version_info[:2] != {version}:
    raise RuntimeError("it was sent from Python {version[0]}.{version[1]}; use the cluster's")
price = pickle.loads({packed!r})
"""


def files_to_submit(
    source: Case | Place, options: SearchOptions, command: str | None, given: Mapping[str, Any]
) -> dict[str, bytes]:
    """Return the files of a new run; or without a `command`, those of the search in `source`."""
    own = {name: v for name, v in given.items() if v is not None and v is not False and v != ()}
    if command is None and own.pop("design", False):
        command = "design"
    if "price" in own:
        from airhaul.designs.setup import price_for  # slow to import

        own["price"] = price_for(own["price"])
    if command is None and isinstance(source, str | os.PathLike) and RunFolder(source).exists():
        snapshot = RunFolder(source).read_snapshot(without=["search"])
        if snapshot.kind != "evaluated":
            return _copy(RunFolder(source), snapshot, options, own) | _price_files(own.get("price"))
    if (command := command or "solve") not in COMMANDS:
        raise InputError(f"{command!r} cannot be submitted. Give {listed(COMMANDS, last='or')}.")
    if others := sorted(own.keys() - COMMANDS[command]):
        takers = (f"--{name}" for name, known in COMMANDS.items() if others[0] in known)
        raise InputError(
            f"--{others[0].replace('_', '-')} is not for {command}. Leave it out, or submit with "
            f"{listed(takers, last='or')}."
        )
    case, snapshot = _first_snapshot(command, source, options, dict(own))
    if snapshot.result.status == "infeasible":
        raise InfeasibleError(snapshot.result.reason)
    snapshot.source = source_record(case, None, (snapshot.source or {}).get("overridden", ()))
    return snapshot_files(snapshot) | _price_files(own.get("price"))


def _first_snapshot(
    command: str, source: Case | Place, options: SearchOptions, own: dict[str, Any]
) -> tuple[Case, Snapshot]:
    changes = own.pop("max_changes", None)
    if command == "solve":
        case = case_from(source, options, changes)
        return case, first_snapshot(case, options, **own)
    if command in ("review", "whatif"):
        from airhaul.studies.study import new_study

        own |= {name: getattr(options, name) for name in ("gap", "select", "method", "on_note")}
        study = new_study(command, source, changes, own.pop("design", False), own)
        return study.case, study.first_snapshot()
    from airhaul.designs.design import design_setup
    from airhaul.designs.schedule import schedule_setup

    case = case_from(source, options, changes, need_routes=False)
    setup = (design_setup if command == "design" else schedule_setup)(case, options, **own)
    snapshot = setup.first_snapshot(options.note, options.method)
    snapshot.source = {"overridden": setup.overridden(case)}
    return case, snapshot


def _copy(
    folder: RunFolder, snapshot: Snapshot, options: SearchOptions, own: Mapping[str, Any]
) -> dict[str, bytes]:
    if own.keys() & {"start", "force", "ban"}:
        raise InputError(
            f"{folder.path} is a run, which keeps its own routes. Change them with "
            f"`airhaul steer {quote(str(folder.path))}`, and then submit it."
        )
    if others := sorted(own.keys() - {"price"}):
        option = others[0].replace("_", "-")
        raise InputError(
            f"{folder.path} is a run, which keeps its own --{option}. Submit its case."
        )
    settings = (
        snapshot.design["settings"] if snapshot.design else (snapshot.study or {}).get("design")
    )
    if bool(settings and settings.get("is_priced")) != ("price" in own):
        raise InputError(
            f"{folder.path} was begun without a price function, so it takes none."
            if "price" in own
            else f"{folder.path} was designed with a price function, which is never stored. Give "
            "it again: --price FILE:NAME, or price= in Python."
        )
    options.note(f"{folder.path} is a run: the cluster goes on with a copy of it.")
    if snapshot.kind != "designed":  # whose case has its candidates too
        note_if_stale(snapshot, unpack_case(snapshot.case), folder.path, options.note)
    return run_files(folder, "it has just been submitted", options.note)


def _price_files(price: PriceFunction | None) -> dict[str, bytes]:
    """Return a file of Python that defines the function again, for `--price` on the head."""
    if price is None:
        return {}
    try:
        packed = pickle_with(price, price)
    except Exception as error:
        raise InputError(
            f"The price function cannot be sent to the cluster ({type(error).__name__}: {error}). "
            "Open its files and connections within the function."
        ) from error
    return {PRICE_FILE: _PRICE_CODE.format(version=sys.version_info[:2], packed=packed).encode()}


def start_to_send(start: Routes | None) -> tuple[Any, dict[str, bytes]]:
    """Return a `start` in plain values, and the files of a plan that it then names."""
    if isinstance(start, Result):
        if (plan := start.plan or start.run) is None or start.cost is None:
            raise InputError("--start: the result has no plan. Give one that has.")
        start = plan
    is_file = isinstance(start, str) and (start.endswith(".json") or os.path.exists(start))
    if isinstance(start, os.PathLike) or (isinstance(start, str) and is_file):
        start = read_plan_routes(start)
    if isinstance(start, Plan):
        text = plan_text(Result("stopped", None, None, (), 0, 0.0), start)
        return PLAN_FILE, {PLAN_FILE: text.encode()}
    if isinstance(start, Mapping):
        return {name: int(flights) for name, flights in start.items()}, {}
    return start if start is None or isinstance(start, str) else list(start), {}


def title_of(source: Case | Place) -> str:
    """Return the word with which the name of a submitted run begins."""
    if not isinstance(source, Case):
        return Path(source).resolve().stem
    return origin.path.resolve().stem if (origin := origin_of(source)) else "case"
