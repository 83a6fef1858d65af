"""What a floor design costs with the hazards of its routes."""

from ..floor.design import FloorDesign, handling
from ..floor.problem import FloorProblem


def costs(problem: FloorProblem, design: FloorDesign) -> dict[str, float]:
    return {**handling(problem, design), "reliability": problem.reliability_weight * _hazard(problem, design)}


def measures(problem: FloorProblem, design: FloorDesign) -> dict[str, float]:
    hazard = {} if problem.missing_hazard_data else {"hazard": _hazard(problem, design)}
    return {"handling": sum(handling(problem, design).values()), **hazard}


def _hazard(problem: FloorProblem, design: FloorDesign) -> float:
    return float(problem.hazards[design.route].sum())
