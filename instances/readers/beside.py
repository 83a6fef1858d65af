"""Takes in what a sheet says beside its own table: quantities, and the columns of parts and machines."""

from ..checking import PlacedRow
from ..errors import shown
from ..schema import TABLE_OF_SETTING
from .draft import Draft
from .headers import Header
from .vocabulary import series_of


def state_demand(header: Header, rows: list[PlacedRow], draft: Draft) -> None:
    """The quantities that stand beside parts: in one column, or in a column for each period."""
    periods = series_of(header.positions, "quantity")
    if periods and "quantity" in header.positions:
        header.sheet.note(f"{shown(header.theirs('quantity'))} unused, as there is a column for each period")
    if not periods and not any("quantity" in row for row in rows):
        if header.positions.keys() & {"quantity", "period"}:
            header.sheet.note("no quantities given")
        return
    for row in rows:
        if "part" not in row:
            continue
        key = {"part": row["part"]}
        for column, period in periods.items():
            draft.state(
                "demand", row.place, key | {"period": period}, {"quantity": row[column]} if column in row else {}
            )
        if not periods:
            key |= {"period": row["period"]} if "period" in row else {}
            draft.state("demand", row.place, key, {"quantity": row["quantity"]} if "quantity" in row else {})


def state_columns(rows: list[PlacedRow], draft: Draft) -> None:
    beside = sorted(TABLE_OF_SETTING.keys() & set().union(*rows))
    for row in rows if beside else ():
        for column in filter(row.__contains__, beside):
            table = TABLE_OF_SETTING[column]
            key = table.removesuffix("s")
            if key in row:
                draft.state(table, row.place, {key: row[key]}, {column: row[column]})
