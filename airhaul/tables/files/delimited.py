"""From text to a grid, whichever of the usual separators it has."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice

from airhaul.errors import InputError
from airhaul.messages import Location
from airhaul.tables.grid import Grid, too_many
from airhaul.tables.limits import MAX_CELLS, MAX_LINES, SPARE_ROWS
from airhaul.tables.text import row_fault

_SEPARATORS = "\t;,|"  # on a tie the first wins: commas also stand in numbers and lists of stops
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)
_FILLED_LINE = re.compile(r'[^\s,;|"][^\r\n]*')
_FENCE = re.compile(r"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)
_SAMPLE = 200_000  # characters


def parse_delimited(
    text: str, title: str, most_rows: int, count_headers: Callable[[Sequence[str]], int]
) -> Grid:
    """Return the cells of `text`, split by the separator that brings out the most known headers.

    `count_headers` says how many of a row's cells are headers that the caller knows.
    """
    _check_length(text, title, most_rows)
    if text.startswith("```"):
        text = _FENCE.sub("", text)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda one: _fit(text[:_SAMPLE], one, count_headers))
    if text.count(separator) > MAX_CELLS:
        raise too_many(title, "cells", MAX_CELLS)
    try:
        return Grid(title, _rows(text, separator, title), separator)
    except InputError:
        unpadded = re.sub(f'" +(?={re.escape(separator)}|[\r\n]|$)', '"', text)
        return Grid(title, _rows(unpadded, separator, title), separator)


def _check_length(text: str, title: str, most_rows: int) -> None:
    lines = max(text.count("\n"), text.count("\r"))
    beyond = most_rows + SPARE_ROWS
    if lines > beyond and next(islice(_FILLED_LINE.finditer(text), beyond, None), None):
        raise too_many(title, "rows", most_rows)
    if lines > MAX_LINES:
        raise too_many(title, "lines", MAX_LINES)


def _fit(
    sample: str, separator: str, count_headers: Callable[[Sequence[str]], int]
) -> tuple[int, int]:
    """Return how many known headers, and rows of equal width, the separator brings out."""
    if separator not in sample and separator != ",":
        return -1, 0
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator)
        rows.extend(islice(filter(any, reader), SPARE_ROWS))
    header = max(rows, key=count_headers, default=[])
    if len(header) == 1 and count_headers(header):  # one column, unless another separator fits
        return 1, 0 if separator == "," else -1
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return count_headers(header), max(widths.values(), default=0)


def _rows(text: str, separator: str, title: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        lines = io.StringIO(text, newline="")
        rows.extend(
            csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=True)
        )
    except (csv.Error, ValueError) as error:
        cause = (
            f"a cell is over the limit of {csv.field_size_limit():,} characters, or its quote "
            "is never closed. Correct the cell."
            if "limit" in str(error)
            else 'a quote (") is not closed at the end of its cell. Close it, or remove it.'
        )
        raise InputError(row_fault(title, cause, Location(row=len(rows) + 1))) from error
    return rows
