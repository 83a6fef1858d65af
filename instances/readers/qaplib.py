"""QAPLIB's format: a size and two matrices. Distances on a grid make a floor, and any others a set of locations."""

from collections.abc import Iterator
from itertools import combinations, product

from .. import limits
from ..checking import PlacedRow, Problems
from ..errors import ShopError
from ..schema import AMOUNT
from .classic import counts_in, uncommented
from .decimals import plain_number
from .draft import Draft
from .outline import is_mark
from .sheet import Line, Sheet

Matrix = list[list[float]]
Squares = list[tuple[int, int]]


def is_qaplib(sheet: Sheet) -> bool:
    """The size stands alone, or beside the best known cost. In a .dat file the matrices may begin on its line."""
    lines = uncommented(sheet)
    size = counts_in(Line(0, {0: lines[0].first})) if lines else []
    if not size or size[0] < 2:
        return False
    head, body, entries = lines[0], lines[1:], 2 * size[0] ** 2
    beside = len(head.cells) - 1
    if sheet.label.casefold().endswith(".dat") and beside not in (1, 2) and _count(lines) == 1 + entries:
        return True
    if not body or beside > 2 or any(plain_number(cell) is None for cell in body[0].cells.values()):
        return False
    if not beside:
        return len(body) > 1 or _count(body) == entries
    if len(body) == size[0]:
        return _count(body) == entries and not _may_list_machines(head, body)
    return _count(body) == entries


def _may_list_machines(head: Line, body: list[Line]) -> bool:
    """A machine-part matrix under its two sizes has a line for each machine, either numbered or of 0s and 1s."""
    numbered = {plain_number(line.first) for line in body} == set(range(1, len(body) + 1))
    marks = all(is_mark(cell) for line in body for cell in line.cells.values())
    return numbered or marks or any(plain_number(cell) is None for cell in head.cells.values())


def _count(lines: list[Line]) -> int:
    return sum(len(line.cells) for line in lines)


def read_qaplib(sheet: Sheet, draft: Draft) -> str:
    """The two matrices may change roles without changing the optimum, and the library has them in either order."""
    first, second = _matrices(sheet)
    readings = ("first", first, second), ("second", second, first)
    draft.add("machines", [PlacedRow(sheet.label, {"machine": f"M{at + 1}"}) for at in range(len(first))])
    for order, distances, flows in readings:
        unit = min((distance for row in distances for distance in row if distance), default=1)
        if squares := _squares([[round(distance / unit, 9) for distance in row] for row in distances]):
            length, width = _add_floor(draft, sheet.label, squares)
            _add_flows(draft, sheet.label, flows, unit, self_trips=False)
            scaled = "" if unit == 1 else f", and trips multiplied by its spacing of {unit:g}"
            return f"a QAPLIB instance, as one cell on the {length} x {width} grid of its {order} matrix{scaled}"
    order, distances, flows = readings[0 if _keeps_apart(first) and not _keeps_apart(second) else 1]
    _add_locations(draft, sheet.label, distances)
    _add_flows(draft, sheet.label, flows, 1, self_trips=True)
    return f"a QAPLIB instance, with its {order} matrix as the distances between {len(first)} locations"


def _matrices(sheet: Sheet) -> tuple[Matrix, Matrix]:
    head, *lines = uncommented(sheet)
    size = int(plain_number(head.first) or 0)
    if size**2 > limits.ROWS:
        raise ShopError(
            f"{sheet.place(head)}: the size {size:,} needs more flows than the limit of {limits.ROWS:,} rows."
        )
    if _count([head, *lines]) == 1 + 2 * size**2:
        lines.insert(0, Line(head.number, dict(list(head.cells.items())[1:])))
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
    return rows[:size], rows[size:]


def _keeps_apart(matrix: Matrix) -> bool:
    """Whether it is 0 on the diagonal and nowhere else, as distances mostly are."""
    return all(bool(entry) == (one != other) for one, row in enumerate(matrix) for other, entry in enumerate(row))


def _add_flows(draft: Draft, place: str, flows: Matrix, unit: float, self_trips: bool) -> None:
    """One row stays even if there are no trips at all, so that the shop has its table."""
    pairs = product(range(len(flows)), repeat=2)
    used = [(one, other) for one, other in pairs if flows[one][other] and (self_trips or one != other)]
    rows = (
        {"from": f"M{one + 1}", "to": f"M{other + 1}", "trips": flows[one][other] * unit}
        for one, other in used or [(0, 1)]
    )
    draft.add("flows", [PlacedRow(place, row) for row in rows])


def _add_locations(draft: Draft, place: str, distances: Matrix) -> None:
    """With no row for what goes without saying: a way back that is as long, and a diagonal of 0."""
    draft.document["model"] = "site-assignment"
    draft.add("locations", [PlacedRow(place, {"location": f"L{at + 1}"}) for at in range(len(distances))])
    rows = (
        {"from": f"L{one + 1}", "to": f"L{other + 1}", "distance": distance}
        for one, row in enumerate(distances)
        for other, distance in enumerate(row)
        if one < other or distance != (0 if one == other else distances[other][one])
    )
    draft.add("distances", [PlacedRow(place, row) for row in rows])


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
    """Its squares are listed as locations too, for site-assignment."""
    length, width = _sides(squares)
    draft.document["model"] = "dynamic-layout"
    draft.document["settings"] = {
        "cells": 1,
        "max_cell_size": len(squares),
        "floor_length": length,
        "floor_width": width,
    }
    locations = ({"location": f"L{at + 1}", "x": x, "y": y} for at, (x, y) in enumerate(squares))
    draft.add("locations", [PlacedRow(place, row) for row in locations])
    empty = sorted(set(product(range(length), range(width))) - set(squares))
    draft.add("blocked", [PlacedRow(place, {"x": x, "y": y}) for x, y in empty])
    return length, width
