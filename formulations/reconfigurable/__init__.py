"""Cells of machines that can be modified to work as other types (Rabbani, Samavati, Ziaee and Rafiei, 2014)."""

from ...core.contract import ShopModel, TradeOff
from . import design, mapping, tables, tight
from .problem import READS, infeasibility_tests, problem_of

MODEL = ShopModel(
    name="reconfigurable",
    reads=READS,
    problem=problem_of,
    infeasibility_tests=infeasibility_tests,
    costs=design.costs,
    rules=design.RULES,
    violations=design.violations,
    to_tables=tables.to_tables,
    from_tables=tables.from_tables,
    formulations={"paper": mapping.paper_formulation, "tight": tight.formulation},
    unreduced={"tight": tight.unreduced},
    nonzeros=tight.nonzeros,
    measures=design.measures,
    trade_off=TradeOff("cost", "idle", lambda problem: [{"objective": "cost"}, {"objective": "idle"}]),
)
