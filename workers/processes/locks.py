"""The system's lock on an open file, which it frees when the holder dies.

Windows gets it from `filelock`. Elsewhere that library would make the same call to `flock`, but
takes longer to import than a small search takes to run, and has no shared lock.
"""

import sys
import time
from contextlib import suppress

_LOOKS = 4


class NoLocksError(Exception):
    """The drive, or the system, offers no locks."""


def try_lock(descriptor: int, *, shared: bool = False) -> bool:
    """Lock the file, or return False if another holds it. Raises NoLocksError.

    A `shared` lock only tests for a holder, and its taker must free it at once.
    """
    try:
        if sys.platform == "win32":
            from filelock import lock_descriptor

            # With no shared lock to be had, the holder may be just another who looks.
            for _ in range(_LOOKS - 1 if shared else 0):
                if lock_descriptor(descriptor, blocking=False):
                    return True
                time.sleep(0.005)
            return lock_descriptor(descriptor, blocking=False)
        else:
            import fcntl

            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            return True
    except BlockingIOError:
        return False
    except (OSError, ImportError) as error:
        raise NoLocksError(getattr(error, "strerror", None) or str(error)) from error


def unlock(descriptor: int) -> None:
    """Free the lock. Closing the file would leave it to a forked child, or free it late."""
    with suppress(OSError, ImportError):
        if sys.platform == "win32":
            from filelock import unlock_descriptor

            unlock_descriptor(descriptor)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_UN)
