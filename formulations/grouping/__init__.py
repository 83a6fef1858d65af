"""Cells and part families from the machine-part matrix alone, for the greatest grouping efficacy."""

from ...core.contract import ShopModel
from . import design, mapping, paper, tables, tight
from .forced import forced_design
from .problem import READS, infeasibility_tests, problem_of

MODEL = ShopModel(
    name="grouping",
    reads=READS,
    problem=problem_of,
    infeasibility_tests=infeasibility_tests,
    costs=design.costs,
    rules=design.RULES,
    violations=design.violations,
    to_tables=tables.to_tables,
    from_tables=tables.from_tables,
    formulations={"paper": mapping.paper_formulation, "tight": tight.formulation},
    unreduced={"paper": mapping.unreduced_paper, "tight": tight.unreduced},
    nonzeros=lambda problem, name: {"paper": paper.nonzeros, "tight": tight.nonzeros}[name](problem),
    forced_design=forced_design,
    measures=design.measures,
    maximize=True,
)
