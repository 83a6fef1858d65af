"""Numbers and verdicts in plain words."""

import math
import unicodedata
from typing import Any

from ..linearize.tolerances import ACCUMULATED, OPTIMAL_GAP, relative_gap
from .record import Record, Row

STOPPED_BY = {
    "proof": "the answer was proved",
    "gap": "the gap was as small as asked for",
    "target": "the target was reached",
    "time": "the time limit was reached",
    "evaluations": "the evaluations were spent",
    "generations": "the last generation ended",
    "stagnation": "the search had stagnated",
    "interrupt": "it was interrupted",
    "finished": "the method had nothing left to do",
    "crash": "a search or solver crashed",
}


def number(value: float) -> str:
    """Rounded for reading. Saved files have every digit."""
    if value and abs(value) < 1e-3:
        return f"{value:.4g}"
    whole, _, fraction = f"{value + 0.0:,.{_decimals(value)}f}".partition(".")
    return f"{whole}.{fraction.rstrip('0')}".rstrip(".")


def _decimals(value: float) -> int:
    if not 0 < abs(value) < 1e4:
        return 0
    return max(2, 3 - math.floor(math.log10(abs(value))))


def lower_limit(bound: float, objective: float | None) -> float:
    """Rounded down to what `number` shows, so that "no design is below" stays true."""
    if objective is not None and relative_gap(objective, bound) <= OPTIMAL_GAP:
        return objective
    scale = 10.0 ** min(_decimals(bound), 300)
    return math.floor(bound * scale + ACCUMULATED * abs(bound * scale)) / scale


def _bound(record: Record) -> str:
    assert record.bound is not None
    sign = -1 if record.maximize else 1
    return number(sign * lower_limit(sign * record.bound, record.objective and sign * record.objective))


def short_number(value: float, decimals: int) -> float:
    """Rounded to so many decimals, but to no fewer than three significant digits."""
    return round(value, decimals) if abs(value) >= 10 ** (2 - decimals) else float(f"{value:.3g}")


def percent(share: float) -> str:
    """Rounded up, so that "at most" stays true."""
    digits = 2 if share >= 1e-4 else 4
    return f"{math.ceil(share * 10 ** (digits + 2) * (1 - ACCUMULATED)) / 10**digits:.{digits}f}%"


def printable(text: object) -> str:
    """Control characters could drive a terminal or break an SVG, so they are spelled out."""
    return "".join(
        repr(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs", "Cn") else letter for letter in str(text)
    )


def shortened(text: object, longest: int) -> str:
    """Cut in the middle, since names tend to differ at their ends."""
    name = printable(text)
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[len(name) - (longest - 1) // 2 :]}"


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value)
    return "" if value is None else printable(value)


def spoken(name: str) -> str:
    return name.replace("_", " ")


def columns_of(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def additions(record: Record) -> str:
    """What a user added to the model, by name."""
    kinds = {"terms": "cost terms", "objective": "a new objective of"}
    named = {kinds.get(kind, kind): names for kind, names in record.own_rules.items() if names or kind == "objective"}
    return printable("; ".join(f"{kind} {', '.join(map(repr, names)) or 'nothing'}" for kind, names in named.items()))


def verdict(record: Record) -> str:
    plain = _verdict(record)
    return f"With the added rules: {plain[0].lower()}{plain[1:]}" if record.own_rules else plain


def _verdict(record: Record) -> str:
    if record.infeasible:
        return "No design can meet this shop's rules."
    if record.objective is None:
        return "No design was found in the time, and none was ruled out. Try a longer --time-limit."
    if record.front:
        return _front_verdict(record)
    value = f"This design's {record.quantity} is {number(record.objective)}"
    if (high := record.measures.get("cost_at_inter_cost")) is not None:
        value += f" with every trip at intra_cost, and {number(high)} at inter_cost"
    if record.violations:
        return f"{value}, but it breaks " + ("a rule." if record.own_rules else "the shop's rules.")
    if record.status == "optimal":
        return f"{value}. It is proved optimal: no design does better."
    if record.bound is None or record.gap is None:
        return f"{value}. How far that is from the best is not known."
    limit = f"no design is {'above' if record.maximize else 'below'} {_bound(record)}"
    return f"{value}. It is at most {percent(record.gap)} from the best: {limit}."


def _front_verdict(record: Record) -> str:
    first, second = (spoken(name) for name in list(record.front[0])[:2])
    count, proved = len(record.front), sum(point["proved"] for point in record.front)
    points = f"{count} point{'s' * (count != 1)}"
    if record.front_complete:
        return f"The front of {first} against {second} has {points}. It is proved exact and complete."
    return f"Found {points} of {first} against {second}, {proved} of them proved. The front may have others."


def facts(record: Record) -> dict[str, str]:
    """The certificate and the design's other figures, by name."""
    lines = {"status": record.status}
    if record.own_rules:
        lines["added"] = additions(record)
    if record.objective is not None:
        lines[record.quantity] = number(record.objective)
    if record.bound is not None:
        lines["upper bound" if record.maximize else "lower bound"] = f"{_bound(record)} ({record.bound_source})"
    if record.gap is not None:
        lines["gap"] = percent(0.0 if record.status == "optimal" else record.gap)
    figures = {spoken(name): value for name, value in record.measures.items() if name not in record.costs}
    if record.comparison:  # It lists the moves, and counts those from a start too.
        figures.pop("machines moved", None)
    if figures.get("handling") == record.objective:
        figures.pop("handling", None)
    lines |= {name: number(value) for name, value in figures.items() if name not in lines}
    if record.options:
        compiling = f", of which {record.compile_seconds:.1f} compiling" if record.compile_seconds >= 0.5 else ""
        lines["seconds"] = f"{record.seconds:.1f}{compiling}"
    if record.stopped_by:
        lines["stopped by"] = printable(record.stopped_by)
    return lines
