"""The process that `launch` starts. It reads a call, answers once, and searches to the end."""

import os
import pickle
import sys
import traceback
from pathlib import Path

from airhaul.errors import AirhaulError, InfeasibleError


def main() -> None:
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a price function may print

    def answer(value: Path | Exception) -> None:
        """Tell the caller. If it has gone, this raises, and ends a search that nobody knows of."""
        if not pipe.closed:
            with pipe:
                pipe.write(pickle.dumps(value.absolute() if isinstance(value, Path) else value))

    try:
        sys.path += [path for path in pickle.load(sys.stdin.buffer) if path not in sys.path]
        search, arguments, keywords = pickle.load(sys.stdin.buffer)
        result = search(*arguments, **keywords, on_start=answer)
        answer(result.run or InfeasibleError(result.reason))  # no search was needed to tell
    except (AirhaulError, OSError, TypeError) as error:
        answer(error)
    except Exception:
        answer(AirhaulError(f"The search failed before it began.\n{traceback.format_exc()}"))


if __name__ == "__main__":
    main()
