"""The walk for any floor: moves of machines and cells, with a fine on each fault."""

import math

import numpy as np

from ...core.compiled import kernel
from ...core.rng import RngState, below, uniform
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Ints, Records
from .block_moves import carry_out, exchange, few_machines, slide, turn, whole_cells
from .board import CHANGE, STANDING, Board, keeps_pins, new_board, occupy, pinned_layout, seats_of, toggle
from .faults import Faults, added_faults, let_stand, new_faults
from .moves import Span, change_cell, copy_period, cut_again, draw_host, draw_span, go_near
from .prices import Prices, make_move, new_prices, settle
from .walk import CLIMB, GAUGE, Focus, Found

# Where each kind of move ends, on a scale from 0 to 1. The rest copy a period.
GO_NEAR, CHANGE_CELL, CUT_AGAIN, FEW_MACHINES, WHOLE_CELLS = 0.66, 0.69, 0.71, 0.80, 0.99
FINE_STEP = 1e-3
"""The fine grows by this share with each move while there is a fault, and shrinks while there is none."""


class CellWalk:
    def __init__(self, problem: FloorProblem, rng: RngState) -> None:
        self._board, self._prices, self._faults = new_board(problem), new_prices(problem), new_faults(problem)
        self._dice, self._first_options = rng, self._prices.options.copy()
        self._given_pins = seats_of(pinned_layout(problem))
        self._pins, self._best, self._gauge = self._given_pins.copy(), self._board.seats.copy(), np.zeros(1, GAUGE)
        self.fines = 8.0, 1e4
        """The least and the most fine on a fault, as multiples of the temperature."""
        periods, machines = problem.shape
        self._every_slot = np.zeros(periods * machines, CHANGE)
        self._every_slot["slot"] = np.arange(periods * machines)
        self._every_slot["period"] = self._every_slot["slot"] // machines
        pricing = (len(self._prices.legs) + len(self._prices.links) * problem.cells / 4) / machines
        nanoseconds = 200 + 30 * pricing + periods * (4 * machines + problem.cells**2 / 2)
        self.burst = max(1, int(2e7 / nanoseconds))

    def sweep(self, focus: Focus) -> int:
        return 20 * (focus.stop - focus.first) * len(focus.machines)

    @property
    def cost(self) -> float:
        return float(self._gauge["cost"][0])

    def load(self, layout: Ints, focus: Focus) -> None:
        """Make it one move from the origin, where the cost is known, so that rounding errors never pile up."""
        board, prices = self._board, self._prices
        board.changes[:] = self._every_slot
        board.changes["x"], board.changes["y"], board.changes["cell"] = layout.reshape(-1, 3).T
        taken = board.changes["period"], board.seats["x"], board.seats["y"]
        board.occupants[taken] = np.minimum(board.occupants[taken], 0)
        board.seats[:], prices.choices["cost"], prices.options[:] = 0, 0, self._first_options
        self._faults.counts[:], self._gauge[0] = 0, (0, math.inf, 0, 0)
        movable = (np.arange(focus.first, focus.stop)[:, None] * board.machines + focus.machines).ravel()
        self._pins[:] = seats_of(layout)
        self._pins[movable] = self._given_pins[movable]
        self._state = board, prices, self._faults, self._pins, focus, self._dice, self._gauge, self._best
        _walk(*self._state, self.fines, 0.0, 1, True)

    def advance(self, temperature: float, moves: int) -> int:
        return _walk(*self._state, self.fines, temperature, moves, False)

    def take_best(self) -> Found:
        gauge, seats = self._gauge[0], self._board.seats
        cost = float(gauge["best_cost"])
        layout = (self._best if cost < math.inf else seats).view(np.int64).reshape(-1, self._board.machines, 3).copy()
        self._best[:], gauge["best_cost"] = seats, math.inf if gauge["faults"] else gauge["cost"]
        return Found(cost, layout)


@kernel
def _walk(
    board: Board,
    prices: Prices,
    faults: Faults,
    pins: Records,
    focus: Focus,
    rng: RngState,
    gauges: Records,
    best: Records,
    fines: tuple[float, float],
    temperature: float,
    moves: int,
    loading: bool,
) -> int:
    """When `loading`, the move is the one that stands in `changes`, for every slot, and is made whatever it costs.

    This is one long function because each level of helpers is compiled over again.
    """
    machines, _, seats, occupants, all_changes = board
    slots, legs, boxes, counts = prices.slots, prices.legs, faults.boxes, faults.counts
    (first, stop, movable), gauge = focus, gauges[0]
    has_pairs, climbs = len(faults.pairs) > 0, 0
    for _ in range(moves):
        fine = gauge.fine * (1 + FINE_STEP if gauge.faults else 1 - FINE_STEP)
        gauge.fine = fine = min(max(fine, fines[0] * temperature), fines[1] * temperature)

        machine = movable[below(rng, len(movable))]
        span = draw_span(board, rng, first, stop, machine)
        base = span.anchor * machines
        host = draw_host(slots, legs, rng, movable, base, machine)
        kind, reshapes = uniform(rng), True
        if loading:
            span, count = Span(0, len(occupants), 0), len(all_changes)
        elif kind < GO_NEAR:
            count, reshapes = go_near(board, rng, span, machine, host)
        elif kind < CHANGE_CELL:
            count = change_cell(board, rng, span, machine, host)
        elif kind < CUT_AGAIN:
            count = cut_again(board, rng, span, machine, host)
        elif kind < WHOLE_CELLS or len(occupants) == 1:
            if kind < FEW_MACHINES:
                own, hosts = few_machines(seats, rng, base + machine, base + host)
            else:
                own, hosts = whole_cells(
                    boxes[STANDING, span.anchor], rng, seats[base + machine].cell, seats[base + host].cell
                )
            way = uniform(rng)
            carries = exchange(rng, own, hosts) if way < 0.45 else turn(rng, own) if way < 0.78 else slide(rng, own)
            count = carry_out(board, span, carries, kind < FEW_MACHINES)
        else:
            count = copy_period(board, rng, span)
        changes, periods, added = all_changes[:count], span.stop - span.first, 0
        if count == 0 or not keeps_pins(pins, changes):
            continue

        # Most small moves fail on their cost, and most large ones on their faults: ask that first.
        # No move may add more than one fault a period.
        recount = reshapes | has_pairs
        faults_first = recount & ((gauge.faults > 0) | (count > 2 * periods) | loading)
        if faults_first:
            toggle(seats, changes)
            added = added_faults(faults, seats, machines, span.first, span.stop)
            toggle(seats, changes)
            if added > periods and not loading:
                continue
        rise = make_move(prices, seats, changes, machines)
        allowance = -temperature * math.log(1 - uniform(rng))
        if recount and not faults_first and rise <= allowance:
            added = added_faults(faults, seats, machines, span.first, span.stop)
        keep = loading | ((rise + fine * added <= allowance) & (added <= periods))
        settle(prices, seats, changes, keep)
        if not keep:
            toggle(seats, changes)
            continue

        occupy(occupants, seats, changes)
        let_stand(boxes, counts, span.first, span.stop if recount else span.first)
        gauge.cost += rise
        gauge.faults += added
        climbs += (added == 0) & (rise > CLIMB * temperature)
        if gauge.faults == 0 and gauge.cost < gauge.best_cost:
            gauge.best_cost = gauge.cost
            for slot in range(len(best)):
                best[slot] = seats[slot]
    return climbs
