"""The table `settings`: from its file, frame or mapping to checked values."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any

from airhaul.cases.records import UNIT_SETTINGS, Settings, Units
from airhaul.errors import InputError
from airhaul.messages import Location, Message, about, location_of
from airhaul.tables.files.frames import is_null
from airhaul.tables.grid import Grid, Unreadable
from airhaul.tables.headers.layout import find_header
from airhaul.tables.headers.lists import lay_out_list
from airhaul.tables.headers.schema import Column, Schema, key, keys
from airhaul.tables.quantities.durations import Duration, hours_in_value
from airhaul.tables.quantities.numbers import NumberReader, is_missing
from airhaul.tables.quantities.unit_text import in_text
from airhaul.tables.quantities.units import TIME, Dimension, Quantity, Unit, unit_words, words_for
from airhaul.tables.text import CONTROL, did_you_mean, quote, row_fault, tidy, unguard

SETTINGS = Schema(
    "settings",
    (
        Column("setting", "name", aliases=("settings parameter option key name",)),
        Column("value", "text", aliases=("values",)),
    ),
    most_rows=10_000,
)
_EXAMPLES = {"amount": "kg, t or lb", "distance": "km, mi or nmi", "time": "h, min or days"}
_PERIODS = (24, 168)  # hours
_PERIOD_WORDS = {"day": "24", "daily": "24", "week": "168", "weekly": "168"}
_LONGEST_UNIT = 30  # characters


def unit_named(text: str, quantity: Quantity) -> Unit:
    """Return the unit that a setting names. An amount or a currency may have the user's own.

    Raises ValueError with the cause and the cure.
    """
    measure = in_text(text, Dimension(quantity))
    unit = measure.units.get(quantity)
    if unit and unit.family and not (measure.misfit or measure.unread):
        return unit
    is_word = any(map(str.isalpha, text)) and len(text) <= _LONGEST_UNIT
    if quantity in ("amount", "currency") and is_word and not measure.misfit:
        return Unit(text)
    examples = _EXAMPLES.get(quantity, "USD or EUR")
    near = "" if text.casefold() in unit_words() else did_you_mean(text, words_for(quantity), 0.8)
    raise ValueError(f"is no unit of {quantity}. Give one such as {examples}.{near}")


def units_in(settings: Mapping[str, Any]) -> Units:
    """Return the units that checked settings name."""
    return Units(**{quantity: settings.get(name) for quantity, name in UNIT_SETTINGS.items()})


@dataclass
class SettingsReader:
    """Collects the sound settings in `values`, where each was given in `places`, and messages."""

    decimal: str | None = None
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Message] = field(default_factory=dict)
    faults: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    _separator: str = ","
    _title: str = ""

    def read_file(self, load: Callable[[], Grid]) -> None:
        """Read a file or sheet. One that names no setting may not be ours, and gets a note."""
        try:
            grid = load()
        except InputError as error:
            row = error.faults[0].row
            self.notes.append(Message(f"No settings were read. {error}", "settings", row))
            return
        if any(_setting_named(cell) for row in grid.rows for cell in row[:20]) or _has_header(grid):
            self.read_grid(grid)
        else:
            text = f"{grid.title} was not read: it has no columns setting and value."
            self.notes.append(Message(text, "settings"))

    def read_grid(self, grid: Grid) -> None:
        """Read rows of a setting and its value. The header may be left out."""
        self._separator, self._title = grid.separator, grid.title
        first = next((row for row in grid.rows if any(row)), [""])
        shift = int(bool(_setting_named(first[0])) and not any(map(_setting_named, first[1:])))
        grid = replace(grid, rows=[["setting", "value"], *grid.rows]) if shift else grid
        try:
            layout = lay_out_list(grid, SETTINGS, find_header(grid, SETTINGS), lambda _: True)
        except InputError:
            self._refuse(
                f"{grid.title} must have the columns setting and value, with a row for each "
                "setting, such as amount_unit and kg."
            )
            return
        for fault in layout.faults:
            location = Location("settings", fault.row and fault.row - shift)
            self.faults.append(row_fault(grid.title, fault.cause, location))
        rows = zip(layout.rows, layout.cells["setting"], layout.cells["value"], strict=True)
        for index, name, value in rows:
            location = layout.locate(index - shift, "value" if _setting_named(name) else "setting")
            place = Message(f"{grid.title}, row {location.row}", *location)
            self._enter(name, value, place)
            if index - shift in grid.hidden_rows and _setting_named(name):
                text = f"{place} is hidden, and was read. Delete it if it is not meant."
                self.notes.append(Message(text, *location))

    def read_mapping(self, settings: object) -> None:
        """Read a mapping from setting to value, or a list of such pairs."""
        try:
            pairs = dict({} if settings is None else settings)  # type: ignore[call-overload]
        except (TypeError, ValueError):
            self._refuse('settings must be a mapping, such as {"amount_unit": "kg"}.')
            return
        for name, value in pairs.items():
            self._enter(str(name), value, Message("settings", "settings"))

    def keep(self, units: object) -> None:
        """Take on the units of the case that this is a copy of, where no setting names others."""
        if not isinstance(units, Units):
            self._refuse("units must be an airhaul.Units. To state units, give settings.")
            return
        for quantity, name in UNIT_SETTINGS.items():
            if (before := getattr(units, quantity)) and name not in self.values:
                self._enter(name, before, Message("units", "settings"))
            elif before and before != self.values[name]:
                text = (
                    f"{name} was {before} and is now {self.values[name]}. The numbers in records "
                    "are taken as they stand."
                )
                self.notes.append(about(self.places[name], text))

    def settings(self, more: Iterable[tuple[str, Any]] = ()) -> Settings:
        """Return the values, and `more`, in a fixed order."""
        values = self.values | dict(more)
        return Settings({name: values[name] for name in _READERS if name in values})

    def _refuse(self, text: str, place: Message | None = None) -> None:
        """Add a fault of the setting at `place`, or else of the settings as a whole."""
        if place is not None and place.row:
            self.faults.append(row_fault(self._title, text, location_of(place)))
        else:
            self.faults.append(Message(f"{place}: {text}" if place else text, "settings"))

    def _enter(self, given: str, value: object, place: Message) -> None:
        if not (name := _setting_named(given)):
            hint = did_you_mean(given, _READERS) or f" The settings are {', '.join(_READERS)}."
            text = f"{place}: ignored {quote(tidy(given))}, which is no setting.{hint}"
            self.notes.append(about(place, text))
            return
        if is_null(value) or (isinstance(value, str) and (not tidy(value) or is_missing(value))):
            return
        try:
            if isinstance(value, Unreadable) and not isinstance(value, Duration):
                raise ValueError(f"is {value}.")
            read = _READERS[name](self, name, value)
        except ValueError as error:
            shown = "" if isinstance(value, Unreadable) else f" {quote(value)}"
            self._refuse(f"{name}{shown} {error}", place)
            return
        if self.values.setdefault(name, read) != read:
            self._refuse(f"{name} is already set in {self.places[name]}. Keep one.", place)
        self.places.setdefault(name, place)

    def _unit(self, name: str, value: object) -> str:
        quantity: Any = next(one for one, setting in UNIT_SETTINGS.items() if setting == name)
        return str(unit_named(unguard(tidy(CONTROL.sub(" ", str(value)))), quantity))

    def _periods_per_year(self, name: str, value: object) -> float:
        count, unit = self._number(value)
        if unit or not 0 < count < 1e9:
            raise ValueError("is not a number above 0. Give one such as 52 or 365.")
        return count

    def _period(self, name: str, value: object) -> float:
        hours = hours_in_value(value)
        if hours is None:
            count, text = self._number(_PERIOD_WORDS.get(key(str(value)), value))
            unit = in_text(text or "h", TIME).units.get("time")
            hours = count * float((unit and unit.measured_in(words_for("time")["h"])) or math.nan)
        if round(hours, 6) not in _PERIODS:
            raise ValueError("is not 24 or 168. Give the hours of a day or of a week.")
        return float(round(hours))

    def _number(self, value: object) -> tuple[float, str]:
        """Return a value's number, or NaN, and the unit that it is written with."""
        if isinstance(value, str):
            reader = NumberReader(self._separator, self.decimal)
            number = reader.read({"": [value]})[""][0]
            return number or math.nan, "".join(reader.units.get("", ()))
        is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
        return float(str(value)) if is_number else math.nan, ""


_READERS: dict[str, Callable[[SettingsReader, str, object], Any]] = {
    **dict.fromkeys(UNIT_SETTINGS.values(), SettingsReader._unit),
    "periods_per_year": SettingsReader._periods_per_year,
    "period": SettingsReader._period,
}
_BY_KEY = {key(name): name for name in _READERS}


def _setting_named(text: str) -> str | None:
    return next(filter(None, map(_BY_KEY.get, keys(text))), None)


def _has_header(grid: Grid) -> bool:
    return any({"setting", "value"} <= set(map(key, row[:20])) for row in grid.rows[:50])
