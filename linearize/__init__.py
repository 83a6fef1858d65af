"""A small modelling language, and its exact rewrite into a mixed-integer linear program."""

from .conditions import Condition, either, implies
from .discrete import Table, all_different
from .errors import ModelError, ModelWarning
from .expression import Expr, Var, total
from .linearization import Linearization, linearize
from .milp import Milp
from .model import Model
from .point import Point
from .rectangles import Rectangle, apart, inside
from .strengthening import PASSES
from .terms.ceiling import ceil
from .terms.extremes import maximum, minimum
from .terms.piecewise import piecewise

__all__ = [
    "PASSES",
    "Condition",
    "Expr",
    "Linearization",
    "Milp",
    "Model",
    "ModelError",
    "ModelWarning",
    "Point",
    "Rectangle",
    "Table",
    "Var",
    "all_different",
    "apart",
    "ceil",
    "either",
    "implies",
    "inside",
    "linearize",
    "maximum",
    "minimum",
    "piecewise",
    "total",
]
