"""Simulated annealing in which a cell may be short of time, for a penalty."""

import math

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import KernelRecords
from ...linearize.tolerances import ACCUMULATED
from ..cell_work.moves import PLACE, reroute
from ..cell_work.state import MIN_VIOLATION, RoutingState, copy_records, end_move, place, touch
from .moves import KIND, STATE, exchange, modify, replace, reserve
from .state import COST, MachineState, machine_cost, objective_of, shortage_of


@kernel
def anneal(
    routing: RoutingState,
    machines: MachineState,
    best: tuple[KernelRecords, KernelRecords],
    score: tuple[float, float, float],
    moves: int,
    temperature: float,
    penalty: float,
    rng: RngState,
) -> tuple[float, float, float]:
    """Goes on from the score that `evaluate` gave, and copies the best feasible operations and slots to `best`."""
    objective, cost, shortage = score
    counters, tracks_idle = routing.counters[0], machines.objective != COST
    for _ in range(moves):
        _propose(routing, machines.slots, tracks_idle, rng)
        threshold = objective + penalty * shortage + acceptable_rise(temperature, 1.0 - uniform(rng))
        accepted = False
        for undoing in range(2):
            new_cost, new_shortage = cost + _make_changes(routing, machines, undoing > 0), shortage
            if undoing and not tracks_idle:
                break
            for at in range(counters.touched):
                new_shortage -= routing.cells[routing.touched[at, 0], routing.touched[at, 1]].violation
            for at in range(counters.touched):
                if tracks_idle or new_cost + penalty * new_shortage <= threshold:
                    period, cell = routing.touched[at, 0], routing.touched[at, 1]
                    routing.cells[period, cell].new_violation = shortage_of(routing, machines, period, cell)
                    new_shortage += routing.cells[period, cell].new_violation
            new_objective = math.inf if undoing else objective_of(machines, new_cost)
            if new_objective + penalty * new_shortage <= threshold:
                objective, cost, shortage, accepted = new_objective, new_cost, new_shortage, True
                break
        end_move(routing, accepted)
        if shortage < MIN_VIOLATION / 2 * machines.machine_time and objective < counters.best - ACCUMULATED * abs(
            objective
        ):
            counters.best = objective
            copy_records(routing.ops, best[0])
            copy_records(machines.slots, best[1])
    return objective, cost, shortage


@step
def _propose(routing: RoutingState, slots: KernelRecords, tracks_idle: bool, rng: RngState) -> None:
    at, choice = below(rng, len(routing.ops)), below(rng, 20 if tracks_idle else 16)
    period, cell, wanted = routing.ops[at].period, routing.ops[at].cell, routing.ops[at].machine
    if choice < 9:
        reroute(routing, at, rng)
        change = routing.changes[below(rng, routing.counters[0].changes)]
        cell, wanted = change.first, routing.options[change.where, change.second].machine
    if 6 <= choice < 12:
        modify(routing, slots, period, cell, wanted, rng)
    elif 12 <= choice < 14:
        replace(routing, slots, cell if choice == 12 else below(rng, slots.shape[1]), wanted, rng)
    elif 14 <= choice < 16:
        exchange(routing, slots, cell, choice == 15, rng)
    elif choice >= 16:
        reserve(routing, slots, period, cell, rng)


@step
def _make_changes(routing: RoutingState, machines: MachineState, undoing: bool) -> float:
    """Returns the rise in cost."""
    count, rise = routing.counters[0].changes, 0.0
    for at in range(count):
        change = routing.changes[count - 1 - at if undoing else at]
        if change.what == PLACE:
            op, cell, option = routing.ops[change.where], change.first, change.second
            change.first, change.second = op.cell, op.option
            rise += place(routing, change.where, cell, option)
            continue
        cell, place_in_cell = divmod(change.where, machines.slots.shape[2])
        new = change.second
        rise -= machine_cost(machines, cell, place_in_cell)
        for period in range(change.first, len(machines.slots) if change.what == KIND else change.first + 1):
            slot = machines.slots[period, cell, place_in_cell]
            touch(routing, period, cell)
            if change.what == KIND:
                change.second, slot.kind = slot.kind, new
            elif change.what == STATE:
                change.second, slot.state = slot.state, new
            else:
                change.second, slot.reserved_share = slot.reserved_share, new
        rise += machine_cost(machines, cell, place_in_cell)
    return rise
