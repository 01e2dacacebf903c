"""A plan's tables as data frames. pandas and polars are imported only when one is asked for."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, Literal

from airhaul.errors import AirhaulError, InputError
from airhaul.tables.text import listed, quote

Library = Literal["pandas", "polars"]
TableName = Literal["flights", "legs", "shipments", "unserved", "scenarios"]

_PAIR = {"origin": "text", "destination": "text"}
_CARGO = _PAIR | {"product": "text", "amount": "number", "demand": "count"}
# Each column has its type even where the table is empty, or the plan does not state it.
_COLUMNS = {
    "flights": {"route": "text", "aircraft": "text", "stops": "names", "flights": "count"},
    "legs": {"route": "text", "leg": "count"}
    | _PAIR
    | dict.fromkeys(("load", "capacity", "price"), "number"),
    "shipments": _CARGO | {"legs": "legs", "time": "number", "transfers": "count"},
    "unserved": _CARGO,
    "scenarios": {"name": "text"}
    | dict.fromkeys(("weight", "cost", "flow_cost", "transfer_cost", "unserved_cost"), "number"),
}


def to_frame(tables: Mapping[str, Sequence[Any]], table: str, library: str) -> Any:
    """The frame of one of `tables`, whose rows have an attribute for each column."""
    for what, given, known in (("table", table, _COLUMNS), ("library", library, _BUILDERS)):
        if not isinstance(given, str) or given not in known:
            choices = listed(map(quote, known), last="or")
            raise InputError(f"frame: there is no {what} {quote(given)}. Give {choices}.")
    try:
        module = import_module(library)
    except ImportError as error:
        raise AirhaulError(
            f"frame: {library} cannot be imported ({error}). airhaul does not install it: "
            f"run `pip install {library}`, or name another `library`."
        ) from error
    kinds = _COLUMNS[table]
    if tables["scenarios"] and "origin" in kinds:
        kinds = kinds | {"scenario": "text"}
    if table == "legs" and any(leg.departure is not None for leg in tables[table]):
        kinds = kinds | {"departure": "number", "arrival": "number"}
    columns = {
        name: [_cell(getattr(row, name), kind) for row in tables[table]]
        for name, kind in kinds.items()
    }
    return _BUILDERS[library](module, columns, kinds)


def _cell(value: Any, kind: str) -> Any:
    if kind == "legs":
        return [{"route": route, "leg": leg} for route, leg in value]
    return list(value) if kind == "names" and value is not None else value


def _pandas(pandas: Any, columns: Mapping[str, list[Any]], kinds: Mapping[str, str]) -> Any:
    types = {"text": "string", "number": "float64", "count": "Int64"}
    return pandas.DataFrame(
        {
            name: pandas.Series(values, dtype=types.get(kinds[name], "object"))
            for name, values in columns.items()
        }
    )


def _polars(polars: Any, columns: Mapping[str, list[Any]], kinds: Mapping[str, str]) -> Any:
    types = {
        "text": polars.String,
        "number": polars.Float64,
        "count": polars.Int64,
        "names": polars.List(polars.String),
        "legs": polars.List(polars.Struct({"route": polars.String, "leg": polars.Int64})),
    }
    return polars.DataFrame(columns, schema={name: types[kind] for name, kind in kinds.items()})


_BUILDERS = {"pandas": _pandas, "polars": _polars}
