"""`plan.json`: a result, with the legs and shipments of its plan."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

from airhaul.errors import InputError
from airhaul.plans.model import Leg, Plan, Result, Shipment

PLAN_FILE = "plan.json"
PLAN_FORMAT = 1


def plan_text(result: Result, plan: Plan) -> str:
    """The content of `plan.json`. It names no folder, so that it can be moved and compared."""
    content = {"format": PLAN_FORMAT, **result.to_json()}
    del content["run"]
    content |= {
        "cost": plan.cost,
        "routes": plan.routes,
        "fixed_cost": plan.fixed_cost,
        "flow_cost": plan.flow_cost,
        "overrides": dict(plan.overrides),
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
            for leg in plan.legs
        ],
        "shipments": [
            {"origin": s.origin, "destination": s.destination, "amount": s.amount, "legs": s.legs}
            for s in plan.shipments
        ],
    }
    return json.dumps(content, check_circular=False) + "\n"


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a `plan.json`, or the one in a run folder. Only its form is checked."""
    file, content = read_object(path)
    try:
        return Plan(
            routes=_routes(content),
            cost=_number(content["cost"]),
            legs=tuple(_leg(leg) for leg in content["legs"]),
            shipments=tuple(_shipment(shipment) for shipment in content["shipments"]),
            fixed_cost=_optional_number(content.get("fixed_cost")),
            flow_cost=_optional_number(content.get("flow_cost")),
            overrides=_overrides(content.get("overrides", {})),
        )
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise _malformed(file, error) from None


def read_plan_routes(path: str | PathLike[str]) -> tuple[str, ...]:
    """The routes of a `plan.json`, or of a saved `--json` result."""
    file, content = read_object(path)
    try:
        return _routes(content)
    except (KeyError, TypeError) as error:
        raise _malformed(file, error) from None


def read_object(path: str | PathLike[str]) -> tuple[Path, dict[str, Any]]:
    """The plan's file and the JSON object in it, not yet checked."""
    file = Path(path) / PLAN_FILE if Path(path).is_dir() else Path(path)
    try:
        content = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Give the plan.json of a run.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not JSON ({error}). Give the plan.json of a run.") from None
    if not isinstance(content, dict):
        raise InputError(f"{file}: not a JSON object. Give the plan.json of a run.")
    version = content.get("format", PLAN_FORMAT)
    if version != PLAN_FORMAT:
        raise InputError(
            f"{file}: written in plan format {version}, and this airhaul reads format "
            f"{PLAN_FORMAT}. Upgrade airhaul."
        )
    return file, content


def _malformed(file: Path, error: Exception) -> InputError:
    cause = f"the field {error} is missing" if isinstance(error, KeyError) else error
    return InputError(f"{file}: not a plan: {cause}. Give the plan.json of a run.")


def _routes(content: dict[str, Any]) -> tuple[str, ...]:
    if not isinstance(content["routes"], list):
        raise TypeError('"routes" is not a list')
    return tuple(_text(route) for route in content["routes"])


def _overrides(overrides: object) -> dict[str, str]:
    if not isinstance(overrides, dict) or any(
        status not in ("free", "forced", "banned") for status in overrides.values()
    ):
        raise TypeError('"overrides" does not give each route as free, forced or banned')
    return overrides


def _leg(leg: dict[str, Any]) -> Leg:
    return Leg(
        _text(leg["route"]),
        _index(leg["leg"]),
        _text(leg["origin"]),
        _text(leg["destination"]),
        _number(leg["load"]),
        _number(leg["capacity"]),
        _number(leg.get("price", 0.0)),
    )


def _shipment(shipment: dict[str, Any]) -> Shipment:
    return Shipment(
        _text(shipment["origin"]),
        _text(shipment["destination"]),
        _number(shipment["amount"]),
        tuple((_text(route), _index(leg)) for route, leg in shipment["legs"]),
    )


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.60} is not a name in quotes")
    return value


def _index(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int):
        raise TypeError(f"{value!r:.60} is not the number of a leg")
    return value


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise TypeError(f"{value!r:.60} is not a finite number")
    return float(value)


def _optional_number(value: object) -> float | None:
    return None if value is None else _number(value)
