"""A floor with one cell and no choice of routes, as a quadratic assignment problem."""

import math

import numpy as np

from ...core.rng import RngState
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Ints
from .local_search import Scope
from .qap_search import Axis, QapSearch, axis_of, with_vacancy
from .state import blocked_squares

LARGEST_RATE_TABLE = 2e7
MARGIN = 2


def is_quadratic_assignment(problem: FloorProblem) -> bool:
    """Whether some best design has a single cell, at a cost that the rates alone give."""
    rules, (periods, machines) = problem.restrictions, problem.shape
    free_to_merge = problem.min_cell_size == 0 and not rules.apart and not rules.pins_cells
    merging_pays = problem.max_cell_size >= machines and bool((problem.legs.intra <= problem.legs.inter).all())
    single = problem.cells == 1 or (free_to_merge and merging_pays)
    return single and len(problem.routes) == len(problem.parts) and periods * machines**2 <= LARGEST_RATE_TABLE


class OneCellSearch(QapSearch):
    """The axes are x and y, and their lines the columns and rows of the squares in use."""

    def __init__(self, problem: FloorProblem, rng: RngState) -> None:
        periods, machines = problem.shape
        super().__init__(problem.relocation_cost, rng, machines, periods * (10 + machines**1.5 / 10))
        self._problem, self._blocked = problem, blocked_squares(problem)
        self._rates = with_vacancy(problem.rates(problem.legs)[0])

    def load(self, layout: Ints, scope: Scope) -> None:
        """The search keeps to the squares within MARGIN of this layout, however large the floor."""
        problem, rules = self._problem, self._problem.restrictions
        x, y = layout[..., 0], layout[..., 1]
        current = np.where(problem.first_move_cost > 0, problem.current @ [problem.width, 1], FREE)
        squares = self._squares_near(np.union1d(x * problem.width + y, current[current != FREE]))
        along, handling_along = self._axis(squares // problem.width, x, rules.x)
        across, handling_across = self._axis(squares % problem.width, y, rules.y)
        cost = handling_along + handling_across + (problem.relocated(x, y) * problem.relocation_cost).sum()
        self._start(along, across, squares, x * problem.width + y, current, cost, scope)

    def _squares_near(self, taken: Ints) -> Ints:
        problem, steps = self._problem, np.arange(-MARGIN, MARGIN + 1)
        x = np.clip(taken[:, None, None] // problem.width + steps[:, None], 0, problem.length - 1)
        y = np.clip(taken[:, None, None] % problem.width + steps, 0, problem.width - 1)
        return np.unique((x * problem.width + y)[~self._blocked[x, y]])

    def _axis(self, coordinates: Ints, places: Ints, pins: Ints) -> tuple[Axis, float]:
        """With the handling cost along it."""
        lines, line = np.unique(coordinates, return_inverse=True)
        taken = np.searchsorted(lines, places)
        axis = axis_of(line, np.abs(lines[:, None] - lines).astype(np.float64), self._rates, taken)
        axis.cost[:, :, :-1][(pins[:, None, :] != FREE) & (pins[:, None, :] != lines[:, None])] = math.inf
        return axis, float(np.take_along_axis(axis.cost[:, :, :-1], taken[:, None, :], axis=1).sum() / 2)

    def _layout(self, places: Ints) -> Ints:
        return np.stack([*np.divmod(places, self._problem.width), np.zeros_like(places)], axis=-1)
