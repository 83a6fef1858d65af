"""Simulated annealing in which a cell may be short of time, at a price."""

import math

from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.tolerances import ACCUMULATED
from ..cell_work.board import LEAST_FAULT, Board, Records, copy_records, end_trial, place, touch
from ..cell_work.moves import PLACE, reroute
from .moves import KIND, STATE, exchange, modify, offer, replace
from .state import COST, Fleet, machine_cost, objective_of, shortage_of


@kernel
def anneal(
    board: Board,
    fleet: Fleet,
    best: tuple[Records, Records],
    score: tuple[float, float, float],
    moves: int,
    temperature: float,
    penalty: float,
    rng: RngState,
) -> tuple[float, float, float]:
    """Goes on from the score that `evaluate` gave, and copies the best feasible jobs and slots to `best`."""
    objective, cost, shortage = score
    tally, tracks_idle = board.tally[0], fleet.objective != COST
    for _ in range(moves):
        _propose(board, fleet.slots, tracks_idle, rng)
        allowance = objective + penalty * shortage - temperature * math.log(1.0 - uniform(rng))
        accepted = False
        for undoing in range(2):
            new_cost, new_shortage = cost + _make_changes(board, fleet, undoing > 0), shortage
            if undoing and not tracks_idle:
                break
            for at in range(tally.touched):
                new_shortage -= board.cells[board.touched[at, 0], board.touched[at, 1]].fault
            for at in range(tally.touched):
                if tracks_idle or new_cost + penalty * new_shortage <= allowance:
                    period, cell = board.touched[at, 0], board.touched[at, 1]
                    board.cells[period, cell].new_fault = shortage_of(board, fleet, period, cell)
                    new_shortage += board.cells[period, cell].new_fault
            new_objective = math.inf if undoing else objective_of(fleet, new_cost)
            if new_objective + penalty * new_shortage <= allowance:
                objective, cost, shortage, accepted = new_objective, new_cost, new_shortage, True
                break
        end_trial(board, accepted)
        if shortage < LEAST_FAULT / 2 * fleet.machine_time and objective < tally.best - ACCUMULATED * abs(objective):
            tally.best = objective
            copy_records(board.jobs, best[0])
            copy_records(fleet.slots, best[1])
    return objective, cost, shortage


@step
def _propose(board: Board, slots: Records, tracks_idle: bool, rng: RngState) -> None:
    at, choice = below(rng, len(board.jobs)), below(rng, 20 if tracks_idle else 16)
    period, cell, wanted = board.jobs[at].period, board.jobs[at].cell, board.jobs[at].machine
    if choice < 9:
        reroute(board, at, rng)
        change = board.changes[below(rng, board.tally[0].changes)]
        cell, wanted = change.first, board.options[change.where, change.second].machine
    if 6 <= choice < 12:
        modify(board, slots, period, cell, wanted, rng)
    elif 12 <= choice < 14:
        replace(board, slots, cell if choice == 12 else below(rng, slots.shape[1]), wanted, rng)
    elif 14 <= choice < 16:
        exchange(board, slots, cell, choice == 15, rng)
    elif choice >= 16:
        offer(board, slots, period, cell, rng)


@step
def _make_changes(board: Board, fleet: Fleet, undoing: bool) -> float:
    """Returns the rise in cost."""
    count, rise = board.tally[0].changes, 0.0
    for at in range(count):
        change = board.changes[count - 1 - at if undoing else at]
        if change.what == PLACE:
            job, cell, option = board.jobs[change.where], change.first, change.second
            change.first, change.second = job.cell, job.option
            rise += place(board, change.where, cell, option)
            continue
        cell, place_in_cell = divmod(change.where, fleet.slots.shape[2])
        new = change.second
        rise -= machine_cost(fleet, cell, place_in_cell)
        for period in range(change.first, len(fleet.slots) if change.what == KIND else change.first + 1):
            slot = fleet.slots[period, cell, place_in_cell]
            touch(board, period, cell)
            if change.what == KIND:
                change.second, slot.kind = slot.kind, new
            elif change.what == STATE:
                change.second, slot.state = slot.state, new
            else:
                change.second, slot.offered = slot.offered, new
        rise += machine_cost(fleet, cell, place_in_cell)
    return rise
