"""Cells, their layout and reliable routes (Golmohammadi, Honarvar, Tian and Hosseini-Nasab, 2019)."""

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
from .trade_off import TRADE_OFF

MODEL = ShopModel(
    name="reliable-layout",
    reads=READS | {"machines.mtbf", "machines.weibull_shape", "settings.mission_time", "settings.reliability_weight"},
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
    trade_off=TRADE_OFF,
)
