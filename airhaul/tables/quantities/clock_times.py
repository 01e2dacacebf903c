"""Clock times as people write them: `22:30`, `22.5` or `Tue 06:00`, in hours from Monday 00:00."""

import math
import re
from collections.abc import Sequence

from airhaul.tables.quantities.numbers import is_missing
from airhaul.tables.text import quote
from airhaul_lpcore.clock import to_the_second

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TIME = re.compile(
    r"(?:(?P<day>[a-z]{3,9})\.?,? ?)?"
    r"(?:(?P<hour>\d+)[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r"|(?P<hours>-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?))"
    r"(?: ?(?:(?P<half>[ap])\.?m\b\.?|h\b))?(?: ?\(?\+(?P<later>\d)\)?)?"
    r"(?:$| ?(?:[,;]|-?>|\u2192) ?(?!$)| )"
)
_RANGE = re.compile(r" ?(?:[-\u2013\u2014]| to ) ?")
_EXAMPLE = "Write it like 22:30, 22.5 or Tue 06:00."
_LATEST = 1e6  # hours; later ones would lose their seconds


def read_clock_value(column: str, text: str, legs: int) -> float | str | tuple[float, ...] | None:
    """Return a cell of `departures`, `curfew` or `ready_time` as its record holds it.

    Raises ValueError with a clause. `legs` tells whether a comma parts two departures.
    """
    text = "" if is_missing(text) else " ".join(text.split())
    if column == "departures":
        commas = re.sub(r"(?<=\d),(?=\d)", ".", text)
        if commas != text and len(_times(commas)) == legs:
            text = commas
        return _checked(column, text) if text else ()
    if column == "curfew":
        return "-".join(map(write_clock_time, curfew_ends(text))) if text else ""
    return read_clock_time(column, text) if text else None


def read_clock_time(column: str, text: str) -> float:
    """Return one clock time. Raises ValueError with a clause."""
    times = _checked(column, re.sub(r"^(-?\d+),(?=\d+$)", r"\1.", text))
    if len(times) != 1:
        raise ValueError(f"{column} {quote(text)} is not one clock time. {_EXAMPLE}")
    return times[0]


def curfew_ends(text: str) -> tuple[float, float]:
    """Return when a curfew begins and ends. Raises ValueError with a clause."""
    try:
        begin, end = (read_clock_time("curfew", part) for part in _RANGE.split(text))
    except ValueError:
        begin = end = math.nan
    if not (0 <= begin <= 24 and 0 <= end <= 24 and (end - begin) % 24):
        raise ValueError(
            f"curfew {quote(text)} is not a part of each day. Write it like 23:00-05:00, or leave "
            "it blank."
        )
    return begin, end


def _checked(column: str, text: str) -> tuple[float, ...]:
    if times := _times(text):
        return times
    if military := re.search(r"(?<![\d.:])([01]\d|2[0-4])([0-5]\d)(?![\d.:])", text):
        cure = f"If {military[0]} is a time of day, write {military[1]}:{military[2]}."
        raise ValueError(f"{column} {quote(text)} is unclear. {cure}")
    what = "a list of clock times, one for each leg" if column == "departures" else "a clock time"
    raise ValueError(f"{column} {quote(text)} is not {what}. {_EXAMPLE}")


def _times(text: str) -> tuple[float, ...]:
    """Return the times in a list; none if any part of it is no time."""
    times, at, text = [], 0, text.casefold()
    while at < len(text):
        if not (match := _TIME.match(text, at)) or (hours := _hours(match)) is None:
            return ()
        times.append(hours)
        at = match.end()
    return tuple(times)


def _hours(match: re.Match[str]) -> float | None:
    word = match["day"] or "mon"
    day = next((at for at, name in enumerate(DAYS) if name.casefold().startswith(word)), None)
    if day is None or re.fullmatch(r"\d{4}|0\d\d", match["hours"] or ""):
        return None
    if match["hours"]:
        hours = float(match["hours"])
    else:
        hours = (
            float(match["hour"]) + (60 * int(match["minute"]) + float(match["second"] or 0)) / 3600
        )
    if match["half"]:
        if not 1 <= hours < 13:
            return None
        hours = hours % 12 + 12 * (match["half"] == "p")
    hours += 24 * (day + int(match["later"] or 0))
    return to_the_second(hours) if abs(hours) <= _LATEST else None


def write_clock_time(hours: float, with_day: bool = False) -> str:
    """Return a time so that it reads back the same."""
    seconds = round(hours * 3600) if math.isfinite(hours) else -1
    if seconds / 3600 != hours or not 0 <= hours < 168:
        return repr(float(hours))
    return show_clock_time(hours, with_day or hours > 24)


def show_clock_time(hours: float, with_day: bool) -> str:
    """Return a time to the nearest second, such as `22:30` or `Tue 06:00:15`."""
    minutes, second = divmod(round(hours * 3600), 60)
    day, minute = divmod(minutes, 1440)
    time = f"{minute // 60:02}:{minute % 60:02}" + f":{second:02}" * bool(second)
    return f"{DAYS[day % 7][:3]} {time}" if with_day else time


def write_clock_value(value: float | str | Sequence[float] | None, with_day: bool = False) -> str:
    """Return the cell that `read_clock_value` reads as `value`."""
    if value is None or isinstance(value, str):
        return value or ""
    times = [value] if isinstance(value, int | float) else value
    with_day = with_day or max(times, default=0.0) >= 24
    return " ".join(write_clock_time(time, with_day) for time in times)
