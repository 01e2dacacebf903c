"""The columns that a table should have, and finding them among a file's headers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal

from airhaul.tables.quantities.unit_text import BRACKETED, without_unit
from airhaul.tables.quantities.units import Dimension
from airhaul.tables.text import quote, tidy

Kind = Literal["name", "text", "label", "value", "list", "clock", "number", "degrees"]

# Words that may end the header of any column. `without_unit` knows those that fit only some.
_FILLERS = {"lb", "lbs", "pounds", "kg", "t", "tons", "tonnes", "teu", "ffe", "pallets", "units"}
_FILLERS |= {"mi", "mile", "miles", "km", "nm", "nmi", "deg", "degrees", "usd", "eur", "gbp"}
_FILLERS |= {"in", "per", "day", "week", "month", "year", "period", "daily", "weekly"}
_WITH_UNIT = 100  # added to the rank of a header that only fits without its unit


@dataclass(frozen=True)
class Column:
    """A column that a table may have.

    `aliases` holds other headers for it, in groups from the likeliest to the least likely.
    `clues` are parts of headers that are only suggested. A column that `adds_up` is a quantity
    that would be wrong if it were counted twice. One that `is_rule` says how a record is to be
    treated, and is no part of a matrix or of a total. A "label" is text that is never a fault.
    A "value" is text too, in which a number is respelt with a decimal point. A "clock" is text
    with times of day, in which a spreadsheet's time is spelt as hours.
    `dimension` is what its numbers measure, by which stated units are found and converted.
    """

    name: str
    kind: Kind
    required: bool = True
    aliases: tuple[str, ...] = ()
    clues: str = ""
    adds_up: bool = False
    is_rule: bool = False
    dimension: Dimension | None = None

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "degrees")

    def has_clue_in(self, header: str) -> bool:
        """Return whether a header holds one of the column's `clues`."""
        return any(clue in key(header) for clue in self.clues.split())


@dataclass(frozen=True)
class Schema:
    """The columns of the table `name`.

    `matrix` allows its three facts as a square. `chosen` has the headers that a user named.
    `elsewhere` has columns that may be put in this table by mistake, and the table of each.
    """

    name: str
    columns: tuple[Column, ...]
    most_rows: int
    matrix: bool = False
    chosen: Mapping[str, str] = field(default_factory=dict)
    elsewhere: Mapping[str, str] = field(default_factory=dict)

    @property
    def facts(self) -> list[Column]:
        """The columns that are no rules."""
        return [column for column in self.columns if not column.is_rule]

    def without(self, name: str) -> "Schema":
        """Return the schema without the column `name`."""
        columns = tuple(column for column in self.columns if column.name != name)
        chosen = {column: header for column, header in self.chosen.items() if column != name}
        return replace(self, columns=columns, chosen=chosen)

    @cached_property
    def _ranks(self) -> list[dict[str, int]]:
        """For each column, its headers as keys, and a rank for each; the lowest is the best."""
        ranks = []
        for column in self.columns:
            groups = list(enumerate((column.name, *column.aliases), start=1))
            ranks.append({key(word): rank for rank, words in groups for word in words.split()})
        return ranks

    @cached_property
    def _known(self) -> set[str]:
        return {word for ranks in self._ranks for word in ranks}

    def count_headers(self, row: Sequence[str]) -> int:
        """Return how many different cells of a row are headers of this table."""
        chosen = {_exact(header) for one in self.chosen.values() for header in (one, *terms(one))}
        return sum(
            not self._known.isdisjoint(keys(cell)) or bool(chosen and _exact(cell) in chosen)
            for cell in set(row)
        )

    def match(self, header: Sequence[str]) -> tuple[dict[str, int], dict[str, list[int]]]:
        """Return each column's position in `header`; and for those that several fit, all these."""
        positions = {
            name: at
            for name, wanted in self.chosen.items()
            for at, cell in enumerate(header)
            if _exact(cell) == _exact(wanted)
        }
        ties = {}
        for column, ranks in zip(self.columns, self._ranks, strict=True):
            if column.name in positions:
                continue
            found = {
                at: rank
                for at, cell in enumerate(header)
                if at not in positions.values() and (rank := _rank(cell, column, ranks))
            }
            lowest = min(found.values(), default=0)
            best = [at for at, rank in found.items() if rank == lowest]
            if best:
                positions[column.name] = best[0]
            if len(best) > 1 and column.kind != "label":
                ties[column.name] = best
        return positions, ties

    def option(self, column: str, header: str = "HEADER") -> str:
        """Return the option that chooses a header for a column, as it would be typed."""
        return f"--column {self.name}.{column}={header if header.isidentifier() else quote(header)}"

    def with_terms(self, header: Sequence[str]) -> "Schema":
        """Return the schema with a column like `amount+MAIL` for each further term of a sum."""
        columns, chosen = list(self.columns), dict(self.chosen)
        for column in self.columns:
            wanted = chosen.get(column.name, "")
            is_sum = _exact(wanted) not in map(_exact, header) and has_headers(header, wanted)
            if column.kind == "number" and is_sum:
                chosen[column.name], *others = terms(wanted)
                for other in others:
                    columns.append(replace(column, name=f"{column.name}+{other}"))
                    chosen[columns[-1].name] = other
        return replace(self, columns=tuple(columns), chosen=chosen)


def _rank(header: str, column: Column, ranks: Mapping[str, int]) -> int:
    """Return how well a header fits a column: 1 at best, and 0 if not at all."""
    known = [ranks[word] for word in keys(header) if word in ranks]
    if not known and column.dimension and keys(header)[0].startswith(tuple(ranks)):
        starts = map(key, without_unit(header, column.dimension))
        known = [_WITH_UNIT + ranks[start] for start in starts if start in ranks]
    return min(known, default=0)


def terms(chosen: str) -> list[str]:
    """Return the headers in a sum such as `FREIGHT+MAIL`."""
    return [part.strip() for part in chosen.split("+")]


def sum_name(column: str) -> str:
    """Return `amount` for the further term `amount+MAIL`, and any other column's own name."""
    return column.partition("+")[0]


def has_headers(header: Sequence[str], chosen: str) -> bool:
    """Whether the chosen header is there, or else each term of it, once."""
    cells, parts = set(map(_exact, header)), list(map(_exact, terms(chosen)))
    return _exact(chosen) in cells or len(cells.intersection(parts) - {""}) == len(parts)


def key(text: str) -> str:
    """Return a header, or a table's name, without case, spaces and signs."""
    return "".join(_words(text))


def _exact(text: str) -> str:
    return tidy(text).casefold()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text[:200]).casefold())


@lru_cache(maxsize=4096)
def keys(header: str) -> tuple[str, str]:
    """Return a header's key as it is, and without a unit as in `Weight (lb)` or `weight_kg`."""
    words = _words(BRACKETED.sub(" ", header[:200]))
    while len(words) > 1 and words[-1] in _FILLERS:
        words.pop()
    return key(header), "".join(words)
