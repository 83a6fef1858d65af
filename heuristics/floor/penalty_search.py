"""The local search for any floor: moves of machines and cells, with an adaptive penalty on each violation."""

import math

import numpy as np

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel
from ...core.rng import RngState, below, uniform
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Ints, Records
from .block_moves import exchange, few_machines, propose_blocks, slide, turn, whole_cells
from .delta_evaluation import DeltaTables, commit_or_undo, make_move, new_delta_tables
from .local_search import LEAST_UPHILL, SUMMARY, Scope, Solution
from .moves import Span, change_cell, copy_period, draw_partner, draw_span, move_near, redivide_cells
from .state import CHANGE, CURRENT, LayoutState, keeps_pins, new_state, occupy, pinned_layout, positions_of, toggle
from .violations import Violations, added_violations, commit_violations, new_violations

# Where each kind of move ends, on a scale from 0 to 1. The rest copy a period.
MOVE_NEAR, CHANGE_CELL, REDIVIDE, FEW_MACHINES, WHOLE_CELLS = 0.66, 0.69, 0.71, 0.80, 0.99
PENALTY_STEP = 1e-3
"""The penalty grows by this share with each move while there is a violation, and shrinks while there is none."""


class PenaltySearch:
    def __init__(self, problem: FloorProblem, rng: RngState) -> None:
        self._state, self._deltas = new_state(problem), new_delta_tables(problem)
        self._violations, self._summary = new_violations(problem), np.zeros(1, SUMMARY)
        self._rng, self._first_options = rng, self._deltas.options.copy()
        self._cost_at_origin = problem.first_move_cost @ problem.current.any(axis=1)
        self._given_pins = positions_of(pinned_layout(problem))
        self._pins, self._best = self._given_pins.copy(), self._state.positions.copy()
        self.penalties = 8.0, 1e4
        """The least and the most penalty on a violation, as multiples of the temperature."""
        periods, machines = problem.shape
        self._every_item = np.zeros(periods * machines, CHANGE)
        self._every_item["item"] = np.arange(periods * machines)
        self._every_item["period"] = self._every_item["item"] // machines
        terms = (len(self._deltas.legs) + len(self._deltas.links) * problem.cells / 4) / machines
        nanoseconds = 200 + 30 * terms + periods * (4 * machines + problem.cells**2 / 2)
        self.batch = max(1, int(2e7 / nanoseconds))

    def sweep(self, scope: Scope) -> int:
        return 20 * (scope.stop - scope.first) * len(scope.machines)

    @property
    def cost(self) -> float:
        return float(self._summary["cost"][0])

    def load(self, layout: Ints, scope: Scope) -> None:
        """Make it one move from the origin, where the cost is known, so that rounding errors never pile up."""
        state, deltas = self._state, self._deltas
        state.changes[:] = self._every_item
        state.changes["x"], state.changes["y"], state.changes["cell"] = layout.reshape(-1, 3).T
        taken = state.changes["period"], state.positions["x"], state.positions["y"]
        state.occupants[taken] = np.minimum(state.occupants[taken], 0)
        state.positions[:], deltas.choices["cost"], deltas.options[:] = 0, 0, self._first_options
        self._violations.counts[:], self._summary[0] = 0, (self._cost_at_origin, math.inf, 0, 0)
        movable = (np.arange(scope.first, scope.stop)[:, None] * state.machines + scope.machines).ravel()
        self._pins[:] = positions_of(layout)
        self._pins[movable] = self._given_pins[movable]
        self._arguments = state, deltas, self._violations, self._pins, scope, self._rng, self._summary, self._best
        _search(*self._arguments, self.penalties, 0.0, 1, True)

    def advance(self, temperature: float, moves: int) -> int:
        return _search(*self._arguments, self.penalties, temperature, moves, False)

    def take_best(self) -> Solution:
        summary, positions = self._summary[0], self._state.positions
        cost = float(summary["best_cost"])
        best = self._best if cost < math.inf else positions
        layout = best.view(np.int64).reshape(-1, self._state.machines, 3).copy()
        self._best[:], summary["best_cost"] = positions, math.inf if summary["violations"] else summary["cost"]
        return Solution(cost, layout)


