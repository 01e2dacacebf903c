"""Trying again while a cluster fails in a way that may pass."""

import hashlib
import json
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TypeVar

from platformdirs import user_state_path

from airhaul.errors import AirhaulError, InputError

Value = TypeVar("Value")

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.25, 3.0


class PassingError(AirhaulError):
    """The same request may succeed in a moment. This one may have been carried out, or not."""


def persist(attempt: Callable[[], Value], seconds: float, on_note: Callable[[str], None]) -> Value:
    """Repeat `attempt`, which must be safe to repeat, for `seconds` from its first failure."""
    give_up, pause = None, FIRST_PAUSE_SECONDS
    while True:
        try:
            return attempt()
        except PassingError as error:
            if give_up is None:
                give_up = time.monotonic() + seconds
                on_note(f"{error}\nTrying again for {seconds:.0f} s.")
            elif time.monotonic() + pause > give_up:
                raise
        time.sleep(pause)
        pause = min(2 * pause, LONGEST_PAUSE_SECONDS)


def new_order_id() -> str:
    return secrets.token_hex(8)


@contextmanager
def order_id_for(
    settings: object, files: Mapping[str, bytes], on_note: Callable[[str], None]
) -> Iterator[str]:
    """Yield a new id for a `submit`, or that of one just like it that failed or was interrupted.

    That one may have started its run all the same. The head knows the run by the id.
    """
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for name in sorted(files):
        digest.update(files[name])
    reminder = user_state_path("airhaul") / "submits" / digest.hexdigest()[:32]
    id = new_order_id()
    with suppress(OSError, ValueError):
        earlier = bytes.fromhex(reminder.read_text()).hex()
        reminder.unlink()  # fails for all but one of those who submit at the same moment
        if earlier:
            id = earlier
            on_note(
                "The same submit failed before. It keeps its name, so that only one run starts."
            )
    try:
        yield id
    except InputError:  # the head has refused the run
        raise
    except BaseException:
        with suppress(OSError):
            reminder.parent.mkdir(parents=True, exist_ok=True)
            reminder.write_text(id)
        raise
