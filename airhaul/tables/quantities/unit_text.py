"""Finding the units in a text, such as `fixed_rate ($/km)`, `weight_kg` or the end of `24 h`.

A word is looked up among the quantities of the column's dimension. So `m` is metres in a
distance and minutes in a time, and `pounds per pound` is a price.
"""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import lru_cache

from airhaul.tables.quantities.units import (
    DISTANCE,
    SPEED,
    Dimension,
    Quantity,
    Unit,
    unit_words,
    words_for,
)

BRACKETED = re.compile(r"[(\uff08].*?[)\uff09]|[\[\uff3b\u3010].*?[\]\uff3d\u3011]|\{.*?\}")

_TOKEN = re.compile(
    r"(?:\b(?:us|ca?|au?|nz|hk|sg?|r|mx))?\$|[\xa2-\xa5\u0e3f\u20a0-\u20bf%/]"
    r"|\b(?:m|ft)3\b|\d+(?:[,.' ]000)*s?\b|\d+|[^\W\d_]+"
)
_NO_PART_OF_A_UNIT = re.compile(r"[^\w\s/.%*$\xa2-\xa5\xb7\u0e3f\u20a0-\u20bf-]")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SHORT_FOR = {
    "per": "/",
    "mph": "mi / h",
    **dict.fromkeys(("kmh", "kph", "kmph"), "km / h"),
    **dict.fromkeys(("knot", "knots", "kn", "kts", "ktas"), "nmi / h"),
    **dict.fromkeys(("tkm", "ftk", "ctk", "rtk"), "t km"),
    "keur": "k eur",
    "kusd": "k usd",
    "ktons": "k tons",
}
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month"}
_PERIODS |= dict.fromkeys(("yearly", "annual", "annually"), "year")
_SCALES = {"k": 10**3, "thousand": 10**3, "thousands": 10**3, "000": 10**3, "000s": 10**3}
_SCALES |= dict.fromkeys(("million", "millions", "mn", "mio"), 10**6)
_SCALES |= {
    "hundred": 100,
    "hundreds": 100,
    "lakh": 10**5,
    "lakhs": 10**5,
    "crore": 10**7,
    "crores": 10**7,
}
_NO_UNIT = {"unit", "units", "deg", "degrees", "period"}
_EVENTS = {"flight", "leg", "stop", "landing", "trip", "route", "rotation", "cycle", "sector"}
_REMARK = re.compile(
    "in|a|an|of|x|the|each|one|way|total|sum|gross|net|max|min|maximum|minimum|avg|average|mean"
    "|est|estimated?|approx|actual|planned|plan|forecast|budget|target|optional|required|new|old"
    "|current|base|peak|typical|nominal|chargeable|usable|structural|cruise|block|flown|loaded"
    "|elapsed|cargo|freight|mail|payload|weight|range|aircraft|number|numeric|float|int|decimal"
    "|great|circle|gc|direct|road|air|sea|express|standard|inbound|outbound|fy|q"
    "|mtow|fraction|share|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|summer|winter"
)
# Outside brackets, these are units only at the end or beside "per": `min_connect` has none.
_DOUBTFUL = re.compile(r"[a-z]|min|sec|std|try|ron|cop|sm|mt|ct|fr|day|week|month|year|night")


@dataclass(frozen=True)
class Measure:
    """The units that a text states.

    `misfit` is a word that the dimension has no place for. `unread` are words that were passed
    over and are not known to be mere remarks.
    """

    units: dict[Quantity, Unit] = field(default_factory=dict)
    misfit: str = ""
    unread: tuple[str, ...] = ()

    def over(self, other: "Measure") -> "Measure":
        """Return these units, and those of `other` where this has none or an unknown one."""
        known = {quantity: unit for quantity, unit in self.units.items() if unit.family}
        units = self.units | other.units | known
        return Measure(units, self.misfit or other.misfit, self.unread + other.unread)

    def checked_against(self, other: "Measure") -> "Measure":
        """Return this, with a `misfit` if `other` has another known unit for the same quantity."""
        for quantity, unit in self.units.items():
            rival = other.units.get(quantity, unit)
            if unit.family and rival.family and rival.measured_in(unit) != 1:
                return replace(self, misfit=str(unit))
        return self


