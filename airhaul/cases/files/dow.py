"""The `.dow` format of the Canad benchmarks.

An optional title, then `nodes arcs commodities`, a line `from to unit_cost capacity fixed_cost
_ _` for each arc, and a line `origin destination demand` for each commodity. Arc j becomes the
one-leg route `j`, of length 1, with an aircraft `j` of its own.
"""

import io
import re
from collections.abc import Iterator
from itertools import islice

from airhaul.cases.limits import MAX_ROWS
from airhaul.cases.records import Aircraft, Base, Demand, Distance, Route, Tables
from airhaul.errors import InputError
from airhaul.messages import Location, Message
from airhaul.rules.common.columns import number_fault
from airhaul.tables.text import quote, row_fault

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.I | re.ASCII)
_ARC = ("from", "to", "unit_cost", "capacity", "fixed_cost")
_COMMODITY = ("origin", "destination", "demand")
_ARC_WIDTH = len(_ARC) + 2
_TITLE_LINES = 10
_MOST_FAULTS = 1000

Line = tuple[int, list[str]]


def parse_dow(text: str, title: str, faults: list[Message], notes: list[Message]) -> Tables:
    """Return the tables that `text` holds. They are sound unless `faults` was added to."""
    lines = _lines(text)
    at, (nodes, arcs, commodities) = _sizes(lines, title)
    promise = f"line {at} promises {arcs:,} arcs and {commodities:,} commodities"
    aircraft, routes, demand = [], [], []
    for count in range(arcs + commodities):
        is_arc = count < arcs
        what = f"arc {count + 1}" if is_arc else f"commodity {count - arcs + 1}"
        if (line := next(lines, None)) is None:
            cause = f"the file is cut off. It ends before {what}, but {promise}."
            faults.append(_at(title, at, f"{cause} Get the whole file, or correct the counts."))
            break
        at, words = line
        columns = _ARC if is_arc else _COMMODITY
        if len(words) not in ((len(_ARC), _ARC_WIDTH) if is_arc else (len(_COMMODITY),)):
            cause = (
                f"{what} needs `{' '.join(columns)}{' _ _' * is_arc}`, but the line has "
                f"{len(words)} values. Is the file cut off, or a count wrong? Its {promise}."
            )
            faults.append(_at(title, at, cause))
            break
        if wrong := list(_line_faults(columns, words, nodes)):
            faults.extend(_at(title, at, cause, column) for column, cause in wrong)
            if len(faults) > _MOST_FAULTS:
                break
            continue
        ends = str(int(float(words[0]))), str(int(float(words[1])))
        if is_arc:
            cost, capacity, charge = map(float, words[2:5])
            aircraft.append(Aircraft(str(count + 1), capacity, 0.0, cost))
            routes.append(Route(str(count + 1), str(count + 1), ends, fixed_cost=charge))
        else:
            demand.append(Demand(*ends, float(words[2])))
    else:
        if (line := next(lines, None)) is not None:
            cause = f"the file goes on, but {promise}. Correct the counts."
            faults.append(_at(title, line[0], cause))
        elif commodities > 2 and text[-1].isdigit() and _falls_short(text):
            cause = (
                "the file is cut off. Its last line stops short of the column in which the others "
                "end. Get the whole file, or end the line."
            )
            faults.append(_at(title, at, cause))
        elif commodities and text[-1].isdigit():
            cause = "If the file was cut off, its last demand is too small."
            notes.append(_at(title, at, f"the last line has no line end. {cause}"))
    hops = dict.fromkeys(route.legs[0] for route in routes)
    return Tables(
        bases=[Base(str(node + 1)) for node in range(nodes)],
        aircraft=aircraft,
        routes=routes,
        demand=demand,
        distances=[Distance(*hop, 1.0) for hop in hops],
    )


def _at(title: str, line: int, cause: str, column: str | None = None) -> Message:
    return row_fault(title, cause, Location(row=line, column=column), f"line {line}")


def _falls_short(text: str) -> bool:
    """Whether the last line ends early, in a file whose columns are padded to one width."""
    *others, last = text[-1000:].splitlines()[-3:]
    is_padded = all(line.startswith(" ") and "  " in line for line in (*others, last))
    return is_padded and len(set(map(len, others))) == 1 and len(last) < len(others[0])


def _lines(text: str) -> Iterator[Line]:
    for at, line in enumerate(io.StringIO(text, newline=None), start=1):
        words = line.strip("\ufeff\x1a").split(maxsplit=100)
        if words and not words[0].startswith("#"):
            yield at, words


def _sizes(lines: Iterator[Line], title: str) -> tuple[int, list[int]]:
    for at, words in islice(lines, _TITLE_LINES + 1):
        if len(words) < 2 or not all(map(_NUMBER.fullmatch, words)):
            continue
        sizes = [float(word) for word in words]
        if len(sizes) != 3 or not all(size >= 0 and size.is_integer() for size in sizes):
            cause = (
                f"{quote(' '.join(words))} is not the three whole numbers "
                "`nodes arcs commodities` with which a .dow file starts."
            )
            raise InputError(_at(title, at, cause))
        nouns = {"nodes": "bases", "arcs": "routes", "commodities": "demand"}
        for size, (noun, table) in zip(sizes, nouns.items(), strict=True):
            if size > MAX_ROWS[table]:
                cause = f"{size:,.0f} {noun}; the limit is {MAX_ROWS[table]:,}."
                raise InputError(_at(title, at, cause, noun))
        return at, [int(size) for size in sizes]
    cause = "Is the file empty, cut off, or not a .dow file?"
    raise InputError(
        _at(title, 1, f"there is no line `nodes arcs commodities` at the top. {cause}")
    )


def _line_faults(
    columns: tuple[str, ...], words: list[str], nodes: int
) -> Iterator[tuple[str, str]]:
    """Yield the column and the cause of each fault in the line of an arc or a commodity."""
    ends = []
    for position, (column, word) in enumerate(zip(columns, words, strict=False)):
        if not _NUMBER.fullmatch(word):
            yield column, f"{column} {quote(word)} is not a number. Write it like 1234.5."
        elif position >= 2:
            if text := number_fault(column, float(word)):
                yield column, text
        elif float(word).is_integer() and 1 <= float(word) <= nodes:
            ends.append(float(word))
        else:
            yield column, f"{column} {quote(word)} is not a node. They are numbered 1 to {nodes}."
    if columns is _ARC and len(ends) == 2 and ends[0] == ends[1]:
        yield (
            "to",
            f"the arc leads from node {words[0]} to itself. Remove it, and correct the count.",
        )
