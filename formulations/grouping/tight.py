"""A two-index model: it says who shares a cell with whom, so cells have no labels to permute."""

from itertools import combinations, permutations, product

import numpy as np

from ...core.contract import Formulation
from ...linearize import Model, Point, Var, total
from .design import Design, efficacy, numbered, ones_inside_and_voids
from .problem import Problem


class MachineCells:
    """A partition of the machines that keeps the rules on sizes, pins and pairs."""

    def __init__(self, model: Model, problem: Problem) -> None:
        self.machines = machines = range(len(problem.machines))
        self._pairs = model.binary("mates", combinations(machines, 2))
        self.mates = mates = self._pairs | {(other, one): both for (one, other), both in self._pairs.items()}
        # The first machine of each cell leads it, so leaders count the cells.
        self.leads = leads = model.binary("leads", machines)
        model.add(
            "mates of mates",
            {
                (one, middle, other): mates[one, middle] + mates[middle, other] - mates[one, other] <= 1
                for one, middle, other in permutations(machines, 3)
                if one < other
            },
        )
        model.add("only the first leads", {pair: leads[pair[1]] + both <= 1 for pair, both in self._pairs.items()})
        for machine in machines:
            size = 1 + total(mates[machine, other] for other in machines if other != machine)
            earlier_mates = total(mates[machine, other] for other in range(machine))
            model.add("the first leads", {machine: leads[machine] + earlier_mates >= 1})
            model.add("cell size", {machine: [size >= problem.min_size, size <= problem.max_size]})
        model.add(
            "pins and pairs",
            [mates.get((one, other), 1) == int(together) for one, other, together in problem.implied_pairs],
        )

    def start(self, cells: tuple[int, ...]) -> dict[Var, float]:
        mates = {both: float(cells[one] == cells[other]) for (one, other), both in self._pairs.items()}
        return mates | {leads: float(cells.index(cells[machine]) == machine) for machine, leads in self.leads.items()}

    def leaders(self, point: Point) -> list[int]:
        return [
            next((other for other in range(machine) if point.whole(self.mates[machine, other])), machine)
            for machine in self.machines
        ]


class _TwoIndex:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, Model("grouping")
        self.machines, self.parts = range(len(problem.machines)), range(len(problem.parts))
        self.cells = MachineCells(self.model, problem)
        self.inside = self.model.binary("inside", product(self.machines, self.parts))
        self.stray = self.model.integer("stray", self.parts, high=int(problem.min_size == 0))
        self.stray_cells = self.model.integer("cells of strays", high=len(self.parts))
        self.voids = self.model.integer("voids", high=problem.matrix.size - problem.ones)
        self.percent = self.model.continuous("percent", high=100)
        self._add_families()
        self._add_cell_count()
        self._add_efficacy()

    def _add_families(self) -> None:
        model, inside, mates = self.model, self.inside, self.cells.mates
        for (one, other), part in product(combinations(self.machines, 2), self.parts):
            first, second, both = inside[one, part], inside[other, part], mates[one, other]
            no_two_alone = [first + second - both <= 1, first - second + both <= 1, second - first + both <= 1]
            model.add("mates share their parts", {(one, other, part): no_two_alone})
        for part, stray in self.stray.items():
            hosts = [inside[machine, part] for machine in self.machines]
            model.add(
                "a stray has no machine", {part: [stray + total(hosts) >= 1, [stray + host <= 1 for host in hosts]]}
            )
        if not self.problem.residual:
            families = {machine: total(inside[machine, part] for part in self.parts) for machine in self.machines}
            model.add("a part in every cell", {machine: family >= 1 for machine, family in families.items()})

    def _add_cell_count(self) -> None:
        strays = self.stray.values()
        self.model.add("strays fill their cells", [self.stray_cells <= total(strays)])
        self.model.add("strays have a cell", [self.stray_cells >= stray for stray in strays])
        if self.problem.cells is not None:
            self.model.add("number of cells", total(self.cells.leads.values()) + self.stray_cells == self.problem.cells)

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
            | {stray: float(part_cells[part] not in machine_cells) for part, stray in self.stray.items()}
            | {self.stray_cells: len(set(part_cells) - set(machine_cells))}
            | {self.voids: ones_inside_and_voids(self.problem, design)[1]}
            | {self.percent: float(100 * efficacy(self.problem, design))}
        )

    def design(self, point: Point) -> Design:
        inside = np.reshape([point.whole(entry) for entry in self.inside.values()], self.problem.matrix.shape)
        families, strays = inside.argmax(axis=0), np.flatnonzero(~inside.any(axis=0))
        families[strays] = len(self.machines) + np.minimum(np.arange(len(strays)), point.whole(self.stray_cells) - 1)
        return numbered(self.problem, self.cells.leaders(point), families.tolist())


def formulate(problem: Problem) -> Formulation[Design]:
    two_index = _TwoIndex(problem)
    return Formulation(two_index.model, two_index.start, two_index.design)


def nonzeros(problem: Problem) -> float:
    machines, parts = problem.matrix.shape
    return float(1.5 * machines**2 * (machines + 3 * parts) + 5 * machines * parts)
