"""Group layout with production planning (Kia, Javadian and Tavakkoli-Moghaddam, 2014)."""

from dataclasses import replace

from ...core.contract import ShopModel
from . import paper, tight
from .design import Design, costs
from .infeasibility import infeasibility_tests
from .problem import Problem, read_problem
from .rules import RULES, violations
from .sizes import nonzeros
from .tables import from_tables, to_tables

_COLUMNS = {
    "machines": "machine capacity purchase_cost overhead_cost operating_cost relocation_cost",
    "parts": "part intra_cost inter_cost holding_cost outsourcing_cost outsourcing_limit",
    "operations": "part route step machine time",
    "demand": "part period quantity",
    "locations": "location x y",
    "distances": "from to distance",
    "pins": "machine period cell location",
    "blocked": "location",
    "pairs": "machine other rule",
    "periods": "period cell_cost",
    "settings": "cells min_cell_size max_cell_size cell_cost lot_splitting fixed_cells outsourcing stock",
}

MODEL: ShopModel[Problem, Design] = ShopModel(
    name="group-layout",
    reads=frozenset(_COLUMNS.keys() - {"settings"})
    | {f"{table}.{column}" for table, columns in _COLUMNS.items() for column in columns.split()},
    problem=read_problem,
    infeasibility_tests=infeasibility_tests,
    costs=costs,
    rules=RULES,
    violations=violations,
    to_tables=to_tables,
    from_tables=from_tables,
    formulations={"paper": paper.formulate, "tight": tight.formulate},
    nonzeros=nonzeros,
    unreduced={
        "paper": lambda problem: paper.formulate(replace(problem, unreduced=True)),
        "tight": lambda problem: tight.formulate(replace(problem, unreduced=True)),
    },
)
