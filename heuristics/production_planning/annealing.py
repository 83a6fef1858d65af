"""Simulated annealing in which machines may be overloaded, at a price."""

import math

from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.tolerances import ACCUMULATED
from ..cell_work.board import LEAST_FAULT, Board, Records, copy_records, end_trial, place, touch
from ..cell_work.moves import PLACE, reroute
from .moves import LEAST, MADE, add_spare, move_station, rebuy, resupply
from .state import Plan, cell_cost, move_cost, supply_cost


@kernel
def anneal(
    board: Board,
    plan: Plan,
    best: tuple[Records, Records, Records],
    score: tuple[float, float],
    moves: int,
    temperature: float,
    penalty: float,
    rng: RngState,
    focus: tuple[int, int],
) -> tuple[float, float]:
    """Goes on from the score that `evaluate` gave, and copies the best feasible jobs, lots and stations to `best`.

    Moves begin at the jobs in `focus`, which is a first job and a count.
    """
    (cost, fault), tally = score, board.tally[0]
    for _ in range(moves):
        _propose(board, plan, rng, focus)
        accepted = False
        for undoing in range(2):
            rise, more_fault = _make_changes(board, plan, undoing > 0)
            if undoing:
                break
            for at in range(tally.touched):
                period, where = board.touched[at, 0], board.touched[at, 1]
                cell = board.cells[period, where]
                cell.new_cost, cell.new_fault = cell_cost(
                    plan, board.load[period, where], plan.stations[period, where], penalty
                )
                rise, more_fault = rise + cell.new_cost - cell.cost, more_fault + cell.new_fault - cell.fault
            if rise + penalty * more_fault <= -temperature * math.log(1.0 - uniform(rng)):
                cost, fault, accepted = cost + rise, fault + more_fault, True
                break
        end_trial(board, accepted)
        if fault < LEAST_FAULT / 2 and cost < tally.best - ACCUMULATED * cost:
            tally.best = cost
            copy_records(board.jobs, best[0])
            copy_records(plan.lots, best[1])
            copy_records(plan.stations, best[2])
    return cost, fault


@step
def _propose(board: Board, plan: Plan, rng: RngState, focus: tuple[int, int]) -> None:
    choice = below(rng, 64)
    if choice == 0 or len(board.jobs) == 0:
        rebuy(board, plan, rng)
        return
    at = focus[0] + below(rng, focus[1])
    if choice == 1:
        add_spare(board, plan, rng)
    elif choice < 22 or board.jobs[at].quantity == 0:
        resupply(board, plan, at, rng)
    elif choice < 30:
        move_station(board, board.jobs[at], choice < 24, rng)
    else:
        reroute(board, at, rng)


@step
def _make_changes(board: Board, plan: Plan, undoing: bool) -> tuple[float, float]:
    """Returns the rise in cost and in fault, except for what the touched cells add."""
    count, rise, more_fault = board.tally[0].changes, 0.0, 0.0
    for at in range(count):
        change = board.changes[count - 1 - at if undoing else at]
        where, first, new = change.where, change.first, change.second
        if change.what == PLACE:
            change.first, change.second = board.jobs[where].cell, board.jobs[where].option
            rise += place(board, where, first, new)
        elif change.what == LEAST:
            period, cell = divmod(first, board.load.shape[1])
            station = plan.stations[period, cell, where]
            change.second, station.least = station.least, new
            touch(board, period, cell)
        else:
            part, lot = plan.parts[where], plan.lots[where, first]
            old_cost, old_fault = supply_cost(part, plan.lots[where], plan.may_stock)
            if change.what == MADE:
                change.second, lot.made = lot.made, new
                rise += _resize(board, lot, move_cost(part, new))
            else:
                change.second, lot.bought = lot.bought, new
            new_cost, new_fault = supply_cost(part, plan.lots[where], plan.may_stock)
            rise, more_fault = rise + new_cost - old_cost, more_fault + new_fault - old_fault
    return rise, more_fault


@step
def _resize(board: Board, lot: Records, move: float) -> float:
    """Gives the lot's jobs its new quantity, and returns the rise in handling cost."""
    rise = 0.0
    for at in range(lot.job, lot.job + lot.steps):
        job = board.jobs[at]
        board.load[job.period, job.cell, job.machine] += (lot.made - job.quantity) * board.options[at, job.option].time
        rise += (move - job.move) * (at > job.first and board.jobs[at - 1].cell != job.cell)
        job.quantity, job.move = lot.made, move
        touch(board, job.period, job.cell)
    return rise
