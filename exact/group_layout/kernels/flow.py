"""The linear program of production on given machines, with routes generated as columns.

All machines have a capacity of 1, and a route through a machine that has since changed its type is merely made
too dear. So a change of layout changes nothing but costs, and the last basis is always a feasible start.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....formulations.group_layout.design import EMPTY
from ....linearize.arrays import Ints
from ....linearize.tolerances import CAPACITY_SLACK, ROUNDING
from .arrays import FALLBACK, HOLDING, LIMIT, MACHINE, PRICE, PartArrays
from .basis import Basis, add_entry, dual, pivot, set_cost, unit_basis
from .routes import Routes, move_cost, new_routes, update_routes

# A column's label: its kind, period and part, and for a route the slot and the type of each step.
KIND, PERIOD, PART, STEPS = range(4)
SLACK, UNMADE, BOUGHT, HELD, ROUTE = range(5)
MOST_SWEEPS = 200
# Tolls are refunded at a little more, which covers both a capacity's slack and the rounding of what cancels.
REFUND = 1 + 2 * CAPACITY_SLACK


class Flow(NamedTuple):
    """Rows: demand by period and part, capacity by period and slot, and any purchase limits by period and part."""

    basis: Basis
    routes: Routes
    routed: Ints
    """The slots for which `routes` were found."""
    tolerance: float


def row_count(parts: PartArrays, slot_count: int) -> int:
    return parts.demand.size * (1 + bool(parts.rates[:, LIMIT].any())) + len(parts.demand) * slot_count


def new_flow(parts: PartArrays, slot_count: int) -> Flow:
    """For parts in `lot_sizes`, with nothing made yet. Rounding errors grow, so take a new one now and then."""
    periods, size = len(parts.demand), row_count(parts, slot_count)
    limits = np.tile(parts.rates[:, LIMIT], periods)
    values = np.concatenate([parts.demand.ravel(), np.ones(periods * slot_count), limits])[:size]
    costs, labels = np.zeros(size), np.zeros((size, STEPS + 2 * parts.load.shape[1]), dtype=np.int64)
    costs[: parts.demand.size] = np.tile(parts.rates[:, FALLBACK], periods)
    labels[: parts.demand.size, :STEPS] = [(UNMADE, *lot) for lot in np.ndindex(parts.demand.shape)]
    routed = np.full((3, periods, slot_count), EMPTY, dtype=np.int64)
    tolerance = ROUNDING * float(costs.max())
    return Flow(unit_basis(values, costs, labels), new_routes(parts, slot_count), routed, tolerance)


@kernel
def solve_flow(parts: PartArrays, slots: Ints, flow: Flow, ceiling: float) -> float:
    """A lower bound on the cost of production: the optimum, unless a bound above the ceiling comes first."""
    bound = 0.0
    for sweep in range(MOST_SWEEPS):
        _update_tolls(parts, slots, flow)
        bound = _toll_bound(parts, slots, flow)
        if bound > ceiling:
            break
        if sweep == 0:
            _update_costs(parts, slots, flow)
        elif not _sweep(parts, slots, flow):
            break
    return bound


@step
def _capacity_row(parts: PartArrays, slots: Ints, period: int, slot: int) -> int:
    return int(parts.demand.size + period * slots.shape[2] + slot)


@step
def _limit_row(parts: PartArrays, slots: Ints, period: int, part: int) -> int:
    return _capacity_row(parts, slots, len(parts.demand), 0) + period * len(parts.steps) + part


@step
def _update_tolls(parts: PartArrays, slots: Ints, flow: Flow) -> None:
    """Take the tolls from the duals, and find routes anew where tolls or slots have changed."""
    for period in range(slots.shape[1]):
        any_changed = False
        for slot in range(slots.shape[2]):
            toll = max(0.0, -dual(flow.basis, _capacity_row(parts, slots, period, slot)))
            changed = abs(toll - flow.routes.toll[period, slot]) > 0.01 * flow.tolerance
            for plane in range(3):
                changed |= flow.routed[plane, period, slot] != slots[plane, period, slot]
            if changed:
                for machine in (flow.routed[MACHINE, period, slot], slots[MACHINE, period, slot]):
                    flow.routes.changed[machine] |= machine != EMPTY
                for plane in range(3):
                    flow.routed[plane, period, slot] = slots[plane, period, slot]
                flow.routes.toll[period, slot], any_changed = toll, True
        if any_changed:
            update_routes(parts, slots, flow.routes, period)


@step
def _toll_bound(parts: PartArrays, slots: Ints, flow: Flow) -> float:
    """The Lagrangian bound. It holds for any tolls, and so whatever rounding has done to the basis."""
    bound = 0.0
    for period in range(slots.shape[1]):
        for slot in range(slots.shape[2]):
            if slots[MACHINE, period, slot] != EMPTY:
                bound -= flow.routes.toll[period, slot] * REFUND
    for part in range(len(parts.steps)):
        from_stock = np.inf
        for period in range(slots.shape[1]):
            unit = min(from_stock, flow.routes.cost[period, part], parts.rates[part, FALLBACK])
            if parts.rates[part, LIMIT] > 0:
                toll = max(0.0, -dual(flow.basis, _limit_row(parts, slots, period, part)))
                unit = min(unit, parts.rates[part, PRICE] + toll)
                bound -= toll * parts.rates[part, LIMIT] * REFUND
            bound += unit * parts.demand[period, part]
            from_stock = unit + parts.rates[part, HOLDING] if parts.stock else np.inf
    return bound


@step
def _update_costs(parts: PartArrays, slots: Ints, flow: Flow) -> None:
    label = flow.basis.label
    for row in range(len(label) - 1):
        if label[row, KIND] != ROUTE:
            continue
        period, part, cost = label[row, PERIOD], label[row, PART], 0.0
        for at in range(parts.steps[part]):
            slot, machine = label[row, STEPS + 2 * at], label[row, STEPS + 2 * at + 1]
            if slots[MACHINE, period, slot] != machine:
                cost = parts.rates[part, FALLBACK] + 1e3 * flow.tolerance
                break
            cost += parts.work_cost[part, at, machine]
            if at:
                cost += move_cost(parts, slots, period, part, label[row, STEPS + 2 * at - 2], slot)
        set_cost(flow.basis, row, cost)


@step
def _sweep(parts: PartArrays, slots: Ints, flow: Flow) -> bool:
    """Offer each row its best column. Whether any entered."""
    basis, entered = flow.basis, False
    for row in range(len(basis.direction)):
        period, part = row // len(parts.steps), row % len(parts.steps)
        kind, cost, reduced = SLACK, 0.0, -dual(basis, row)
        if row < parts.demand.size:
            kind, cost, reduced = _best_supply(parts, slots, flow, period, part)
        if reduced >= -flow.tolerance:
            continue
        add_entry(basis, row, 1.0)
        if kind == BOUGHT:
            add_entry(basis, _limit_row(parts, slots, period, part), 1.0)
        elif kind == HELD:
            add_entry(basis, row - len(parts.steps), -1.0)
        steps = parts.steps[part] if kind == ROUTE else 0
        for at in range(steps):
            slot = flow.routes.slot[period, part, at]
            add_entry(
                basis, _capacity_row(parts, slots, period, slot), parts.load[part, at, slots[MACHINE, period, slot]]
            )
        basic = pivot(basis, cost, reduced)
        if basic >= 0:
            entered = True
            basis.label[basic, KIND], basis.label[basic, PERIOD], basis.label[basic, PART] = kind, period, part
            for at in range(steps):
                slot = flow.routes.slot[period, part, at]
                basis.label[basic, STEPS + 2 * at] = slot
                basis.label[basic, STEPS + 2 * at + 1] = slots[MACHINE, period, slot]
    return entered


@step
def _best_supply(parts: PartArrays, slots: Ints, flow: Flow, period: int, part: int) -> tuple[int, float, float]:
    """The kind, cost and reduced cost of the best way to get one more unit."""
    basis, row = flow.basis, period * len(parts.steps) + part
    kind, cost, tolls = UNMADE, parts.rates[part, FALLBACK], 0.0
    if parts.rates[part, LIMIT] > 0:
        toll = -dual(basis, _limit_row(parts, slots, period, part))
        if parts.rates[part, PRICE] + toll < cost + tolls:
            kind, cost, tolls = BOUGHT, parts.rates[part, PRICE], toll
    if parts.stock and period > 0:
        worth_before = dual(basis, row - len(parts.steps))
        if parts.rates[part, HOLDING] + worth_before < cost + tolls:
            kind, cost, tolls = HELD, parts.rates[part, HOLDING], worth_before
    if flow.routes.cost[period, part] < np.inf:
        making, route_tolls = 0.0, 0.0
        for at in range(parts.steps[part]):
            slot = flow.routes.slot[period, part, at]
            machine = slots[MACHINE, period, slot]
            making += parts.work_cost[part, at, machine]
            if at:
                making += move_cost(parts, slots, period, part, flow.routes.slot[period, part, at - 1], slot)
            route_tolls -= dual(basis, _capacity_row(parts, slots, period, slot)) * parts.load[part, at, machine]
        if making + route_tolls < cost + tolls:
            kind, cost, tolls = ROUTE, making, route_tolls
    return kind, cost, cost + tolls - dual(basis, row)
