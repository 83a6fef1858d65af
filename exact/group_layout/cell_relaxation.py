"""Lagrangian decomposition by cell, which sees that a cell holds few types and that moves between cells are dear.

Each step of each unit due in period d earns a price a[d, p, k]. A machine's capacity has a price u[t, m] >= 0, and a
location v[t] >= 0. Cells then no longer depend on each other, and the cheapest is found among all that can be formed:

    bound = cost of fixed cells + sum of demand * a - sum of buyable * max(0, sum over k of a - outsourcing cost)
            + sum over t of  most cells * min(0, min over cells S of reduced[t, S]) - locations * v[t]
    reduced[t, S] = cell_cost + sum over m in S of (rent_m + v[t] - u[t, m]) - sum over p, d >= t of demand * profit
    rent_m = overhead_m + (purchase_m + relocation_m / 2) / periods

The profit is the most that one unit gains by any choice of steps in S: their prices, less operating, u * load, each
step's share of holding until d, the moves inside S, and half of each move into or out of S, all at the least distance.

Valid for any prices, by weak duality: a design's cost, shared out in this way, charges no cell more than it causes;
every unit is bought or has each step done once; no cell sees more units than are due; and loads and machines keep
within capacities and locations. The prices follow Adam's steps (Kingma and Ba) up the gradient, with the minimum over
cells smoothed by log-sum-exp.
"""

import time

import numpy as np

from ...core.annealing import geometric
from ...core.run import Run
from ...formulations.group_layout.design import Design
from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Floats
from ...linearize.tolerances import ACCUMULATED, ROUNDING
from .compositions import Compositions, list_compositions
from .kernels.arrays import PartArrays, part_arrays
from .kernels.cell_visits import Visits, best_visits

SOURCE = "decomposition by cell"
ROUNDS, STEPS_A_ROUND = 100, 15
# Between two pricings of all cells, steps look at so many of each period's cheapest.
CORE_SIZE = 4_000
# From the first round to the last: a step as a share of its price, and the smoothing as a share of a cell's cost.
STEP, SMOOTHING = (0.08, 0.004), (0.1, 0.005)
MOMENTUM, MEMORY = 0.9, 0.99


def bound_by_cells(problem: Problem, run: Run[Design], seconds: float, rounds: int = ROUNDS) -> None:
    """For a problem whose cells `can_list`. The schedule is cut to fit the seconds."""
    started, parts = time.monotonic(), part_arrays(problem, np.ones(len(problem.parts)))
    if (cells := list_compositions(problem, parts.capable, run.over)) is None:
        return
    dual = CellDual(problem, parts, cells)
    prices, mean, square = dual.first_prices.copy(), np.zeros_like(dual.sizes), np.zeros_like(dual.sizes)
    made, progress = 0, 0.0
    while True:
        bound, core = dual.bound(prices)
        run.certify(bound, SOURCE)
        if progress >= 1 or run.over():
            return
        for _ in range(STEPS_A_ROUND):
            if run.over():
                return
            slope, made = dual.slope(prices, core, geometric(*SMOOTHING, progress)), made + 1
            mean += (1 - MOMENTUM) * (slope - mean)
            square += max(1 - MEMORY, 1 / made) * (slope**2 - square)
            step = geometric(*STEP, progress) * dual.sizes * mean / (np.sqrt(square) + ROUNDING)
            prices = np.maximum(0.0, prices + step)
        progress = max(made / (rounds * STEPS_A_ROUND), (time.monotonic() - started) / seconds)


