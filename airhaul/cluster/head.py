"""What jobs do on the head: `python -m airhaul.cluster.head REQUEST` (see `protocol`)."""

import base64
import difflib
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from airhaul import control
from airhaul.cluster import protocol
from airhaul.cluster.bundle import PRICE_FILE, run_files, write_run
from airhaul.cluster.orders import place_order, read_order, withdraw_order
from airhaul.cluster.search_job import carry_out
from airhaul.errors import AirhaulError, InputError
from airhaul.files import replace_safely
from airhaul.plans.model import Result
from airhaul.runs.drivers.signals import catch_signals
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import BULK
from airhaul.runs.store.status import look

ORIGIN_FILE = ".origin"  # the id of the order with which a run was submitted


def runs_folder() -> Path:
    """Return the folder of the head's runs. It is not Ray's, so it outlasts the cluster."""
    return Path(os.environ.get("AIRHAUL_RUNS") or "~/airhaul-runs").expanduser()


def install(name: str, order: dict[str, Any] | None = None) -> dict[str, Any]:
    """Keep the run that was uploaded as this job's working folder. A repeat changes nothing."""
    upload, folder = RunFolder("."), RunFolder(runs_folder() / name)
    snapshot, origin = upload.read_snapshot(), folder.path / ORIGIN_FILE
    if os.path.exists(PRICE_FILE) and not folder.exists():
        from airhaul.designs.prices import load_price  # slow to import

        load_price(f"{PRICE_FILE}:price")  # so that a fault comes back now, and not in a log
        folder.path.mkdir(parents=True, exist_ok=True)
        replace_safely(folder.path / PRICE_FILE, [Path(PRICE_FILE).read_bytes()])
    if order and folder.exists():
        with suppress(FileNotFoundError):
            if origin.read_text() == order["id"]:
                return status(name)
    elif order:
        # Before the snapshot, with which the folder becomes a run.
        folder.path.mkdir(parents=True, exist_ok=True)
        replace_safely(origin, [order["id"].encode()])
        place_order(folder, snapshot, **order)
    write_run(folder, run_files(upload, "it has just been submitted"))
    return status(name)


def status(
    name: str, order: dict[str, Any] | None = None, replaces: str | None = None
) -> dict[str, Any]:
    """Return a run's result and order. Place `order` first, if the one it `replaces` stands."""
    folder = _find(name)
    snapshot, result = look(folder, None, without=BULK)
    standing = read_order(folder)
    if order and (standing is None or standing.id == replaces):
        place_order(folder, snapshot, **order)
        standing = read_order(folder)
    return Result.to_json(result) | {
        **({"study_rows": snapshot.study["rows"]} if snapshot.study else {}),
        "live_workers": snapshot.live_workers,
        "order": standing and {"id": standing.id, "options": standing.options},
    }


def list_runs() -> dict[str, dict[str, Any]]:
    """Return the `status` of each run by its name."""
    results = {}
    for name in _names():
        try:
            results[name] = status(name)
        except AirhaulError as error:  # one damaged run must not hide the others
            results[name] = Result("stopped", None, None, (), 0, 0.0, (), str(error)).to_json()
    return results


def stop(name: str) -> dict[str, Any]:
    """Withdraw a run's order, stop its search, and return its result."""
    folder = _find(name)
    withdraw_order(folder)
    control.stop(folder.path)
    return status(name)


def steer(name: str, **change: Any) -> dict[str, Any]:
    """Steer a run, and return its `status` with the answer. A plan comes as the working folder."""
    notes: list[str] = []
    control.steer(_find(name).path, **change, on_note=notes.append)
    return status(name) | {"notes": notes}


def pack(name: str) -> dict[str, Any]:
    """Return a run's files as a zip archive in base 64, and the notes from reading it."""
    notes: list[str] = []
    files = run_files(_find(name), "it is a copy of a run that went on", notes.append)
    archive = protocol.zip_files(files)
    return {"archive": base64.b64encode(archive).decode(), "notes": notes}


def search(name: str, options: dict[str, Any], order_id: str | None = None) -> int:
    """Carry out a run's order, and return the job's exit status."""
    folder = _find(name)
    if order_id is None:  # the first release places no orders
        order_id = os.urandom(8).hex()
        place_order(folder, folder.read_snapshot(without=BULK), order_id, options)
    return carry_out(folder, order_id)


def _answer_privately(answer: object) -> None:
    """Keep an answer in the log until the job is stopped, or nobody can be waiting for it.

    Deleting a job does not delete its log.
    """
    with catch_signals(pass_on=False) as signals:
        try:
            print(protocol.answer_line(answer), flush=True)
            give_up = time.monotonic() + protocol.ANSWER_SECONDS
            while not signals.caught() and time.monotonic() < give_up:
                time.sleep(0.05)
        finally:
            os.ftruncate(sys.stdout.fileno(), 0)


def _names() -> list[str]:
    folders = sorted(runs_folder().glob("*"), key=lambda path: path.lstat().st_mtime)
    return [path.name for path in folders if RunFolder(path).exists()]


def _find(name: str) -> RunFolder:
    names = _names()
    if name not in names:
        close = difflib.get_close_matches(name, names, 1)
        cure = f'Did you mean "{close[0]}"?' if close else "`airhaul status --address` lists them."
        raise InputError(f'The cluster has no run "{name}" in {runs_folder()}. {cure}')
    return RunFolder(runs_folder() / name)


VERBS: dict[str, Callable[..., object]] = {
    "install": install,
    "status": status,
    "list": list_runs,
    "stop": stop,
    "steer": steer,
    "pack": pack,
}


def main(request: str) -> int:
    try:
        verb, arguments = protocol.read_request(request)
        if verb == "search":
            return search(**arguments)
        is_private = arguments.pop("private", False)
        if verb not in VERBS:
            raise AirhaulError(f"The cluster's airhaul cannot {verb}. Upgrade it.")
        answer = VERBS[verb](**arguments)
        if is_private:
            _answer_privately(answer)
            return 0
    except AirhaulError as error:
        answer = error
    except OSError as error:
        answer = AirhaulError(f"On the cluster's head: {error}")
    print(protocol.answer_line(answer))
    return int(isinstance(answer, AirhaulError))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
