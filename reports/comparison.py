"""The comparison with today's layout or the start, in words and tables for reading."""

from .record import Record, Row
from .wording import lower_limit, number, spoken


def _span(figures: Row, name: str, joint: str = " to ") -> str:
    """A figure, or its range where the layout before has no cells."""
    ends = [figures[key] for key in (name, f"{name}_up_to") if figures.get(key) is not None]
    return joint.join(f"{end:.1%}" if name.endswith("share") else number(end) for end in ends)


def saving_in_words(record: Record) -> str:
    if not (figures := record.comparison):
        return ""
    before = "Today's layout" if figures["against"] == "current" else "The start"
    cost = f"{before} costs {_span(figures, 'cost')}"
    if "cost_up_to" in figures:
        cost += ", as it has no cells to tell intra_cost from inter_cost"
    count = len(figures["moves"])
    moving = f"{count} move{'s' * (count != 1)} at a cost of {number(figures['moving_cost'])}"
    if "cost" not in figures:
        return f"This design has {moving}."
    moving = f"After {moving}" if count else "With no move"
    if figures["saving"] < 0 and "saving_up_to" not in figures:
        return f"{cost}. {moving}, this design costs {number(-figures['saving'])} more."
    share = f" ({_span(figures, 'saving_share')})" if figures["saving_share"] is not None else ""
    return f"{cost}. {moving}, this design saves {_span(figures, 'saving')}{share}."


def move_rows(record: Record) -> list[Row]:
    moves = record.comparison.get("moves", [])
    turning = any(move["change"] != "moved" for move in moves)
    return [
        {
            **({"period": move["period"]} if len(record.periods()) > 1 else {}),
            "machine": move["machine"],
            **{end: _place(move, end) for end in ("from", "to")},
            **({"change": move["change"]} if turning else {}),
            "cost": move["cost"],
        }
        for move in moves
    ]


def _place(move: Row, end: str) -> str:
    return move.get(f"{end}_location") or f"({number(move[f'{end}_x'])}; {number(move[f'{end}_y'])})"


def savings_rows(record: Record) -> list[Row]:
    return [
        {
            "most moves" + " a period" * (len(record.periods()) > 1): row["max_moves"],
            "saving": _span(row, "saving") if "saving_up_to" in row else row.get("saving"),
            "share": _span(row, "saving_share"),
            "cost": row["cost"],
            "bound": None if row["bound"] is None else lower_limit(row["bound"], row["cost"]),
            "status": row["status"],
            "machines moved": row["machines"],
        }
        for row in record.savings_by_moves
    ]


def point_rows(record: Record) -> list[Row]:
    """The front, numbered as `report --point` takes it."""
    rows = enumerate(record.front_rows(), start=1)
    return [{"point": at, **{spoken(column): value for column, value in row.items()}} for at, row in rows]
