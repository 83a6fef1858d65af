"""The linear program that mixes cells into a plan, and the bound that any prices on its rows give."""

import math

import numpy as np

from ....formulations.production_planning.problem import Problem
from ....linearize.arrays import Floats
from ....linearize.tolerances import ACCUMULATED, FEASIBILITY
from ....solvers import MasterLp
from .cell import Cell, Prices, cost_of, menu_of

# As the solver sees it: far above its tolerances.
COST_OF_A_MACHINE = 1e3


class Master:
    """Rows: three for each job, as in `Prices`; the balance of each lot; and the number of cells in each period."""

    def __init__(self, problem: Problem, worth: float) -> None:
        """`worth` is about what the plan costs for each machine."""
        self.problem = problem
        periods, jobs = len(problem.periods), problem.jobs(np.ones_like(problem.demand))
        each = len(jobs) // periods
        self.menus = [menu_of(problem, jobs[period * each : (period + 1) * each]) for period in range(periods)]
        self.job_rows = np.arange(3 * len(jobs)).reshape(periods, 3, each)
        self.balance_rows = self.job_rows.size + np.arange(problem.demand.size).reshape(problem.demand.shape)
        self.cell_rows = self.job_rows.size + problem.demand.size + np.arange(periods)
        self.low, self.high = np.full(self.cell_rows[-1] + 1, -math.inf), np.zeros(self.cell_rows[-1] + 1)
        self.low[self.job_rows[:, 0]], self.high[self.job_rows[:, 0]] = 0.0, math.inf
        self.low[self.balance_rows] = self.high[self.balance_rows] = problem.demand
        self.high[self.cell_rows] = problem.cells
        part_of_job = np.array([job.part for job in jobs[:each]])
        self._lot_size, self.row_size = problem.demand.max(axis=1).clip(1), np.ones(len(self.low))
        self.row_size[self.job_rows[:, ::2]] = self._lot_size[part_of_job]
        self.row_size[self.balance_rows] = self._lot_size[:, None]
        self.lp = MasterLp([], [], worth / COST_OF_A_MACHINE)
        for low, high, size in zip(self.low, self.high, self.row_size, strict=True):
            self.lp.add_row(low, high, {}, size)
        self.plan_columns: list[tuple[float, dict[int, float], float]] = []
        self._cells: list[dict[int, Cell]] = [{} for _ in range(periods)]
        """By period and column."""
        self._terms = [np.empty((0, 1 + 3 * each)) for _ in range(periods)]
        """By period, a line for each cell: its cost and its weights."""
        for part, period in np.ndindex(problem.demand.shape):
            self._add_lot(part, period, self.job_rows[:, :, part_of_job == part].tolist())
        for period in range(periods):
            self.add(period, Cell(np.zeros(each), np.zeros(each, dtype=np.int64)))

    def _add_lot(self, part: int, period: int, job_rows: list[list[list[int]]]) -> None:
        problem, balance = self.problem, self.balance_rows[part].tolist()
        units, done, beyond = (dict.fromkeys(rows, -1.0) for rows in job_rows[period])
        columns = [
            (0.0, units | {balance[period]: 1.0}, problem.most_wanted[part]),
            (problem.setup_cost[part], done, 1.0),
            (problem.outsourcing_cost[part], {balance[period]: 1.0}, problem.most_bought[part]),
        ]
        if period + 1 < len(balance):
            later, earlier = problem.demand[part, period + 1 :].sum(), problem.demand[part, : period + 1].sum()
            stock = beyond | {balance[period]: -1.0, balance[period + 1]: 1.0}
            backlog = dict.fromkeys(job_rows[period + 1][2], -1.0) | {balance[period]: 1.0, balance[period + 1]: -1.0}
            columns.append((problem.holding_cost[part], stock, later * problem.may_stock))
            columns.append((problem.backorder_cost[part], backlog, earlier * problem.may_backlog[part]))
        for cost, weights, most in columns:
            self.lp.add_column(cost, weights, high=most, size=1.0 if weights is done else self._lot_size[part])
        self.plan_columns += columns

    def weights(self, period: int, cell: Cell) -> Floats:
        return np.concatenate((cell.units, cell.units > 0, np.maximum(cell.units - self.menus[period].demand, 0)))

    def excess(self, period: int, cell: Cell, duals: Floats) -> float:
        """The cell's cost less its earnings."""
        return cost_of(self.menus[period], cell) - float(
            self.weights(period, cell) @ duals[self.job_rows[period].ravel()]
        )

    def add(self, period: int, cell: Cell) -> None:
        weights = self.weights(period, cell)
        used = weights > ACCUMULATED * self.row_size[self.job_rows[period].ravel()]
        column = dict(zip(self.job_rows[period].ravel()[used].tolist(), weights[used].tolist(), strict=True))
        column[int(self.cell_rows[period])] = 1.0
        cost = cost_of(self.menus[period], cell)
        self._cells[period][self.lp.add_column(cost, column)] = cell
        self._terms[period] = np.vstack((self._terms[period], np.append(cost, weights)))

    def mixed(self, period: int, values: Floats) -> list[Cell]:
        """The cells that a solution uses."""
        cells = self._cells[period].items()
        return [cell for column, cell in cells if column < len(values) and values[column] > FEASIBILITY]

    def best_known(self, period: int, duals: Floats) -> tuple[float, Cell]:
        """The least excess among the cells added, and its cell."""
        excesses = self._terms[period] @ np.append(1.0, -duals[self.job_rows[period].ravel()])
        return float(excesses.min()), list(self._cells[period].values())[excesses.argmin()]

    def signed(self, duals: Floats) -> Floats:
        """Prices that are safe to bound with, whatever the solver's rounding."""
        return np.clip(duals, np.where(np.isinf(self.high), 0, -math.inf), np.where(np.isinf(self.low), 0, math.inf))

    def prices(self, period: int, duals: Floats) -> Prices:
        return Prices(*duals[self.job_rows[period]])

    def bound(self, duals: Floats, least_excesses: list[float]) -> float:
        """Lagrange's bound, given a lower limit in each period on what any cell's cost exceeds its earnings by."""
        price = duals.tolist()
        plan = sum(
            most * min(0.0, cost - sum(weight * price[row] for row, weight in weights.items()))
            for cost, weights, most in self.plan_columns
        )
        cells = self.problem.cells * sum(min(0.0, excess) for excess in least_excesses)
        # Earnings cancel against costs, both here and in the solver that gave the lower limits.
        doubt = FEASIBILITY * (np.abs(duals) * self.row_size).sum()
        return float((duals[self.balance_rows] * self.problem.demand).sum() + plan + cells - doubt)
