"""The part of a shop that both models read."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...instances import Shop
from ...linearize.arrays import Floats, Ints
from ..shop_data import Step, column, steps_by_part

SHARED_READS = frozenset(
    {
        *("machines", "machines.machine", "machines.capacity", "machines.purchase_cost"),
        *("parts", "parts.part", "parts.batch_size", "parts.inter_cost"),
        *("operations", "operations.part", "operations.route", "operations.step"),
        *("operations.machine", "operations.time"),
        *("demand", "demand.part", "demand.period", "demand.quantity"),
        *("pins", "pins.machine", "pins.period", "pins.cell"),
        *("settings.cells", "settings.max_cell_size"),
    }
)


class Operation(NamedTuple):
    """One step of one part in one period, each by its position."""

    period: int
    part: int
    step: int

    @property
    def before(self) -> "Operation":
        return Operation(self.period, self.part, self.step - 1)


class Place(NamedTuple):
    """A cell, and the machine type in it."""

    cell: int
    machine: int


Work = dict[Operation, Place]


@dataclass(frozen=True, eq=False)
class CellProblem:
    machines: tuple[str, ...]
    parts: tuple[str, ...]
    periods: tuple[int, ...]
    cells: int
    max_cell_size: int
    capacity: Floats
    steps: tuple[tuple[Step, ...], ...]
    batch_size: Floats
    inter_cost: Floats
    pinned: Ints
    """The fewest machines by period, cell and type."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.periods), self.cells, len(self.machines)

    @property
    def max_machines(self) -> int:
        return self.cells * self.max_cell_size

    def stations(self) -> Iterator[tuple[int, int, int]]:
        """A workstation is the machines of one type in one cell in one period: every period, cell and type."""
        return ((period, cell, machine) for period, cell, machine in np.ndindex(self.shape))

    def operations(self, quantity: Floats | Ints) -> list[Operation]:
        """The operations that it takes to make these quantities, given by part and period."""
        return [
            Operation(period, part, step)
            for period, part in np.argwhere(quantity.T > 0).tolist()
            for step in range(len(self.steps[part]))
        ]

    def times(self, op: Operation) -> dict[int, float]:
        return self.steps[op.part][op.step].times

    def places(self, op: Operation) -> list[Place]:
        return [Place(cell, machine) for cell in range(self.cells) for machine in self.times(op)]

    def describe(self, op: Operation) -> str:
        number = self.steps[op.part][op.step].number
        return f"step {number} of part {self.parts[op.part]} in period {self.periods[op.period]}"

    def describe_station(self, period: int, cell: int, machine: int) -> str:
        return f"{self.machines[machine]} in cell {cell + 1} in period {self.periods[period]}"

    def overfull_pinned_cells(self) -> list[str]:
        pins = self.pinned.sum(axis=2).max(axis=0)
        return [
            f"{pins[cell]} machines are pinned to cell {cell + 1}, and max_cell_size is {self.max_cell_size}."
            for cell in np.flatnonzero(pins > self.max_cell_size)
        ]


def shared_fields(shop: Shop) -> dict[str, Any]:
    """The fields of a `CellProblem`. A pin asks for at least one machine of its type in its cell."""
    cells = int(shop.setting("cells"))
    pinned = np.zeros((len(shop.periods), cells, len(shop.machines)), dtype=np.int64)
    for row in shop.rows("pins"):
        if row["cell"] is not None:
            periods = slice(None) if row["period"] is None else shop.periods.index(row["period"])
            pinned[periods, row["cell"] - 1, shop.machines.index(row["machine"])] = 1
    return {
        "machines": shop.machines,
        "parts": shop.parts,
        "periods": shop.periods,
        "cells": cells,
        "max_cell_size": int(shop.setting("max_cell_size")),
        "capacity": column(shop, "machines", "capacity"),
        "steps": steps_by_part(shop),
        "batch_size": column(shop, "parts", "batch_size"),
        "inter_cost": column(shop, "parts", "inter_cost"),
        "pinned": pinned,
    }