class CellDual:
    """Prices are one vector: a by due period, part and step, then u by period and type, then v by period."""

    def __init__(self, problem: Problem, parts: PartArrays, cells: Compositions) -> None:
        self.problem, self.parts, self.cells = problem, parts, cells
        periods, least = len(problem.periods), problem.least_distance
        self.rent = problem.overhead_cost + (problem.purchase_cost + problem.relocation_cost / 2) / periods
        self.visits = Visits(
            cells.part,
            cells.held,
            parts.steps,
            parts.demand,
            parts.load,
            problem.intra_cost * least,
            problem.inter_cost * least / 2,
            problem.holding_cost / parts.steps.clip(1),
            periods - 1 if problem.stock else 0,
        )
        self.is_step = np.arange(parts.load.shape[1]) < parts.steps[:, None]
        self.buyable = np.minimum(parts.demand, np.arange(1, periods + 1)[:, None] * problem.outsourcing_limit)
        # The first prices are those of machines that never idle.
        machine = self.rent + problem.used_cell_cost[:, None] / problem.max_cell_size
        work = np.where(parts.load < 0, np.inf, self._work_cost(machine)).min(axis=3)
        unit = np.where(work < np.inf, work + problem.least_move_cost[:, None], problem.outsourcing_cost[:, None])
        unit *= self.is_step
        self.first_prices = np.concatenate([unit.ravel(), machine.ravel(), np.zeros(periods)])
        self.cell_cost = float((unit.sum(axis=2) * parts.demand).sum()) / max(1, problem.most_cells * periods) or 1.0
        """Roughly, with its work."""
        by_step = (unit.sum(axis=2) / parts.steps.clip(1) + self.visits.crossing)[:, :, None] * self.is_step
        by_machine = np.full(machine.size + periods, self.cell_cost / problem.max_cell_size)
        self.sizes = np.concatenate([by_step.ravel(), by_machine])

    def bound(self, prices: Floats) -> tuple[float, Compositions]:
        """Also gives the cheapest cells, with the empty one first."""
        problem, demand, (step, capacity, location) = self.problem, self.parts.demand, self._split(prices)
        reduced, unit = self._reduced_costs(prices, self.cells), step.sum(axis=2)
        gains = problem.fixed_cells_cost + (unit * demand).sum()
        gains += problem.outsourcing_cost @ (demand * (self.parts.steps == 0)).sum(axis=0)
        losses = (self.buyable * np.maximum(0.0, unit - problem.outsourcing_cost)).sum()
        losses += problem.most_machines * location.sum() - problem.most_cells * reduced.min(axis=1).sum()
        # The terms cancel, so allow for their rounding, and for loads that pass a capacity by its slack.
        size = (1 + problem.most_cells) * (gains + problem.max_cell_size * capacity.max(axis=1).sum()) + losses
        count = min(CORE_SIZE, reduced.shape[1])
        kept = np.union1d([0], np.argpartition(reduced, count - 1)[:, :count])
        core = self.cells._replace(machines=self.cells.machines[kept], offers=self.cells.offers[kept])
        return float(gains - losses - ACCUMULATED * size), core

    def slope(self, prices: Floats, cells: Compositions, smoothing: float) -> Floats:
        """The gradient of the smoothed bound, if there were only these cells."""
        problem, reduced = self.problem, self._reduced_costs(prices, cells)
        excess = (reduced - reduced.min(axis=1, keepdims=True)) / (smoothing * self.cell_cost)
        formed = np.exp(-excess, where=excess < -np.log(ACCUMULATED), out=np.zeros_like(excess))
        formed *= problem.most_cells / formed.sum(axis=1, keepdims=True)
        _, done, loads = self._visit(prices, cells.offers.T @ formed.T)
        machines = formed @ cells.machines
        bought = self.buyable * (self._split(prices)[0].sum(axis=2) > problem.outsourcing_cost)
        missing = (self.parts.demand - bought)[:, :, None] * self.is_step - done
        too_many = machines.sum(axis=1) - problem.most_machines
        return np.concatenate([missing.ravel(), (loads - machines).ravel(), too_many])

    def _split(self, prices: Floats) -> tuple[Floats, Floats, Floats]:
        periods = len(self.problem.periods)
        step, capacity, location = np.split(prices, [periods * self.is_step.size, -periods])
        return step.reshape(periods, *self.is_step.shape), capacity.reshape(periods, -1), location

    def _work_cost(self, capacity: Floats) -> Floats:
        return self.parts.work_cost + self.parts.load * capacity[:, None, None]

    def _visit(self, prices: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        step, capacity, _ = self._split(prices)
        answer = np.zeros(weights.shape), np.zeros_like(step), np.zeros_like(capacity)
        best_visits(self.visits, step, self._work_cost(capacity), np.ascontiguousarray(weights), *answer)
        return answer

    def _reduced_costs(self, prices: Floats, cells: Compositions) -> Floats:
        """By period and cell."""
        _, capacity, location = self._split(prices)
        profit = self._visit(prices, np.ones((len(cells.part), len(location))))[0]
        reduced = cells.machines @ (self.rent + location[:, None] - capacity).T - cells.offers @ profit
        reduced[1:] += self.problem.used_cell_cost
        return np.ascontiguousarray(reduced.T)
