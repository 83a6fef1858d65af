"""Solves a formulation with its machines fixed, to complete a design that was supplied with nothing else."""

from collections.abc import Mapping

from ...core.contract import D, Formulation
from ...linearize import Var
from ...solvers import Options, solve_model
from ..milp import too_large

# The node limit decides, except on the largest shops.
COMPLETION = Options(seconds=20.0, nodes=500, passes=())


def can_complete(nonzeros: float) -> bool:
    return not too_large(nonzeros, COMPLETION.seconds / 2)


def best_completion(formulation: Formulation[D], fixed: Mapping[Var, float]) -> D | None:
    point = solve_model(formulation.model, COMPLETION, fixed=fixed).point
    return None if point is None else formulation.design(point)
