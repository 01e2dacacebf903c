"""One base under two spellings."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from airhaul.cases.places import Places
from airhaul.cases.records import Base
from airhaul.messages import Message
from airhaul.tables.text import quote

_NUMBER = re.compile(r"-?\d+([.,]\d+)?(e[+-]?\d{1,2})?")


def plain_spelling(name: str) -> str:
    """Return a name without capitals, accents and signs, and a number in just one form."""
    text = unicodedata.normalize("NFKD", name[:200]).casefold()
    if _NUMBER.fullmatch(text):
        return repr(float(text.replace(",", "."))) if len(text) < 16 else text
    text = re.sub("[\u0300-\u036f]", "", text)
    parts = re.findall(r"\d+|[^\d\s.,'\u2019_/()\"-]", text)
    return " ".join(part.lstrip("0") or "0" for part in parts) or text


def note_twins(bases: Sequence[Base], places: Places) -> Iterator[Message]:
    """Yield a note if some names differ only in spelling, and are not placed apart."""
    first: dict[str, int] = {}
    twins, records = [], []
    for record, base in enumerate(bases):
        earlier = first.setdefault(plain_spelling(base.name), record)
        twin = bases[earlier]
        is_apart = None not in (twin.lat, base.lat) and (twin.lat, twin.lon) != (base.lat, base.lon)
        if twin.name != base.name and not is_apart:
            twins.append(f"{quote(twin.name)} and {quote(base.name)}")
            records.append(earlier)
    if twins:
        others = f" So do {'; '.join(twins[1:10])}" if twins[1:] else ""
        others += f"; and {len(twins) - 10:,} more" if twins[10:] else ""
        text = (
            f"{twins[0]} look like one base, but count as two.{others}{'.' if others else ''} "
            "If one is meant, spell it the same everywhere."
        )
        yield places.note(text, "bases", records[0], "base")
