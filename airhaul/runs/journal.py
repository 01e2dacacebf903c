"""The file in which a search tells other processes of its notes, better plans and failure.

It has a JSON object on each line, and each call on the run begins it anew. Nothing depends on it,
so it is never synced, and a failure to write it does not end the search.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import IO, Any

from airhaul.cases.records import Route
from airhaul.errors import AirhaulError
from airhaul.messages import location_of

JOURNAL_FILE = ".events"
JOURNAL_FORMAT = 1
_ROUTE_FIELDS = [one.name for one in fields(Route)]


class Journal:
    """The writer. What is added before the run has a folder waits in memory."""

    def __init__(self) -> None:
        self._waiting = [_line(format=JOURNAL_FORMAT, call=os.urandom(8).hex())]
        self._has_begun, self._stage = False, ("", 0)
        self._file: IO[bytes] | None = None
        self._defined: dict[str, Route] = {}

    def add_note(self, text: str) -> None:
        """Add a note, with its place in the case if it has one."""
        self._add(note=text, place=location_of(text))

    def add_plan(
        self, seconds: float, cost: float, bound: float | None, flights: Mapping[Route, int]
    ) -> None:
        """Add a better plan. A route is spelled out only when its name first stands for it."""
        new = [route for route in flights if self._defined.get(route.name) != route]
        self._defined |= {route.name: route for route in new}
        self._add(
            seconds=seconds,
            cost=cost,
            bound=bound,
            flights={route.name: int(count) for route, count in flights.items()},
            routes=[{name: getattr(route, name) for name in _ROUTE_FIELDS} for route in new],
        )

    def add_stage(self, stage: str, share: float) -> None:
        """Add how far `certify` has come, in whole percent, if that is news."""
        if (now := (stage, int(100 * share))) != self._stage:
            self._stage = now
            self._add(stage=stage, percent=now[1])

    @contextmanager
    def writing(self, folder: Path) -> Iterator[None]:
        """Write to the folder, whose lock is needed. An error in the block is the last entry."""
        with suppress(OSError):
            self._file = (folder / JOURNAL_FILE).open(
                "ab" if self._has_begun else "wb", buffering=0
            )
            self._has_begun = True  # a call that is steered may write in several stretches
        self._flush()
        try:
            yield
        except AirhaulError as error:
            self._add(error=str(error), exit_status=error.exit_status)
            raise
        except Exception as error:
            self._add(error=f"The search failed with {error!r}.", exit_status=1)
            raise
        finally:
            if self._file is not None:
                with suppress(OSError):
                    self._file.close()
            self._file = None

    def _add(self, **entry: object) -> None:
        self._waiting.append(_line(**entry))
        self._flush()

    def _flush(self) -> None:
        if self._file is not None:
            lines, self._waiting = b"".join(self._waiting), []
            with suppress(OSError):
                self._file.write(lines)


class JournalReader:
    """Follows a journal while it grows, and from one call on the run to the next."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL_FILE
        self._first_line = b""
        self._offset = 0
        self._defined: dict[str, Route] = {}

    def new_entries(self) -> Iterator[dict[str, Any]]:
        """Yield the entries not yet seen. A plan's `flights` has `Route`s for keys."""
        for line in self._new_lines():
            try:
                entry = json.loads(line)
                if "flights" in entry:
                    self._defined |= {one["name"]: Route(**one) for one in entry.pop("routes")}
                    named = entry["flights"].items()
                    entry["flights"] = {self._defined[name]: count for name, count in named}
            except (ValueError, TypeError, KeyError):  # cut short, as by a full disk
                continue
            yield entry

    def _new_lines(self) -> list[bytes]:
        """Return the whole lines that have been added. A journal of another format has none."""
        try:
            with self._path.open("rb") as file:
                first_line = file.readline()
                if json.loads(first_line)["format"] != JOURNAL_FORMAT:
                    return []
                if first_line != self._first_line:
                    self._first_line, self._offset = first_line, len(first_line)
                file.seek(self._offset)
                added = file.read()
        except (OSError, ValueError, TypeError, KeyError):
            return []
        whole = added[: added.rfind(b"\n") + 1]
        self._offset += len(whole)
        return whole.splitlines()


def _line(**entry: object) -> bytes:
    return json.dumps(entry, default=float).encode() + b"\n"  # a NumPy number counts as a float
