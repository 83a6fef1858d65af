"""Between the variables of either formulation and a design."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from ...core.contract import Decisions, Formulation
from ...linearize import Expr, Model, Point, Var, minimum, total
from ..floor.design import FloorDesign, completed
from ..floor.problem import FREE, FloorProblem
from ..floor.symmetry import renumbered
from ..floor.variables import FloorVariables

Squares = Mapping[tuple[int, int], Var]


def modelled_parts(problem: FloorProblem, reduced: bool) -> list[int]:
    """A reduced formulation has no family for a part whose exceptions cost nothing."""
    return [part for part, cost in enumerate(problem.exception_cost) if cost or not reduced]


def shift(problem: FloorProblem, x: Squares, y: Squares, t: int, m: int) -> list[Expr]:
    """Along x and y since the period before, or in the first period from `current`."""
    before = (x[t - 1, m], y[t - 1, m]) if t else problem.current[m].tolist()
    return [x[t, m] - before[0], y[t, m] - before[1]]


@dataclass(frozen=True, eq=False)
class Variables:
    floor: FloorVariables
    family: Mapping[tuple[int, int, int], Var]
    moves: Mapping[tuple[int, int], Var]

    def formulation(self, model: Model, reduced: bool) -> Formulation[FloorDesign]:
        """A reduced one relabels its starts, and gives each layout its best families."""
        return Formulation(
            model,
            lambda design: self._start(renumbered(self.floor.problem, design) if reduced else design),
            lambda point: self._design(point, keep_families=not reduced),
            decisions=self._decisions,
        )

    def _start(self, design: FloorDesign) -> dict[Var, float]:
        relocated = self.floor.problem.relocated(design.x, design.y)
        return (
            self.floor.start(design)
            | {family: float(design.part_cell[t, j] == c) for (t, j, c), family in self.family.items()}
            | {z: float(relocated[at]) for at, z in self.moves.items()}
        )

    def _design(self, point: Point, keep_families: bool) -> FloorDesign:
        design = completed(self.floor.problem, *self.floor.layout(point))
        for (t, j, c), family in self.family.items():
            if keep_families and point.whole(family):
                design.part_cell[t, j] = c
        return design

    def _decisions(self) -> Decisions:
        problem, zero = self.floor.problem, total([])
        periods, parts, machines = (list(enumerate(one)) for one in (problem.periods, problem.parts, problem.machines))
        return {
            **self.floor.decisions(),
            "part_joins": {
                (period, part, c + 1): self.family.get((t, j, c), zero)
                for (t, period), (j, part), c in product(periods, parts, range(problem.cells))
            },
            "relocated": {
                (period, machine): self._relocated(t, m) if t or problem.current[m, 0] != FREE else zero
                for (t, period), (m, machine) in product(periods, machines)
            },
        }

    def _relocated(self, t: int, m: int) -> Expr:
        """Not `moves`, which may be 1 for a machine that stays: only its cost holds it down."""
        return minimum(1, total(map(abs, shift(self.floor.problem, self.floor.x, self.floor.y, t, m))))
