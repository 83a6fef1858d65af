"""Simulated annealing in which machines may be overloaded, for a penalty."""

import numpy as np

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import KernelRecords
from ...linearize.tolerances import ACCUMULATED
from ..cell_work.moves import PLACE, reroute
from ..cell_work.state import MIN_VIOLATION, RoutingState, copy_records, end_move, place, touch
from .moves import LEAST, MADE, add_spare, join_station, move_station, shift_purchase, shift_supply
from .state import PlanState, cell_cost, move_cost, station_cost, supply_cost


@kernel
def anneal(
    routing: RoutingState,
    plan: PlanState,
    best: tuple[KernelRecords, KernelRecords, KernelRecords],
    score: tuple[float, float],
    moves: int,
    temperature: float,
    penalty: float,
    rng: RngState,
    focus: tuple[int, int],
) -> tuple[float, float]:
    """Goes on from the score that `evaluate` gave, and copies the best feasible state to `best`.

    Moves begin at the operations in `focus`, which is a first operation and a count.
    """
    (cost, violation), counters = score, routing.counters[0]
    surcharges = np.empty(len(routing.touched))
    for _ in range(moves):
        _propose(routing, plan, rng, focus)
        if not counters.changes:
            continue
        accepted = False
        for undoing in range(2):
            rise, more_violation, at_stations = _make_changes(routing, plan, penalty, undoing > 0)
            if undoing:
                break
            # Most moves fail even if they end the surcharges of their cells, which then need not be costed.
            limit = acceptable_rise(temperature, 1.0 - uniform(rng))
            for at in range(counters.touched):
                at_stations -= plan.surcharge[routing.touched[at, 0], routing.touched[at, 1]]
            if rise + at_stations + penalty * more_violation > limit:
                continue
            for at in range(counters.touched):
                period, where = routing.touched[at, 0], routing.touched[at, 1]
                cell = routing.cells[period, where]
                cell.new_cost, cell.new_violation, surcharges[at] = cell_cost(
                    plan, routing.load[period, where], plan.stations[period, where], penalty
                )
                rise += cell.new_cost - cell.cost
                more_violation += cell.new_violation - cell.violation
            if rise + penalty * more_violation <= limit:
                cost, violation, accepted = cost + rise, violation + more_violation, True
                for at in range(counters.touched):
                    plan.surcharge[routing.touched[at, 0], routing.touched[at, 1]] = surcharges[at]
                break
        end_move(routing, accepted)
        if violation < MIN_VIOLATION / 2 and cost < counters.best - ACCUMULATED * cost:
            counters.best = cost
            copy_records(routing.ops, best[0])
            copy_records(plan.lots, best[1])
            copy_records(plan.stations, best[2])
    return cost, violation


@step
def _propose(routing: RoutingState, plan: PlanState, rng: RngState, focus: tuple[int, int]) -> None:
    choice = below(rng, 64)
    if choice == 0 or len(routing.ops) == 0:
        shift_purchase(routing, plan, rng)
        return
    at = focus[0] + below(rng, focus[1])
    if choice == 1:
        add_spare(routing, plan, rng)
    elif choice < 22 or routing.ops[at].quantity == 0:
        shift_supply(routing, plan, at, rng)
    elif choice < 30:
        move_station(routing, plan, at, choice < 24, rng)
    elif choice < 42:
        join_station(routing, plan, at, rng)
    else:
        reroute(routing, at, rng)


@step
def _make_changes(routing: RoutingState, plan: PlanState, penalty: float, undoing: bool) -> tuple[float, float, float]:
    """Returns the rise in cost and in violation outside the cells, and the rise in `station_cost` unless undoing."""
    count, rise, more_violation, at_stations = routing.counters[0].changes, 0.0, 0.0, 0.0
    for at in range(count):
        change = routing.changes[count - 1 - at if undoing else at]
        where, first, new = change.where, change.first, change.second
        if change.what == PLACE:
            op, option = routing.ops[where], routing.options[where, new]
            change.first, change.second = op.cell, op.option
            if not undoing and (first != op.cell or new != op.option):
                need = op.quantity * routing.options[where, op.option].time
                at_stations += _loading_cost(routing, plan, op.period, op.cell, op.machine, -need, penalty)
                need = op.quantity * option.time
                at_stations += _loading_cost(routing, plan, op.period, first, option.machine, need, penalty)
            rise += place(routing, where, first, new)
        elif change.what == LEAST:
            period, cell = divmod(first, routing.load.shape[1])
            station = plan.stations[period, cell, where]
            load = routing.load[period, cell, where]
            at_stations += station_cost(plan, where, load, new, penalty)
            at_stations -= station_cost(plan, where, load, station.least, penalty)
            change.second, station.least = station.least, new
            touch(routing, period, cell)
        else:
            part, lot = plan.parts[where], plan.lots[where, first]
            old_cost, old_violation = supply_cost(part, plan.lots[where], plan.may_stock)
            if change.what == MADE:
                change.second, lot.made = lot.made, new
                handling, loading = _resize(routing, plan, lot, move_cost(part, new), penalty, undoing)
                rise, at_stations = rise + handling, at_stations + loading
            else:
                change.second, lot.bought = lot.bought, new
            new_cost, new_violation = supply_cost(part, plan.lots[where], plan.may_stock)
            rise, more_violation = rise + new_cost - old_cost, more_violation + new_violation - old_violation
    return rise, more_violation, at_stations


@step
def _loading_cost(
    routing: RoutingState, plan: PlanState, period: int, cell: int, kind: int, need: float, penalty: float
) -> float:
    load, least = routing.load[period, cell, kind], plan.stations[period, cell, kind].least
    return station_cost(plan, kind, load + need, least, penalty) - station_cost(plan, kind, load, least, penalty)


@step
def _resize(
    routing: RoutingState, plan: PlanState, lot: KernelRecords, move: float, penalty: float, undoing: bool
) -> tuple[float, float]:
    """Gives the lot's operations its new quantity, and returns the rise in handling cost and in `station_cost`."""
    rise = at_stations = 0.0
    for at in range(lot.op, lot.op + lot.steps):
        op = routing.ops[at]
        need = (lot.made - op.quantity) * routing.options[at, op.option].time
        if not undoing:
            at_stations += _loading_cost(routing, plan, op.period, op.cell, op.machine, need, penalty)
        routing.load[op.period, op.cell, op.machine] += need
        rise += (move - op.move) * (at > op.first and routing.ops[at - 1].cell != op.cell)
        op.quantity, op.move = lot.made, move
        touch(routing, op.period, op.cell)
    return rise, at_stations
