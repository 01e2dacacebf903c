"""Commands in hints, written so that the user can paste them."""

import re
import shlex
import sys


def quote(text: str) -> str:
    """Return `text` as one argument in this system's shell."""
    return _quote_for_windows(text) if sys.platform == "win32" else shlex.quote(text)


def _quote_for_windows(text: str) -> str:
    """Return `text` quoted for both cmd and PowerShell, or for PowerShell if nothing suits both."""
    if re.fullmatch(r"[\w.:/\\+-]+", text):
        return text
    if re.search(r'[`"]|\$[\w({$?^]', text):  # PowerShell reads these within double quotes
        return "'" + text.replace("'", "''") + "'"
    return '"' + re.sub(r"(\\+)$", r"\1\1", text) + '"'  # a last backslash would escape the quote