def in_header(header: str, dimension: Dimension) -> Measure:
    """Return the units in a header's brackets, and the known ones among its other words."""
    header = header[:200]
    measure = _Phrase(BRACKETED.sub(" ", header), dimension, is_prose=True).read()
    for bracket in BRACKETED.findall(header):
        inner = in_text(bracket[1:-1], dimension)
        named, own = measure.units.get(dimension.of), inner.units.get(dimension.of)
        if named and own and not own.family:  # `miles (nautical)`, `tonnes (000)`
            inner = in_text(f"{bracket[1:-1]} {named}", dimension)
        elif not re.search("tons|tonnage|mileage", header.casefold()):  # these are loosely used
            inner = inner.checked_against(measure)
        measure = inner.over(measure)
    return measure


@lru_cache(maxsize=1024)
def in_text(text: str, dimension: Dimension) -> Measure:
    """Return the units in a text that is there to state them. A lone unknown word is one too."""
    return _Phrase(text, dimension, is_prose=False).read()


@lru_cache(maxsize=1024)
def hours_in(time_unit: str | None) -> float:
    """Return the hours in a case's unit of time. A case that states none counts in hours."""
    unit = in_text(time_unit or "h", Dimension("time")).units["time"]
    return float(unit.measured_in(words_for("time")["h"]) or 1)


def is_unit(text: str) -> bool:
    """Return whether a text holds known units and nothing else, as `kg` and `$/km` do."""
    words = [word for word in _tokens(text) if word != "/"]
    is_known = all(word in unit_words() or word in _NO_UNIT or _is_sign(word) for word in words)
    return is_known and bool(words) and not _NO_PART_OF_A_UNIT.search(text)


def without_unit(header: str, dimension: Dimension) -> list[str]:
    """Return each beginning of a header that only units of this dimension follow."""
    words = _spaced(BRACKETED.sub(" ", header[:200])).split()[:12]
    starts = []
    for at in range(1, len(words)):
        rest = " ".join(words[at + (words[at] == "in") :])
        measure = in_text(rest, dimension)
        is_known = all(unit.family for unit in measure.units.values())
        if measure.units and is_known and not measure.misfit and is_unit(rest):
            starts.append(" ".join(words[:at]))
    return starts


def _spaced(text: str) -> str:
    return _CAMEL.sub(" ", unicodedata.normalize("NFKC", text)).replace("_", " ").casefold()


def _tokens(text: str) -> list[str]:
    """Return words, numbers and signs. A unit of two words is one token, and "per" is "/"."""
    text = re.sub(r"\b10(?:\^3|\xb3)", "1000", text[:200])
    words = _TOKEN.findall(re.sub(r"\bh+:mm?(:ss?)?\b", "h", _spaced(text)))
    tokens: list[str] = []
    while words:
        count = 2 if " ".join(words[:2]) in unit_words() else 1
        word, words = " ".join(words[:count]), words[count:]
        tokens += _SHORT_FOR[word].split() if word in _SHORT_FOR else [word]
    return tokens


def _is_sign(token: str) -> bool:
    return len(token) == 1 and unicodedata.category(token) == "Sc"


def _scale(token: str) -> int:
    digits = re.sub(r"[,.' s]", "", token)
    return int(digits) if re.fullmatch("10{1,9}", digits) else _SCALES.get(token, 1)


