"""What goes into every solver, and what comes out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..linearize import Point
from ..linearize.arrays import Floats
from ..linearize.strengthening import SOLVING_PASSES
from ..linearize.tolerances import SOLVER_TOLERANCE

SOLVERS = ("highs", "scip", "cbc")
Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


class SolverError(RuntimeError):
    """The solver is missing or failed."""


class UnboundedError(SolverError):
    """A backend's word that the program is unbounded or infeasible."""


@dataclass(frozen=True)
class Options:
    solver: str = "highs"
    seconds: float = math.inf
    """Soft: solvers overrun it at times."""
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    nodes: int | None = None
    cutoff: float | None = None
    """Only better solutions are wanted; "infeasible" then means that there are none."""
    relax: bool = False
    """Drop integrality."""
    passes: Sequence[str] = SOLVING_PASSES
    """Those that `solve_model` linearizes with."""


@dataclass(frozen=True)
class Watch:
    """Called from inside the solver. CBC runs as a program of its own, and calls nothing."""

    on_solution: Callable[[Floats], object] = lambda values: None
    on_bound: Callable[[float], object] = lambda bound: None
    better_solution: Callable[[], Floats | None] = lambda: None
    should_stop: Callable[[], bool] = lambda: False


@dataclass(frozen=True, eq=False)
class Outcome:
    status: Status
    """"optimal" means that objective and bound are within 1e-6, whatever the solver says."""
    objective: float | None
    bound: float
    """Infinite where nothing is known, and infinite the other way for an infeasible program."""
    values: Floats | None = None
    point: Point | None = None
    notes: tuple[str, ...] = ()
    """Why there is no proof, no solution or no end to the objective, where that is known."""
    ray: Floats | None = None
    """Of an unbounded program: a direction, by column, in which solutions improve without end."""


class Care(NamedTuple):
    """How carefully a backend is to work."""

    tolerance: float = SOLVER_TOLERANCE
    presolve: bool = True


USUAL_CARE = Care()


class Answer(NamedTuple):
    """A backend's result for a minimization."""

    values: Floats | None
    bound: float
