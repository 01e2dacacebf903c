"""From a file's bytes to its text."""

import codecs
import re
import stat
from pathlib import Path

from airhaul.errors import InputError
from airhaul.messages import Location, Message
from airhaul.tables.formats import refuse_binary, refuse_markup
from airhaul.tables.limits import MAX_FILE_BYTES, MEGABYTE
from airhaul.tables.text import quote, row_fault

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What cp1252 makes of other code pages: long runs of accents, rare signs, signs inside words.
_NOT_WESTERN = (
    "[^\x00-\x7f]{4}|[\x80-\xbf\u0100-\uffff]{3}|[\ufffd\u0192\u2020\u2021\u02c6\u2030\u02dc"
    "\xa4\xa6\xa8\xac\xaf\xb6\xb8\xb9\xf7]|[\xa3\xa5\xb1\xb3\xbc-\xbf][a-z\xe0-\xff]|\xc3[\xa1-\xbf]"
)


def read_bytes(path: Path, title: str) -> bytes:
    """Return a file's content, or raise InputError if it is unreadable or too large."""
    try:
        check_file(path, title, MAX_FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{title} cannot be read: {error.strerror}.") from error


def check_file(path: Path, title: str, most: int) -> None:
    """Raise InputError for a pipe or device, and for a file of more than `most` bytes."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{title} is not a plain file. Give the path of one.")
    if status.st_size > most:
        raise InputError(
            f"{title} is too large: it has {status.st_size / MEGABYTE:,.1f} MB, "
            f"and the limit is {most // MEGABYTE:,} MB."
        )


def check_encoding(encoding: str) -> None:
    """Raise InputError unless Python knows this encoding of text."""
    try:
        b"a".decode(encoding, "replace")
    except (LookupError, ValueError) as error:
        raise InputError(
            f"--encoding {quote(encoding)} is unknown. Give a name such as cp1250 or cp932."
        ) from error


def decode(data: bytes, title: str, encoding: str | None, notes: list[Message]) -> str:
    """Return a file's text. Unicode is recognised, and `encoding` is for other files.

    Without it they must look like Windows-1252, which is then added to `notes`.
    """
    refuse_binary(data, title)
    text = _text(data, title, encoding, notes)
    refuse_markup(text, title)
    return text


def _text(data: bytes, title: str, encoding: str | None, notes: list[Message]) -> str:
    if marked := _unicode_form(data):
        return _decode(data, marked, title)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        first = error.start
    if encoding:
        return _decode(data, encoding, title)
    text = data.decode("cp1252", "replace")
    as_utf8 = data.decode("utf-8", "replace")
    foreign = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    partly_utf8 = 2 * as_utf8.count("\ufffd") <= foreign
    row = _row(text[:first])
    if partly_utf8 or re.search(_NOT_WESTERN, text):
        cause = (
            "the file mixes UTF-8 with another encoding. Type this row's accents again, and"
            if partly_utf8
            else "the file is not UTF-8, and its code page is in doubt. Name it, as in --encoding "
            "cp1250, cp1251, cp1252, cp932, cp949 or gbk, or"
        )
        raise InputError(row_fault(title, f"{cause} save it as CSV UTF-8.", Location(row=row)))
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, first - 20) : first + 21])
    note = (
        f"{title} is not UTF-8, and was read as Windows-1252: row {row} has "
        f"{quote(word[0] if word else '')}. If that is wrong, give --encoding."
    )
    notes.append(Message(note, row=row))
    return text


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of a digit or a separator is zero.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decode(data: bytes, encoding: str, title: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = _row(data[: error.start].decode(encoding, "replace"))
        cause = (
            f"this is not {encoding.removesuffix('-sig')} text. The file is cut off, or in "
            "another encoding. Save it again as CSV UTF-8."
        )
        raise InputError(row_fault(title, cause, Location(row=row))) from error


def _row(before: str) -> int:
    return 1 + max(before.count("\n"), before.count("\r"))
