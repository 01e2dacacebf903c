"""Commands in hints, written so that the user can paste them."""

import re
import shlex
import sys


def command(*words: object) -> str:
    """Return `airhaul` and these words as a line for this system's shell."""
    quote = _quote_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(["airhaul", *(quote(str(word)) for word in words)])


def _quote_for_windows(text: str) -> str:
    """Return one argument, quoted as the library's own messages quote it."""
    if re.fullmatch(r"[\w.:/\\+-]+", text):
        return text
    if re.search(r'[`"]|\$[\w({$?^]', text):
        return "'" + text.replace("'", "''") + "'"
    return '"' + re.sub(r"(\\+)$", r"\1\1", text) + '"'
