"""Bringing all the figures of a case to one unit for each quantity."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from airhaul.cases.intake.settings import SettingsReader, unit_named
from airhaul.cases.intake.unit_choice import UnitChoice, UnitClaim
from airhaul.cases.records import UNIT_SETTINGS, Units
from airhaul.messages import Message, about
from airhaul.tables.figures import Figures
from airhaul.tables.quantities.numbers import NumberReader
from airhaul.tables.quantities.unit_text import in_text
from airhaul.tables.quantities.units import WHOLE, Dimension, Quantity, Unit
from airhaul.tables.text import listed, quote

_QUANTITIES: tuple[Quantity, ...] = ("amount", "distance", "time", "currency", "period")


class Conversion:
    """The units for a case's figures, and the `faults` that forbid converting to them.

    `built_in` are the figures of the default fleet. They are converted, but choose nothing.
    """

    def __init__(
        self, figures: Sequence[Figures], built_in: Sequence[Figures], settings: SettingsReader
    ) -> None:
        self._figures = [*figures, *built_in]
        choices = [
            UnitChoice(quantity, figures, built_in, _setting(settings, quantity))
            for quantity in _QUANTITIES
        ]
        self._units = {choice.quantity: choice.unit for choice in choices if choice.unit}
        self._units["share"] = WHOLE
        self.faults = [fault for choice in choices for fault in choice.faults]
        self.notes = [note for choice in choices for note in choice.notes]

    def unit_settings(self) -> dict[str, Any]:
        """Return the settings that name the chosen units."""
        units = self._units.items()
        return {UNIT_SETTINGS[one]: str(unit) for one, unit in units if one in UNIT_SETTINGS}

    def apply(self) -> list[Figures]:
        """Convert the values in place, add to `notes`, and return the figures that changed."""
        changed = []
        steps: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for figures in self._figures:
            if (factor := self._factor(figures)) != 1 and figures.largest:
                figures.multiply(factor)
                changed.append(figures)
                before = _shown(figures, self._units | dict(figures.units))
                after = _shown(figures, dict(figures.units) | self._units)
                step = f"{figures.column} from {before} to {after}"
                steps[figures.table, figures.title][step] = None
        self.notes[:0] = (
            Message(f"{title}: converted {listed(own)}.", table)
            for (table, title), own in steps.items()
        )
        self.notes += dict.fromkeys(self._note_doubts())
        return changed

    def _factor(self, figures: Figures) -> Fraction:
        factor = Fraction(1)
        for quantity, unit in figures.units.items():
            ratio = unit.measured_in(self._units.get(quantity, unit)) or 1
            factor = factor / ratio if quantity in figures.dimension.per else factor * ratio
        return factor

    def _note_doubts(self) -> Iterator[Message]:
        """Yield notes on words that were passed over, and on a rate that is not said to be by
        distance, such as a `variable_rate ($/kg)`."""
        for figures in self._figures:
            dimension, place = figures.dimension, figures.place
            has_unit = any(one in self._units and one != "share" for one in dimension.quantities)
            lacking = set(dimension.per).difference(figures.units)
            if figures.unread and has_unit and figures.largest:
                shown = _shown(figures, self._units | dict(figures.units))
                words = quote(" ".join(figures.unread))
                text = f"{place}: passed over {words}, and took the numbers in {shown}."
                yield about(place, text)
            elif dimension.per[1:] and lacking == {"distance"} and figures.largest:
                yield about(place, f"{place} is taken as {dimension}, not for a whole journey.")


def number_in(text: str, dimension: Dimension | None, units: Units) -> float:
    """Return the number in a text, in a case's `units`. Raises ValueError with a clause."""
    reader = NumberReader(",", ".")
    value = reader.read({"": [text]})[""][0]
    if value is None or reader.faults:
        raise ValueError(f"{quote(text)} is not a number. Write it like 1234.5.")
    if not (word := "".join(reader.units.get("", ()))):
        return value
    stated = in_text(word, dimension) if dimension else None
    if dimension is None or stated is None or stated.misfit or not stated.units:
        raise ValueError(f"{quote(text)} has a unit that does not fit the column. Leave it out.")
    for quantity, unit in stated.units.items():
        own = "%" if quantity == "share" else getattr(units, quantity, None)
        ratio = own and unit.measured_in(WHOLE if own == "%" else unit_named(own, quantity))
        if not ratio:
            raise ValueError(
                f"{quote(text)} cannot be put in the case's units. Give a bare number."
            )
        value = value / ratio if quantity in dimension.per else value * ratio
    return float(f"{value:.15g}")


def _setting(settings: SettingsReader, quantity: Quantity) -> UnitClaim | None:
    if (name := UNIT_SETTINGS.get(quantity)) not in settings.values:
        return None
    place = about(settings.places[name], f"{name} in {settings.places[name]}")
    return UnitClaim(unit_named(settings.values[name], quantity), place)


def _shown(figures: Figures, units: Mapping[Quantity, Unit]) -> str:
    """Return a compound unit such as `km/h`, `EUR/t-km` or `per km`."""
    above = str(units.get(figures.dimension.of, ""))
    below = "-".join(str(units.get(quantity, "unit")) for quantity in figures.dimension.per)
    return above if not below else f"{above}/{below}" if above else f"per {below}"
