"""The former form of `stated_columns`."""

from collections.abc import Sequence
from typing import Any

from airhaul.cases.records import Tables
from airhaul.rules.registry import stated_columns


def stated_rules(table: str, rows: Sequence[object]) -> list[str]:
    given: dict[str, Any] = {table: rows}
    return stated_columns(Tables(**given))[table]
