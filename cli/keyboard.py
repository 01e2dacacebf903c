"""Lines from standard input without blocking, so that signals and requests are still seen."""

import queue
import sys
import threading
import time
from contextlib import suppress
from typing import Any


class Keyboard:
    """Standard input, read by a thread, since Windows has no `select` for a console or a pipe."""

    def __init__(self) -> None:
        self.is_terminal = sys.stdin is not None and sys.stdin.isatty()
        self._pending = b""
        self._ended = sys.stdin is None
        self._typed: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._is_reading = False

    @property
    def exhausted(self) -> bool:
        """Whether the input has ended and every line is taken."""
        return self._ended and not self._pending

    def has_line(self, wait: float = 0.0) -> bool:
        """Return whether a line can be taken, after waiting up to `wait` seconds for one."""
        if b"\n" not in self._pending and not self._ended:
            if not self._is_reading:
                self._is_reading = True
                threading.Thread(target=self._read, name="airhaul keyboard", daemon=True).start()
            with suppress(queue.Empty):
                typed = self._typed.get(timeout=wait)
                self._is_reading = False
                self._pending += typed
                self._ended = not typed
        return b"\n" in self._pending or (self._ended and bool(self._pending))

    def take_line(self) -> str:
        line, _, self._pending = self._pending.partition(b"\n")
        # PowerShell and Notepad may begin with the mark of UTF-8, whatever the code page.
        return line.removeprefix(b"\xef\xbb\xbf").decode(sys.stdin.encoding, "replace").strip()

    def _read(self) -> None:
        # Below the buffer, whose lock a waiting thread would hold when Python exits.
        buffer: Any = sys.stdin.buffer
        try:
            while (typed := getattr(buffer, "raw", buffer).read(1 << 13)) is None:
                time.sleep(0.05)  # another program has made the terminal non-blocking
        except (OSError, ValueError):  # the terminal has gone
            typed = b""
        self._typed.put(typed)
