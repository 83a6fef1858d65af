"""Sums order lines into demand. Only a column of orders or dates tells them from a row that was entered twice."""

import re
from collections import defaultdict

from ..checking import PlacedRow
from ..errors import shown
from ..schema import AMOUNT
from .draft import Draft
from .headers import Header
from .vocabulary import word

_ORDERS = "order|auftrag|aufnr|vbeln|invoice|^(so|po|wo|mo|job|lot)(no|nr|id|number)?$"
_DATES = "due|date|datum|termin|deliver|ship|customer|client|kunde|^line"


def summed_orders(header: Header, rows: list[PlacedRow], draft: Draft) -> list[PlacedRow]:
    """The rows with each part's total as its quantity, and without those that then repeat another."""
    if "quantity" not in header.positions or any("route" in row for row in rows if "routing" in row):
        return rows
    by_operation = "machine" in header.positions and "routing" not in header.positions
    used = {positions[0] for positions in header.positions.values()}
    marks = [
        position
        for pattern in ([_ORDERS] if by_operation else [_ORDERS, _DATES])
        for position, cell in header.line.cells.items()
        if position not in used and re.search(pattern, word(cell))
    ]
    if not marks and (by_operation or not re.search(r"(?i)orders?\b|auftr", header.sheet.label)):
        return rows
    keys = [tuple(row.get(column) for column in ("part", "period", "step", "machine")) for row in rows]
    if len(set(keys)) == len(keys):
        return rows
    orders = [row.place for row in rows]
    if by_operation:
        written = {header.sheet.place(line): line.cells.get(marks[0]) for line in header.sheet.lines}
        orders = [str(written[row.place]) for row in rows]
        if len(set(orders)) == len(orders) or "step" not in header.positions:
            return rows
    totals: dict[tuple[object, ...], dict[str, float]] = defaultdict(dict)
    for row, key, order in zip(rows, keys, orders, strict=True):
        if "quantity" in row:
            quantity = draft.problems.parse(row.place, "quantity", AMOUNT, row["quantity"]) or 0
            if totals[key[:2]].setdefault(order, quantity) != quantity:
                draft.problems.add(row.place, f"order {shown(order)} has another quantity above. Make them agree.")
        elif not by_operation:
            draft.problems.add(row.place, "quantity is missing. Fill it in, or remove the row.")
    sums = {key: sum(quantities.values()) for key, quantities in totals.items()}
    distinct: dict[frozenset[object], PlacedRow] = {}
    for row, key in zip(rows, keys, strict=True):
        row["quantity"] = sums.get(key[:2], 0)
        distinct.setdefault(frozenset(row.items()), row)
    header.sheet.note("order lines summed for each part")
    return list(distinct.values())
