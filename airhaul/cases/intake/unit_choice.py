"""Choosing the case's unit for one quantity, and finding what stands against any choice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from airhaul.cases.records import UNIT_SETTINGS
from airhaul.messages import Message, about
from airhaul.tables.figures import Figures
from airhaul.tables.quantities.units import SIGNS, SPEED, Quantity, Unit, words_for
from airhaul.tables.text import listed, quote

MILE = words_for("distance")["mi"]
HOUR = words_for("time")["h"]

# The column whose unit is the case's, if there is no setting.
_LEADERS = {"amount": "amount", "distance": "distance", "time": "max_time"}
_DEFAULTS = {"distance": MILE, "time": HOUR}
_TIMES = words_for("time")
_FASTEST = 3000.0  # km or miles an hour. A bare speed that would be more is not per minute.


@dataclass(frozen=True)
class UnitClaim:
    """A unit, and the `place` that speaks for it: some `figures`, a setting or a default."""

    unit: Unit
    place: str
    figures: Figures | None = None

    def __str__(self) -> str:
        if not self.place:
            return str(self.unit)
        return f"{self.unit if self.unit.family else quote(self.unit)} ({self.place})"


_OTHER = UnitClaim(Unit("another unit"), "")


@dataclass
class UnitChoice:
    """The case's `unit` of one `quantity`, which is None if nothing states a known one.

    `figures` are all those that the user gave. `built_in` are those of the default fleet, which
    follow the choice. `setting` is what the settings say.
    """

    quantity: Quantity
    figures: Sequence[Figures]
    built_in: Sequence[Figures] = ()
    setting: UnitClaim | None = None
    unit: Unit | None = field(default=None, init=False)
    faults: list[Message] = field(default_factory=list, init=False)
    notes: list[Message] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._stated = self._claims(self.figures)
        self._fleet = self._claims(self.built_in)[:1]
        if not self._stated and not self.setting:
            return
        self._bare = [
            one
            for one in self.figures
            if self.quantity in one.dimension.quantities
            and self.quantity not in one.units
            and one.largest
        ]
        if (chosen := self._choose()) is None:
            self._check_unknown()
            return
        self.unit = chosen.unit
        claims = _distinct([chosen, *self._stated, *self._fleet])  # USD comes before $
        for claim in claims[1:]:
            if claim.unit.measured_in(claims[0].unit) is None:
                self.faults.append(self._by_time(claim) or self._clash(claim, claims[0]))
        if not self.faults:
            self._check_bare(chosen)

    def _claims(self, figures: Sequence[Figures]) -> list[UnitClaim]:
        """Return the units that are stated, those of the leading column first."""
        claims = []
        for one in sorted(figures, key=lambda one: not self._leads(one)):
            if (unit := one.units.get(self.quantity)) and one.largest:
                is_divisor = self.quantity in one.dimension.per  # per 100 kg speaks for kg
                claims.append(UnitClaim(unit.scaled(1) if is_divisor else unit, one.place, one))
        return claims

    def _leads(self, figures: Figures | None) -> bool:
        return figures is not None and figures.column == _LEADERS.get(self.quantity)

    def _is_duration(self, claim: UnitClaim) -> bool:
        """Whether this is a time such as `45 min` in a cell, which says nothing of other cells."""
        return self.quantity == "time" and bool(claim.figures and "time" in claim.figures.in_cells)

    def _choose(self) -> UnitClaim | None:
        known = [claim for claim in self._stated if claim.unit.family]
        if self.setting:
            return self.setting
        for claim in known:
            if self._leads(claim.figures) and not self._is_duration(claim):
                return claim
        if self.quantity == "distance" and not any(map(self._leads, self.figures)):
            return UnitClaim(MILE, "distances from coordinates")
        if not known:
            return None
        if self.quantity in _DEFAULTS and (
            len(_distinct(known)) > 1
            or any(map(self._is_duration, known))
            or any(self._is_too_fast(one, known[0].unit) for one in self._bare)
        ):
            return UnitClaim(_DEFAULTS[self.quantity], "the default")
        return min(known, key=lambda claim: (claim.unit.scale, claim.unit.family in SIGNS))

    def _is_too_fast(self, bare: Figures, unit: Unit) -> bool:
        hours = unit.measured_in(HOUR) if bare.dimension == SPEED else None
        return hours is not None and hours < 1 and bare.largest / hours > _FASTEST

    def _check_unknown(self) -> None:
        """Note several unknown words that are taken for one unit, and refuse times."""
        claims = _distinct([*self._stated, *self._fleet])
        self.faults += filter(None, map(self._by_time, claims))
        if claims[1:] and not self.faults:
            text = f"Took {listed(map(str, claims))} for one unit of {self.quantity}."
            self.notes.append(about(claims[0].place, f"{text} If they differ, give them in one."))

    def _by_time(self, claim: UnitClaim) -> Message | None:
        """Return the fault of a rate or a range that is stated by time, and not by distance."""
        is_time = not claim.unit.family and claim.unit.word in _TIMES
        if self.quantity != "distance" or not is_time or self._leads(claim.figures):
            return None
        return about(
            claim.place,
            f"{claim.place} goes by time, but the case goes by distance. Convert it by the speed, "
            "and correct the header.",
        )

    def _clash(self, claim: UnitClaim, chosen: UnitClaim) -> Message:
        """Return the fault of a unit that cannot be converted to the chosen one."""
        words = {claim.unit.word, chosen.unit.word}
        if self.quantity == "currency":
            cure = "No exchange rate is known: give all money in one currency."
        elif self.quantity == "period":
            cure = "Give both for the same period."
        elif "tons" in words and "mass" in (claim.unit.family, chosen.unit.family):
            cure = 'Tons may be metric, short or long: write "t", "short tons" or "long tons".'
        elif not claim.unit.family:
            cure = (
                f"{quote(claim.unit)} is no known unit of {self.quantity}: give the numbers in "
                f"{chosen.unit} and say so, or remove the word if it is no unit."
            )
        else:
            cure = "Give both in one unit."
        if claim in self._fleet or chosen in self._fleet:
            cure += " A table of aircraft replaces the built-in ones."
        own = chosen if claim in self._fleet else claim
        return about(own.place, f"{claim} cannot be converted to {chosen}. {cure}")

    def _check_bare(self, chosen: UnitClaim) -> None:
        """Refuse bare numbers that could be in either of two units, and note doubtful ones."""
        doubtful = []
        differs = any(claim.unit.measured_in(chosen.unit) != 1 for claim in self._stated)
        for bare in self._bare:
            rivals = [] if self.setting else self._rivals(bare, chosen)
            if rivals[1:]:
                text = (
                    f"{bare.place} has no unit of {self.quantity}, and could be in {rivals[0]} or "
                    f"in {rivals[1]}. State its unit, or set "
                    f"{UNIT_SETTINGS[self.quantity]} in the table of settings."
                )
                self.faults.append(about(bare.place, text))
                continue
            is_unusual = chosen.unit != _DEFAULTS.get(self.quantity, chosen.unit)
            is_speed = self.quantity == "time" and bare.dimension == SPEED
            is_inferred = (differs and not is_speed) or (is_unusual and self._leads(bare))
            if (is_inferred and not self.setting) or (is_unusual and is_speed):
                doubtful.append(bare.place)
        if doubtful:
            text = (
                f"Took {chosen} as the unit of {self.quantity} for "
                f"{listed(dict.fromkeys(doubtful))}. If another is meant, state it in the header."
            )
            self.notes.append(about(doubtful[0], text))

    def _rivals(self, bare: Figures, chosen: UnitClaim) -> list[UnitClaim]:
        """Return the different units that some bare numbers could be in."""
        claims = self._stated
        if self.quantity == "time" and bare.dimension == SPEED:
            claims = [claim for claim in claims if not self._is_duration(claim)]
            if self._is_too_fast(bare, chosen.unit):
                claims.append(UnitClaim(HOUR, "by its size"))
        elif self.quantity in bare.dimension.per:
            # Knots are usual beside any unit of distance, and say nothing of a rate.
            claims = [one for one in claims if one.figures and one.figures.dimension != SPEED]
        elif self._leads(bare):
            claims = [*claims, *self._fleet]
        elif not bare.dimension.per:
            claims = [*claims, chosen]
        is_mixed = any(one.figures and one.figures.values is bare.values for one in self._stated)
        if is_mixed and self.quantity != "currency":
            # Only some cells of this column have a unit, perhaps because theirs is the odd one.
            claims = [
                *claims,
                UnitClaim(HOUR, "the default") if self.quantity == "time" else _OTHER,
            ]
        return _distinct(claims)


def _distinct(claims: Iterable[UnitClaim]) -> list[UnitClaim]:
    """Return the first claim to each unit. `$` is not told from `USD`, but `CAD` is."""
    kept: list[UnitClaim] = []
    for claim in sorted(claims, key=lambda claim: claim.unit.family in SIGNS):
        if all(claim.unit.measured_in(other.unit) != 1 for other in kept):
            kept.append(claim)
    return kept
