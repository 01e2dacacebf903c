"""Requests to the process that holds a run.

They are files in the run folder, not signals, so they also reach a process in another container
or on another host that shares the disk, and they outlive a process that dies before it answers.
"""

import json
import os
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from airhaul.files import cannot_write, patiently, replace_safely

REQUEST_FORMAT = 1


@dataclass(frozen=True)
class Change:
    """Steering, by the positions of routes in the case. Applying it twice does no more.

    A design's rows come and go, so there the positions are in `routes`, which spells them out.
    """

    force: tuple[int, ...] = ()
    ban: tuple[int, ...] = ()
    free: tuple[int, ...] = ()
    start: tuple[int, ...] | None = None  # an entry for each flight
    routes: tuple[dict[str, Any], ...] = ()


class Mailbox:
    """The requests to stop and to steer that wait in one run's folder."""

    def __init__(self, run: Path) -> None:
        self._stop = run / ".stop"
        self._changes = run / ".steering"

    def ask_stop(self) -> None:
        try:
            patiently(self._stop.touch)
        except OSError as error:
            raise cannot_write(self._stop, error) from error

    def stop_asked(self) -> bool:
        return os.path.exists(self._stop)  # Path.exists raises while Windows deletes the file

    def withdraw_stop(self) -> None:
        with suppress(OSError):
            self._stop.unlink()

    def send(self, change: Change) -> Path:
        """Leave a change for the run's process, and return the request's file."""
        request = self._changes / f"{time.time_ns():020d}-{os.urandom(4).hex()}.request"
        self._changes.mkdir(exist_ok=True)
        fields = {name: own for name, own in asdict(change).items() if own or name != "routes"}
        replace_safely(request, [json.dumps({"format": REQUEST_FORMAT, **fields}).encode()])
        return request

    def waiting(self) -> list[Path]:
        """Return the requests without an answer, oldest first."""
        try:
            names = os.listdir(self._changes)
        except FileNotFoundError:
            return []
        return [self._changes / name for name in sorted(names) if name.endswith(".request")]

    def read(self, request: Path) -> Change | None:
        """Return the change in a request, or None if this version cannot read it."""
        try:
            fields = json.loads(patiently(request.read_bytes))
            if fields.pop("format") != REQUEST_FORMAT:
                return None
            return Change(**{key: tuple(v) for key, v in fields.items() if v is not None})
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            return None

    def answer(self, request: Path, notes: list[str]) -> None:
        """Replace a request by its answer."""
        replace_safely(request.with_suffix(".answer"), [json.dumps(notes).encode()])
        patiently(lambda: request.unlink(missing_ok=True))

    def collect(self, request: Path) -> list[str] | None:
        """Remove and return the answer to a request, or None while there is none."""
        answer = request.with_suffix(".answer")
        if not answer.exists():
            return None
        notes: list[str] = json.loads(patiently(answer.read_bytes))
        patiently(answer.unlink)
        return notes
