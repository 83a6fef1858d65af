"""The machine-part matrix of a shop, and the rules that its cells must keep."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ...instances import Shop, ShopError
from ...linearize.arrays import Bools, Floats
from ..conflicts import CellRule, cell_rules, conflicts
from .pairs import Pair, PairRules

LARGEST_MATRIX = 20_000_000
MOST_MACHINES = 2_000

READS = frozenset(
    {"machines", "machines.machine", "parts", "parts.part"}
    | {"operations", "operations.part", "operations.route", "operations.step", "operations.machine"}
    | {"pins", "pins.machine", "pins.cell", "pairs", "pairs.machine", "pairs.other", "pairs.rule"}
    | {"settings.cells", "settings.residual_cells", "settings.min_cell_size", "settings.max_cell_size"}
)


@dataclass(frozen=True, eq=False)
class Problem:
    machines: tuple[str, ...]
    parts: tuple[str, ...]
    matrix: Bools
    """A row a machine and a column a part: whether any route of the part visits the machine."""
    cells: int | None
    residual: bool
    """Whether a cell may be without machines, or without parts."""
    min_size: int
    """The fewest machines in a cell: at least 1 unless cells may be residual."""
    max_size: int
    pins: dict[int, int]
    """The cell number of each pinned machine."""
    pairs: tuple[Pair, ...]
    cell_rules: tuple[CellRule, ...]

    @cached_property
    def ones(self) -> int:
        return int(self.matrix.sum())

    @cached_property
    def weights(self) -> Floats:
        """The matrix as numbers, which multiply faster."""
        return self.matrix.astype(np.float64)

    @cached_property
    def implied_pairs(self) -> tuple[Pair, ...]:
        """Cell numbers are only names, so pins come down to pairs."""
        first_in = {cell: machine for machine, cell in reversed(self.pins.items())}
        together = (Pair(first_in[cell], machine, True) for machine, cell in self.pins.items())
        apart = (Pair(machine, other, False) for machine, other in combinations(first_in.values(), 2))
        return (*self.pairs, *together, *apart)

    @cached_property
    def pair_rules(self) -> PairRules:
        return PairRules.of(len(self.machines), self.implied_pairs)

    @property
    def most_cells(self) -> int:
        """Enough for some best design: where their number is free, cells without machines can be merged."""
        machines, parts = self.matrix.shape
        most = machines // self.min_size if self.min_size else machines + (parts if self.cells else 1)
        return int(min(most, self.cells or most, most if self.residual else parts))

    @property
    def cell_numbers(self) -> list[int]:
        """From 1 to the most cells that any design has, and those that pins name."""
        most = self.cells or (max(self.most_cells, 1) if self.min_size else sum(self.matrix.shape))
        return sorted({*range(1, most + 1), *self.pins.values()})


def transposed_if_fewer_parts(problem: Problem) -> Problem:
    """Machines and parts change places if there are fewer parts, and no rule tells the two apart."""
    machines, parts = problem.matrix.shape
    sized = problem.max_size < machines or problem.min_size > (0 if problem.residual else 1)
    if machines <= parts or sized or problem.implied_pairs:
        return problem
    matrix = np.ascontiguousarray(problem.matrix.T)
    return replace(problem, machines=problem.parts, parts=problem.machines, matrix=matrix, max_size=parts)


def problem_of(shop: Shop) -> Problem:
    pins, problems = _pins(shop)
    problems += shop.lacks("operations")
    machines, parts = len(shop.machines), len(shop.parts)
    if machines > MOST_MACHINES or machines * parts > LARGEST_MATRIX:
        problems.append(
            f"operations: {machines:,} machines by {parts:,} parts is more than grouping takes ({MOST_MACHINES:,} "
            f"machines, {LARGEST_MATRIX:,} entries). Merge the parts that visit the same machines, or split the shop."
        )
    if problems:
        raise ShopError(*problems)

    machine_at = {name: at for at, name in enumerate(shop.machines)}
    part_at = {name: at for at, name in enumerate(shop.parts)}
    matrix = np.zeros((machines, parts), dtype=np.bool_)
    for row in shop.rows("operations"):
        matrix[machine_at[row["machine"]], part_at[row["part"]]] = True
    residual, max_size = bool(shop.setting("residual_cells")), shop.setting("max_cell_size")
    return Problem(
        machines=shop.machines,
        parts=shop.parts,
        matrix=matrix,
        cells=shop.setting("cells"),
        residual=residual,
        min_size=max(shop.setting("min_cell_size"), 0 if residual else 1),
        max_size=machines if max_size is None else min(max_size, machines),
        pins={machine_at[name]: cell for name, cell in pins.items()},
        pairs=tuple(
            Pair(machine_at[row["machine"]], machine_at[row["other"]], row["rule"] == "together")
            for row in shop.rows("pairs")
        ),
        cell_rules=cell_rules(shop),
    )


def _pins(shop: Shop) -> tuple[dict[str, int], list[str]]:
    pins: dict[str, int] = {}
    problems = []
    cells = shop.setting("cells")
    for row in shop.rows("pins"):
        machine, cell = row["machine"], row["cell"]
        if cell is None:
            continue
        if pins.setdefault(machine, cell) != cell:
            problems.append(
                f"pins: machine {machine} is pinned to cells {pins[machine]} and {cell}, "
                "and grouping has no periods. Keep one of the pins."
            )
        if cells is not None and cell > cells:
            problems.append(f"pins: machine {machine} is pinned to cell {cell}. Use a cell from 1 to {cells}.")
    return pins, problems


def infeasibility_tests(problem: Problem) -> list[str]:
    return _size_tests(problem) or list(conflicts(problem.cell_rules, problem.most_cells, problem.max_size))


def _size_tests(problem: Problem) -> list[str]:
    machines, parts = problem.matrix.shape
    cells, most = problem.cells, problem.most_cells
    if cells is not None and cells > most:
        needs = f"{problem.min_size} or more machines" if problem.min_size else "a machine or a part"
        needs += "" if problem.residual else " and a part"
        return [f"{machines} machines and {parts} parts cannot fill {cells} cells, each of which needs {needs}."]
    if most == 0:
        return [f"{machines} machines cannot fill a cell of at least {problem.min_size}."]
    if most * problem.max_size < machines:
        return [
            f"{machines} machines do not fit {most} cells of at most {problem.max_size}, and no more can be formed."
        ]
    return []