@kernel
def _search(
    state: LayoutState,
    deltas: DeltaTables,
    violations: Violations,
    pins: Records,
    scope: Scope,
    rng: RngState,
    summaries: Records,
    best: Records,
    penalties: tuple[float, float],
    temperature: float,
    moves: int,
    loading: bool,
) -> int:
    """When `loading`, the move is the one that stands in `changes`, for every item, and is made whatever it costs.

    This is one long function because each level of helpers is compiled over again.
    """
    machines, _, positions, occupants, all_changes = state
    items, legs, boxes, counts = deltas.items, deltas.legs, violations.boxes, violations.counts
    (first, stop, movable), summary = scope, summaries[0]
    has_pairs, uphill = len(violations.pairs) > 0, 0
    for _ in range(moves):
        penalty = summary.penalty * (1 + PENALTY_STEP if summary.violations else 1 - PENALTY_STEP)
        summary.penalty = penalty = min(max(penalty, penalties[0] * temperature), penalties[1] * temperature)

        machine = movable[below(rng, len(movable))]
        span = draw_span(state, rng, first, stop, machine)
        base = span.reference * machines
        partner = draw_partner(items, legs, rng, movable, base, machine)
        kind, reshapes = uniform(rng), True
        if loading:
            span, count = Span(0, len(occupants), 0), len(all_changes)
        elif kind < MOVE_NEAR:
            count, reshapes = move_near(state, rng, span, machine, partner)
        elif kind < CHANGE_CELL:
            count = change_cell(state, rng, span, machine, partner)
        elif kind < REDIVIDE:
            count = redivide_cells(state, rng, span, machine, partner)
        elif kind < WHOLE_CELLS or len(occupants) == 1:
            if kind < FEW_MACHINES:
                own, partners = few_machines(positions, rng, base + machine, base + partner)
            else:
                own, partners = whole_cells(
                    boxes[CURRENT, span.reference], rng, positions[base + machine].cell, positions[base + partner].cell
                )
            way = uniform(rng)
            block_moves = (
                exchange(rng, own, partners) if way < 0.45 else turn(rng, own) if way < 0.78 else slide(rng, own)
            )
            count = propose_blocks(state, span, block_moves, kind < FEW_MACHINES)
        else:
            count = copy_period(state, rng, span)
        changes, periods, added = all_changes[:count], span.stop - span.first, 0
        if count == 0 or not keeps_pins(pins, changes):
            continue

        # Most small moves fail on their cost, and most large ones on their violations: ask that first.
        # No move may add more than one violation a period.
        recount = reshapes | has_pairs
        violations_first = recount & ((summary.violations > 0) | (count > 2 * periods) | loading)
        if violations_first:
            toggle(positions, changes)
            added = added_violations(violations, positions, machines, span.first, span.stop)
            toggle(positions, changes)
            if added > periods and not loading:
                continue
        rise = make_move(deltas, positions, changes, machines)
        allowance = acceptable_rise(temperature, 1 - uniform(rng))
        if recount and not violations_first and rise <= allowance:
            added = added_violations(violations, positions, machines, span.first, span.stop)
        keep = loading | ((rise + penalty * added <= allowance) & (added <= periods))
        commit_or_undo(deltas, positions, changes, keep)
        if not keep:
            toggle(positions, changes)
            continue

        occupy(occupants, positions, changes)
        commit_violations(boxes, counts, span.first, span.stop if recount else span.first)
        summary.cost += rise
        summary.violations += added
        uphill += (added == 0) & (rise > LEAST_UPHILL * temperature)
        if summary.violations == 0 and summary.cost < summary.best_cost:
            summary.best_cost = summary.cost
            for item in range(len(best)):
                best[item] = positions[item]
    return uphill
