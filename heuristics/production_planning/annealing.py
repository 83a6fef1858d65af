"""Simulated annealing in which machines may be overloaded, for a penalty."""

from ...core.annealing import accepts
from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import KernelRecords
from ...linearize.tolerances import ACCUMULATED
from ..cell_work.moves import PLACE, reroute
from ..cell_work.state import MIN_VIOLATION, RoutingState, copy_records, end_move, place, touch
from .moves import LEAST, MADE, add_spare, move_station, shift_purchase, shift_supply
from .state import PlanState, cell_cost, move_cost, supply_cost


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
    for _ in range(moves):
        _propose(routing, plan, rng, focus)
        accepted = False
        for undoing in range(2):
            rise, more_violation = _make_changes(routing, plan, undoing > 0)
            if undoing:
                break
            for at in range(counters.touched):
                period, where = routing.touched[at, 0], routing.touched[at, 1]
                cell = routing.cells[period, where]
                cell.new_cost, cell.new_violation = cell_cost(
                    plan, routing.load[period, where], plan.stations[period, where], penalty
                )
                rise, more_violation = (
                    rise + cell.new_cost - cell.cost,
                    more_violation + cell.new_violation - cell.violation,
                )
            if accepts(rise + penalty * more_violation, temperature, 1.0 - uniform(rng)):
                cost, violation, accepted = cost + rise, violation + more_violation, True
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
        move_station(routing, routing.ops[at], choice < 24, rng)
    else:
        reroute(routing, at, rng)


@step
def _make_changes(routing: RoutingState, plan: PlanState, undoing: bool) -> tuple[float, float]:
    """Returns the rise in cost and in violation, except for what the touched cells add."""
    count, rise, more_violation = routing.counters[0].changes, 0.0, 0.0
    for at in range(count):
        change = routing.changes[count - 1 - at if undoing else at]
        where, first, new = change.where, change.first, change.second
        if change.what == PLACE:
            change.first, change.second = routing.ops[where].cell, routing.ops[where].option
            rise += place(routing, where, first, new)
        elif change.what == LEAST:
            period, cell = divmod(first, routing.load.shape[1])
            station = plan.stations[period, cell, where]
            change.second, station.least = station.least, new
            touch(routing, period, cell)
        else:
            part, lot = plan.parts[where], plan.lots[where, first]
            old_cost, old_violation = supply_cost(part, plan.lots[where], plan.may_stock)
            if change.what == MADE:
                change.second, lot.made = lot.made, new
                rise += _resize(routing, lot, move_cost(part, new))
            else:
                change.second, lot.bought = lot.bought, new
            new_cost, new_violation = supply_cost(part, plan.lots[where], plan.may_stock)
            rise, more_violation = rise + new_cost - old_cost, more_violation + new_violation - old_violation
    return rise, more_violation


@step
def _resize(routing: RoutingState, lot: KernelRecords, move: float) -> float:
    """Gives the lot's operations its new quantity, and returns the rise in handling cost."""
    rise = 0.0
    for at in range(lot.op, lot.op + lot.steps):
        op = routing.ops[at]
        routing.load[op.period, op.cell, op.machine] += (lot.made - op.quantity) * routing.options[at, op.option].time
        rise += (move - op.move) * (at > op.first and routing.ops[at - 1].cell != op.cell)
        op.quantity, op.move = lot.made, move
        touch(routing, op.period, op.cell)
    return rise
