"""Cells and their layout over periods (Golmohammadi, Tavakkoli-Moghaddam, Jolai and Golmohammadi, 2014)."""

from functools import partial

from ...core.contract import ShopModel
from ..floor.infeasibility_tests import infeasibility_tests
from ..floor.reading import READS
from ..floor.rules import RULES, violations
from ..floor.tight import nonzeros
from . import paper, tight
from .design import costs, measures
from .problem import read_problem
from .tables import from_tables, to_tables

MODEL = ShopModel(
    name="dynamic-layout",
    reads=READS
    | {"machines.relocation_cost", "parts.exception_cost", "current"}
    | {f"current.{column}" for column in ("machine", "x", "y", "cell")},
    problem=read_problem,
    infeasibility_tests=infeasibility_tests,
    costs=costs,
    rules=RULES,
    violations=violations,
    to_tables=to_tables,
    from_tables=from_tables,
    formulations={"paper": paper.formulation, "tight": tight.formulation},
    unreduced={"paper": partial(paper.formulation, reduced=False), "tight": partial(tight.formulation, reduced=False)},
    nonzeros=nonzeros,
    measures=measures,
)
