"""Column generation with heuristic pricing finds good duals, and exact pricing turns them into a bound."""

import math
import time

import numpy as np

from ....core.annealing import geometric
from ....core.run import Run
from ....formulations.production_planning.design import Design
from ....formulations.production_planning.problem import Problem
from ....linearize import linearize
from ....linearize.arrays import Floats
from ....linearize.tolerances import FEASIBILITY
from ....solvers import LpSolution, Watch, solve_milp
from ...column_generation import Box, ColumnGeneration
from ...milp import solver_options
from .heuristic_pricing import DRAWS_A_MOVE, improve_cell
from .master import Master
from .pricing import Cell, PricingMilp, machines_of

SOURCE = "mixtures of whole cells"
ANNEALINGS_A_ROUND = 20
MOVES_AN_OPERATION = 20
# As shares of the cost scale: how far the price of a usual lot may move in a step, and the first temperatures.
BOX_SIZE = 0.03
MIN_TEMPERATURE, MAX_TEMPERATURE = 0.015, 0.075
# The duals have converged once this many rounds move the master's optimum by less than this share.
PATIENCE = 20
MIN_GAIN = 1e-4


def dantzig_wolfe_bound(problem: Problem, run: Run[Design]) -> None:
    """Certifies `Master.lagrangian_bound` until it stops rising. In a shop that has no design, it may rise for ever."""
    if not any(problem.steps) or not 0 < run.bound < math.inf:
        return
    generation, stalls = _Generation(problem, run), 0
    while stalls < 2 and not run.over():
        generation.deadline, generation.optima = time.monotonic() + run.seconds_left() * 0.45, []
        converged = generation.generate() is not None
        if generation.centre is None or not (converged or generation.should_stop()):
            return
        estimate, proved = generation.estimate(generation.centre), generation.prove(generation.centre)
        before = run.bounds.get(SOURCE, -math.inf)
        run.certify(proved, SOURCE)
        stalls += proved <= before + MIN_GAIN * run.bound
        if converged and estimate - proved <= MIN_GAIN * run.bound:
            return


class _Generation(ColumnGeneration[LpSolution]):
    smoothing = 0.5

    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.run, self.rng = run, np.random.default_rng(run.seed)
        self.periods = range(len(problem.periods))
        self.cost_scale = run.bound / (len(problem.periods) * problem.max_machines)
        self.master = Master(problem, self.cost_scale)
        self.box.move(*self.master.first_box(BOX_SIZE * self.cost_scale))
        self.deadline = math.inf
        self.optima: list[float] = []

    @property
    def box(self) -> Box:
        return self.master.box

    def should_stop(self) -> bool:
        return time.monotonic() >= self.deadline or self.run.over()

    def solve_master(self) -> LpSolution | None:
        solution = self.master.lp.solve(self.run.seconds_left())
        return None if solution is None else solution._replace(duals=self.master.signed(solution.duals))

    def add_columns(self, solution: LpSolution, duals: Floats) -> bool:
        master, added = self.master, False
        for period in self.periods:
            starts = master.used_cells(period, solution.values) or [master.best_known(period, duals)[1]]
            limit = solution.duals[master.cell_rows[period]] - FEASIBILITY * self.cost_scale
            for at in self.rng.integers(len(starts), size=ANNEALINGS_A_ROUND):
                cell = self._anneal(period, starts[at], duals)
                if master.reduced_cost(period, cell, solution.duals) < limit:
                    master.add(period, cell)
                    added = True
        return added

    def is_serious_step(self, solution: LpSolution, duals: Floats, added: bool) -> bool:
        return self.estimate(duals) > (-math.inf if self.centre is None else self.estimate(self.centre))

    def has_converged(self, solution: LpSolution, changed: bool) -> bool:
        """Heuristic pricing never runs out of columns, so this watches the master's optimum."""
        self.optima.append(solution.objective)
        recent = self.optima[-PATIENCE:]
        return len(recent) == PATIENCE and max(recent) - min(recent) < MIN_GAIN * self.run.bound

    def estimate(self, duals: Floats) -> float:
        """What the bound would be if no cell had a lower reduced cost than those in the master."""
        return self.master.lagrangian_bound(duals, [self.master.best_known(at, duals)[0] for at in self.periods])

    def prove(self, duals: Floats) -> float:
        return self.master.lagrangian_bound(duals, [self._price_exactly(period, duals) for period in self.periods])

    def _anneal(self, period: int, start: Cell, duals: Floats) -> Cell:
        data, op_duals = self.master.pricing_data[period], self.master.operation_duals(period, duals)
        cell, best = (Cell(start.units.copy(), start.option.copy()) for _ in range(2))
        draws = self.rng.random((MOVES_AN_OPERATION * min(len(data.demand), 200), DRAWS_A_MOVE))
        temperature = self.cost_scale * geometric(MIN_TEMPERATURE, MAX_TEMPERATURE, self.rng.random())
        improve_cell(data, op_duals, cell, best, machines_of(data, cell), draws, temperature)
        return best

    def _price_exactly(self, period: int, duals: Floats) -> float:
        """The solver's bound on the reduced cost of any cell. The cells that it finds join the master."""
        master, run = self.master, self.run
        if run.over():
            return -math.inf
        pricing = PricingMilp(master.pricing_data[period], master.operation_duals(period, duals))
        linear = linearize(pricing.model, passes=())
        cutoff = -MIN_GAIN * self.cost_scale / 2  # The empty cell has a reduced cost of 0.
        options = solver_options(run, 0.95 * run.seconds_left() / (len(self.periods) - period), cutoff=cutoff)
        watch = Watch(lambda values: master.add(period, pricing.cell(linear.point(values))), should_stop=run.over)
        outcome = solve_milp(linear.milp, options, None, watch)
        if outcome.values is not None:
            master.add(period, pricing.cell(linear.point(outcome.values)))
        return outcome.bound
