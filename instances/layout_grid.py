"""Reads a layout that is drawn on a sheet, with each machine's name in its square."""

from collections.abc import Collection

from .errors import shown
from .readers.sheet import Sheet
from .schema import Row

EMPTY_SQUARES = (".", "-")
Square = tuple[int, int]


def grid_rows(sheet: Sheet, machines: Collection[str]) -> list[Row]:
    """The table `machines`, or nothing if the sheet is no such grid.

    The sheet is the floor from above. Its lowest row and leftmost column with a name, or the mark of an empty square,
    are y = 0 and x = 0. A square may add its cell, as in `Saw:2`. Other words, such as a title, are passed over,
    and noted on the sheet.
    """
    standing: dict[Square, tuple[str, str]] = {}
    floor: list[Square] = []
    words = []
    for line in sheet.lines:
        for column, value in line.cells.items():
            text = str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
            name, _, cell = (text, "", "") if text in machines else (part.strip() for part in text.rpartition(":"))
            if name in machines:
                standing[column, -line.number] = name, cell
            elif text not in EMPTY_SQUARES:
                if not any(letter.isalpha() for letter in text):
                    return []  # Figures belong to a table, whose header was not understood.
                words.append(text)
                continue
            floor.append((column, -line.number))
    if standing and (words := list(dict.fromkeys(words))):
        sheet.note(f"not machines of the shop, so passed over: {', '.join(map(shown, words[:8]))}")
    left, bottom = (min((square[axis] for square in floor), default=0) for axis in (0, 1))
    rows: list[Row] = []
    while standing:
        (x, y), (name, cell) = min(standing.items())
        length, width = _take_block(standing, x, y)
        row: Row = {"machine": name, "x": x - left, "y": y - bottom, **({"cell": cell} if cell else {})}
        if copies := sum(other["machine"] == name for other in rows):
            row["copy"] = copies + 1
        rows.append(row | ({"length": length, "width": width} if length * width > 1 else {}))
    return rows


def _take_block(standing: dict[Square, tuple[str, str]], x: int, y: int) -> tuple[int, int]:
    """Removes the rectangle of equal squares that has this lower left corner, and returns its sides."""
    same, length, width = standing[x, y], 1, 1
    while standing.get((x + length, y)) == same:
        length += 1
    while all(standing.get((x + along, y + width)) == same for along in range(length)):
        width += 1
    for along in range(length):
        for across in range(width):
            del standing[x + along, y + across]
    return length, width
