"""What a floor design costs over periods."""

from ...linearize.arrays import Ints
from ..floor.design import FloorDesign, handling
from ..floor.problem import FloorProblem


def costs(problem: FloorProblem, design: FloorDesign) -> dict[str, float]:
    return {
        **handling(problem, design),
        "relocation": float((problem.relocated(design.x, design.y) * problem.relocation_cost).sum()),
        "exceptions": float((_exceptions(problem, design) * problem.exception_cost).sum()),
    }


def measures(problem: FloorProblem, design: FloorDesign) -> dict[str, float]:
    return {
        "machines_moved": float(problem.relocated(design.x, design.y).sum()),
        "exceptional_elements": float(_exceptions(problem, design).sum()),
    }


def _exceptions(problem: FloorProblem, design: FloorDesign) -> Ints:
    """By period and part, the machines of its route outside its cell."""
    counts: Ints = (problem.visits & (design.part_cell[:, :, None] != design.cell[:, None, :])).sum(axis=2)
    return counts
