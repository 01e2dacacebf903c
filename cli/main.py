"""The start of the `airhaul` program. It imports nothing slow before it can answer Ctrl-C."""

import os
import sys

INTERRUPTED = 130


def main() -> None:
    presses: list[int] = []
    try:
        _watch_for_ctrl_c(presses)
        _prepare()
        from airhaul_cli.commands import airhaul

        # On Windows, click would expand wildcards and variables even within quotes.
        airhaul(prog_name="airhaul", windows_expand_args=False)
    except SystemExit as end:
        if presses and end.code:  # click's own status for Ctrl-C is 1
            sys.exit(INTERRUPTED)
        raise
    except BaseException as error:
        # An import that Ctrl-C breaks may raise ImportError, or anything else.
        if not presses and not isinstance(error, KeyboardInterrupt):
            raise
        print("Interrupted.", file=sys.stderr)
        sys.exit(INTERRUPTED)


def _watch_for_ctrl_c(presses: list[int]) -> None:
    import signal

    def interrupt(number: int, _frame: object) -> None:
        presses.append(number)
        raise KeyboardInterrupt

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        """Python would print a Ctrl-C that lands in a finaliser, and carry on."""
        if event.exc_type is KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr, flush=True)
            os._exit(INTERRUPTED)
        sys.__unraisablehook__(event)

    sys.unraisablehook = unraisable
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    # `./run` holds Ctrl-C back while Python starts.
    if sys.platform != "win32" and hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def _prepare() -> None:
    import atexit
    import gc

    # The matrices are small: more BLAS threads only slow the start and crowd the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing Numba makes many objects and no garbage, so looking for it then, and again at
    # the exit, only adds to the wait.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the code page


def __getattr__(name: str) -> object:
    """The click group and its table, for programs that run a command in their own process."""
    if name not in ("airhaul", "COMMANDS"):
        raise AttributeError(name)
    from airhaul_cli import commands

    return getattr(commands, name)
