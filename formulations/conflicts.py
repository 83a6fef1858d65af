"""Finds rows of `pins` and `pairs` that cannot all hold, and names no more of them than the conflict needs."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..instances import Shop
from .partitions import partitions

_PIN_COLUMNS = ("period", "x", "y", "location")
_MOST_CONFLICTS = 5
_MOST_ROWS_SHOWN = 20
# Narrowing down thousands of rows can take minutes. Cut short, it leaves a true conflict with rows to spare.
_NARROWING_SECONDS = 2.0


class CellRule(NamedTuple):
    """A row of `pins`, or with `other` of `pairs`."""

    text: str
    machine: str
    other: str | None = None
    together: bool = False
    period: int | None = None
    cell: int | None = None
    square: tuple[int, int] | None = None


def cell_rules(shop: Shop, *pin_columns: str) -> tuple[CellRule, ...]:
    """`pin_columns` are those that the model reads besides `cell`: any of period, x, y and location."""
    rules = []
    for place, given in zip(shop.places("pins"), shop.rows("pins"), strict=True):
        machine, cell = given["machine"], given["cell"]
        period, x, y, location = (given[name] if name in pin_columns else None for name in _PIN_COLUMNS)
        square = None if x is None or y is None else (x, y)
        where = [f"{word} {at}" for word, at in (("in cell", cell), ("at", square or location)) if at is not None]
        if where:
            text = " ".join([machine, *where] + ([] if period is None else [f"in period {period}"]))
            rules.append(CellRule(f"{place} ({text})", machine, period=period, cell=cell, square=square))
    for place, row in zip(shop.places("pairs"), shop.rows("pairs"), strict=True):
        text = f"{place} ({row['machine']} and {row['other']} {row['rule']})"
        rules.append(CellRule(text, row["machine"], row["other"], row["rule"] == "together"))
    return tuple(rules)


def conflicts(rules: Sequence[CellRule], cells: int, max_size: int, copies: bool = False) -> Iterator[str]:
    """With `copies`, a machine is a type, of which a design may have several, or none unless it is pinned."""

    def reason(some: Sequence[CellRule]) -> str | None:
        return _why_impossible(some, cells, max_size, copies)

    named: set[CellRule] = set()
    found, deadline = 0, time.monotonic() + _NARROWING_SECONDS
    for period in dict.fromkeys(rule.period for rule in rules):
        while found < _MOST_CONFLICTS and reason(
            left := [rule for rule in rules if rule.period in (None, period) and rule not in named]
        ):
            rows = _irreducible(left, reason, deadline)
            named.update(rows)
            found += 1
            shown = "; ".join(rule.text for rule in rows[:_MOST_ROWS_SHOWN])
            more = f"; and {len(rows) - _MOST_ROWS_SHOWN:,} more" if len(rows) > _MOST_ROWS_SHOWN else ""
            yield f"These rows conflict: {shown}{more}. {reason(rows)}"
            if time.monotonic() > deadline:
                return


def _irreducible(
    rules: list[CellRule], reason: Callable[[Sequence[CellRule]], str | None], deadline: float
) -> list[CellRule]:
    """Chinneck's deletion filter, on ever smaller blocks of rows."""
    block = len(rules)
    while block > 1:
        block = (block + 1) // 2
        for first in reversed(range(0, len(rules), block)):
            if time.monotonic() < deadline and reason(rest := rules[:first] + rules[first + block :]):
                rules = rest
    return rules


def _why_impossible(rules: Sequence[CellRule], cells: int, max_size: int, copies: bool) -> str | None:
    """None where the rules can hold, or where that is too hard to tell."""
    group = _groups(rules, copies)
    pinned: dict[int, set[str]] = defaultdict(set)
    for rule in rules:
        if rule.cell is not None and rule.machine not in pinned[rule.cell]:
            pinned[rule.cell] |= group[rule.machine]
    placed = set().union(*pinned.values())
    overlap = " Cells cannot overlap on the floor." if any(rule.square for rule in rules) else ""
    if not copies and sum(map(len, pinned.values())) > len(placed):
        return f"They put a machine in two cells.{overlap} Change or remove one."
    needed = [rule.machine for rule in rules if rule.other is None] if copies else group
    free = {id(group[machine]): group[machine] for machine in needed if machine not in placed}
    blocks = [*pinned.values(), *free.values()]
    if (largest := max(map(len, blocks), default=0)) > max_size:
        fix = "Change or remove one, or allow larger cells."
        return f"They put {largest} machines in one cell, which holds at most {max_size}.{overlap} {fix}"

    blocks_of = defaultdict(list)
    for at, block in enumerate(blocks):
        for machine in block:
            blocks_of[machine].append(at)
    apart = np.zeros((len(blocks), len(blocks)), dtype=np.bool_)
    apart[: len(pinned), : len(pinned)] = ~np.eye(len(pinned), dtype=np.bool_)
    for rule in rules:
        if rule.other is not None and not rule.together:
            for one in blocks_of[rule.machine]:
                if one in (others := blocks_of[rule.other]):
                    return f"They keep {rule.machine} and {rule.other} both together and apart.{overlap} Remove one."
                apart[one, others] = apart[others, one] = True
    if len(blocks) <= cells:
        return None
    sizes = np.array([len(block) for block in blocks])
    if len(pinned) <= cells and any(True for _ in partitions(sizes, apart, range(cells + 1), range(max_size + 1))):
        return None
    fix = "Change or remove one, or allow more cells."
    return f"They need more cells than the {cells} that can be formed, with at most {max_size} machines each. {fix}"


def _groups(rules: Sequence[CellRule], copies: bool) -> dict[str, set[str]]:
    """For each machine that the rules name, all that must share its cell."""
    group = {machine: {machine} for rule in rules for machine in (rule.machine, rule.other) if machine is not None}

    def join(one: str, other: str) -> None:
        smaller, larger = sorted((group[one], group[other]), key=len)
        if smaller is not larger:
            larger |= smaller
            group.update(dict.fromkeys(smaller, larger))

    first_in: dict[int, str] = {}
    for rule in rules:
        if rule.other is not None and rule.together:
            join(rule.machine, rule.other)
        elif rule.cell is not None and not copies:
            join(rule.machine, first_in.setdefault(rule.cell, rule.machine))
    while overlapping := _overlapping(rules, group):
        for pair in overlapping:
            join(*pair)
    return group


def _overlapping(rules: Sequence[CellRule], group: dict[str, set[str]]) -> list[tuple[str, str]]:
    """A machine of each of two groups whose pinned squares span rectangles that overlap, as no two cells' may."""
    pins = defaultdict(list)
    for rule in rules:
        if rule.square is not None:
            pins[id(group[rule.machine])].append(rule)
    if all(len(own) == 1 for own in pins.values()):
        return []
    squares = [np.array([rule.square for rule in own]) for own in pins.values()]
    low, high = np.array([own.min(axis=0) for own in squares]), np.array([own.max(axis=0) for own in squares])
    reaches = (low[:, None] <= high).all(axis=2)
    machines = [own[0].machine for own in pins.values()]
    return [(machines[one], machines[other]) for one, other in np.argwhere(np.triu(reaches & reaches.T, 1))]
