"""Which of the names that look like totals are left out, and which may be real."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache
from itertools import islice

import numpy as np

from airhaul.cases.checks.airports import find_airport
from airhaul.rules.registry import RULE_COLUMNS
from airhaul.tables.headers.layout import is_total
from airhaul.tables.headers.totals import EQUAL, Evidence, Pairs
from airhaul.tables.reader import Table
from airhaul.tables.text import listed, quote

_ALL = re.compile(r"\(?(all|alle|tot|tous|todos?|tutti)\)?", re.IGNORECASE)
_MOST_ROUNDS = 50
# Chance can give this much less: 100, 100 and 200 from one origin, say.
_SURE_TERMS = 4
_SURE_SUMS = 3  # against a name that has a place


def leave_out_totals(tables: Mapping[str, Table], named: Collection[str]) -> None:
    """Take the totals out of the tables, with a note; where one may be real, ask.

    `named` has the names in the case's other tables, which were given as records.
    """

    def names_in(*wanted: str) -> set[str]:
        found = (tables[name].columns for name in wanted if name in tables)
        ends = ("base", "origin", "destination")
        return {name for columns in found for end in ends for name in columns.get(end, ())}

    @cache
    def stops() -> tuple[set[str], str]:
        text = "\n".join(tables["routes"].columns["stops"]) if "routes" in tables else ""
        return set(re.findall(r"\w+", text)), text

    def is_listed(name: str) -> bool:
        if name in bases or name in named:
            return True
        return name in stops()[0] if name.isalnum() else bool(name) and name in stops()[1]

    bases = names_in("bases", "arcs")
    measured = names_in("distances")
    if "demand" in tables:
        _among_pairs(tables["demand"], is_listed, measured)
    bases |= names_in("demand")
    if not all(map(is_listed, measured)):
        _among_pairs(tables["distances"], is_listed, ())
    if "aircraft" in tables:
        flown = tables["routes"].columns["aircraft"] if "routes" in tables else ()
        _last_row(
            tables["aircraft"],
            RULE_COLUMNS["aircraft"],
            lambda name: name in flown or name in named,
        )
    if "bases" in tables:
        bases = names_in("demand", "distances", "arcs")
        _last_row(tables["bases"], RULE_COLUMNS["bases"], is_listed)


def _among_pairs(table: Table, is_listed: Callable[[str], bool], measured: Collection[str]) -> None:
    """Take the totals out of demand or distances. `measured` has the names in the distances."""
    if not len(table):
        return
    pairs = Pairs(*islice(table.columns.values(), 3))
    layout, names = table.layout, set(pairs.names)

    def first_cell(name: str) -> tuple[int, str]:
        record = int(np.argmax(pairs.naming([name])))
        return record, "origin" if table.columns["origin"][record] == name else "destination"

    def is_placed(name: str) -> bool:
        return name in measured or find_airport(name) is not None

    def is_sure(name: str, evidence: Evidence) -> bool:
        if not name:
            return evidence.near == evidence.records and evidence.sums > 0
        if is_listed(name):
            return False
        if is_placed(name):
            return evidence.sums > 0 and _sounds_total(name)
        is_like_found = any(_share_word(name, other) for other in totals[:10])
        names_its_part = not names.isdisjoint(
            {name.partition(" ")[2], name.rpartition(" ")[0]} - {""}
        )
        is_plain = evidence.sums > 0 and (evidence.terms >= _SURE_TERMS or names_its_part)
        return is_plain or is_like_found or _sounds_total(name)

    totals: list[str] = []
    for _ in range(_MOST_ROUNDS):
        doubts = pairs.weigh(pairs.naming(totals))
        if not (sure := [name for name, evidence in doubts.items() if is_sure(name, evidence)]):
            break
        totals += sure
    kept = [name for name in pairs.names if name and name not in totals]
    doubtful = []
    for name in kept:
        evidence = doubts.get(name, Evidence(0, 0, 0, 0))
        is_plain = evidence.sums >= _SURE_SUMS and evidence.near == evidence.records
        if is_plain and not is_listed(name):
            layout.add_record_fault(
                *first_cell(name),
                f"the figures of {quote(name)} are the sums of the others. If it is a total, "
                "remove it. If it is a base, list it among the bases or put it on a route.",
            )
        elif is_plain or (
            (evidence.sums or is_total(name)) and not is_listed(name) and not is_placed(name)
        ):
            doubtful.append(name)
    if doubtful:
        layout.add_note(
            f"took {listed(map(quote, doubtful))} for a base, but it looks like a total. "
            "If it is one, remove it.",
            layout.locate_record(*first_cell(doubtful[0])),
        )
    if totals:
        records = np.flatnonzero(pairs.naming(totals)).tolist()
        what = [quote(name) for name in totals if name]
        what += [layout.place(at) for at in records if pairs.blank[at]]
        kind = "totals" if records[1:] else "a total"
        first = layout.locate_record(*first_cell(next(filter(None, totals), "")))
        layout.add_note(f"left out {listed(what)} as {kind} of the others.", first)
        table.remove(records)


def _last_row(table: Table, rules: Collection[str], is_used: Callable[[str], bool]) -> None:
    """Note a last row that is the sum of the rest. It stays, since that may well be chance."""
    names, *columns = (cells for name, cells in table.columns.items() if name not in rules)
    numbers = [one for one in columns if one and isinstance(one[-1], float) and one[-1]]
    if len(names) < 3 or not numbers or not names[-1]:
        return
    sums = (math.isclose(one[-1], sum(filter(None, one[:-1])), rel_tol=EQUAL) for one in numbers)
    if all(sums) and not is_used(names[-1]):
        layout, last = table.layout, len(names) - 1
        layout.add_note(
            f"the figures of {quote(names[last])} in {layout.place(last)} are the sums of the "
            "others. If it is a total, remove it.",
            layout.locate_record(last),
        )


def _sounds_total(name: str) -> bool:
    return is_total(name) or bool(_ALL.fullmatch(name))


def _share_word(name: str, other: str) -> bool:
    """Whether two names have a word in common, as "JFK Ergebnis" and "ATL Ergebnis" do."""
    return " " in name and not set(name.split()).isdisjoint(other.split())
