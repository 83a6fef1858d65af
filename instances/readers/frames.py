"""Reads a pandas DataFrame as a sheet."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeGuard

from ..kinds import tidy
from .sheet import Line, Sheet, check_size, filled_lines

if TYPE_CHECKING:
    from pandas import DataFrame


def is_frame(value: object) -> "TypeGuard[DataFrame]":
    # Whoever holds a DataFrame has imported pandas already.
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def frame_sheet(label: str, frame: "DataFrame") -> Sheet:
    """Rows count from 1. The index is a column, unless it only numbers the rows."""
    from pandas import RangeIndex

    check_size(label, len(frame), frame.size)
    has_header = not frame.columns.equals(RangeIndex(frame.shape[1]))
    # Numbers label the rows of a matrix when they label its columns too.
    labelled = frame.index.inferred_type != "integer" or (has_header and frame.columns.inferred_type == "integer")
    index = list(frame.index.names) if labelled or any(name is not None for name in frame.index.names) else []
    labels = _values(frame.index.to_frame()) if index else [[]] * len(frame)
    rows = zip(labels, _values(frame), strict=True)
    lines = [_line(number, [*left, *right]) for number, (left, right) in enumerate(rows, 1)]
    header = [_line(0, [*index, *frame.columns])] if has_header else []
    return Sheet(label, filled_lines(label, header + lines))


def _values(frame: "DataFrame") -> list[list[Any]]:
    rows: list[list[Any]] = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return rows


def _line(number: int, values: Iterable[Any]) -> Line:
    cells = {column: _cell(value) for column, value in enumerate(values)}
    return Line(number, {column: cell for column, cell in cells.items() if cell not in (None, "")})


def _cell(value: Any) -> object:
    if isinstance(value, str):
        # pandas makes up such a header where the file had none.
        return "" if value.startswith("Unnamed: ") else tidy(value)
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:
        return value.item()
    return value if value is None or isinstance(value, int | float) else str(value)
