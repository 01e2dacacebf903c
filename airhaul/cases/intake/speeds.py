"""Many tables have a column `speed` that was never meant for us. Only a rule makes it binding."""

import math
from collections.abc import Callable, Iterable

from airhaul.errors import InputError
from airhaul.rules.common.columns import positive_fault
from airhaul.tables.headers.schema import Schema
from airhaul.tables.reader import Table


def read_sparing_speeds(
    read: Callable[[Schema], Table], schema: Schema, has_deadlines: bool
) -> Table:
    """The table; without its speeds if they stand in the way and no rule needs them."""
    if schema.name not in ("aircraft", "routes") or has_deadlines:
        return read(schema)
    try:
        full = read(schema)
    except InputError as error:  # such as two columns of speeds
        plain, causes = read(schema.without("speed")), [str(error)]
    else:
        if "speed" not in full.layout.positions:
            return full
        plain = read(schema.without("speed"))
        causes = _harm(full, plain)
        if not causes:
            return full
    if fills(plain.columns.get("available_time", ())):
        return read(schema)
    cause = causes[0].removeprefix(f"{plain.title}, ")
    plain.notes.append(f"{plain.title}: no rule needs the speeds, which cannot be read ({cause})")
    return plain


def _harm(full: Table, plain: Table) -> list[str]:
    """What goes wrong once the speeds are read."""
    known = set(plain.faults)
    causes = [fault[1] for fault in full.faults if fault not in known]
    for record, speed in enumerate(full.columns["speed"]):
        if text := positive_fault("speed", speed):
            causes.append(f"{full.place(record)}: {text}")
    if not known and any(full.columns[name] != cells for name, cells in plain.columns.items()):
        causes.append("They would change how the rest of the table is read.")
    return causes


def fills(values: Iterable[float | None]) -> bool:
    """Return whether a rule's column sets any limit."""
    return not set(values) <= {None, math.inf}
