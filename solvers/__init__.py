"""One contract over HiGHS, SCIP and PuLP. A solver's library is imported only when it is used."""

from .conflicts import Conflict, conflict
from .contract import SOLVERS, Options, Outcome, SolverError, Watch
from .files import write_milp
from .master_lp import LpSolution, MasterLp
from .polishing import polish
from .solving import solve_milp, solve_model, solve_nonlinear, to_pulp

__all__ = [
    "SOLVERS",
    "Conflict",
    "LpSolution",
    "MasterLp",
    "Options",
    "Outcome",
    "SolverError",
    "Watch",
    "conflict",
    "polish",
    "solve_milp",
    "solve_model",
    "solve_nonlinear",
    "to_pulp",
    "write_milp",
]
