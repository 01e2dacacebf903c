"""Ctrl-C and SIGTERM as a flag, so that a search stops where it can be saved."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

# SIGHUP is not on Windows, and SIGBREAK, from Ctrl-Break, is only there.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
STOP_SIGNALS: tuple[signal.Signals, ...] = tuple(
    getattr(signal, name) for name in _NAMES if hasattr(signal, name)
)
_KEYS = {"SIGINT": "Ctrl-C", "SIGBREAK": "Ctrl-Break"}
_ECHO_SECONDS = 1.0  # launchers such as `uv run` pass on a signal that we have had already


class CutShort(BaseException):
    """A signal has ended work that may be dropped. No `except Exception` may swallow it."""


class Signals:
    """What has been caught so far. `number` is that of the first signal, or None."""

    def __init__(self) -> None:
        self.number: int | None = None
        self._first_at = 0.0
        self._count = 0  # 2 once the user has insisted
        self._cut_at = math.inf

    def caught(self) -> bool:
        return self.number is not None

    @contextmanager
    def cutting_short(self, is_slow: bool) -> Iterator[None]:
        """Raise CutShort in the block at a second signal, or at the first if it `is_slow`."""
        try:
            self._cut_at = 1 if is_slow else 2
            self._cut_if_due()
            yield
        finally:
            self._cut_at = math.inf

    def _cut_if_due(self) -> None:
        if self._count >= self._cut_at:
            self._cut_at = math.inf
            raise CutShort

    @property
    def reason(self) -> str:
        """Why the search stopped, once a signal is caught."""
        name = signal.Signals(self.number or signal.SIGINT).name
        return f"it was interrupted by {_KEYS.get(name, name)}"

    def handle(self, number: int, _frame: FrameType | None) -> None:
        """Record a signal. This is the handler that `catch_signals` installs."""
        if self.number is None:
            self.number, self._first_at, self._count = number, time.monotonic(), 1
        elif time.monotonic() > self._first_at + _ECHO_SECONDS:
            self._count = 2
        self._cut_if_due()


_outermost: list[Signals] = []


def interruptible() -> AbstractContextManager[Signals]:
    """Return a block in which Ctrl-C and SIGTERM end a search with a result, and raise nothing.

    After a signal, each search in the block saves and returns at once, with the status `stopped`.
    The `number` of what the block yields is that signal's, or None.
    """
    return catch_signals(pass_on=False)


@contextmanager
def catch_signals(*, pass_on: bool = True) -> Iterator[Signals]:
    """Hold back signals for the length of a block, which must watch the flag that it is given.

    Afterwards the old handlers return and, with `pass_on`, get the signal: Ctrl-C then raises
    KeyboardInterrupt. An inner block shares the outer one's flag. Outside the main thread, where
    Python delivers no signal, the flag is never set.
    """
    if threading.current_thread() is not threading.main_thread():
        yield Signals()
        return
    if _outermost:
        yield _outermost[0]
        return
    signals = Signals()
    before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    for number, handler in list(before.items()):
        # `nohup` means what it says. But a shell starts every background command with SIGINT
        # ignored, and a script that then sends it to our command expects a stop.
        ignored = handler == signal.SIG_IGN and (pass_on or number.name == "SIGHUP")
        if ignored or handler is None:  # None: installed outside Python, and cannot be put back
            del before[number]
        else:
            signal.signal(number, signals.handle)
    _outermost.append(signals)
    try:
        yield signals
    finally:
        _outermost.clear()
        for number, handler in before.items():
            signal.signal(number, handler)
        if pass_on and signals.number is not None:
            signal.raise_signal(signals.number)
