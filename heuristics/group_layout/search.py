"""Rounds of annealing, with the solver to route the best layouts and to fix and optimize a period or a cell."""

import math

import numpy as np

from ...core.annealing import geometric
from ...core.rng import new_rng
from ...core.run import Run
from ...exact.group_layout.cheapest_routes import quick_bound
from ...exact.group_layout.kernels.arrays import SHORTAGE, lot_sizes, part_arrays
from ...formulations.group_layout.design import EMPTY, Design, Layout
from ...formulations.group_layout.problem import Problem
from ...linearize.tolerances import ACCUMULATED, ROUNDING
from .construction import initial_layout
from .layout_annealing import LayoutAnnealer
from .polishing import Polisher
from .route_annealing import RouteAnnealer

# The inverse of a basis with more rows takes too long to update.
MOST_ROWS = 2_000
# A round's moves, for each location and period.
FIRST_LENGTH, MOST_LENGTH, GROWTH = 30, 2_000, 1.6
# Temperatures, as shares of what a machine and its work cost in a period.
FRESH_START, REHEATED_START, FINAL = (0.2, 0.8), (0.05, 0.3), 0.008
COOLING_STAGES = 40
# A round ends within this share of the time left, so that its layout can still be routed.
TIME_SHARE = 0.85
# Rounds without a better design, between calls of fix and optimize.
PATIENCE = 8
ROUNDING_LOSS = 0.01
# The gain for which a round offers its design before it ends.
WORTH_OFFERING = 0.05


def search(problem: Problem, run: Run[Design]) -> None:
    _Search(problem, run).run_rounds()


class _Search:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.problem, self.run = problem, run
        self.generator, self.rng = np.random.default_rng(run.seed % 2**64), new_rng(run.seed)
        self.size = len(problem.periods) * len(problem.free_locations)
        by_program = problem.lot_splitting and self.size + problem.demand.size <= MOST_ROWS
        self.annealer = (LayoutAnnealer if by_program else RouteAnnealer)(problem, self.rng)
        self.polisher = Polisher(problem, run, self.generator)
        self.least_cost = math.inf
        """The lowest that any round has reached, before rounding to whole units."""

    def run_rounds(self) -> None:
        run, first = self.run, initial_layout(self.problem, self.generator)
        self.annealer.restart(first)
        self._offer()
        scale, length, stagnant = self._cost_of_a_machine(first), float(FIRST_LENGTH), 0
        while not run.search_over():
            before = run.objective
            # What improved is worth another look. After that, fresh starts take turns with the best design.
            self._make_round(run.best if stagnant % 2 == 0 else None, scale, length)
            stagnant = 0 if run.objective < before else stagnant + 1
            if stagnant and stagnant % PATIENCE == 0:
                self.polisher.fix_and_optimize()
            # Where lots are a few units, what the linear program promises may be out of reach.
            rounding_fails = run.objective > self.least_cost * (1 + ROUNDING_LOSS)
            if rounding_fails and stagnant >= PATIENCE // 2 and isinstance(self.annealer, LayoutAnnealer):
                self.annealer, length = RouteAnnealer(self.problem, self.rng), FIRST_LENGTH
            length = min(MOST_LENGTH, length * GROWTH)

    def _cost_of_a_machine(self, layout: Layout) -> float:
        """Roughly, with its work, for a period."""
        problem, constant = self.problem, self.annealer.plant.constant_cost
        lost_lot = part_arrays(problem, lot_sizes(problem)).rates[:, SHORTAGE].max()
        guesses = quick_bound(problem).value - constant, self.run.objective - constant, float(lost_lot)
        whole = next((guess for guess in guesses if ROUNDING * constant < guess < math.inf), 1.0)
        return whole / max(1, int(np.count_nonzero(layout.machine != EMPTY)))

    def _make_round(self, start: Design | None, scale: float, length: float) -> None:
        annealer = self.annealer
        annealer.restart(start or initial_layout(self.problem, self.generator))
        share = math.exp(self.generator.uniform(*np.log(REHEATED_START if start else FRESH_START)))
        self._anneal(scale * share, scale * FINAL, length * self.size * annealer.moves_a_layout)
        before = self.run.objective
        if annealer.least_cost <= before * (1 + ACCUMULATED) and annealer.least_cost < math.inf:
            design = self._offer()
            # While rounds gain more than rounding loses, the solver's time is better spent on the next.
            if annealer.least_cost > before * (1 - ROUNDING_LOSS) or design is None or self._nearly_over():
                self.polisher.route(annealer.layout, annealer.least_cost, design)
        self.least_cost = min(self.least_cost, annealer.least_cost)

    def _seconds_left(self) -> float:
        """Under an evaluation budget the clock decides nothing."""
        run = self.run
        return math.inf if run.limits.evaluations is not None else run.seconds_left() - run.limits.reserved

    def _nearly_over(self) -> bool:
        return self._seconds_left() < (1 - TIME_SHARE) * self.run.limits.seconds

    def _anneal(self, initial: float, final: float, moves: float) -> None:
        run, seconds = self.run, self._seconds_left()
        moves = min(moves, run.evaluations_left())
        chain = min(self.annealer.chain_length, math.ceil(moves / COOLING_STAGES))
        made, progress, offered = 0, 0.0, math.inf
        while progress < 1 and not run.search_over():
            self.annealer.anneal(geometric(initial, final, progress), chain)
            run.spend(chain)
            made += chain
            if self.annealer.least_cost < min(run.objective, offered) * (1 - WORTH_OFFERING):
                offered = self.annealer.least_cost
                self._offer()
            time_used = (1 - self._seconds_left() / seconds) / TIME_SHARE if 0 < seconds < math.inf else 0.0
            progress = max(made / moves, time_used)

    def _offer(self) -> Design | None:
        design = self.annealer.design() if self.annealer.least_cost < math.inf else None
        if design:
            self.run.offer(design, "search")
        return design
