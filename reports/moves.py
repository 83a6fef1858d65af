"""Which machines stand elsewhere in one layout than in another."""

from collections.abc import Callable

from ..instances import Shop
from ..linearize.tolerances import ACCUMULATED
from .record import Row

_PLACE = ("x", "y", "length", "width")


def machine_names(rows: list[Row]) -> Callable[[Row], str]:
    """A machine that has several copies is named with its copy's number."""
    copied = {row["machine"] for row in rows if (row.get("copy") or 1) > 1}
    return lambda row: f"{row['machine']} #{row.get('copy') or 1}" if row["machine"] in copied else row["machine"]


def corner(row: Row) -> dict[str, float]:
    """Without the noise that a solver leaves in a coordinate of 0."""
    noise = ACCUMULATED * min(row.get("length", 1), row.get("width", 1))
    return {axis: row[axis] if abs(row[axis]) > noise else 0 for axis in "xy"}


def has_moved(old: Row, new: Row, columns: tuple[str, ...] = _PLACE) -> bool:
    if "location" in new:
        return bool(old["location"] != new["location"])
    size = max(abs(row.get(column, 1)) for row in (old, new) for column in _PLACE if column in row)
    return any(abs(old.get(column, 1) - new.get(column, 1)) > ACCUMULATED * size for column in columns)


def moves_between(shop: Shop, old: list[Row], new: list[Row]) -> list[Row]:
    """A row for each move, with the locations or lower left corners, and the machine's relocation_cost."""
    name_of = machine_names(new)
    stood = {name_of(row): row for row in old}
    price = {row["machine"]: row["relocation_cost"] for row in shop.rows("machines")}
    return [
        {
            "period": row["period"],
            "machine": name_of(row),
            **{f"{end}_{name}": at for end, one in (("from", was), ("to", row)) for name, at in _where(one).items()},
            "change": "moved" if "location" in row else _change(was, row),
            "cost": float(price.get(row["machine"], shop.setting("relocation_cost"))),
        }
        for row in new
        if (was := stood.get(name_of(row))) and has_moved(was, row)
    ]


def _where(row: Row) -> Row:
    return {"location": row["location"]} if "location" in row else corner(row)


def _change(old: Row, new: Row) -> str:
    sides = ("length", "width")
    if not has_moved(old, new, sides):
        return "moved"
    reshaped = has_moved({**old, "length": old["width"], "width": old["length"]}, new, sides)
    return ("moved and " if has_moved(old, new, ("x", "y")) else "") + ("reshaped" if reshaped else "turned")
