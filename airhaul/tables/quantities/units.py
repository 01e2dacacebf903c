"""The units that are known, by the words for them, and what a column's numbers measure."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Literal

# A "period" is what an amount is counted over. A "share" is a fraction; a "count" has no unit.
Quantity = Literal["amount", "distance", "time", "currency", "period", "share", "count"]
_NOUNS = {"currency": "money", "amount": "a quantity of cargo"}


@dataclass(frozen=True)
class Dimension:
    """What a column measures: `Dimension("currency", ("amount",))` is money per amount."""

    of: Quantity
    per: tuple[Quantity, ...] = ()

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        """The quantity above the line of the fraction, and those below it."""
        return (self.of, *self.per)

    def __str__(self) -> str:
        of = _NOUNS.get(self.of, f"a {self.of}")
        return f"{of} per {' and '.join(self.per)}" if self.per else of


AMOUNT = Dimension("amount")
DISTANCE = Dimension("distance")
TIME = Dimension("time")
MONEY = Dimension("currency")
SHARE = Dimension("share")
COUNT = Dimension("count")
SPEED = Dimension("distance", ("time",))
MONEY_PER_AMOUNT = Dimension("currency", ("amount",))
MONEY_PER_DISTANCE = Dimension("currency", ("distance",))
MONEY_PER_AMOUNT_AND_DISTANCE = Dimension("currency", ("amount", "distance"))


@dataclass(frozen=True)
class Unit:
    """`scale` times `word`. Units of one `family` convert, by their `size`.

    A word that is not known has no family.
    """

    word: str
    family: str = ""
    size: Fraction = Fraction(1)
    scale: int = 1

    def __str__(self) -> str:
        return self.word if self.scale == 1 else f"{self.scale} {self.word}"

    def scaled(self, scale: int) -> "Unit":
        """Return the unit with another scale, as `1000 kg` is of `kg`."""
        return replace(self, scale=scale)

    def measured_in(self, other: "Unit") -> Fraction | None:
        """Return how many of `other` make one of this, or None if that cannot be known."""
        is_alike = (
            self.word.casefold().removesuffix("s") == other.word.casefold().removesuffix("s")
            or (self.family and self.family == other.family)
            or other.family in SIGNS.get(self.family, ())
            or self.family in SIGNS.get(other.family, ())
        )
        return self.size * self.scale / (other.size * other.scale) if is_alike else None


# The signs that several currencies share.
SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN", "TWD", "ARS", "CLP", "COP"),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
    "\xa5": ("JPY", "CNY"),
    "Rs": ("INR", "PKR", "LKR", "NPR"),
}

# For each family, each unit's name, its exact size, and other words for it. `_` is a space.
_MEASURES: dict[Quantity, dict[str, str]] = {
    "amount": {
        "mass": """
            kg 1 kgs kilo kilos kilogram kilograms kilogramme kilogrammes kilogramm
            g 0.001 gram grams gramme grammes
            t 1000 tonne tonnes mt metric_ton metric_tons metric_tonne metric_tonnes tonnen
            kt 1000000 kilotonne kilotonnes
            lb 0.45359237 lbs pound pounds
            klb 453.59237 klbs
            oz 0.028349523125 ounce ounces
            short_tons 907.18474 short_ton us_ton us_tons ston stons
            long_tons 1016.0469088 long_ton imperial_ton imperial_tons""",
        "volume": """
            m3 1 cbm cubic_metre cubic_metres cubic_meter cubic_meters cu_m
            litres 0.001 l litre liter liters
            ft3 0.028316846592 cbf cuft cu_ft cubic_foot cubic_feet""",
        "tons": "tons 1 ton tonnage",  # metric, short or long
        "TEU": "TEU 1 teus",
        "FFE": "FFE 1 ffes feu feus",
        "ULDs": "ULDs 1 uld",
        "boxes": "boxes 1 box",
        "pieces": "pieces 1 piece pcs",
        "passengers": "passengers 1 passenger pax seat seats",
        **{
            word: f"{word}s 1 {word}"
            for word in ("pallet", "container", "parcel", "package", "carton", "bag", "crate")
        },
    },
    "distance": {
        "length": """
            km 1000 kms kilometre kilometres kilometer kilometers
            m 1 metre metres meter meters
            mi 1609.344 mile miles mileage sm statute_mi statute_mile statute_miles meilen
            nmi 1852 nm nms nautical_mile nautical_miles naut_mi nautical_mi sea_miles
            ft 0.3048 foot feet"""
    },
    "time": {
        "time": """
            h 3600 hr hrs hour hours std stunden heures horas
            min 60 m mins minute minutes minuten minutos
            s 1 sec secs second seconds
            days 86400 d day tage jours dias
            weeks 604800 wk wks week"""
    },
    "period": {
        "hour": "hour 1 h hr",
        "day": "day 1 d night",
        "week": "week 1 wk w",
        "month": "month 1 mo",
        "year": "year 1 yr y annum",
    },
    "share": {"share": "% 0.01 percent pct per_cent"},
    "count": {},
}
_CURRENCIES = """
    USD us$ us_dollar us_dollars, EUR \u20ac euro euros, GBP \xa3 pound pounds sterling,
    $ dollar dollars, cents cent \xa2 ct, pence, kr, \xa5, Rs rupee rupees, INR \u20b9,
    CHF fr, JPY yen, CNY rmb yuan, CAD c$ ca$, AUD a$ au$, NZD nz$, HKD hk$, SGD s$ sg$, BRL r$,
    MXN mx$, PLN z\u0142, CZK k\u010d, KRW \u20a9, THB \u0e3f, RUB \u20bd, TRY \u20ba, ILS \u20aa,
    NGN \u20a6, PHP \u20b1, VND \u20ab, UAH \u20b4, SEK, NOK, DKK, ISK, HUF, RON, AED, SAR, QAR,
    ZAR, KES, ETB, EGP, IDR, MYR, TWD, PKR, BDT, LKR, NPR, ARS, CLP, COP"""

WHOLE = Unit("fractions", "share")


@cache
def words_for(quantity: Quantity) -> dict[str, Unit]:
    """Return the known units of a quantity, by each word for them in small letters."""
    if quantity == "currency":
        lines = [(names[0], "1", *names[1:]) for names in map(str.split, _CURRENCIES.split(","))]
        families = [(line[0], line) for line in lines]
    else:
        families = [
            (family, tuple(line.split()))
            for family, text in _MEASURES[quantity].items()
            for line in text.strip().splitlines()
        ]
    return {
        word.replace("_", " ").casefold(): Unit(name.replace("_", " "), family, Fraction(size))
        for family, (name, size, *others) in families
        for word in (name, *others)
    }


@cache
def unit_words() -> frozenset[str]:
    """Return every word for a unit, of whatever quantity."""
    quantities: tuple[Quantity, ...] = ("currency", *_MEASURES)
    return frozenset(word for quantity in quantities for word in words_for(quantity))
