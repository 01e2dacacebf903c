"""Durations as people, spreadsheets and programs write them."""

import datetime
import re
from contextlib import suppress

import numpy as np

from airhaul.tables.grid import Unreadable
from airhaul.tables.quantities.units import words_for

_FIGURE = r"(\d+(?:[.,]\d{1,2})?)"  # 1,500 could be either
_CLOCK = re.compile(r"(?:(\d+) ?(?:d|days?),? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?( ?h\w*)?")
_ISO = re.compile(r"p(?=.*\d)(?:(\d+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?")
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h(?:rs?)? ?([0-5]\d)")
_PART = re.compile(rf"{_FIGURE} ?([a-z]+)\.?(?:,? (?:and )?)?")
_HOUR = 3600  # seconds
_ONE_HOUR = np.timedelta64(1, "h")
_DAYS_ZERO = (np.datetime64("1899-12-31"), np.datetime64("1904-01-01"))  # Excel has two calendars


class Duration(Unreadable):
    """A cell that holds a time or a duration: a number of `hours`, but no name."""

    hours: float


def hours_in_text(text: str) -> float | None:
    """Return the hours in `3:30`, `1h30`, `2 d 4 h`, `1 day, 12:00:00` or `PT36H`; else None.

    One number with one unit, such as `90 min`, is left to the reader of numbers.
    """
    text = text.casefold()
    if match := _HOURS_AND_MINUTES.fullmatch(text):
        return int(match[1]) + int(match[2]) / 60
    if match := _CLOCK.fullmatch(text) or _ISO.fullmatch(text):
        with suppress(ValueError):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[:4])
            return 24 * days + hours + (60 * minutes + seconds) / _HOUR
    parts = _PART.findall(text)
    units = [words_for("time").get(word) for _, word in parts]
    sizes = [int(unit.size) for unit in units if unit]
    if len(parts) < 2 or _PART.sub("", text) or len(set(sizes)) < len(parts):
        return None
    figures = (float(figure.replace(",", ".")) for figure, _ in parts)
    return sum(figure * size for figure, size in zip(figures, sizes, strict=True)) / _HOUR


def hours_in_value(value: object) -> float | None:
    """Return the hours in a timedelta, numpy's too, or in a time since midnight; else None.

    A spreadsheet's 36:00 in the format h:mm comes as a date in the first week of its calendar.
    """
    if type(value) in (datetime.date, datetime.datetime):
        since = (np.datetime64(str(value)[:19]) - start for start in _DAYS_ZERO)
        return next(
            (hours for one in since if 24 <= (hours := float(one / _ONE_HOUR)) <= 168), None
        )
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / _HOUR
    if isinstance(value, datetime.time):
        return value.hour + (60 * value.minute + value.second + value.microsecond / 1e6) / _HOUR
    if isinstance(value, np.timedelta64):
        is_fixed = np.datetime_data(value.dtype)[0] not in ("Y", "M", "generic")
        return float(value / _ONE_HOUR) if is_fixed else None
    return None
