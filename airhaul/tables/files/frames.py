"""From a pandas or polars frame to a grid. Neither library is imported."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from airhaul.tables.grid import Grid, too_many
from airhaul.tables.limits import MAX_CELLS
from airhaul.tables.workbooks.cells import cell_text


def is_frame(table: object) -> bool:
    """Return whether this is a frame, or a pandas Series of numbers such as `groupby` gives."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(table).__mro__}
    if ("pandas", "Series") in kinds:
        return getattr(table, "dtype").kind in "iuf"  # noqa: B009
    return not kinds.isdisjoint(
        {("pandas", "DataFrame"), ("polars", "DataFrame"), ("polars", "LazyFrame")}
    )


def is_null(value: object) -> bool:
    """Return whether a value is None, NaN, NaT or pandas' NA."""
    if isinstance(value, float | np.floating | Decimal | np.timedelta64 | np.datetime64):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def frame_grid(frame: Any, title: str, join: Callable[[Sequence[str]], str]) -> Grid:
    """Return the frame as a sheet would hold it, with its header as the first row.

    `join` makes one cell of a list of names.
    """

    def text(value: Any) -> str:
        if type(value) is str:
            return value
        if is_null(value):
            return ""
        if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
            return join([text(item) for item in value])
        if isinstance(value, np.number | np.bool_) and not isinstance(value, np.timedelta64):
            value = value.item()
        return cell_text(float(value) if isinstance(value, Decimal) else value)

    if hasattr(type(frame), "collect"):
        frame = frame.collect()
    if np.prod(frame.shape, dtype=np.float64) > MAX_CELLS:
        raise too_many(title, "cells", MAX_CELLS)
    columns = _pandas_columns(frame) if hasattr(type(frame), "iloc") else _polars_columns(frame)
    cells = [[text(header), *map(text, values)] for header, values in columns]
    return Grid(title, list(zip(*cells, strict=True)))


def _polars_columns(frame: Any) -> list[tuple[Any, list[Any]]]:
    return [(column.name, column.to_list()) for column in frame.get_columns()]


def _pandas_columns(frame: Any) -> list[tuple[Any, list[Any]]]:
    """Return each header and its values. The index comes first, unless it only counts the rows."""
    if frame.ndim == 1:
        frame = frame.to_frame()
    headers = [
        # The levels of a pivot table's header end in the base; those of `agg` in its function.
        (header[-1] if header[-1] in frame.index or frame.columns.names[-1] else header[0])
        if isinstance(header, tuple)
        else header
        for header in frame.columns.tolist()
    ]
    columns = [(header, frame.iloc[:, at].tolist()) for at, header in enumerate(headers)]
    index = frame.index
    is_matrix = index.nlevels == 1 and not any(isinstance(header, str) for header in headers)
    if index.names == [None] and index.dtype.kind in "iu" and not is_matrix:
        return columns
    names = list(index.names)
    if index.nlevels == 1 and names[0] and frame.columns.names[-1]:
        names[0] = f"{names[0]} \\ {frame.columns.names[-1]}"  # the corner of a matrix
    levels = [(name, index.get_level_values(at).tolist()) for at, name in enumerate(names)]
    return [level for level in levels if level[0] is None or level[0] not in headers] + columns
