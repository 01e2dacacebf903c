"""Many tables have a column `speed` that was never meant for us. Only a rule makes it binding."""

import math
from collections.abc import Callable, Iterable

from airhaul.errors import InputError
from airhaul.messages import Message, about, location_of
from airhaul.rules.common.columns import positive_fault
from airhaul.tables.headers.schema import Schema
from airhaul.tables.reader import Table
from airhaul.tables.text import RowFault


def read_sparing_speeds(
    read: Callable[[Schema], Table], schema: Schema, counts_time: bool
) -> Table:
    """Return the table; without its speeds if they stand in the way and no rule needs them."""
    if schema.name not in ("aircraft", "routes") or counts_time:
        return read(schema)
    try:
        full = read(schema)
    except InputError as error:  # such as two columns of speeds
        plain, causes = read(schema.without("speed")), list(map(_untitled, error.faults))
    else:
        if "speed" not in full.layout.positions:
            return full
        plain = read(schema.without("speed"))
        causes = _harm(full, plain)
        if not causes:
            return full
    if fills(plain.columns.get("available_time", ())):
        return read(schema)
    text = f"no rule needs the speeds, which cannot be read ({causes[0]})"
    plain.layout.add_note(text, location_of(causes[0]))
    return plain


def _harm(full: Table, plain: Table) -> list[Message]:
    """Return what goes wrong once the speeds are read."""
    layout, known = full.layout, set(plain.layout.faults)
    causes = [_untitled(fault) for fault in layout.faults if fault not in known]
    for record, speed in enumerate(full.columns["speed"]):
        if text := positive_fault("speed", speed):
            location = layout.locate_record(record, "speed")
            causes.append(Message(f"{layout.place(record)}: {text}", *location))
    if not known and any(full.columns[name] != cells for name, cells in plain.columns.items()):
        text = "They would change how the rest of the table is read."
        causes.append(Message(text, *layout.locate(layout.top, "speed")))
    return causes


def _untitled(fault: Message) -> Message:
    """Return a fault without the title of its table in front."""
    if isinstance(fault, RowFault):
        return about(fault, f"{fault.spot}: {fault.cause}")
    return fault


def fills(values: Iterable[float | None]) -> bool:
    """Return whether a rule's column sets any limit."""
    return not set(values) <= {None, math.inf}
