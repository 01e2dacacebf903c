"""The clock behind `seconds` and the time limit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    """Adds up the seconds between `start` and `stop`, or within its `running` blocks."""

    def __init__(self) -> None:
        self.paused_seconds = 0.0
        self._before = 0.0
        self._since: float | None = None

    @property
    def seconds(self) -> float:
        return self._before + (0.0 if self._since is None else time.monotonic() - self._since)

    @property
    def is_running(self) -> bool:
        return self._since is not None

    @contextmanager
    def running(self) -> Iterator[None]:
        was_running = self.is_running
        self.start()
        try:
            yield
        finally:
            if not was_running:
                self.stop()

    def start(self) -> None:
        if self._since is None:
            self._since = time.monotonic()

    def stop(self) -> None:
        self._before, self._since = self.seconds, None

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time within out of `seconds`, and add it to `paused_seconds`."""
        began, was_running = time.monotonic(), self.is_running
        self.stop()
        try:
            yield
        finally:
            self.paused_seconds += time.monotonic() - began
            self._since = time.monotonic() if was_running else None
