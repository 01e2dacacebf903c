"""What the page shows of a case, and what it would cost or save to fly one more route."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import airhaul
from airhaul import InputError
from airhaul.designs.space import fresh_names
from airhaul.display.table import show_amount, show_cost
from airhaul.reports.page import network_data
from airhaul.tables.quantities.units import words_for
from airhaul.web.drafts import TABLES, Draft

_MOST_MESSAGES, _MOST_PAIRS = 500, 400  # that the page lists, and draws


def outline(draft: Draft) -> dict[str, Any]:
    """Return the case's tables and its unsaved edits, which takes no check."""
    return {
        "name": draft.name,
        "tables": draft.tables,
        "edited": list(draft.edited),
        "canSave": draft.can_be_saved,
        "columns": {
            table: {one.name: _units(one.dimension and one.dimension.of) for one in schema.columns}
            for table, schema in TABLES.items()
        },
    }


def _units(quantity: Any) -> list[str]:
    """Return the units that a header may state."""
    if quantity not in ("amount", "distance", "time", "currency"):
        return []
    return list(dict.fromkeys(str(unit) for unit in words_for(quantity).values() if unit.family))


def header_places(table: str, rows: list[list[str]]) -> dict[str, Any]:
    """Return the row of a table's header, and the position there of each of airhaul's columns."""
    schema, above = TABLES[table], rows[:50] or [[]]
    top = max(range(len(above)), key=lambda at: schema.count_headers(above[at]))
    return {"top": top, "columns": schema.match(above[top])[0]}


def checked(draft: Draft) -> dict[str, Any]:
    """Return what `check` says, and the map of a case that can be read."""
    found = airhaul.check(draft.current(), **draft.reading)
    view = {
        "faults": [fault.to_json() for fault in found.faults[:_MOST_MESSAGES]],
        "faultCount": len(found.faults),
        "notes": [note.to_json() for note in found.notes[:_MOST_MESSAGES]],
        "obstacle": found.obstacle,
        "summary": [line for line in found.summary() if line.startswith("The case has")],
    }
    if (case := found.case) is None:
        return view
    pairs: Counter[tuple[int, ...]] = Counter()
    for row in case.demand:
        ends = sorted((case.base_index[row.origin], case.base_index[row.destination]))
        pairs[tuple(ends)] += row.amount  # type: ignore[assignment]
    return view | {
        "network": network_data(case, None),
        "demand": [
            [*ends, amount, show_amount(amount, case.units.amount)]
            for ends, amount in pairs.most_common(_MOST_PAIRS)
        ],
        "pairs": len(pairs),
        "aircraft": [one.name for one in case.aircraft],
        "hasToday": any(route.current_flights for route in case.routes),
        "hasWhatifs": bool(case.whatifs),
        "hasPeriod": case.period is not None,
        "hasDepartures": any(route.departures for route in case.routes),
    }


def try_route(draft: Draft, drawn: Mapping[str, Any], beside: Path | None) -> dict[str, Any]:
    """Return what one flight of a route does to the cost of the flights that `evaluate` loads."""
    case, notes = draft.case(), list[str]()
    name = next(fresh_names("N", case))
    route = airhaul.Route(name, drawn["aircraft"], drawn["stops"], departures=drawn["departures"])
    try:
        wider = replace(case, routes=(*case.routes, route))
    except InputError as error:
        cause = error.faults[0].partition(": ")[2]
        raise InputError(f"This route cannot be added: {cause}") from None
    before = airhaul.evaluate(case, beside)
    flights = before.flights or before.current_flights
    if before.cost is None and not flights:
        flights = {one.name: 1 for one in case.routes if one.status != "banned"}
    after = airhaul.evaluate(wider, {**flights, name: 1}, on_note=notes.append)

    def money(cost: float) -> str:
        return show_cost(abs(cost), case.units.currency)

    if after.cost is None:
        verdict = "With this route too, the demand cannot be carried."
        notes.insert(0, after.reason)
    elif before.cost is None:
        verdict = f"With this route the demand can be carried, for {money(after.cost)}."
    else:
        verb = "saves" if after.cost < before.cost else "costs"
        verdict = f"Flying it {verb} {money(after.cost - before.cost)}."
        notes.insert(0, f"The cost goes from {money(before.cost)} to {money(after.cost)}.")
    notes.append(f"The charge for a flight is {money(wider.fixed_cost(route))}.")
    return {"name": name, "verdict": verdict, "notes": notes}
