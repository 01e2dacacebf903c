"""Progress and notes on standard error: one live table on a terminal, plain lines in a pipe."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

from airhaul_cli.output import figure, note, percent

if TYPE_CHECKING:
    from rich.live import Live

    from airhaul import Progress

QUIET_SECONDS = 0.25  # a search that is over by then draws no table
LOG_SECONDS = 5.0
BETTER_PLAN_SECONDS = 0.5


def fields(progress: Progress) -> dict[str, str]:
    """Return the heading and the text of each figure."""
    if progress.stage:
        done = {progress.stage: f"{progress.share:.0%}", "nodes": f"{progress.nodes:,}"}
        return {"time": f"{progress.seconds:.1f}s", **done, "workers": str(progress.workers)}
    standing = {"cost": figure(progress.cost), "bound": figure(progress.bound)}
    if progress.rows:
        standing = {"rows ended": f"{progress.rows_ended} of {progress.rows}"}
    return {
        "time": f"{progress.seconds:.1f}s",
        **standing,
        "widest gap" if progress.rows else "gap": percent(progress.gap),
        "nodes": f"{progress.nodes:,}",
        "open": f"{progress.open_candidates:,}",
        "workers": str(progress.workers),
    }


def line(progress: Progress) -> str:
    """Return the figures as one line of a log."""
    return "  ".join(f"{name} {text}" for name, text in fields(progress).items())


class Display:
    """A context whose `update` and `note` serve as `on_progress` and `on_note`."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._live: Live | None = None
        self._logged: Progress | None = None
        self._latest: Progress | None = None

    def __enter__(self) -> Display:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
        if not self._on_terminal and self._latest != self._logged:
            self._log()

    def update(self, progress: Progress) -> None:
        self._latest = progress
        if self._on_terminal:
            if progress.seconds >= QUIET_SECONDS:
                self._draw(progress)
        elif self._logged is None:
            self._log()
        else:
            wait = LOG_SECONDS if progress.cost == self._logged.cost else BETTER_PLAN_SECONDS
            if not 0 <= progress.seconds - self._logged.seconds < wait:
                self._log()

    def note(self, text: str) -> None:
        self.clear()
        note(text)

    def clear(self) -> None:
        """Take the table off the screen until the next update."""
        if self._live is not None:
            self._live.stop()
            self._live = None

    def _log(self) -> None:
        if self._latest and (self._logged is None or line(self._latest) != line(self._logged)):
            note(line(self._latest))
        self._logged = self._latest

    def _draw(self, progress: Progress) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.table import Table

        table = Table(box=None, pad_edge=False)
        for name in (row := fields(progress)):
            table.add_column(name, justify="right")
        table.add_row(*row.values())
        if self._live is None:
            self._live = Live(
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._live.update(table, refresh=True)
