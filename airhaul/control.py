"""`stop` and `steer`: working on a run from outside, whether it is live or not."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import cache

from airhaul.cases.files.packed import unpack_case
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError, InputError
from airhaul.plans.model import Result
from airhaul.runs.arguments import Names, Place, Routes, make_change
from airhaul.runs.drivers.signals import catch_signals
from airhaul.runs.options import SearchOptions
from airhaul.runs.solve import open_search
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.lock import RunInUseError, holder
from airhaul.runs.store.mailbox import Change
from airhaul.runs.store.snapshot import BULK, Snapshot
from airhaul.runs.store.status import status
from airhaul.shell import quote

OnNote = Callable[[str], None] | None
ANSWER_SECONDS = 120.0  # longer than a first compilation, during which a run answers no steering
POLL_SECONDS = 0.05


def stop(run: Place, *, on_note: OnNote = None) -> Result:
    """Stop a running search, and wait until it has saved and let go of the folder."""
    folder = RunFolder(run)
    process = holder(folder.path)
    if process is None:
        folder.require_run()
        SearchOptions(on_note=on_note).note(f"{folder.path} is not running.")
    give_up = time.monotonic() + ANSWER_SECONDS
    while process is not None and holder(folder.path) is not None:
        if time.monotonic() > give_up:
            raise AirhaulError(
                f"{folder.path}: {process} has not stopped within {ANSWER_SECONDS:.0f} s. It may "
                "be suspended. Killing it loses only the work since its last snapshot."
            )
        folder.mailbox.ask_stop()
        time.sleep(POLL_SECONDS)
    if process is not None:
        folder.mailbox.withdraw_stop()
    return status(run, on_note=on_note)


def steer(
    run: Place,
    *,
    force: Names = (),
    ban: Names = (),
    free: Names = (),
    start: Routes | None = None,
    on_note: OnNote = None,
) -> Result:
    """Force, ban or free routes in a search or a design, or offer a plan. Notes give the answer.

    A running search takes the change and goes on. Any other is left ready for `resume`.
    """
    # Where this process answers its own request, it hears each note twice.
    folder, options = RunFolder(run), SearchOptions(on_note=on_note and cache(on_note))
    snapshot = folder.read_snapshot(options.note, without=["search"])
    if snapshot.kind == "studied":
        raise InputError(f"{folder.path} is a study. Steer one of its rows, each a folder in it.")
    if snapshot.kind == "evaluated":
        raise InputError(
            f"{folder.path} was evaluated, and only a search can be steered. Start one with "
            "`airhaul solve CASE`, which takes --force, --ban and --start."
        )
    if snapshot.kind == "designed":
        _refuse_fixed_design(folder, snapshot)
    case = unpack_case(snapshot.case)
    restricted = snapshot.forced, snapshot.banned
    change = make_change(
        case, restricted, force=force, ban=ban, free=free, start=start, note=options.note
    )
    request = folder.mailbox.send(_spelt_out(change, case) if snapshot.design else change)
    give_up = time.monotonic() + ANSWER_SECONDS
    while (notes := folder.mailbox.collect(request)) is None:
        if time.monotonic() > give_up:
            raise AirhaulError(
                f"{folder.path}: {holder(folder.path)} has not answered within "
                f"{ANSWER_SECONDS:.0f} s. The change waits in the folder until the run goes on."
            )
        if folder.is_live():
            time.sleep(POLL_SECONDS)
        else:
            with suppress(RunInUseError):  # whoever was quicker will answer
                _attend(folder, case, options)
    for note in notes:
        options.note(note)
    return status(run)


def _attend(folder: RunFolder, case: Case, options: SearchOptions) -> None:
    """Answer the waiting requests as a search that goes no further."""
    with catch_signals() as signals, folder.hold(options.note):
        if (snapshot := folder.read_snapshot()).kind == "designed":
            from airhaul.designs.design import attend_design  # slow to import

            attend_design(folder, snapshot, options, signals)
        else:
            open_search(folder, snapshot, case, options, signals).run(lambda _: None)


def _refuse_fixed_design(folder: RunFolder, snapshot: Snapshot) -> None:
    """Raise InputError for a schedule, and for a design that a study sets up."""
    cure = (
        f"Its folder is a case: `airhaul design {quote(str(folder.path))}` takes --force and --ban."
    )
    if snapshot.design["settings"].get("flights") is not None:
        raise InputError(f"{folder.path} is a schedule, whose routes are fixed. {cure}")
    parent = RunFolder(folder.path.resolve().parent)
    if parent.exists() and parent.read_snapshot(without=BULK).kind == "studied":
        raise InputError(f"{folder.path} is designed by its study, so it cannot be steered. {cure}")


def _spelt_out(change: Change, case: Case) -> Change:
    """Return the change with the routes that it names, and with their positions among those."""
    parts = change.force, change.ban, change.free, change.start or ()
    named = sorted({route for part in parts for route in part} or {0})
    force, ban, free, start = (tuple(map(named.index, part)) for part in parts)
    routes = tuple(asdict(case.routes[at]) for at in named if case.routes)
    return Change(force, ban, free, None if change.start is None else start, routes)
