"""`plan.json`: a result, with the legs and shipments of its plan."""

import json
import math
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

from airhaul.cases.records import DEFAULTS, Route
from airhaul.display.units import stored_units
from airhaul.errors import InputError
from airhaul.plans.identity import TERMS
from airhaul.plans.model import Leg, Plan, Result, ScenarioCosts, Shipment, Unserved
from airhaul.tables.text import quote

PLAN_FILE = "plan.json"
PLAN_FORMATS = 1, 2, 3
_DEFINING = "aircraft", "stops", "fixed_cost", "aircraft_used", "speed"
_MOST_FLIGHTS = 10**7  # of one route; more would not fit a list with an entry for each


def plan_text(result: Result, plan: Plan) -> str:
    """Return the text of `plan.json`. It names no folder, so it can be moved and compared."""
    content = {"format": _least_format(plan), **result.with_plan(plan).to_json()}
    del content["run"]
    labelled = any(one.product for cargo in (plan.shipments, plan.unserved) for one in cargo)
    content |= {
        "fixed_cost": plan.fixed_cost,
        "flow_cost": plan.flow_cost,
        "overrides": dict(plan.overrides),
        "definitions": {name: _definition(route) for name, route in plan.definitions.items()},
        "legs": [
            {
                "route": leg.route,
                "leg": leg.leg,
                "origin": leg.origin,
                "destination": leg.destination,
                "load": leg.load,
                "capacity": leg.capacity,
                "price": leg.price,
            }
            | _scenario_field(leg)
            | (
                {}
                if leg.departure is None
                else {"departure": leg.departure, "arrival": leg.arrival}
            )
            for leg in plan.legs
        ],
        "shipments": [
            _cargo_fields(s, labelled) | {"legs": s.legs, "time": s.time, "transfers": s.transfers}
            for s in plan.shipments
        ],
        "unserved": [_cargo_fields(left, labelled) for left in plan.unserved],
    }
    if plan.scenarios:
        content["scenarios"] = list(map(asdict, plan.scenarios))
    if plan.max_changes is not None:
        content["max_changes"] = plan.max_changes
    return json.dumps(content, check_circular=False) + "\n"


def _least_format(plan: Plan) -> int:
    """Return the first format whose readers, which skip unknown fields, would not misread it."""
    if plan.scenarios or any(route.departures for route in plan.definitions.values()):
        return 3
    repeats = any(count != 1 for count in plan.flights.values())
    return 2 if repeats or plan.unserved or plan.transfer_cost else 1


def _cargo_fields(cargo: Shipment | Unserved, labelled: bool) -> dict[str, Any]:
    return {
        "origin": cargo.origin,
        "destination": cargo.destination,
        "amount": cargo.amount,
        "demand": cargo.demand,
        **({"product": cargo.product} if labelled else {}),
        **_scenario_field(cargo),
    }


def _scenario_field(one: Leg | Shipment | Unserved) -> dict[str, Any]:
    return {"scenario": one.scenario} if one.scenario else {}


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a `plan.json`, or the one in a run folder. Only its form is checked."""
    file, content = read_object(path)
    try:
        return Plan(
            routes=_routes(content),
            flights=_flights(content),
            cost=_number(content["cost"]),
            legs=tuple(_leg(leg) for leg in content["legs"]),
            shipments=tuple(_shipment(shipment) for shipment in content["shipments"]),
            fixed_cost=_optional_number(content.get("fixed_cost")),
            flow_cost=_optional_number(content.get("flow_cost")),
            transfer_cost=_optional_number(content.get("transfer_cost")),
            unserved_cost=_optional_number(content.get("unserved_cost")),
            unserved=tuple(_unserved(left) for left in content.get("unserved") or ()),
            overrides=_overrides(content.get("overrides", {})),
            definitions=_definitions(content),
            units=stored_units(content.get("units")),
            scenarios=tuple(map(_scenario, content.get("scenarios") or ())),
            max_changes=_max_changes(content.get("max_changes")),
        )
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise _malformed(file, error) from None


def read_plan_routes(path: str | PathLike[str]) -> Plan:
    """What a `plan.json` or a saved `--json` result says of its routes, as a plan with no cargo.

    A route listed twice is two flights. A result has only names, so the rest is taken from the
    plan in its run folder, as long as that is the plan of the result.
    """
    file, content = read_object(path)
    if "legs" not in content and isinstance(run := content.get("run"), str):
        with suppress(InputError):
            stored = read_object(Path(run, PLAN_FILE))[1]
            if all(stored.get(key) == content.get(key) for key in ("routes", "flights", "cost")):
                content = stored
    try:
        flights = Counter(_routes(content)) | Counter(_flights(content))
        return Plan(
            routes=tuple(flights),
            flights=flights,
            cost=0.0,
            legs=tuple(_leg(leg) for leg in content.get("legs") or ()),
            shipments=(),
            fixed_cost=_optional_number(content.get("fixed_cost")),
            overrides=_overrides(content.get("overrides", {})),
            definitions=_definitions(content),
        )
    except (KeyError, TypeError, OverflowError) as error:
        raise _malformed(file, error) from None


def read_object(path: str | PathLike[str]) -> tuple[Path, dict[str, Any]]:
    """Return the plan's file and the JSON object in it, not yet checked."""
    file = Path(path) / PLAN_FILE if Path(path).is_dir() else Path(path)
    try:
        content = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Give the plan.json of a run.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not JSON ({error}). Give the plan.json of a run.") from None
    if not isinstance(content, dict):
        raise InputError(f"{file}: not a JSON object. Give the plan.json of a run.")
    version = content.get("format", 1)
    if version not in PLAN_FORMATS:
        raise InputError(
            f"{file}: written in plan format {version}, and this airhaul reads up to format "
            f"{PLAN_FORMATS[-1]}. Upgrade airhaul."
        )
    return file, content


