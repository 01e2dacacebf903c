"""A route's stops, or another list of names, as one cell, separated by spaces, `>` or commas."""

import re
from collections.abc import Collection, Sequence

from airhaul.tables.text import quote

ARROW = "[-=]?>|\u2192"
_SEPARATORS = (ARROW, ">", ",", ";", " ", "[-\u2013]")  # the first that fits best is taken
_QUOTED = r' *"((?:[^"]|"")*)"'
_PLAIN_NAME = re.compile('[^ >\u2192,;"]+')


def split_stops(text: str, known: Collection[str], column: str = "stops") -> list[str]:
    """Return the stops, split by the separator that gives the largest share of `known` bases.

    Raises ValueError if the text has a gap, or can be read as two different routes.
    """
    words, noun = text.split(), column.removesuffix("s")
    if all(word in known and _PLAIN_NAME.fullmatch(word) for word in words) and words[1:]:
        return words
    if text in known:
        return [text]
    if " > " in text and set(spaced := _split(text, " >(?= )")).issubset(known):
        return spaced
    splits = [(one, _split(text, one)) for one in _SEPARATORS if re.search(one, text)]
    # A hyphen stands in many names, so it only counts where it gives nothing but known ones.
    options = [
        stops
        for separator, stops in splits
        if len(stops) > 1 and (separator != _SEPARATORS[-1] or set(stops).issubset(known))
    ]
    if not options:
        return _split(text, " ")
    whole = {tuple(stops) for stops in options if set(stops).issubset(known)}
    if len(whole) > 1 and '"' not in text:
        raise ValueError(
            f"{column} {quote(text)} can be split in more than one way. "
            'Put quotes around each name, as in "A" > "B".'
        )
    stops = options[0]
    if whole or any(stop in known for option in options for stop in option):
        stops = max(options, key=lambda stops: _fit(stops, known))
    if stops == words and not whole and (name := _name_with_space(text, known)):
        raise ValueError(
            f"the {noun} {quote(name)} holds a space. Separate the {noun}s with > or with commas."
        )
    if "" in stops:
        raise ValueError(
            f"{column} {quote(text)} has a separator with no {noun} beside it. Remove it."
        )
    return stops


def _name_with_space(text: str, known: Collection[str]) -> str:
    return next((name for name in known if " " in name and f" {name} " in f" {text} "), "")


def _fit(stops: list[str], known: Collection[str]) -> tuple[bool, bool, float]:
    """Return a split's rank: all are known; none holds a stronger separator; the share known."""
    strange = [stop for stop in stops if stop not in known]
    is_clean = not any(re.search("[>\u2192,;]", stop) for stop in strange)
    return not strange, is_clean, 1 - len(strange) / len(stops)


def _split(text: str, separator: str) -> list[str]:
    end = rf"(?:(?: *(?:{separator}))|($))"
    item = re.compile(rf"{_QUOTED}{end}|(.*?){end}")
    stops = []
    start = 0
    while match := item.match(text, start):
        quoted, quoted_is_last, plain, plain_is_last = match.groups()
        stops.append(plain.strip() if quoted is None else quoted.replace('""', '"'))
        if quoted_is_last is not None or plain_is_last is not None:
            break
        start = match.end()
    return stops


def join_stops(stops: Sequence[str]) -> str:
    """Return text that `split_stops` reads as `stops`, whatever other bases there are."""
    if all(map(_PLAIN_NAME.fullmatch, stops)):
        return " ".join(stops)
    return " > ".join(
        '"' + stop.replace('"', '""') + '"' if re.search('[>\u2192,;"]', stop) else stop
        for stop in stops
    )
