"""The linear program of production on given machines, solved by column generation over routes.

All machines have a capacity of 1, and a route through a machine that has since changed its type is merely made
too dear. So a change of layout changes nothing but costs, and the last basis is always a feasible start.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....formulations.group_layout.design import EMPTY
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import CAPACITY_SLACK, ROUNDING
from .arrays import HOLDING, LIMIT, MACHINE, PRICE, SHORTAGE, PartArrays
from .basis import Basis, add_entry, dual, pivot, set_cost, unit_basis
from .routes import Routes, move_cost, new_routes, update_routes

# A column's label: its kind, period and part, and for a route the slot and the type of each step.
KIND, PERIOD, PART, STEPS = range(4)
SLACK, UNMADE, BOUGHT, HELD, ROUTE = range(5)
MOST_PRICING_ROUNDS = 200
# On right-hand sides. It covers both a capacity's slack and the rounding of what cancels.
MARGIN = 1 + 2 * CAPACITY_SLACK


class ProductionLp(NamedTuple):
    """Rows: demand by period and part, capacity by period and slot, and any purchase limits by period and part."""

    basis: Basis
    routes: Routes
    routed: Ints
    """The slots for which `routes` were found."""
    rent: Floats
    """By period and slot: the cost of a machine's whole capacity, of which a route pays its share."""
    tolerance: float


def row_count(parts: PartArrays, slot_count: int) -> int:
    return parts.demand.size * (1 + bool(parts.rates[:, LIMIT].any())) + len(parts.demand) * slot_count


def new_lp(parts: PartArrays, slot_count: int, rent: Floats | None = None) -> ProductionLp:
    """For parts in `lot_sizes`, with nothing made yet. Rounding errors grow, so take a new one now and then."""
    periods, size = len(parts.demand), row_count(parts, slot_count)
    limits = np.tile(parts.rates[:, LIMIT], periods)
    values = np.concatenate([parts.demand.ravel(), np.ones(periods * slot_count), limits])[:size]
    costs, labels = np.zeros(size), np.zeros((size, STEPS + 2 * parts.load.shape[1]), dtype=np.int64)
    costs[: parts.demand.size] = np.tile(parts.rates[:, SHORTAGE], periods)
    labels[: parts.demand.size, :STEPS] = [(UNMADE, *lot) for lot in np.ndindex(parts.demand.shape)]
    routed = np.full((3, periods, slot_count), EMPTY, dtype=np.int64)
    tolerance = ROUNDING * float(costs.max())
    rent = np.zeros((periods, slot_count)) if rent is None else rent
    return ProductionLp(unit_basis(values, costs, labels), new_routes(parts, slot_count), routed, rent, tolerance)


@kernel
def solve_lp(parts: PartArrays, slots: Ints, lp: ProductionLp, cutoff: float) -> float:
    """A lower bound on the cost of production: the optimum, unless a bound above the cutoff comes first."""
    bound = 0.0
    for pricing_round in range(MOST_PRICING_ROUNDS):
        _update_multipliers(parts, slots, lp)
        bound = _lagrangian_bound(parts, slots, lp)
        if bound > cutoff:
            break
        if pricing_round == 0:
            _update_costs(parts, slots, lp)
        elif not _price_columns(parts, slots, lp):
            break
    return bound


@step
def _capacity_row(parts: PartArrays, slots: Ints, period: int, slot: int) -> int:
    return int(parts.demand.size + period * slots.shape[2] + slot)


@step
def _limit_row(parts: PartArrays, slots: Ints, period: int, part: int) -> int:
    return _capacity_row(parts, slots, len(parts.demand), 0) + period * len(parts.steps) + part


@step
def _update_multipliers(parts: PartArrays, slots: Ints, lp: ProductionLp) -> None:
    """Take the multipliers from the duals, and find routes anew where multipliers or slots have changed."""
    for period in range(slots.shape[1]):
        any_changed = False
        for slot in range(slots.shape[2]):
            multiplier = lp.rent[period, slot] + max(0.0, -dual(lp.basis, _capacity_row(parts, slots, period, slot)))
            changed = abs(multiplier - lp.routes.multiplier[period, slot]) > 0.01 * lp.tolerance
            for plane in range(3):
                changed |= lp.routed[plane, period, slot] != slots[plane, period, slot]
            if changed:
                for machine in (lp.routed[MACHINE, period, slot], slots[MACHINE, period, slot]):
                    lp.routes.changed[machine] |= machine != EMPTY
                for plane in range(3):
                    lp.routed[plane, period, slot] = slots[plane, period, slot]
                lp.routes.multiplier[period, slot], any_changed = multiplier, True
        if any_changed:
            update_routes(parts, slots, lp.routes, period)


