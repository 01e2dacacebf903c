"""The columns of a case's tables, in the order of their records' fields."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from airhaul.cases.limits import MAX_ROWS
from airhaul.cases.records import RECORDS
from airhaul.rules.registry import RULE_COLUMNS
from airhaul.tables.headers.schema import Column, Schema, key
from airhaul.tables.quantities import units
from airhaul.tables.text import did_you_mean, listed, quote, refuse

_ORIGIN = Column(
    "origin",
    "name",
    aliases=(
        "from orig source src origin_code origin_base origin_airport origin_id from_base "
        "from_code from_airport",
        "departure start tail o",
    ),
    clues="orig from depart",
)
_DESTINATION = Column(
    "destination",
    "name",
    aliases=(
        "to dest dst target destination_code destination_base destination_airport destination_id "
        "dest_code to_base to_code to_airport",
        "arrival end head sink d",
    ),
    clues="dest arriv",
)
_AMOUNTS = "weight demand quantity qty volume cargo load flow tonnage tons tonnes pounds lb lbs kg"
_MORE_AMOUNTS = "kgs kilos kilograms tonne metric_tons metric_tonnes short_tons"
_CARGO = "freight cargo fracht fret carga amount weight tons tonn demand quantit menge volume mail"
_CAPACITIES = "cap payload max_load max_payload limit"


def _number(name: str, dimension: units.Dimension, *aliases: str, **options: Any) -> Column:
    return Column(name, "number", aliases=aliases, dimension=dimension, **options)


# All but the columns of the rules, which each rule declares.
_PLAIN_COLUMNS = {
    "bases": (
        Column(
            "base",
            "name",
            aliases=(
                "code base_code base_id airport_code iata icao iata_code icao_code",
                "id airport port station location node",
                "name base_name",
            ),
        ),
        Column("name", "text", False, ("base_name airport_name full_name", "description")),
        Column("lat", "degrees", False, ("latitude",)),
        Column("lon", "degrees", False, ("longitude long lng",)),
    ),
    "aircraft": (
        Column(
            "aircraft", "name", aliases=("aircraft_type plane vehicle vessel", "type model name id")
        ),
        _number("capacity", units.AMOUNT, _CAPACITIES, clues="cap load"),
        _number(
            "fixed_rate",
            units.MONEY_PER_DISTANCE,
            "fixed_rate_per_mile fixed_per_mile",
            clues="fix",
        ),
        _number(
            "variable_rate",
            units.MONEY_PER_AMOUNT_AND_DISTANCE,
            "var_rate variable_rate_per_unit_mile",
            clues="var",
        ),
        _number(
            "stop_cost",
            units.MONEY,
            "stop_costs cost_per_stop stop_fee landing_fee",
            required=False,
        ),
    ),
    "routes": (
        Column("route", "name", aliases=("route_id route_name route_code", "id name")),
        Column(
            "aircraft",
            "name",
            aliases=("aircraft_type plane vehicle vessel equipment", "type model"),
        ),
        Column("stops", "list", aliases=("itinerary path sequence rotation routing stop_list",)),
        Column("status", "text", False, ("route_status",)),
        _number("fixed_cost", units.MONEY, "fixed_costs fixed_charge", required=False),
    ),
    "demand": (
        _ORIGIN,
        _DESTINATION,
        _number("amount", units.AMOUNT, _AMOUNTS, _MORE_AMOUNTS, clues=_CARGO, adds_up=True),
        Column("product", "label", False, is_rule=True),
    ),
    "distances": (
        _ORIGIN,
        _DESTINATION,
        _number(
            "distance",
            units.DISTANCE,
            "dist length miles mileage km nm",
            "kilometres kilometers kms nmi nautical_miles statute_miles",
            clues="dist mile",
        ),
    ),
    "arcs": (_ORIGIN, _DESTINATION, _number("capacity", units.AMOUNT, _CAPACITIES, required=False)),
    "limits": (
        Column("limit", "name", aliases=("limit_name", "name id")),
        Column("routes", "list", aliases=("route",)),
        _number("min_flights", units.COUNT, "min minimum", required=False, clues="min least"),
        _number("max_flights", units.COUNT, "max maximum", required=False, clues="max most"),
    ),
    "scenarios": (
        Column("scenario", "name", aliases=("scenario_name", "name id")),
        _number("weight", units.SHARE, required=False, clues="weight prob days share"),
        _number("factor", units.SHARE, required=False, clues="factor scale multipl growth"),
    ),
    "whatifs": (
        Column("whatif", "name", aliases=("whatifs whatif_name", "name id")),
        Column("table", "name", aliases=("sheet",)),
        Column("column", "name", aliases=("field",)),
        Column("rows", "text", False, ("row",), "row"),
        Column("set", "value", False, ("set_to",), "set value"),
        Column("add", "value", False, ("plus",), "add"),
        _number("times", units.SHARE, "multiply", required=False, clues="factor multipl"),
    ),
}


def _columns(table: str) -> tuple[Column, ...]:
    """Return a column for each field of the table's record: a rule's, or the next plain one."""
    plain = iter(_PLAIN_COLUMNS[table])
    ruled = {
        name: Column(name, one.kind, False, (), one.clues, one.adds_up, True, one.dimension)
        for name, one in RULE_COLUMNS.get(table, {}).items()
    }
    names = [field.name for field in fields(RECORDS[table])]
    if len(names) != len(ruled) + len(_PLAIN_COLUMNS[table]):
        raise TypeError(
            f"A field of the {table} is no column of any rule in airhaul.rules.registry."
        )
    return tuple(ruled.get(name) or next(plain) for name in names)


_COLUMNS = {table: _columns(table) for table in _PLAIN_COLUMNS}
_HOMES = {name: table for table, own in RULE_COLUMNS.items() for name in own}

# A file or sheet of these names may be the planner's own notes.
MAY_BE_NOTES = ("limits", "scenarios", "whatifs")

SCHEMAS = {
    table: Schema(
        table,
        columns,
        MAX_ROWS[table],
        matrix=table in ("demand", "distances"),
        elsewhere={
            name: home for name, home in _HOMES.items() if name not in RULE_COLUMNS.get(table, ())
        },
    )
    for table, columns in _COLUMNS.items()
}


def choose_headers(columns: Mapping[str, str]) -> dict[str, Schema]:
    """The schemas, with the headers that a user gave for `column` or `table.column`."""
    chosen: dict[str, dict[str, str]] = {table: {} for table in SCHEMAS}
    faults = []
    for target in sorted(columns, key=lambda target: "." in target):  # the narrower one wins
        if not (places := columns_meant(target)):
            known = dict.fromkeys(one.name for found in _COLUMNS.values() for one in found)
            hint = did_you_mean(target.rpartition(".")[2], known) if "." not in target else ""
            faults.append(
                f"--column: {quote(target)} is no column of a case."
                + (hint or f" The tables are {listed(SCHEMAS)}; the columns, {listed(known, 50)}.")
            )
        for table, column in places:
            chosen[table][column] = columns[target]
    refuse(faults)
    return {table: replace(schema, chosen=chosen[table]) for table, schema in SCHEMAS.items()}


def columns_meant(target: str) -> list[tuple[str, str]]:
    """Return the table and name of each column that `column` or `table.column` may mean."""
    wanted_table, _, wanted = target.rpartition(".")
    return [
        (table, column.name)
        for table, columns in _COLUMNS.items()
        for column in columns
        if key(column.name) == key(wanted) and key(wanted_table) in ("", table, table + "csv")
    ]
