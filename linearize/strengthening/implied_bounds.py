"""A sum that needs something opened gives a row for each of its terms, as in the strong form of facility location."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

from ..conditions import Comparison
from ..expression import Expr, total
from ..tolerances import FEASIBILITY, added
from .reformulation import Reformulation, Row

# With more terms on the supplying side, a row for each user would be nearly as weak as their sum.
MOST_SUPPLIES = 16
# A row is added only if it asks for this much more than its sum does.
LEAST_GAIN = 1.05


class Capacity(NamedTuple):
    """`sum(uses * (term - its low)) <= sum(size * opening) + free + spare`.

    Openings are whole, and nothing is negative."""

    uses: dict[int, float]
    openings: list[tuple[float, Expr]]
    free: float
    spare: Expr


def capacity_in(form: Reformulation, row: Row) -> Capacity | None:
    if row.equality or len(row.weights) < 2:
        return None
    ranges = {at: form.range_of(at) for at in row.weights}
    if not all(math.isfinite(low) for low, _ in ranges.values()):
        return None
    rest = reduce(added, (-weight * ranges[at][0] for at, weight in row.weights.items()), row.limit)
    uses: dict[int, float] = {}
    openings: list[tuple[float, Expr]] = []
    spare: list[tuple[float, Expr]] = []
    for at, weight in row.weights.items():
        low, high = ranges[at]
        if weight > 0 and low < high:
            uses[at] = weight
        elif low < high:
            (openings if form.is_whole(at) and low == round(low) else spare).append((-weight, form.table.at(at) - low))
    # `x + M * closed <= M` is `x <= M * (1 - closed)`.
    closing = max((at for at in uses if form.is_binary(at)), key=uses.__getitem__, default=None)
    if not openings and closing is not None and 0 < uses[closing] == rest:
        openings, rest = [(uses.pop(closing), 1 - form.table.at(closing))], 0.0
    if rest < 0 or not openings or not uses:
        return None
    return Capacity(uses, openings, rest, total(weight * term for weight, term in spare))


def capacities_of(form: Reformulation) -> list[Capacity | None]:
    """By row."""
    return [capacity_in(form, row) for row in form.rows]


def gates_of(form: Reformulation) -> dict[int, list[Expr]]:
    """For each term, the whole-numbered sums that are at least 1 wherever it is above its lower bound."""
    gates: dict[int, list[Expr]] = defaultdict(list)
    for capacity in form.found(capacities_of):
        if capacity and not capacity.spare.weights and not capacity.free:
            gate = total(opening for _, opening in capacity.openings)
            for at in capacity.uses:
                gates[at].append(gate)
    return gates


def with_common_gate(form: Reformulation, gates: dict[int, list[Expr]], row: Row) -> Comparison:
    """`sum(x) <= limit * y`, if no x can be used without the binary y. Otherwise the row as it is."""
    used = Expr(form.table, row.weights, 0.0)
    if row.limit > 0 and all(weight > 0 and form.range_of(at)[0] == 0 for at, weight in row.weights.items()):
        first, *others = ({gate.key(): gate for gate in gates.get(at, ())} for at in row.weights)
        for key, gate in first.items():
            if all(key in other for other in others) and form.box.is_binary(gate):
                return used <= row.limit * gate
    return used <= row.limit


def disaggregate(form: Reformulation) -> None:
    form.add(form.table.at(at) <= 0 for at in form.supports.never_positive())
    gates = form.found(gates_of)
    for row, capacity in zip(form.rows, form.found(capacities_of), strict=True):
        if capacity:
            rows = list(_one_by_one(form, capacity))
        else:
            gated = with_common_gate(form, gates, row) if len(row.weights) > 1 else None
            rows = [] if gated is None or gated.excess.constant or not row.limit else [gated]
        if not form.add(rows):
            return


def _one_by_one(form: Reformulation, capacity: Capacity) -> Iterator[Comparison]:
    uses, openings, free, spare = capacity
    if len(openings) + len(spare.weights) > MOST_SUPPLIES:
        return
    for at, weight in uses.items():
        low, high = form.range_of(at)
        need = added(weight * (high - low), -free)
        if not 0 < need < math.inf:
            continue
        sizes = [min(size, need) for size, _ in openings]
        if form.is_binary(at) and not spare.weights and max(sizes) < need:  # It takes whole openings.
            sizes = [need / math.ceil(need / max(sizes) - FEASIBILITY)] * len(sizes)
        if any(LEAST_GAIN * new < size for new, (size, _) in zip(sizes, openings, strict=True)):
            opened = total(size * opening for size, (_, opening) in zip(sizes, openings, strict=True))
            yield weight * (form.table.at(at) - low) <= opened + free + spare
