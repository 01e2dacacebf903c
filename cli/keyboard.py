"""Lines from standard input without blocking, so that signals and requests are still seen."""

import os
import select
import sys


class Keyboard:
    def __init__(self) -> None:
        self.is_terminal = sys.stdin is not None and sys.stdin.isatty()
        self._pending = b""
        self._ended = sys.stdin is None

    @property
    def exhausted(self) -> bool:
        return self._ended and not self._pending

    def has_line(self, wait: float = 0.0) -> bool:
        if b"\n" not in self._pending and not self._ended:
            descriptor = sys.stdin.fileno()
            if select.select([descriptor], [], [], wait)[0]:
                try:
                    typed = os.read(descriptor, 1 << 16)
                except OSError:  # the terminal has gone
                    typed = b""
                self._pending += typed
                self._ended = not typed
        return b"\n" in self._pending or (self._ended and bool(self._pending))

    def take_line(self) -> str:
        line, _, self._pending = self._pending.partition(b"\n")
        return line.decode(sys.stdin.encoding, errors="replace").strip()
