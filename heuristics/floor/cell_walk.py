"""The walk for any floor: moves of machines and cells, with a fine on each fault."""

import math

import numpy as np

from ...formulations.compiled import kernel, step
from ...formulations.floor.problem import Floats, FloorProblem, Ints
from ..dice import Dice, below, uniform
from .block_moves import move_blocks
from .board import Board, Records, count_faults, is_allowed, new_board, occupy, toggle
from .moves import Span, change_cell, copy_period, cut_again, draw_host, draw_span, go_near
from .prices import Prices, keep_choices, make_move, new_prices
from .walk import GAUGE

K = np.array([0.70, 0.78, 0.82, 0.98, 2, 1e-3, 1e-3, 2.0])


class CellWalk:
    def __init__(self, problem: FloorProblem, dice: Dice) -> None:
        self._board, self._prices, self._dice = new_board(problem), new_prices(problem), dice
        self._first_options = self._prices.options.copy()
        self._best = self._board.seats.copy()
        self._gauge = np.zeros(1, GAUGE)
        periods, machines = problem.shape
        self.sweep = 20 * periods * machines
        self.burst = max(1, int(2e6 / (machines + problem.cells**2 / 8 + 4 * len(self._prices.legs) / machines + 50)))

    def load(self, layout: Ints) -> None:
        """Make it one move from the origin, where the cost is known, so that rounding errors never pile up."""
        board, prices = self._board, self._prices
        slots = np.arange(len(board.seats))
        board.changes["slot"], board.changes["period"] = slots, slots // board.machines
        board.changes["x"], board.changes["y"], board.changes["cell"] = layout.reshape(-1, 3).T
        board.occupant[slots // board.machines, board.seats["x"], board.seats["y"]] = 0
        board.seats[:], board.faults[:], prices.choices["cost"], prices.options[:] = 0, 0, 0, self._first_options
        self._gauge[0] = 0, math.inf, 0, 0
        _walk(board, prices, self._dice, self._gauge, self._best, 0.0, 1, True, K)

    def advance(self, temperature: float, moves: int) -> int:
        return _walk(self._board, self._prices, self._dice, self._gauge, self._best, temperature, moves, False, K)

    @property
    def cost(self) -> float:
        return float(self._gauge[0]["cost"])

    @property
    def best_cost(self) -> float:
        return float(self._gauge[0]["best_cost"])

    def best_layout(self) -> Ints:
        return self._best.view(np.int32).reshape(self._board.periods, -1, 3).astype(np.int64)


@step
def _draw_move(board: Board, prices: Prices, dice: Dice, K: Floats) -> tuple[Span, int, bool]:
    """Returns the move's periods, its count of changes, and whether it can change the faults."""
    machine = below(dice, board.machines)
    span = draw_span(board, dice, machine)
    host = draw_host(board, prices, dice, span.anchor, machine)
    kind = uniform(dice)
    if kind < K[0]:
        count, reshapes = go_near(board, dice, span, machine, host)
        return span, count, reshapes or len(board.pairs) > 0
    if kind < K[1]:
        return span, change_cell(board, dice, span, machine, host), True
    if kind < K[2]:
        return span, cut_again(board, dice, span, machine, host), True
    if kind < K[3] or board.periods == 1:
        return span, move_blocks(board, dice, span, machine, host), True
    return span, copy_period(board, span), True


@step
def _added_faults(board: Board, span: Span, count: int) -> int:
    toggle(board.seats, board.changes, 0, count)
    added = 0
    for period in range(span.first, span.stop):
        board.faults[1, period] = count_faults(board, period)
        added += board.faults[1, period] - board.faults[0, period]
    toggle(board.seats, board.changes, 0, count)
    return added


@kernel
def _walk(
    board: Board,
    prices: Prices,
    dice: Dice,
    gauges: Records,
    best: Records,
    temperature: float,
    moves: int,
    forced: bool,
    K: Floats,
) -> int:
    """With `forced`, the move is the one that stands in `changes`, for every slot, and is made whatever it costs."""
    gauge, climbs = gauges[0], 0
    for _ in range(moves):
        gauge.fine = min(max(gauge.fine * (1 + K[5] if gauge.faults else 1 - K[6]), K[7] * temperature), 1e100)
        if forced:
            span, count, reshapes = Span(0, board.periods, 0), len(board.changes), True
        else:
            span, count, reshapes = _draw_move(board, prices, dice, K)
        if count == 0 or not is_allowed(board, count):
            continue
        added = _added_faults(board, span, count) if reshapes else 0
        if added > K[4] * (span.stop - span.first) and not forced:
            continue
        rise, touched = make_move(board, prices, count)
        fined = rise + gauge.fine * added
        if not (forced or fined <= 0 or (fined < 20 * temperature and uniform(dice) < math.exp(-fined / temperature))):
            toggle(board.seats, board.changes, 0, count)
            continue
        occupy(board, count)
        keep_choices(prices, touched)
        for period in range(span.first, span.stop if reshapes else span.first):
            board.faults[0, period] = board.faults[1, period]
        gauge.cost += rise
        gauge.faults += added
        climbs += added == 0 and rise > 1e-3 * temperature
        if gauge.faults == 0 and gauge.cost < gauge.best_cost:
            gauge.best_cost = gauge.cost
            for slot in range(len(best)):
                best[slot] = board.seats[slot]
    return climbs
