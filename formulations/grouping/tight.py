"""A two-index (clique partitioning) model: it says which pairs share a cell, so cells have no labels to permute."""

from itertools import combinations, permutations, product

import numpy as np

from ...core.contract import Formulation
from ...linearize import Condition, Model, Point, Var, total
from .design import Design, efficacy, numbered, ones_inside_and_voids
from .mapping import Assignment
from .problem import Problem


class _MachinePartition:
    """A partition of the machines that keeps the rules on sizes, pins and pairs."""

    def __init__(self, model: Model, problem: Problem) -> None:
        self.machines = machines = range(len(problem.machines))
        self._pairs = model.binary("same cell", combinations(machines, 2))
        self.same_cell = same_cell = self._pairs | {(other, one): both for (one, other), both in self._pairs.items()}
        # The first machine of each cell is its representative, so representatives count the cells.
        self.represents = represents = model.binary("represents", machines)
        model.add(
            "transitivity",
            {
                (one, middle, other): same_cell[one, middle] + same_cell[middle, other] - same_cell[one, other] <= 1
                for one, middle, other in permutations(machines, 3)
                if one < other
            },
        )
        model.add(
            "only the first represents", {pair: represents[pair[1]] + both <= 1 for pair, both in self._pairs.items()}
        )
        for machine in machines:
            size = 1 + total(same_cell[machine, other] for other in machines if other != machine)
            earlier_in_cell = total(same_cell[machine, other] for other in range(machine))
            model.add("the first represents", {machine: represents[machine] + earlier_in_cell >= 1})
            model.add("cell size", {machine: [size >= problem.min_size, size <= problem.max_size]})
        model.add(
            "pins and pairs",
            [same_cell.get((one, other), 1) == int(together) for one, other, together in problem.implied_pairs],
        )

    def start(self, cells: tuple[int, ...]) -> dict[Var, float]:
        same_cell = {both: float(cells[one] == cells[other]) for (one, other), both in self._pairs.items()}
        return same_cell | {
            represents: float(cells.index(cells[machine]) == machine) for machine, represents in self.represents.items()
        }

    def representatives(self, point: Point) -> list[int]:
        return [
            next((other for other in range(machine) if point.whole(self.same_cell[machine, other])), machine)
            for machine in self.machines
        ]


