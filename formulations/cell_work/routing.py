"""The assignment of operations in the tight formulations, and symmetry breaking among identical cells."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from ...linearize import Expr, Model, Var, total
from .problem import CellProblem, Operation, Place, Work

# The rows grow with the square of the operations in them, and the first few break nearly all of the symmetry.
ORDERED_OPERATIONS = 24


class Routing:
    """`does[op, place]` is 1 where the operation is done."""

    def __init__(self, model: Model, problem: CellProblem, ops: Iterable[Operation]) -> None:
        self.problem, self.ops = problem, list(ops)
        self.does = model.binary("does", [(op, place) for op in self.ops for place in problem.places(op)])
        self.candidates: dict[tuple[int, int, int], list[Operation]] = defaultdict(list)
        """The operations that each period, cell and type could take."""
        for op, place in self.does:
            self.candidates[op.period, place.cell, place.machine].append(op)

    def done(self, op: Operation) -> Expr:
        return total(self.does[op, place] for place in self.problem.places(op))

    def in_cell(self, op: Operation, cell: int) -> Expr:
        return total(self.does[op, Place(cell, machine)] for machine in self.problem.times(op))

    def choices(self) -> Iterator[tuple[Var, int, int]]:
        return ((variable, op.period, place.cell) for (op, place), variable in self.does.items())


class CellOrder:
    """Cells without pins are interchangeable, so they are numbered in the order in which `ops` first use them."""

    def __init__(self, problem: CellProblem, ops: Sequence[Operation], periods: Sequence[int]) -> None:
        self.ops, self.cells = ops[:ORDERED_OPERATIONS], problem.cells
        self.unpinned = [cell for cell in range(problem.cells) if not problem.pinned[list(periods), cell].any()]

    def require(self, model: Model, routing: Routing) -> None:
        model.add(
            "cells in order of first use",
            {
                (op, cell): routing.in_cell(op, cell)
                <= total(routing.in_cell(earlier, lower) for earlier in self.ops[:rank])
                for rank, op in enumerate(self.ops)
                for lower, cell in pairwise(self.unpinned)
            },
        )

    def relabelling(self, work: Work) -> list[int]:
        """The new number of each cell, under which this work is in order."""
        used = [work[op].cell for op in self.ops if op in work and work[op].cell in self.unpinned]
        renamed = dict(zip(dict.fromkeys(used + self.unpinned), self.unpinned, strict=True))
        return [renamed.get(cell, cell) for cell in range(self.cells)]
