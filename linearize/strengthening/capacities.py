"""Mixed-integer rounding on the sum of the capacities that serve the same demands, and must hold them all."""

from __future__ import annotations

import math
from collections import defaultdict

from ..conditions import Comparison
from ..expression import Expr, total
from ..tolerances import FEASIBILITY
from .graphs import components, neighbours_in
from .implied_bounds import Capacity, capacities_of, capacity_in, gates_of, with_common_gate
from .reformulation import Reformulation, Row


def round_total_capacities(form: Reformulation) -> None:
    gates, capacities = form.found(gates_of), []
    for row, capacity in zip(form.rows, form.found(capacities_of), strict=True):
        if capacity is None and len(row.weights) > 2 and not row.equality:
            gated = with_common_gate(form, gates, row).excess
            capacity = capacity_in(form, Row(gated.weights, -gated.constant, equality=False))
        if capacity and not capacity.spare.weights and len(capacity.uses) > 1:
            capacities.append(capacity)
    # Each term counts in its tightest capacity: a generous big-M beside a real one would add nothing.
    serving: dict[int, int] = {}
    for number, capacity in sorted(enumerate(capacities), key=lambda item: _looseness(form, item[1]), reverse=True):
        serving |= dict.fromkeys(capacity.uses, number)
    demands = [
        row
        for row in form.rows
        if row.limit < 0
        and all(weight < 0 and form.range_of(at)[0] == 0 for at, weight in row.weights.items())
        and all(at in serving or form.range_of(at)[1] == 0 for at in row.weights)
    ]
    links = neighbours_in(
        (("demand", number), ("capacity", serving[at]))
        for number, row in enumerate(demands)
        for at in row.weights
        if at in serving
    )
    for component in components(links):
        served = [demands[number] for kind, number in component if kind == "demand"]
        rounded = _rounded(form, served, [capacities[number] for kind, number in component if kind == "capacity"])
        if rounded is not None:
            form.add([rounded])


def _looseness(form: Reformulation, capacity: Capacity) -> float:
    most = sum(weight * form.range_of(at)[1] for at, weight in capacity.uses.items())
    return max(size for size, _ in capacity.openings) / most if 0 < most < math.inf else 0.0


def _rounded(form: Reformulation, demands: list[Row], capacities: list[Capacity]) -> Comparison | None:
    rates: dict[int, float] = defaultdict(float)
    for capacity in capacities:
        for at, weight in capacity.uses.items():
            rates[at] += weight
    need, counted = -sum(capacity.free for capacity in capacities), set[int]()
    for row in demands:
        if counted.isdisjoint(row.weights):
            counted.update(row.weights)
            need += row.limit * max(
                (rates[at] / weight for at, weight in row.weights.items() if at in rates), default=0
            )
    supply = total(size * opening for capacity in capacities for size, opening in capacity.openings)
    if not supply.weights or supply.constant or min(supply.weights.values()) < 0:
        return None
    if any(form.range_of(at)[0] < 0 for at in supply.weights):
        return None
    largest = max(supply.weights.values())
    share = need / largest % 1
    if need <= 0 or share < 100 * FEASIBILITY:
        return None
    rounded = {at: min(size / largest / share, 1.0) for at, size in supply.weights.items()}
    return Expr(form.table, rounded, 0.0) >= math.ceil(need / largest)
