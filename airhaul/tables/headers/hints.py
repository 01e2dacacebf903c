"""Suggesting the header for a column, by its name and by what stands below it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from airhaul.tables.grid import Grid
from airhaul.tables.headers.schema import Column, Schema, key, keys
from airhaul.tables.quantities.numbers import is_missing, is_number
from airhaul.tables.text import did_you_mean, listed, quote, tidy

SAMPLE = 1000  # rows
_NO_QUANTITY = re.compile(
    r"\b(year|yr|quarter|month|week|day|date|time|period|jahr|monat|mois|ann\xe9e|mes|a\xf1o"
    r"|id|no|nr|code|zip|index|unnamed|class|group|type)\b"
)
_GOODS = re.compile("freight|cargo|fracht|fret|carga|mail|post")


def unused_columns(grid: Grid, top: int, positions: Mapping[str, int]) -> dict[str, list[str]]:
    """Return the headers in row `top` that no column took, each with the first cells below it."""
    rows = grid.rows[top + 1 : top + 1 + SAMPLE]
    return {
        tidy(header): [cell for row in rows if at < len(row) and (cell := tidy(row[at]))]
        for at, header in enumerate(grid.rows[top][:SAMPLE])
        if tidy(header) and at not in positions.values()
    }


def near_misses(
    schema: Schema, found: Collection[str], unused: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    """Yield a sentence to append for each unused header that may have been meant as a column."""
    absent = [one for one in schema.columns if one.name not in found]
    homes = {key(name): home for name, home in schema.elsewhere.items()}
    hints: dict[str, str] = {}
    for header, cells in unused.items():
        bare = keys(header)[1]
        fitting = [one for one in absent if could_hold(one, cells)]
        rules = [one for one in absent if one.is_rule]
        clued = (one for one in rules if one.has_clue_in(header))
        if bare in homes:
            yield f" {quote(header)} belongs in the table of {homes[bare]}."
        elif hint := (
            did_you_mean(header, [one.name for one in fitting], 0.7)
            or did_you_mean(bare, [one.name for one in rules], 0.7)
            or next((f" Did you mean {quote(one.name)}?" for one in clued if one in fitting), "")
        ):
            hints.setdefault(hint, header)
    for hint, header in hints.items():
        yield hint if len(unused) == 1 else f"{hint[:-1]} for {quote(header)}?"


def could_hold(column: Column, cells: Sequence[str]) -> bool:
    """Whether the cells are of the column's kind. A name may be a number too."""
    filled = [cell for cell in cells[:50] if not is_missing(cell)]
    if column.kind == "number":
        return 2 * sum(map(is_number, filled)) >= len(filled)
    return column.kind != "list" or not any(map(is_number, filled))


def missing_column(schema: Schema, column: Column, unused: Mapping[str, Sequence[str]]) -> str:
    """Return the fault of a missing column, which suggests one of the `unused` headers."""
    text = f"the column {quote(column.name)} is missing"
    text += f"; the unused headers are {listed(map(quote, unused), 6)}." if unused else "."
    option = f"--column {schema.name}.{column.name}="
    if column.name in schema.chosen:
        text += f" No header fits {option}{schema.chosen[column.name]}."
    named, unnamed = _likely(schema, column, unused)
    if best := named[:1] or unnamed:
        text += f" Did you mean {listed(map(quote, best), 3, 'or')}?"
    text += f" Add it, or name it with {option}HEADER."
    if column.adds_up and (parts := [one for one in named if _are_parts(named[0], one)]):
        text += f" Headers joined by + are added up, as in {quote(f'{named[0]}+{parts[0]}')}."
    return text


def _are_parts(one: str, other: str) -> bool:
    """Whether two headers differ only in the goods. Two years, or two units, make no sum."""
    return key(one) != key(other) and _GOODS.sub("", key(one)) == _GOODS.sub("", key(other))


def _likely(
    schema: Schema, column: Column, unused: Mapping[str, Sequence[str]]
) -> tuple[list[str], list[str]]:
    """Return the headers that fit by name and cells, best first; and those that fit by cells."""
    fullest = max(map(len, unused.values()), default=0)
    fitting = [
        header
        for header, cells in unused.items()
        if could_hold(column, cells) and (column.adds_up or 2 * len(cells) >= fullest)
        if cells or not fullest
    ]
    fitting.sort(key=lambda header: -len(unused[header]))
    others = [one for one in schema.columns if one is not column]
    named = [one for one in fitting if did_you_mean(key(one), [key(column.name)], 0.8)]
    named += [one for word in column.clues.split() for one in fitting if word in key(one)]
    if column.kind != "number":
        named = named or [one for one in fitting if did_you_mean(one, [column.name])]
        return named, [one for one in fitting if _holds_names(column, unused[one])]
    quantities = [
        header
        for header in fitting
        if len(set(unused[header])) >= min(2, max(1, len(unused[header])))  # not one value only
        and not counts_nothing(header)
        and not all(re.fullmatch(r"(19|20)\d\d", cell) for cell in unused[header])
        and not any(one.has_clue_in(header) for one in others)
    ]
    return sorted(dict.fromkeys(named), key=counts_nothing), quantities


def counts_nothing(header: str) -> bool:
    """Return whether a header names numbers that are no quantity, such as years or codes."""
    return bool(_NO_QUANTITY.search(header.casefold().replace("_", " ")))


def _holds_names(column: Column, cells: Sequence[str]) -> bool:
    """Whether the cells look like names, and not dates; for a list, like several names each."""
    form = r"[^\W\d].*[ >,-].*" if column.kind == "list" else r".*[^\W\d].*"
    return bool(cells) and all(re.fullmatch(form, cell[:200]) for cell in cells[:50])
