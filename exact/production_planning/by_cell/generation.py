"""Column generation: annealing finds cells and steers the prices, and the solver turns prices into a proof."""

import math
import time

import numpy as np

from ....core.run import Run
from ....formulations.production_planning.design import Design
from ....formulations.production_planning.problem import Problem
from ....linearize import linearize
from ....linearize.arrays import Floats
from ....linearize.tolerances import FEASIBILITY
from ....solvers import Watch, solve_milp
from ...milp import solver_options
from .annealing import DRAWS_A_MOVE, improve_cell
from .cell import BestCell, Cell, machines_of
from .master import Master
from .trust import TrustRegion

SOURCE = "mixtures of whole cells"
WALKS_A_ROUND = 20
MOVES_A_JOB = 20
# As shares of what the plan costs for each place that a machine can take.
REACH = 0.03
COOLEST, HOTTEST = 0.015, 0.075
# Prices have settled once this many rounds move the master's optimum by less than this share.
PATIENCE = 20
LEAST_GAIN = 1e-4


def bound_by_cells(problem: Problem, run: Run[Design]) -> None:
    """Certifies bounds until they stop rising. In a shop that has no design, they may rise for ever."""
    if not any(problem.steps) or not 0 < run.bound < math.inf:
        return
    generation, fruitless = _Generation(problem, run), 0
    while fruitless < 2 and not run.over() and generation.steer(run.seconds_left() * 0.45):
        hoped_for, proved = generation.estimate(), generation.prove()
        before = run.bounds.get(SOURCE, -math.inf)
        run.certify(proved, SOURCE)
        fruitless += proved <= before + LEAST_GAIN * run.bound
        if generation.settled and hoped_for - proved <= LEAST_GAIN * run.bound:
            return


class _Generation:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.run, self.rng = run, np.random.default_rng(run.seed)
        self.periods = range(len(problem.periods))
        self.worth = run.bound / (len(problem.periods) * problem.room)
        self.master = Master(problem, self.worth)
        self.region = TrustRegion(self.master, REACH * self.worth)
        self.duals: Floats | None = None
        """The prices with the highest estimate."""
        self.settled = False

    def estimate(self, duals: Floats | None = None) -> float:
        """What the bound would be if no cell paid better than those already met."""
        if (duals := self.duals if duals is None else duals) is None:
            return -math.inf
        return self.master.bound(duals, [self.master.best_known(period, duals)[0] for period in self.periods])

    def steer(self, seconds: float) -> bool:
        """Improves the prices, and says whether there are any."""
        master, end, optima = self.master, time.monotonic() + seconds, []
        self.settled = False
        while not self.settled and time.monotonic() < end and not self.run.over():
            if (solution := master.lp.solve(self.run.seconds_left())) is None:
                return False
            latest = master.signed(solution.duals)
            duals = latest if self.duals is None else (self.duals + latest) / 2
            for period in self.periods:
                mixed = master.mixed(period, solution.values) or [master.best_known(period, duals)[1]]
                for at in self.rng.integers(len(mixed), size=WALKS_A_ROUND):
                    cell = self._walk(period, mixed[at], duals)
                    if (
                        master.excess(period, cell, latest)
                        < latest[master.cell_rows[period]] - FEASIBILITY * self.worth
                    ):
                        master.add(period, cell)
            if self.estimate(duals) > self.estimate():
                self.duals = duals
                self.region.move_to(duals)
            optima.append(solution.objective)
            recent = optima[-PATIENCE:]
            self.settled = len(recent) == PATIENCE and max(recent) - min(recent) < LEAST_GAIN * self.run.bound
        return self.duals is not None

    def _walk(self, period: int, start: Cell, duals: Floats) -> Cell:
        menu, prices = self.master.menus[period], self.master.prices(period, duals)
        cell, best = (Cell(start.units.copy(), start.option.copy()) for _ in range(2))
        draws = self.rng.random((MOVES_A_JOB * min(len(menu.demand), 200), DRAWS_A_MOVE))
        heat = self.worth * COOLEST * (HOTTEST / COOLEST) ** self.rng.random()
        improve_cell(menu, prices, cell, best, machines_of(menu, cell), draws, heat)
        return best

    def prove(self) -> float:
        assert self.duals is not None
        return self.master.bound(self.duals, [self._least_excess(period, self.duals) for period in self.periods])

    def _least_excess(self, period: int, duals: Floats) -> float:
        """The solver's lower limit over all cells. Those that it meets join the master."""
        master, run = self.master, self.run
        if run.over():
            return -math.inf
        pricing = BestCell(master.menus[period], master.prices(period, duals))
        linear = linearize(pricing.model)
        cutoff = -LEAST_GAIN * self.worth / 2  # The empty cell has an excess of 0.
        options = solver_options(run, 0.95 * run.seconds_left() / (len(self.periods) - period), cutoff=cutoff)
        watch = Watch(lambda values: master.add(period, pricing.cell(linear.point(values))), should_stop=run.over)
        outcome = solve_milp(linear.milp, options, None, watch)
        if outcome.values is not None:
            master.add(period, pricing.cell(linear.point(outcome.values)))
        return outcome.bound
