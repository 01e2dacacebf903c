"""The units of a plan or a result: in JSON, and beside a figure."""

from dataclasses import asdict

from airhaul.cases.records import Units, with_unit

__all__ = ["rate_unit", "stored_units", "units_field", "with_unit"]


def units_field(units: Units) -> dict[str, dict[str, str | None]]:
    """The field `units` of a JSON object; no field at all if the case states no unit."""
    return {} if units == Units() else {"units": asdict(units)}


def stored_units(field: object) -> Units:
    """Return the units in that JSON field, or in None. Raises `TypeError` for any other form."""
    if not isinstance(given := field or {}, dict) or not all(
        isinstance(unit, str | None) for unit in given.values()
    ):
        raise TypeError('"units" does not give a name for each kind of figure')
    return Units(**{kind: given.get(kind) for kind in asdict(Units())})


def rate_unit(units: Units) -> str | None:
    """The unit of a cost for each unit of cargo, such as `EUR/kg`."""
    if units.amount is None:
        return units.currency
    return f"{units.currency}/{units.amount}" if units.currency else f"per {units.amount}"
