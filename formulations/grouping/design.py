"""A cell for every machine and part, its grouping efficacy, and the rules that it breaks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np

from ...core.contract import Violation
from .problem import Problem

NO_CELL = 0
RULES = ("assignment", "cell count", "cell size", "residual cell", "pin", "pair")


@dataclass(frozen=True)
class Design:
    """Cell numbers, from 1."""

    machine_cells: tuple[int, ...]
    part_cells: tuple[int, ...]

    @property
    def cells(self) -> list[int]:
        return sorted({*self.machine_cells, *self.part_cells} - {NO_CELL})

    def slots(self, count: int) -> dict[int, int]:
        """A place below `count` for each cell. Cells without machines come last, and merge if they do not fit."""
        order = dict.fromkeys(self.machine_cells + self.part_cells)
        return {cell: min(at, count - 1) for at, cell in enumerate(order)}


def numbered(problem: Problem, machine_labels: Iterable[int], part_labels: Iterable[int]) -> Design:
    """The design that these labels stand for. Pinned cells get their numbers, and the rest the lowest that are free."""
    machines, parts = list(machine_labels), list(part_labels)
    number = {machines[machine]: cell for machine, cell in problem.pins.items()}
    pinned = set(number.values())
    free = (cell for cell in count(1) if cell not in pinned)
    number |= {label: next(free) for label in dict.fromkeys(machines + parts) if label not in number}
    return Design(tuple(number[label] for label in machines), tuple(number[label] for label in parts))


def ones_inside_and_voids(problem: Problem, design: Design) -> tuple[int, int]:
    machine_cells = np.array(design.machine_cells)[:, None]
    inside = (machine_cells == np.array(design.part_cells)) & (machine_cells != NO_CELL)
    ones_inside = int(np.count_nonzero(inside & problem.matrix))
    return ones_inside, int(np.count_nonzero(inside)) - ones_inside


def efficacy(problem: Problem, design: Design) -> Fraction:
    ones_inside, voids = ones_inside_and_voids(problem, design)
    return Fraction(ones_inside, problem.ones + voids)


def costs(problem: Problem, design: Design) -> dict[str, float]:
    return {"efficacy": float(efficacy(problem, design))}


def measures(problem: Problem, design: Design) -> dict[str, float]:
    ones_inside, voids = ones_inside_and_voids(problem, design)
    return {"ones": problem.ones, "exceptions": problem.ones - ones_inside, "voids": voids, "cells": len(design.cells)}


def violations(problem: Problem, design: Design) -> list[Violation]:
    return [
        *_assignment_violations(problem, design),
        *_cell_violations(problem, design),
        *_pin_and_pair_violations(problem, design),
    ]


def _assignment_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    sides = ("machine", problem.machines, design.machine_cells), ("part", problem.parts, design.part_cells)
    for kind, names, cells in sides:
        for name, cell in zip(names, cells, strict=True):
            if cell == NO_CELL:
                yield Violation("assignment", f"{kind} {name} is in no cell")


def _cell_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    machines, parts = Counter(design.machine_cells), Counter(design.part_cells)
    if problem.cells not in (None, len(design.cells)):
        yield Violation("cell count", f"there are {len(design.cells)} cells, not {problem.cells}")
    for cell in design.cells:
        if not problem.residual and not (machines[cell] and parts[cell]):
            yield Violation("residual cell", f"cell {cell} has no {'part' if machines[cell] else 'machine'}")
        elif not problem.min_size <= machines[cell] <= problem.max_size:
            allowed = f"{problem.min_size} to {problem.max_size}"
            yield Violation("cell size", f"cell {cell} has {machines[cell]} machines, not {allowed}")


def _pin_and_pair_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    names, cells = problem.machines, design.machine_cells
    for machine, cell in problem.pins.items():
        if cells[machine] != cell:
            yield Violation("pin", f"machine {names[machine]} is not in cell {cell}")
    for machine, other, together in problem.pairs:
        if (cells[machine] == cells[other]) != together:
            state = "are in different cells" if together else "share a cell"
            yield Violation("pair", f"machines {names[machine]} and {names[other]} {state}")
