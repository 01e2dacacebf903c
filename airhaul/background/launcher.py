"""`launch`: a search in a process that outlives its caller.

The caller sends the call, pickled, to the standard input of `child`. That answers once, on its
standard output, with the run's folder or with an error. From then on they share only the folder.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec

from airhaul.background.handle import RunHandle
from airhaul.designs.pickles import pickle_with
from airhaul.errors import AirhaulError, InputError

Arguments = ParamSpec("Arguments")

SEARCHES = ("solve", "resume", "design", "schedule", "review", "whatif", "certify")
_CALLBACKS = ("on_note", "on_progress", "on_plan", "on_start", "interact")


def launch(
    search: Callable[Arguments, object], /, *arguments: Arguments.args, **keywords: Arguments.kwargs
) -> RunHandle:
    """Call a search, a study or `certify` in a process of its own, and return its run's handle.

    It returns once the run is in its folder, and raises what the call raises before that, such as
    InputError. The process ends when the search does, whether or not the caller is still there.
    """
    request = _request(search, arguments, keywords)
    child = _start_child()
    assert child.stdin is not None and child.stdout is not None
    try:
        with child.stdout:
            with suppress(OSError), child.stdin:  # a child that has died is reported below
                child.stdin.write(request)
            answer = pickle.load(child.stdout)
    except EOFError:
        raise AirhaulError(
            f"The search's process ended with status {child.wait()} before its run began. "
            f"Call {search.__name__} itself to see the cause."
        ) from None
    except BaseException:
        child.terminate()
        child.wait()
        raise
    if not isinstance(answer, Path):
        child.wait()
        raise answer
    threading.Thread(target=child.wait, name="airhaul reaper", daemon=True).start()
    return RunHandle(answer)


def _request(
    search: Callable[..., object], arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> bytes:
    """Return two pickles: this process's import path, and the call, which may need that path."""
    module, name = (getattr(search, key, "") for key in ("__module__", "__name__"))
    if not module.startswith("airhaul.") or name not in SEARCHES:
        choices = ", ".join(f"airhaul.{one}" for one in SEARCHES)
        raise InputError(f"launch was given {search!r:.80}. Give one of {choices}.")
    if given := [name for name in _CALLBACKS if keywords.pop(name, None) is not None]:
        raise InputError(
            f"{given[0]} cannot be called from another process. Use the handle's events() and "
            "steer() instead."
        )
    keywords = {key: list(v) if isinstance(v, Iterator) else v for key, v in keywords.items()}
    try:
        call = pickle_with(keywords.get("price"), (search, arguments, keywords))
    except Exception as error:
        raise InputError(
            f"The arguments cannot be sent to another process ({error!r:.200}). Give a price "
            "function as the text FILE:NAME, or open its files and connections within it."
        ) from error
    return pickle.dumps(sys.path) + call


def _start_child() -> "subprocess.Popen[bytes]":
    """Start a process that neither the caller's terminal nor its Ctrl-C can end."""

    def start(**detachment: Any) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            # -P keeps the working folder, with the user's own modules, off the import path.
            [sys.executable, "-Pm", "airhaul.background.child"],
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **detachment,
        )

    try:
        if sys.platform == "win32":
            # A hidden console of its own, or else each process that it starts would open a window.
            flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
            with suppress(PermissionError):  # the caller's job object lets nothing leave it
                return start(creationflags=flags | subprocess.CREATE_BREAKAWAY_FROM_JOB)
            return start(creationflags=flags)
        else:
            return start(start_new_session=True)
    except OSError as error:
        raise AirhaulError(f"Cannot start a process for the search: {error}.") from error