class _TwoIndex:
    """A residual part is one whose cell has no machine."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, Model("grouping")
        self.machines, self.parts = range(len(problem.machines)), range(len(problem.parts))
        self.cells = _MachinePartition(self.model, problem)
        self.inside = self.model.binary("inside", product(self.machines, self.parts))
        self.residual = self.model.integer("residual", self.parts, high=int(problem.min_size == 0))
        self.residual_cells = self.model.integer("residual cells", high=len(self.parts))
        self.voids = self.model.integer("voids", high=problem.matrix.size - problem.ones)
        self.percent = self.model.continuous("percent", high=100)
        self._add_families()
        self._add_cell_count()
        self._add_efficacy()

    def _add_families(self) -> None:
        model, inside, same_cell = self.model, self.inside, self.cells.same_cell
        for (one, other), part in product(combinations(self.machines, 2), self.parts):
            triangle = _triangle(inside[one, part], inside[other, part], same_cell[one, other])
            model.add("machines of a cell share their parts", {(one, other, part): triangle})
        for part, residual in self.residual.items():
            visited = [inside[machine, part] for machine in self.machines]
            model.add(
                "a residual part has no machine",
                {part: [residual + total(visited) >= 1, [residual + entry <= 1 for entry in visited]]},
            )
        if not self.problem.residual:
            families = {machine: total(inside[machine, part] for part in self.parts) for machine in self.machines}
            model.add("a part in every cell", {machine: family >= 1 for machine, family in families.items()})

    def _add_cell_count(self) -> None:
        residuals = self.residual.values()
        self.model.add("residual parts fill their cells", [self.residual_cells <= total(residuals)])
        self.model.add("residual parts have a cell", [self.residual_cells >= residual for residual in residuals])
        if self.problem.cells is not None:
            self.model.add(
                "number of cells", total(self.cells.represents.values()) + self.residual_cells == self.problem.cells
            )

    def _add_efficacy(self) -> None:
        """The voids are one integer, so the product takes a few bits, and a known efficacy makes its envelope tight."""
        matrix = self.problem.matrix
        ones_inside = total(inside for entry, inside in self.inside.items() if matrix[entry])
        self.model.add("voids", self.voids == total(self.inside.values()) - ones_inside)
        self.model.add("efficacy", self.percent * self.problem.ones + self.percent * self.voids <= 100 * ones_inside)
        self.model.maximize(efficacy=self.percent / 100)

    def start(self, design: Design) -> dict[Var, float]:
        machine_cells, part_cells = design.machine_cells, design.part_cells
        return (
            self.cells.start(machine_cells)
            | {inside: float(machine_cells[entry[0]] == part_cells[entry[1]]) for entry, inside in self.inside.items()}
            | {residual: float(part_cells[part] not in machine_cells) for part, residual in self.residual.items()}
            | {self.residual_cells: len(set(part_cells) - set(machine_cells))}
            | {self.voids: ones_inside_and_voids(self.problem, design)[1]}
            | {self.percent: float(100 * efficacy(self.problem, design))}
        )

    def design(self, point: Point) -> Design:
        inside = np.reshape([point.whole(entry) for entry in self.inside.values()], self.problem.matrix.shape)
        families, residuals = inside.argmax(axis=0), np.flatnonzero(~inside.any(axis=0))
        families[residuals] = len(self.machines) + np.minimum(
            np.arange(len(residuals)), point.whole(self.residual_cells) - 1
        )
        return numbered(self.problem, self.cells.representatives(point), families.tolist())


def formulation(problem: Problem) -> Formulation[Design]:
    two_index = _TwoIndex(problem)
    return Formulation(two_index.model, two_index.start, two_index.design)


def unreduced(problem: Problem) -> Formulation[Design]:
    """With numbered cells, tied to the pairs by triangle inequalities in which the cell is the third corner."""
    two_index, cells = _TwoIndex(problem), problem.cell_numbers
    model, machines, parts = two_index.model, two_index.machines, two_index.parts
    X, Y = model.binary("joins", product(machines, cells)), model.binary("part joins", product(parts, cells))
    assignment, same_cell, inside = Assignment(problem, X, Y), two_index.cells.same_cell, two_index.inside
    model.add("one cell a machine", {i: total(X[i, c] for c in cells) == 1 for i in machines})
    model.add("one cell a part", {j: total(Y[j, c] for c in cells) == 1 for j in parts})
    model.add(
        "machines' cells",
        {(i, k, c): _triangle(X[i, c], X[k, c], same_cell[i, k]) for i, k in combinations(machines, 2) for c in cells},
    )
    model.add("parts' cells", {(i, j, c): _triangle(X[i, c], Y[j, c], inside[i, j]) for i, j in inside for c in cells})
    if problem.cells is not None:
        members = {c: total(X[i, c] for i in machines) + total(Y[j, c] for j in parts) for c in cells}
        model.add("no empty cell", {c: members[c] >= 1 for c in cells})
    assignment.require_pins(model)
    return Formulation(
        model,
        lambda design: two_index.start(design) | assignment.start(design),
        assignment.design,
        decisions=assignment.decisions,
    )


def _triangle(first: Var, second: Var, third: Var) -> list[Condition]:
    """Any two of the three imply the other."""
    return [first + second - third <= 1, first - second + third <= 1, second - first + third <= 1]


def nonzeros(problem: Problem) -> float:
    machines, parts = problem.matrix.shape
    return float(1.5 * machines**2 * (machines + 3 * parts) + 5 * machines * parts)
