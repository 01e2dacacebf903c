"""The columns that a table should have, and finding them among a file's headers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from airhaul.tables.numbers import UNITS
from airhaul.tables.text import did_you_mean, listed, quote, tidy

Kind = Literal["name", "text", "list", "number", "degrees"]

_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
_FILLERS = UNITS | {
    "in",
    "per",
    "mile",
    "day",
    "week",
    "month",
    "year",
    "period",
    "daily",
    "weekly",
}


@dataclass(frozen=True)
class Column:
    """`aliases` holds other headers for it, in groups from the likeliest to the least likely."""

    name: str
    kind: Kind
    required: bool = True
    aliases: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "degrees")


@dataclass(frozen=True)
class Schema:
    """`matrix` allows the three columns as a square. `chosen` has the headers a user named."""

    name: str
    columns: tuple[Column, ...]
    most_rows: int
    matrix: bool = False
    chosen: Mapping[str, str] = field(default_factory=dict)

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
        chosen = {_exact(header) for header in self.chosen.values()}
        return sum(
            not self._known.isdisjoint(_keys(cell)) or bool(chosen and _exact(cell) in chosen)
            for cell in set(row)
        )

    def match(self, header: Sequence[str]) -> tuple[dict[str, int], list[str]]:
        """The position of each column that `header` has, and the faults in it."""
        positions = {
            name: at
            for name, wanted in self.chosen.items()
            for at, cell in enumerate(header)
            if _exact(cell) == _exact(wanted)
        }
        faults = []
        for column, ranks in zip(self.columns, self._ranks, strict=True):
            if column.name in positions:
                continue
            found = {
                at: min(known)
                for at, cell in enumerate(header)
                if at not in positions.values()
                and (known := [ranks[word] for word in _keys(cell) if word in ranks])
            }
            lowest = min(found.values(), default=0)
            best = [at for at, rank in found.items() if rank == lowest]
            if best:
                positions[column.name] = best[0]
            if len(best) > 1:
                faults.append(
                    f"the columns {listed(quote(tidy(header[at])) for at in best)} could each be "
                    f"{column.name}. Remove all but one, or choose with "
                    f"--column {self.name}.{column.name}=HEADER."
                )
        for column in self.columns:
            if column.required and column.name not in positions:
                faults.append(self._missing(column, header, positions))
        return positions, faults

    def _missing(self, column: Column, header: Sequence[str], positions: dict[str, int]) -> str:
        others = [tidy(cell) for at, cell in enumerate(header) if at not in positions.values()]
        others = [cell for cell in others if cell]
        return (
            f"the column {quote(column.name)} is missing"
            + (f"; the unused headers are {listed(map(quote, others), 6)}." if others else ".")
            + did_you_mean(column.name, others)
            + f" Add it, or name it with --column {self.name}.{column.name}=HEADER."
        )


def key(text: str) -> str:
    """What is left of a header, or of a table's name, without case, spaces and signs."""
    return "".join(_words(text))


def _exact(text: str) -> str:
    return tidy(text).casefold()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text[:200]).casefold())


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[str, str]:
    """The key of a header as it is, and without its unit: `Weight (lb)`, `weight_kg`."""
    words = _words(_BRACKETED.sub(" ", header[:200]))
    while len(words) > 1 and words[-1] in _FILLERS:
        words.pop()
    return key(header), "".join(words)
