"""Simulated annealing in which a cell may be short of time, for a penalty."""

import math
from typing import NamedTuple

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import Ints, KernelRecords
from ...linearize.tolerances import ACCUMULATED
from ..cell_work.moves import PLACE, reroute
from ..cell_work.state import MIN_VIOLATION, RoutingState, copy_records, end_move, place, touch
from .coverage import Coverage, add_machine, cover, recount
from .lending import EMPTY
from .lot_moves import DRAWS, Lots, relocate
from .moves import KIND, STATE, exchange, modify, rebuy, replace, reserve, trade_kinds
from .state import COST, MachineState, machine_cost, objective_of, shortage_of

# The kinds of move, after the three of `relocate`.
REROUTE, REROUTE_AND_MODIFY, MODIFY, REPLACE, REBUY, TRADE_KINDS = range(3, 9)
EXCHANGE, EXCHANGE_WITH_LOTS, RESERVE_TIME = range(9, 12)


class Terms(NamedTuple):
    temperature: float
    penalty: float
    """For a unit of shortage."""
    overload: float
    """The shortage added for a cell that has any. Else slight ones are left to the quench, and each costs a machine."""
    unserved: float
    """The same for each type with a load and no machine."""
    work_value: float
    """What a unit of load takes off the cost."""


@kernel
def anneal(
    routing: RoutingState,
    machines: MachineState,
    coverage: Coverage,
    lots: Lots,
    best: tuple[KernelRecords, KernelRecords],
    cost: float,
    mix: Ints,
    moves: int,
    terms: Terms,
    rng: RngState,
) -> None:
    """Goes on from the cost that `evaluate` gave, and copies the best feasible operations and slots to `best`.

    Each move is of a kind drawn from `mix`.
    """
    counters, tracks_idle, penalty, shortage = routing.counters[0], machines.objective != COST, terms.penalty, 0.0
    slight = MIN_VIOLATION / 2 * machines.machine_time
    for period in range(routing.cells.shape[0]):
        for cell in range(routing.cells.shape[1]):
            cover(coverage, machines.types, machines.slots[period, cell], period, cell)
            own = routing.cells[period, cell]
            own.violation += terms.overload * (own.violation > slight)
            own.violation += terms.unserved * coverage.cells[period, cell].unserved
            cost, shortage = cost - terms.work_value * own.load, shortage + own.violation
    objective = objective_of(machines, cost)
    for _ in range(moves):
        _propose(routing, machines, coverage, lots, mix[below(rng, len(mix))], rng)
        if not counters.changes:
            continue
        threshold = objective + penalty * shortage + acceptable_rise(terms.temperature, 1.0 - uniform(rng))
        accepted = False
        for undoing in range(2):
            new_cost = cost + _make_changes(routing, machines, coverage, terms.work_value, undoing > 0)
            if undoing and not tracks_idle:
                break
            new_shortage = shortage
            for by_flow in range(2):
                for at in range(counters.touched):
                    if by_flow and not tracks_idle and new_cost + penalty * new_shortage > threshold:
                        break
                    period, cell = routing.touched[at, 0], routing.touched[at, 1]
                    own, covered = routing.cells[period, cell], coverage.cells[period, cell]
                    new_shortage -= own.new_violation if by_flow else own.violation
                    # First a lower bound: Hall's condition for the single types, and for all together.
                    least = max(covered.excess, own.load - covered.time)
                    short = shortage_of(routing, machines, period, cell) if by_flow else least
                    own.new_violation = short + terms.overload * (short > slight) + terms.unserved * covered.unserved
                    new_shortage += own.new_violation
            new_objective = math.inf if undoing else objective_of(machines, new_cost)
            if new_objective + penalty * new_shortage <= threshold:
                objective, cost, shortage, accepted = new_objective, new_cost, new_shortage, True
                break
        end_move(routing, accepted)
        if shortage < slight and objective < counters.best - ACCUMULATED * abs(objective):
            counters.best = objective
            copy_records(routing.ops, best[0])
            copy_records(machines.slots, best[1])


@step
def _propose(
    routing: RoutingState, machines: MachineState, coverage: Coverage, lots: Lots, move: int, rng: RngState
) -> None:
    slots, at = machines.slots, below(rng, len(routing.ops))
    for _ in range(0 if below(rng, 8) else DRAWS):  # The last few cells that are short get more than their share.
        if routing.cells[routing.ops[at].period, routing.ops[at].cell].violation > 0:
            break
        at = below(rng, len(routing.ops))
    period, cell, wanted = routing.ops[at].period, routing.ops[at].cell, routing.ops[at].machine
    if move < REROUTE:
        relocate(routing, machines, coverage, lots, at, move, rng)
    elif move <= MODIFY:
        if move != MODIFY:
            reroute(routing, at, rng)
            change = routing.changes[below(rng, routing.counters[0].changes)]
            cell, wanted = change.first, routing.options[change.where, change.second].machine
        if move != REROUTE:
            modify(routing, slots, period, cell, wanted, rng)
    elif move == REPLACE:
        replace(routing, slots, cell if below(rng, 4) else below(rng, slots.shape[1]), wanted, rng)
    elif move == REBUY:
        rebuy(routing, slots, at, rng)
    elif move == TRADE_KINDS:
        trade_kinds(routing, slots, cell, rng)
    elif move <= EXCHANGE_WITH_LOTS:
        exchange(routing, slots, cell, move == EXCHANGE_WITH_LOTS, rng)
    else:
        reserve(routing, slots, period, cell, rng)


@step
def _make_changes(
    routing: RoutingState, machines: MachineState, coverage: Coverage, work_value: float, undoing: bool
) -> float:
    """Returns the rise in cost."""
    count, rise = routing.counters[0].changes, 0.0
    for at in range(count):
        change = routing.changes[count - 1 - at if undoing else at]
        if change.what == PLACE:
            op, cell, option = routing.ops[change.where], change.first, change.second
            change.first, change.second = op.cell, op.option
            old, taken = routing.options[change.where, op.option], routing.options[change.where, option]
            if cell != op.cell or option != op.option:
                left, added = op.quantity * old.time, op.quantity * taken.time
                rise += place(routing, change.where, cell, option) - work_value * (added - left)
                recount(coverage, op.period, change.first, old.machine, -left, 0.0)
                recount(coverage, op.period, cell, taken.machine, added, 0.0)
            continue
        cell, place_in_cell = divmod(change.where, machines.slots.shape[2])
        new = change.second
        if change.what == STATE and machines.slots[change.first, cell, place_in_cell].state == new:
            continue
        rise -= 0.0 if undoing else machine_cost(machines, cell, place_in_cell)
        for period in range(change.first, len(machines.slots) if change.what == KIND else change.first + 1):
            slot = machines.slots[period, cell, place_in_cell]
            touch(routing, period, cell)
            if slot.kind != EMPTY:
                add_machine(coverage, period, cell, slot.kind, slot.state, -machines.types[slot.kind].capacity)
            if change.what == KIND:
                change.second, slot.kind = slot.kind, new
            elif change.what == STATE:
                change.second, slot.state = slot.state, new
            else:
                change.second, slot.reserved_share = slot.reserved_share, new
            if slot.kind != EMPTY:
                add_machine(coverage, period, cell, slot.kind, slot.state, machines.types[slot.kind].capacity)
        rise += 0.0 if undoing else machine_cost(machines, cell, place_in_cell)
    return rise
