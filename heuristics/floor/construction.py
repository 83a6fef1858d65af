"""Random first layouts: place the machines in the regions of a slicing floorplan, one for each cell.

They keep the pins and blocked squares. Where the regions do not suit, they have violations, which repair.py removes.
"""

import numpy as np

from ...formulations.floor.infeasibility_tests import groups
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Ints
from .slicing import Region, Slicer
from .state import blocked_squares, pinned_layout


class RandomLayouts:
    def __init__(self, problem: FloorProblem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._blocked, self._group, self._pins = blocked_squares(problem), groups(problem), pinned_layout(problem)
        for pins in self._pins:
            self._share_cell_pins(pins[:, 2])
        self._most_pins = self._pins[(self._pins != FREE).sum(axis=(1, 2)).argmax()]
        self._slicer = Slicer(problem, self._blocked, self._most_pins, rng)

    def draw(self) -> Ints | None:
        """Periods with the same pins get the same layout. None if the pins could not be kept."""
        regions = self._slicer.draw()
        squares = self._squares(regions, self._cells(regions))
        order = self._rng.permutation(len(self._group))
        placed: dict[bytes, Ints] = {}
        for pins in self._pins:
            if pins.tobytes() not in placed:
                if (positions := self._place(squares, pins, order)) is None:
                    return None
                placed[pins.tobytes()] = positions
        return np.stack([placed[pins.tobytes()] for pins in self._pins])

    def _share_cell_pins(self, cell: Ints) -> None:
        """A pin to a cell holds for all machines that must be together with the pinned one."""
        of_group = np.full(len(cell), FREE)
        of_group[self._group[cell != FREE]] = cell[cell != FREE]
        cell[:] = of_group[self._group]

    def _cells(self, regions: list[Region]) -> list[int]:
        """The cell of each region: the one that pins put there, or else larger regions for cells with more pins."""
        slicer = self._slicer
        cell_of: dict[int, int] = {}
        for cell, box in slicer.pinned_boxes.items():
            cell_of |= {index: cell for index, region in enumerate(regions) if region.holds(box)}
        pinned = np.bincount(self._most_pins[:, 2] - FREE, minlength=len(regions) + 1)[1:] + self._rng.random(
            len(regions)
        )
        cells_left = sorted({*range(len(regions))} - {*cell_of.values()}, key=lambda cell: pinned[cell])
        regions_left = sorted({*range(len(regions))} - {*cell_of}, key=lambda index: slicer.capacity(regions[index]))
        cell_of |= dict(zip(regions_left, cells_left, strict=True))
        return [cell_of[index] for index in range(len(regions))]

    def _squares(self, regions: list[Region], cells: list[int]) -> Ints:
        """Rows of x, y and cell for the regions' usable squares, from the middle outwards."""
        blocks = []
        for (left, bottom, right, top), cell in zip(regions, cells, strict=True):
            x, y = (~self._blocked[left:right, bottom:top]).nonzero()
            blocks.append(np.stack([x + left, y + bottom, np.full(len(x), cell)]))
        squares = np.concatenate(blocks, axis=1)
        from_middle = np.abs(squares[:2] - squares[:2].mean(axis=1, keepdims=True)).sum(axis=0)
        return squares[:, from_middle.argsort(kind="stable")]

    def _place(self, squares: Ints, pins: Ints, rank: Ints) -> Ints | None:
        """One period's layout. Pinned machines choose first, then large groups; each takes the cell that suits best."""
        problem, (x, y, cell_of) = self._problem, squares
        free, sizes = np.ones(len(x), dtype=np.bool_), np.zeros(problem.cells, dtype=np.int64)
        positions, group_cell = pins.copy(), pins[:, 2].copy()
        group_size = np.bincount(self._group)[self._group]
        for machine in np.lexsort((rank[self._group], -group_size, -((pins != FREE) @ [2, 2, 1]))).tolist():
            (pin_x, pin_y, pin_cell), group = pins[machine].tolist(), self._group[machine]
            score = (sizes < problem.min_cell_size) + 2 * (sizes + group_size[machine] <= problem.max_cell_size)
            score += 4 * (sizes < problem.max_cell_size) + 8 * (np.arange(problem.cells) == group_cell[group])
            fits = free if pin_x == FREE else free & (x == pin_x)
            fits = fits if pin_y == FREE else fits & (y == pin_y)
            square = np.where(fits, score[cell_of], -1).argmax()
            if not fits[square]:
                return None
            cell = cell_of[square] if pin_cell == FREE else pin_cell
            positions[machine] = x[square], y[square], cell
            free[square], group_cell[group] = False, cell
            sizes[cell] += 1
        return positions
