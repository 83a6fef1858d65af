"""A MILP as free-format MPS, with every digit, in the part of the format that all readers share."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..linearize import Milp
from .names import Names, generated_names


def mps_lines(milp: Milp, names: Names | None = None) -> Iterator[str]:
    """Without names, column n is `c{n}`, and row n is `r{n}`."""
    suffix = "__low" if names else "_low"
    names = names or generated_names(milp)
    sides = [list(_sides(milp, row, name, suffix)) for row, name in enumerate(names.rows)]
    yield "NAME cellwright FREE\n"  # Without FREE, CBC takes short lines for fixed-width ones.
    if milp.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield "ROWS\n N Obj\n"
    yield from (f" {sense} {name}\n" for row in sides for name, sense, _ in row)
    yield "COLUMNS\n"
    yield from _columns(milp, names.columns, [[name for name, _, _ in row] for row in sides])
    yield "RHS\n"
    if milp.offset:
        yield f"    RHS Obj {-float(milp.offset)!r}\n"
    yield from (f"    RHS {name} {limit!r}\n" for row in sides for name, _, limit in row if limit)
    yield "BOUNDS\n"
    yield from _bounds(milp, names.columns)
    yield "ENDATA\n"


def _sides(milp: Milp, row: int, name: str, suffix: str) -> Iterator[tuple[str, str, float]]:
    """Name, sense and limit. A range becomes two rows, since PuLP reads no RANGES."""
    low, high = float(milp.row_low[row]), float(milp.row_high[row])
    if high < math.inf:
        yield name, "E" if low == high else "L", high
    if low > -math.inf and low != high:
        yield name + suffix if high < math.inf else name, "G", low


def _columns(milp: Milp, columns: Sequence[str], names: list[list[str]]) -> Iterator[str]:
    order = np.argsort(milp.columns, kind="stable")
    rows = np.repeat(np.arange(len(names)), np.diff(milp.starts))[order].tolist()
    weights = milp.weights[order].tolist()
    starts = np.searchsorted(milp.columns[order], np.arange(len(milp.cost) + 1)).tolist()
    marked = False
    for column, (cost, integer) in enumerate(zip(milp.cost.tolist(), milp.integer.tolist(), strict=True)):
        if integer != marked:
            yield f"    MARK 'MARKER' '{'INTORG' if integer else 'INTEND'}'\n"
            marked = integer
        span = range(starts[column], starts[column + 1])
        entries = [
            f"    {columns[column]} {name} {weights[entry]!r}\n" for entry in span for name in names[rows[entry]]
        ]
        if cost or not entries:  # A column exists only by being listed here.
            yield f"    {columns[column]} Obj {cost!r}\n"
        yield from entries
    if marked:
        yield "    MARK 'MARKER' 'INTEND'\n"


def _bounds(milp: Milp, columns: Sequence[str]) -> Iterator[str]:
    """Both are always written: readers differ on the defaults, above all for integers."""
    for column, low, high in zip(columns, milp.low.tolist(), milp.high.tolist(), strict=True):
        if low == high:
            yield f" FX BND {column} {low!r}\n"
        elif low == -math.inf and high == math.inf:
            yield f" FR BND {column}\n"
        elif high == math.inf:  # In this order, since PuLP resets the lower bound at PL.
            yield f" PL BND {column}\n LO BND {column} {low!r}\n"
        else:
            yield f" MI BND {column}\n" if low == -math.inf else f" LO BND {column} {low!r}\n"
            yield f" UP BND {column} {high!r}\n"