def _malformed(file: Path, error: Exception) -> InputError:
    cause = f"the field {error} is missing" if isinstance(error, KeyError) else error
    return InputError(f"{file}: not a plan: {cause}. Give the plan.json of a run.")


def _routes(content: dict[str, Any]) -> tuple[str, ...]:
    if not isinstance(content["routes"], list):
        raise TypeError('"routes" is not a list')
    return tuple(_text(route) for route in content["routes"])


def _flights(content: dict[str, Any]) -> dict[str, int]:
    """Return how often each route is flown. One that is not may be given with 0 flights."""
    given, routes = content.get("flights") or {}, set(content["routes"])
    if not isinstance(given, dict):
        raise TypeError('"flights" does not give a number for each route')
    flights = {name: _whole(count, "a whole number of flights") for name, count in given.items()}
    for name, count in flights.items():
        if not (0 < count <= _MOST_FLIGHTS if name in routes else count == 0):
            raise TypeError(
                f'route {quote(name)} has {count!s:.20} in "flights", '
                f'and is {"" if name in routes else "not "}in "routes"'
            )
    return flights


def _overrides(overrides: object) -> dict[str, str]:
    if not isinstance(overrides, dict) or any(
        status not in ("free", "forced", "banned") for status in overrides.values()
    ):
        raise TypeError('"overrides" does not give each route as free, forced or banned')
    return overrides


def _definition(route: Route) -> dict[str, object]:
    """Return the fields by which another case can know the route."""
    stated = (
        name for name in (*TERMS, "departures") if getattr(route, name) != DEFAULTS["routes"][name]
    )
    return {name: getattr(route, name) for name in (*_DEFINING, *stated)}


def _terms(route: dict[str, Any]) -> dict[str, Any]:
    return {name: _optional_number(route[name]) for name in TERMS if name in route}


def _definitions(content: dict[str, Any]) -> dict[str, Route]:
    given = content.get("definitions") or {}
    if not isinstance(given, dict) or not all(
        isinstance(route, dict) and isinstance(route["stops"], list) and route["stops"][1:]
        for route in given.values()
    ):
        raise TypeError('"definitions" does not give each route with a list of its stops')
    return {
        name: Route(
            name,
            _text(route["aircraft"]),
            tuple(map(_text, route["stops"])),
            fixed_cost=_optional_number(route.get("fixed_cost")),
            aircraft_used=_number(route.get("aircraft_used", 1.0)),
            speed=_optional_number(route.get("speed")),
            departures=tuple(map(_number, route.get("departures", ()))),
            **_terms(route),
        )
        for name, route in given.items()
    }


def _leg(leg: dict[str, Any]) -> Leg:
    return Leg(
        _text(leg["route"]),
        _index(leg["leg"]),
        _text(leg["origin"]),
        _text(leg["destination"]),
        _number(leg["load"]),
        _number(leg["capacity"]),
        _number(leg.get("price", 0.0)),
        _label(leg, "scenario"),
        _clock_time(leg.get("departure")),
        _clock_time(leg.get("arrival")),
    )


def _clock_time(value: object) -> float | None:
    """Return a time in hours, which another tool may write as "21:30"."""
    if not isinstance(value, str):
        return _optional_number(value)
    from airhaul.tables.quantities.clock_times import read_clock_time  # loads NumPy

    try:
        return read_clock_time("time", value)
    except ValueError as error:
        raise TypeError(str(error).rstrip(".")) from None


def _shipment(shipment: dict[str, Any]) -> Shipment:
    ends = _text(shipment["origin"]), _text(shipment["destination"])
    transfers = shipment.get("transfers")
    if isinstance(transfers, list):  # another tool may list where the cargo changes
        transfers = len(transfers)
    return Shipment(
        *ends,
        _number(shipment["amount"]),
        tuple((_text(route), _index(leg)) for route, leg in shipment["legs"]),
        _optional_number(shipment.get("time")),
        None if transfers is None else _whole(transfers, "a number of transfers"),
        _demand(shipment),
        _label(shipment, "product"),
        _label(shipment, "scenario"),
    )


def _unserved(left: dict[str, Any]) -> Unserved:
    ends = _text(left["origin"]), _text(left["destination"])
    labels = _label(left, "product"), _label(left, "scenario")
    return Unserved(*ends, _number(left["amount"]), _demand(left), *labels)


def _scenario(given: dict[str, Any]) -> ScenarioCosts:
    name = _text(given["scenario" if "scenario" in given else "name"])
    figures = (_optional_number(given.get(one.name)) for one in fields(ScenarioCosts)[1:])
    return ScenarioCosts(name, *figures)


def _max_changes(given: object) -> int | None:
    if given is not None and not 0 <= _whole(given, "a number of changes") < 2**53:
        raise TypeError(f'"max_changes" is {given!s:.20}')
    return None if given is None else _whole(given, "")


def _demand(cargo: dict[str, Any]) -> int | None:
    """Return a demand's position; None where another tool names it in a way of its own."""
    demand = cargo.get("demand")
    return demand if type(demand) is int else None


def _label(given: dict[str, Any], name: str) -> str:
    return _text(given.get(name) or "")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.60} is not a name in quotes")
    return value


def _index(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int):
        raise TypeError(f"{value!r:.60} is not the number of a leg")
    return value


def _whole(value: object, what: str) -> int:
    if type(value) is int or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise TypeError(f"{value!r:.60} is not {what}")


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise TypeError(f"{value!r:.60} is not a finite number")
    return float(value)


def _optional_number(value: object) -> float | None:
    return None if value is None else _number(value)
