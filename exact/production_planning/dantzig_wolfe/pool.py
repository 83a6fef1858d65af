"""The columns of the master."""

from collections.abc import Sequence

import numpy as np

from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import FEASIBILITY
from .pricing import Cell, OperationDuals, PricingData, cost_of


class Pool:
    """The known cells of one period. A cell is uneven if the steps of some lot differ in size, as in no design."""

    def __init__(self, data: PricingData) -> None:
        self.data = data
        self.units, self.option = np.zeros((1, len(data.demand))), np.zeros((1, len(data.demand)), dtype=np.int64)
        self._cost, self.uneven = np.zeros(1), np.zeros(1, dtype=bool)
        self.shares = np.ones(1)
        """How much of each the master last used."""
        self.penalty = 0.0
        """For an uneven cell."""

    def __getitem__(self, at: int) -> Cell:
        return Cell(self.units[at], self.option[at])

    @property
    def cost(self) -> Floats:
        return self._cost + self.penalty * self.uneven

    def add(self, cells: Sequence[Cell]) -> None:
        new = {(cell.units + 1j * cell.option * (cell.units > 0)).tobytes(): cell for cell in cells}.values()
        self.units = np.vstack([self.units, *(cell.units for cell in new)])
        self.option = np.vstack([self.option, *(cell.option for cell in new)])
        units, starts = self.units[len(self._cost) :], np.unique(self.data.first)
        smallest = np.minimum.reduceat(np.where(units > 0, units, np.inf), starts, axis=1)
        largest = np.maximum.reduceat(units, starts, axis=1)
        self.uneven = np.append(self.uneven, (largest > smallest * (1 + FEASIBILITY)).any(axis=1))
        self._cost = np.append(self._cost, [cost_of(self.data, cell) for cell in new])
        self.shares = np.append(self.shares, np.zeros(len(new)))

    def keep(self, kept: Ints) -> None:
        self.units, self.option, self.uneven = self.units[kept], self.option[kept], self.uneven[kept]
        self._cost, self.shares = self._cost[kept], self.shares[kept]

    def weights(self, count: int | None = None) -> tuple[Floats, Floats, Floats]:
        """Of the first cells, in the three rows of each operation."""
        units = self.units[:count]
        return units, (units > 0).astype(np.float64), np.maximum(units - self.data.demand, 0)

    def reduced_costs(self, duals: OperationDuals) -> Floats:
        """Without the dual of the period's row on the number of cells."""
        return self.cost - sum(weights @ prices for weights, prices in zip(self.weights(), duals, strict=True))