@step
def _lagrangian_bound(parts: PartArrays, slots: Ints, lp: ProductionLp) -> float:
    """The Lagrangian relaxation of the capacities, with multipliers u, and of the purchase limits, with v.

        bound = sum of demand[t, p] * unit[t, p] - sum of max(0, u - rent) - sum of v * limit
        unit[t, p] = min(shortest route with u * load added, price + v, shortage cost, unit[t - 1, p] + holding)

    By weak duality it holds for any u, v >= 0, and so whatever rounding has done to the basis.
    """
    bound = 0.0
    for period in range(slots.shape[1]):
        for slot in range(slots.shape[2]):
            if slots[MACHINE, period, slot] != EMPTY:
                bound -= max(0.0, lp.routes.multiplier[period, slot] * MARGIN - lp.rent[period, slot])
    for part in range(len(parts.steps)):
        from_stock = np.inf
        for period in range(slots.shape[1]):
            unit = min(from_stock, lp.routes.cost[period, part], parts.rates[part, SHORTAGE])
            if parts.rates[part, LIMIT] > 0:
                multiplier = max(0.0, -dual(lp.basis, _limit_row(parts, slots, period, part)))
                unit = min(unit, parts.rates[part, PRICE] + multiplier)
                bound -= multiplier * parts.rates[part, LIMIT] * MARGIN
            bound += unit * parts.demand[period, part]
            from_stock = unit + parts.rates[part, HOLDING] if parts.stock else np.inf
    return bound


@step
def _update_costs(parts: PartArrays, slots: Ints, lp: ProductionLp) -> None:
    label = lp.basis.label
    for row in range(len(label) - 1):
        if label[row, KIND] != ROUTE:
            continue
        period, part, cost = label[row, PERIOD], label[row, PART], 0.0
        for at in range(parts.steps[part]):
            slot, machine = label[row, STEPS + 2 * at], label[row, STEPS + 2 * at + 1]
            if slots[MACHINE, period, slot] != machine:
                cost = parts.rates[part, SHORTAGE] + 1e3 * lp.tolerance
                break
            cost += parts.work_cost[part, at, machine] + lp.rent[period, slot] * parts.load[part, at, machine]
            if at:
                cost += move_cost(parts, slots, period, part, label[row, STEPS + 2 * at - 2], slot)
        set_cost(lp.basis, row, cost)


@step
def _price_columns(parts: PartArrays, slots: Ints, lp: ProductionLp) -> bool:
    """Offer each row its best column. Whether any entered."""
    basis, entered = lp.basis, False
    for row in range(len(basis.direction)):
        period, part = row // len(parts.steps), row % len(parts.steps)
        kind, cost, reduced = SLACK, 0.0, -dual(basis, row)
        if row < parts.demand.size:
            kind, cost, reduced = _best_supply(parts, slots, lp, period, part)
        if reduced >= -lp.tolerance:
            continue
        add_entry(basis, row, 1.0)
        if kind == BOUGHT:
            add_entry(basis, _limit_row(parts, slots, period, part), 1.0)
        elif kind == HELD:
            add_entry(basis, row - len(parts.steps), -1.0)
        steps = parts.steps[part] if kind == ROUTE else 0
        for at in range(steps):
            slot = lp.routes.slot[period, part, at]
            add_entry(
                basis, _capacity_row(parts, slots, period, slot), parts.load[part, at, slots[MACHINE, period, slot]]
            )
        basic = pivot(basis, cost, reduced)
        if basic >= 0:
            entered = True
            basis.label[basic, KIND], basis.label[basic, PERIOD], basis.label[basic, PART] = kind, period, part
            for at in range(steps):
                slot = lp.routes.slot[period, part, at]
                basis.label[basic, STEPS + 2 * at] = slot
                basis.label[basic, STEPS + 2 * at + 1] = slots[MACHINE, period, slot]
    return entered


@step
def _best_supply(parts: PartArrays, slots: Ints, lp: ProductionLp, period: int, part: int) -> tuple[int, float, float]:
    """The kind, cost and reduced cost of the best way to get one more unit."""
    basis, row = lp.basis, period * len(parts.steps) + part
    kind, cost, dual_cost = UNMADE, parts.rates[part, SHORTAGE], 0.0
    if parts.rates[part, LIMIT] > 0:
        multiplier = -dual(basis, _limit_row(parts, slots, period, part))
        if parts.rates[part, PRICE] + multiplier < cost + dual_cost:
            kind, cost, dual_cost = BOUGHT, parts.rates[part, PRICE], multiplier
    if parts.stock and period > 0:
        worth_before = dual(basis, row - len(parts.steps))
        if parts.rates[part, HOLDING] + worth_before < cost + dual_cost:
            kind, cost, dual_cost = HELD, parts.rates[part, HOLDING], worth_before
    if lp.routes.cost[period, part] < np.inf:
        making, capacity_cost = 0.0, 0.0
        for at in range(parts.steps[part]):
            slot = lp.routes.slot[period, part, at]
            machine = slots[MACHINE, period, slot]
            making += parts.work_cost[part, at, machine] + lp.rent[period, slot] * parts.load[part, at, machine]
            if at:
                making += move_cost(parts, slots, period, part, lp.routes.slot[period, part, at - 1], slot)
            capacity_cost -= dual(basis, _capacity_row(parts, slots, period, slot)) * parts.load[part, at, machine]
        if making + capacity_cost < cost + dual_cost:
            kind, cost, dual_cost = ROUTE, making, capacity_cost
    return kind, cost, cost + dual_cost - dual(basis, row)
