"""The best modifications and routing for a design that was supplied as machines alone."""

from dataclasses import replace

import numpy as np

from ...core.contract import Tables
from ...formulations.cell_work.tables import read_counts
from ...formulations.reconfigurable import tables as solver_free
from ...formulations.reconfigurable.design import Design
from ...formulations.reconfigurable.problem import Problem
from ...formulations.reconfigurable.tight import Tight, nonzeros
from ...linearize.arrays import Ints
from ..cell_work.completion import best_completion, can_complete


def from_tables(problem: Problem, tables: Tables) -> Design:
    if "work" not in tables and (design := _best_use(problem, read_counts(problem, tables).max(axis=0))):
        return design
    return solver_free.from_tables(problem, tables)


def _best_use(problem: Problem, bought: Ints) -> Design | None:
    """Sizes and pins are relaxed, so that machines which break them are still costed."""
    relaxed = replace(problem, max_cell_size=int(bought.sum(axis=1).max()), pinned=np.zeros_like(problem.pinned))
    if not can_complete(nonzeros(relaxed, "tight")):
        return None
    tight = Tight(relaxed, ordered=False)
    return best_completion(tight.formulation(), {count: bought[key] for key, count in tight.bought.items()})
