"""A study's rows as its snapshot keeps them, so that `status` need not open their runs."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from airhaul.plans.comparison import Comparison, ComparisonRow
from airhaul.plans.model import Result
from airhaul.runs.store.snapshot import stored_result


def stored_rows(rows: Iterable[ComparisonRow]) -> list[dict[str, Any]]:
    """Return the rows in plain values. Each one's folder is named within the study's."""
    return [row.to_json() | {"run": row.run and row.run.name} for row in rows]


def stored_comparison(whole: Result, rows: Iterable[Mapping[str, Any]]) -> Comparison:
    """Return a study's result, given where it stands as a whole and its stored rows."""
    return with_rows(whole, (_row(row, whole) for row in rows))


def with_rows(whole: Result, rows: Iterable[ComparisonRow]) -> Comparison:
    """Return a study's result. If that is not running, neither is any of its rows."""
    ended: dict[str, Any] = {"status": whole.status, "reason": whole.reason}
    own = tuple(replace(row, **ended) if row.status == "running" else row for row in rows)
    return Comparison(**{one.name: getattr(whole, one.name) for one in fields(Result)}, rows=own)


def _row(stored: Mapping[str, Any], whole: Result) -> ComparisonRow:
    run = whole.run / stored["run"] if whole.run and stored["run"] else None
    return ComparisonRow(
        **vars(replace(stored_result(stored), run=run)),
        name=stored["name"],
        difference=stored["difference"],
        is_proved=stored["is_proved"],
        changes=tuple(stored["changes"]) if "changes" in stored else None,
        kept_cost=stored.get("kept_cost"),
        _added=stored["added"],
        _dropped=stored["dropped"],
    )
