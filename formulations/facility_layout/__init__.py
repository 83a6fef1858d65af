"""A real floor: machines of their own sizes, cells with aisles, today's layout, and the moves that pay."""

from ...core.contract import ShopModel
from . import paper
from .design import costs, measures
from .infeasibility_tests import infeasibility_tests
from .reading import READS, read_problem
from .rules import RULES, violations
from .tables import from_tables, to_tables
from .trade_off import TRADE_OFF

MODEL = ShopModel(
    name="facility-layout",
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
    trade_off=TRADE_OFF,
)
