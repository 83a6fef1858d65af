"""Cells formed together with a production plan (Rabbani, Taheri Bavil Oliaei, Farrokhi-Asl and Mobini, 2017)."""

from ...core.contract import ShopModel
from . import design, mapping, tables, tight
from .problem import READS, infeasibility_tests, problem_of

MODEL = ShopModel(
    name="production-planning",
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
    nonzeros=tight.nonzeros,
)
