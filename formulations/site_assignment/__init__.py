"""Machines to given locations at any distances: the quadratic assignment problem, over periods."""

from ...core.contract import ShopModel
from . import paper
from .design import RULES, costs, measures, violations
from .infeasibility_tests import infeasibility_tests
from .problem import READS, read_problem
from .tables import from_tables, to_tables

MODEL = ShopModel(
    name="site-assignment",
    reads=READS,
    problem=read_problem,
    infeasibility_tests=infeasibility_tests,
    costs=costs,
    rules=RULES,
    violations=violations,
    to_tables=to_tables,
    from_tables=from_tables,
    # The strengthening passes are all the tightening that it has.
    formulations={"paper": paper.formulation, "tight": paper.formulation},
    nonzeros=paper.nonzeros,
    measures=measures,
)
