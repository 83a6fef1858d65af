"""QAPLIB's format: a size, and two matrices of which one holds the distances on a grid."""

from collections.abc import Iterator
from itertools import combinations, product

from .. import limits
from ..checking import PlacedRow, Problems
from ..errors import ShopError
from ..schema import AMOUNT
from .classic import counts_in, uncommented
from .decimals import plain_number
from .draft import Draft
from .sheet import Line, Sheet

Matrix = list[list[float]]
Squares = list[tuple[int, int]]


def is_qaplib(lines: list[Line]) -> bool:
    """The size stands alone, or beside the best known cost."""
    size = counts_in(Line(0, {0: lines[0].first})) if len(lines) > 2 and len(lines[0].cells) <= 3 else []
    if not size or size[0] < 2 or any(plain_number(cell) is None for cell in lines[1].cells.values()):
        return False
    return len(lines[0].cells) == 1 or (len(lines) - 1 != size[0] and _count(lines[1:]) == 2 * size[0] ** 2)


def _count(lines: list[Line]) -> int:
    return sum(len(line.cells) for line in lines)


def read_qaplib(sheet: Sheet, draft: Draft) -> str:
    size, first, second = _matrices(sheet)
    for order, distances, flows in (("first", first, second), ("second", second, first)):
        unit = min((distance for row in distances for distance in row if distance), default=1)
        if squares := _squares([[round(distance / unit, 9) for distance in row] for row in distances]):
            length, width = _add_floor(draft, sheet.label, squares)
            moves = [
                PlacedRow(
                    sheet.label, {"from": f"M{one + 1}", "to": f"M{other + 1}", "trips": flows[one][other] * unit}
                )
                for one, other in product(range(size), repeat=2)
                if one != other and flows[one][other]
            ]
            draft.add("flows", moves)
            scaled = "" if unit == 1 else f", and trips multiplied by its spacing of {unit:g}"
            return f"a QAPLIB instance, as one cell on the {length} x {width} grid of its {order} matrix{scaled}"
    raise ShopError(
        f"{sheet.label}: neither matrix of this QAPLIB file holds the rectilinear distances of a grid, "
        "and a floor has no others. Use a grid instance, such as those of the nug, sko, tho or wil series."
    )


def _matrices(sheet: Sheet) -> tuple[int, Matrix, Matrix]:
    head, *lines = uncommented(sheet)
    size = int(plain_number(head.first) or 0)
    if size**2 > limits.ROWS:
        raise ShopError(
            f"{sheet.place(head)}: the size {size:,} needs more flows than the limit of {limits.ROWS:,} rows."
        )
    if _count(lines) != 2 * size**2:
        raise ShopError(
            f"{sheet.place(head)}: a QAPLIB file of size {size} goes on with two matrices, {2 * size**2:,} numbers "
            f"in all, and this one has {_count(lines):,}. Complete it, or remove this line if it is no size."
        )
    problems = Problems()
    numbers = [
        problems.parse(sheet.place(line), "an entry", AMOUNT, cell) for line in lines for cell in line.cells.values()
    ]
    problems.raise_any()
    rows = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    return size, rows[:size], rows[size:]


def _squares(distances: Matrix) -> Squares | None:
    """Squares with exactly these distances, which fill their floor but for the end of its last row."""
    size = len(distances)
    if max(map(max, distances)) >= size or any(distances[at][at] for at in range(size)):
        return None
    for squares in _placings(distances):
        length, width = _sides(squares)
        last_row = sorted(x for x, y in squares if y == width - 1)
        if len(set(squares)) < size or size - len(last_row) != length * (width - 1):
            continue
        if all(
            distances[one][other] == distances[other][one] == abs(x - other_x) + abs(y - other_y)
            for (one, (x, y)), (other, (other_x, other_y)) in combinations(enumerate(squares), 2)
        ):
            return squares
    return None


def _placings(distances: Matrix) -> Iterator[Squares]:
    """The distances from the two ends of the first row fix every square. One end is among the farthest apart."""
    diameter = max(map(max, distances))
    for corner in [row for row in distances if max(row) == diameter][:4]:
        for span, end in sorted(zip(corner, distances, strict=True), key=lambda found: -found[0]):
            xs = [int(from_corner - from_end + span) // 2 for from_corner, from_end in zip(corner, end, strict=True)]
            squares = [(x, int(from_corner) - x) for x, from_corner in zip(xs, corner, strict=True)]
            if min(map(min, squares)) >= 0:
                yield squares


def _sides(squares: Squares) -> tuple[int, int]:
    return max(x for x, _ in squares) + 1, max(y for _, y in squares) + 1


def _add_floor(draft: Draft, place: str, squares: Squares) -> tuple[int, int]:
    length, width = _sides(squares)
    draft.document["model"] = "dynamic-layout"
    draft.document["settings"] = {
        "cells": 1,
        "max_cell_size": len(squares),
        "floor_length": length,
        "floor_width": width,
    }
    draft.add("machines", [PlacedRow(place, {"machine": f"M{at + 1}"}) for at in range(len(squares))])
    empty = sorted(set(product(range(length), range(width))) - set(squares))
    draft.add("blocked", [PlacedRow(place, {"x": x, "y": y}) for x, y in empty])
    return length, width
