"""A search's job on the head: it runs the coordinator, and knows an end from a cut."""

import os
import signal
import subprocess
import time
from pathlib import Path
from typing import Any

from airhaul.cluster.bundle import PRICE_FILE
from airhaul.cluster.orders import read_order, withdraw_order
from airhaul.cluster.protocol import CUT_OFF_STATUS
from airhaul.errors import AirhaulError, InfeasibleError
from airhaul.runs.drivers.signals import STOP_SIGNALS, Signals, catch_signals
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import BULK
from airhaul_workers.pools.addresses import HEAD_PORT, parse_address, speaks_http
from airhaul_workers.pools.ray_pool import PATIENCE_VARIABLE
from airhaul_workers.processes import lifeline

# A coordinator that dies this often, each time so soon, would only die again.
QUICK_DEATHS, QUICK_SECONDS = 3, 60.0
# A head that goes down may take the coordinator first. Ray kills this process a second later.
DOOM_SECONDS = 3.0
POLL_SECONDS = 0.1


def carry_out(folder: RunFolder, order_id: str) -> int:
    """Search while the order stands, and withdraw it unless cut off. Returns the exit status."""
    # A stop signals the coordinator too. This process stays until that has saved.
    with catch_signals(pass_on=False) as signals:
        try:
            status = _search(folder, order_id, signals)
        except AirhaulError as error:
            print(f"Error: {error}")
            status = 1
        # Ray stops a job with SIGINT, and a machine that shuts down sends SIGTERM.
        if status == CUT_OFF_STATUS and signals.number == signal.SIGINT:
            status = 0
        if status != CUT_OFF_STATUS:
            withdraw_order(folder, order_id)
    return status


def _search(folder: RunFolder, order_id: str, signals: Signals) -> int:
    """Run `airhaul resume`, and again if it is killed. It ends if this process is killed."""
    environment = os.environ | {PATIENCE_VARIABLE: "1"}
    deaths, supervisor = 0, os.getppid()
    while not signals.caught():
        if not (order := read_order(folder, order_id)):
            return 0
        if folder.is_live():  # the coordinator of a lost head may still be saving
            time.sleep(POLL_SECONDS)
            continue
        began = time.monotonic()
        command = _resume_command(
            folder.path, order.options_left(folder.read_snapshot(without=BULK))
        )
        if signals.caught():
            break
        # The log gets the progress. The last lines would speak of the head's own folders.
        with subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
        ) as coordinator:
            code = coordinator.wait()
        if code in (0, InfeasibleError.exit_status):
            return 0
        if code > 0 or -code in STOP_SIGNALS:
            was_stopped = any(code in (-number, 128 + number) for number in STOP_SIGNALS)
            return CUT_OFF_STATUS if _head_goes_down(signals, supervisor) else int(not was_stopped)
        deaths = deaths + 1 if time.monotonic() - began < QUICK_SECONDS else 1
        death = f"The coordinator was killed by {signal.Signals(-code).name}"
        if deaths == QUICK_DEATHS:
            print(f"Error: {death}, {deaths} times running. Check the head's memory.")
            return 1
        print(f"{death}. Going on from its last snapshot.", flush=True)
    return CUT_OFF_STATUS


def _head_goes_down(signals: Signals, supervisor: int) -> bool:
    """Return whether the head is going down, which may be why the coordinator has ended."""
    give_up = time.monotonic() + DOOM_SECONDS
    while not signals.caught() and time.monotonic() < give_up:
        time.sleep(POLL_SECONDS)
    if not signals.caught() and _own_cluster() != "auto":
        head = parse_address(_own_cluster())
        try:
            speaks_http(head.host, head.port or HEAD_PORT)
        except OSError:
            return True
    # Where nothing reaps a dead supervisor, as in some containers, Ray does not kill its job.
    return signals.caught() or os.getppid() != supervisor


def _own_cluster() -> str:
    return os.environ.get("RAY_ADDRESS", "auto")


def _resume_command(folder: Path, options: dict[str, Any]) -> list[str]:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    flags += [f"--price={folder / PRICE_FILE}:price"] * (folder / PRICE_FILE).exists()
    address = f"--address={_own_cluster()}"
    return [*lifeline.python_command("airhaul_cli"), "resume", str(folder), address, *flags]
