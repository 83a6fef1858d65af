"""The best plan and routing for a design that was supplied as machines alone."""

from dataclasses import replace

import numpy as np

from ...core.contract import Tables
from ...formulations.cell_work.tables import read_counts
from ...formulations.production_planning import tables as solver_free
from ...formulations.production_planning.design import Design
from ...formulations.production_planning.problem import Problem
from ...formulations.production_planning.tight import Tight, nonzeros
from ...linearize.arrays import Ints
from ..cell_work.completion import best_completion, can_complete


def from_tables(problem: Problem, tables: Tables) -> Design:
    if "plan" not in tables and "work" not in tables and (design := _best_use(problem, read_counts(problem, tables))):
        return design
    return solver_free.from_tables(problem, tables)


def _best_use(problem: Problem, counts: Ints) -> Design | None:
    """Sizes and pins are relaxed, so that machines which break them are still costed."""
    size = int(counts.sum(axis=2).max())
    relaxed = replace(problem, min_cell_size=0, max_cell_size=size, pinned=np.zeros_like(problem.pinned))
    if not can_complete(nonzeros(relaxed, "tight")):
        return None
    tight = Tight(relaxed, ordered=False)
    return best_completion(tight.formulation(), {count: counts[at] for at, count in tight.variables.count.items()})