class _Phrase:
    """Reads one text from left to right. In prose, such as a column's name, most is no unit."""

    def __init__(self, text: str, dimension: Dimension, *, is_prose: bool) -> None:
        self.text = text
        self.dimension = dimension
        self.is_prose = is_prose
        self.tokens = _tokens(text)
        if dimension == SPEED and "kt" in self.tokens:  # anywhere else, a kilotonne
            self.tokens = ["nmi", "/", "h"]
        self.units: dict[Quantity, Unit] = {}
        self.is_below = False  # the line of a fraction
        self.scale = 1
        self.unknown: list[tuple[str, bool]] = []  # each word, and whether it is below
        self.foreign: list[tuple[str, bool]] = []  # likewise, units of other quantities

    def read(self) -> Measure:
        for at, token in enumerate(self.tokens):
            before, after = self.tokens[at - 1 : at], self.tokens[at + 1 : at + 2]
            is_doubtful = self.is_prose and after and _DOUBTFUL.fullmatch(token)
            if token == "/":
                self._scale_numerator()
                self.is_below = True
            elif token in _PERIODS and not self.dimension.per:
                self.units["period"] = words_for("period")[_PERIODS[token]]
            elif is_doubtful and not self.is_below and after != ["/"]:
                continue
            elif _scale(token) > 1 and (after or not self.is_prose or token in _SCALES):
                self.scale *= _scale(token)
            elif token[0].isdigit() or self._is_an_aside(before, token):
                continue
            elif not self._take(token):
                self._pass_over(token)
        self._scale_numerator()
        return self._measure()

    def _is_an_aside(self, before: list[str], token: str) -> bool:
        """Whether a unit belongs to a figure in the text, as in `with 20 t` or `40 ft`."""
        is_figure = bool(before) and re.fullmatch(r"[2-9]|\d{2,3}|\d{5}", before[0])
        if is_aside := bool(is_figure) and _scale(before[0]) == 1 and not self.is_prose:
            self.unknown += [(before[0], self.is_below), (token, self.is_below)]
        return is_aside

    def _open(self, is_below: bool) -> list[Quantity]:
        quantities = self.dimension.per if is_below else (self.dimension.of,)
        return [quantity for quantity in quantities if quantity not in self.units]

    def _take(self, token: str) -> bool:
        """Enter a word as the unit of the first open quantity that has it, if any does."""
        quantities = self._open(self.is_below)
        if "/" not in self.tokens and token != "m":  # `fixed_rate_km`; but `$m` is millions
            quantities += self._open(is_below=True)
        if not self.dimension.per and (self.is_below or len(token) > 2):
            quantities.append("period")
        if self.is_below and self.is_prose and not self.dimension.per:  # `from/to km`
            quantities += self._open(is_below=False)
        for quantity in quantities:
            rare = Unit(token, token) if quantity == "currency" and _is_sign(token) else None
            if unit := words_for(quantity).get(token, rare):
                self.units[quantity], self.scale = unit.scaled(self.scale), 1
                return True
        return False

    def _pass_over(self, token: str) -> None:
        is_repeat = any(words_for(one).get(token) == unit for one, unit in self.units.items())
        if is_repeat or token in _NO_UNIT or _REMARK.fullmatch(token):
            return
        is_event = token in _EVENTS and self.is_below and self.dimension.per
        if token in unit_words() or _is_sign(token) or is_event:
            self.foreign.append((token, self.is_below))
        elif token not in _EVENTS and (self.is_below or not self.is_prose):
            self.unknown.append((token, self.is_below))

    def _scale_numerator(self) -> None:
        """Give a scale that no unit follows, as in `$000`, to the unit before it."""
        of = self.dimension.of
        if self.scale > 1 and not self.is_below and of != "count":
            unit = self.units.get(of)
            self.units[of] = unit.scaled(self.scale) if unit else Unit(f"{self.scale}s")
        self.scale = 1

    def _measure(self) -> Measure:
        misfit = "mm:ss" if re.search(r"(?<!:)\bmm?:ss", self.text.casefold()) else ""
        has_divisor = any(quantity in self.units for quantity in self.dimension.per)
        for word, is_below in self.foreign:
            is_remark = not is_below and (self.is_prose or self.unknown)
            hours = words_for("time").get(word)
            is_length = self.dimension == DISTANCE or (is_below and self.dimension != SPEED)
            if is_remark or (word in _EVENTS and has_divisor):
                continue
            if hours and is_length and "distance" in self._open(is_below):
                self.units["distance"] = replace(hours, family="")  # a table of flying times
            elif self.dimension.of != "count":
                misfit = misfit or word
        unread = []
        for is_below in (False, True):
            words = [word for word, side in self.unknown if side == is_below]
            quantities = self._open(is_below)
            if len(words) == 1 and quantities and self._could_be_unit(words[0], quantities[0]):
                self.units[quantities[0]] = Unit(words[0])
            else:
                unread += words
        return Measure(self.units, misfit, tuple(unread))

    def _could_be_unit(self, word: str, quantity: Quantity) -> bool:
        if quantity == "currency":
            return len(word) == 3 and word.upper() in self.text
        return quantity not in ("count", "share")
