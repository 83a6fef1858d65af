"""What a floor design costs over periods."""

import numpy as np

from ...linearize.arrays import Bools, Ints
from ..floor.design import FloorDesign, handling
from ..floor.problem import FloorProblem


def costs(problem: FloorProblem, design: FloorDesign) -> dict[str, float]:
    return {
        **handling(problem, design),
        "relocation": float((_moved(design) * problem.relocation_cost).sum()),
        "exceptions": float((_exceptions(problem, design) * problem.exception_cost).sum()),
    }


def measures(problem: FloorProblem, design: FloorDesign) -> dict[str, float]:
    return {
        "machines_moved": float(_moved(design).sum()),
        "exceptional_elements": float(_exceptions(problem, design).sum()),
    }


def _moved(design: FloorDesign) -> Bools:
    moved: Bools = (np.diff(design.x, axis=0) != 0) | (np.diff(design.y, axis=0) != 0)
    return moved


def _exceptions(problem: FloorProblem, design: FloorDesign) -> Ints:
    """By period and part, the machines of its route outside its cell."""
    counts: Ints = (problem.visits & (design.part_cell[:, :, None] != design.cell[:, None, :])).sum(axis=2)
    return counts
