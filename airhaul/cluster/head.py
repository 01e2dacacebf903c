"""What jobs do on the head: `python -m airhaul.cluster.head REQUEST` (see `protocol`)."""

import base64
import difflib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from airhaul.cluster import protocol
from airhaul.cluster.moving import run_files, write_run
from airhaul.errors import AirhaulError, InfeasibleError, InputError
from airhaul.plans.model import Result
from airhaul.runs import control
from airhaul.runs.folder import RunFolder
from airhaul.runs.signals import STOP_SIGNALS, catch_signals
from airhaul.runs.view import look
from airhaul_workers.pools.ray_pool import PATIENCE_VARIABLE

# A coordinator that dies this often, each time so soon, would only die again.
QUICK_DEATHS, QUICK_SECONDS = 3, 60.0


def runs_folder() -> Path:
    """Outside Ray's own folders, so that it outlasts the job and the cluster."""
    return Path(os.environ.get("AIRHAUL_RUNS") or "~/airhaul-runs").expanduser()


def install(name: str) -> dict[str, Any]:
    """Keep the run that was uploaded as this job's working folder."""
    upload = RunFolder(".")
    write_run(RunFolder(runs_folder() / name), run_files(upload, upload.read_snapshot()))
    return status(name)


def status(name: str) -> dict[str, Any]:
    snapshot, result = look(_find(name), None)
    return result.to_json() | {"live_workers": snapshot.live_workers}


def list_runs() -> dict[str, dict[str, Any]]:
    results = {}
    for name in _names():
        try:
            results[name] = status(name)
        except AirhaulError as error:  # one damaged run must not hide the others
            results[name] = Result("stopped", None, None, (), 0, 0.0, (), str(error)).to_json()
    return results


def stop(name: str) -> dict[str, Any]:
    return control.stop(_find(name).path).to_json()


def pack(name: str) -> dict[str, Any]:
    folder, notes = _find(name), list[str]()
    snapshot, result = look(folder, notes.append)
    if result.status == "running":
        result = replace(result, status="stopped", reason="it is a copy of a run that went on")
    archive = protocol.zip_files(run_files(folder, replace(snapshot, result=result)))
    return {"archive": base64.b64encode(archive).decode(), "notes": notes}


def search(name: str, options: dict[str, Any]) -> int:
    """Run `airhaul resume`, and again if it is killed. Returns the job's exit status."""
    environment = os.environ | {PATIENCE_VARIABLE: "1"}
    folder = _find(name).path
    deaths = 0
    # A stop signals the coordinator too. This process stays until that has saved.
    with catch_signals(pass_on=False) as signals:
        while not signals.caught():
            began = time.monotonic()
            # The log gets the progress. The last lines would speak of the head's own folders.
            command = _resume_command(folder, options)
            code = subprocess.call(command, env=environment, stdout=subprocess.DEVNULL)
            if code >= 0 or -code in STOP_SIGNALS:
                return int(code not in _ordinary_exits())
            lasted = time.monotonic() - began
            deaths = deaths + 1 if lasted < QUICK_SECONDS else 1
            death = f"The coordinator was killed by {signal.Signals(-code).name}"
            if deaths == QUICK_DEATHS:
                print(f"Error: {death}, {deaths} times running. Check the head's memory.")
                return 1
            print(f"{death}. Going on from its last snapshot.", flush=True)
            if "time_limit" in options:
                options["time_limit"] = max(0.0, options["time_limit"] - lasted)
    return 0


def _resume_command(folder: Path, options: dict[str, Any]) -> list[str]:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    address = f"--address={os.environ.get('RAY_ADDRESS', 'auto')}"
    return [sys.executable, "-P", "-m", "airhaul_cli", "resume", str(folder), address, *flags]


def _ordinary_exits() -> set[int]:
    stopped = {code for number in STOP_SIGNALS for code in (-number, 128 + number)}
    return {0, InfeasibleError.exit_status, *stopped}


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
    "pack": pack,
}


def main(request: str) -> int:
    try:
        verb, arguments = protocol.read_request(request)
        if verb == "search":
            return search(**arguments)
        answer = VERBS[verb](**arguments)
    except AirhaulError as error:
        answer = error
    except OSError as error:
        answer = AirhaulError(f"On the cluster's head: {error}")
    print(protocol.answer_line(answer))
    return int(isinstance(answer, AirhaulError))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
