"""The rules that the local search may break for a penalty.

A violation is a square where two cells' rectangles overlap, a machine too many or too few in a cell, or a broken pair.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Ints, Records
from .state import CURRENT, TRIAL

BOX = np.dtype([(name, "i8") for name in ("left", "bottom", "right", "top", "size")])
PAIR = np.dtype([("one", "u4"), ("other", "u4"), ("together", "i8")])
FAR = 2**30


class Violations(NamedTuple):
    min_cell_size: int
    max_cell_size: int
    pairs: Records
    boxes: Records
    """The cells' rectangles and sizes: CURRENT and TRIAL, by period and cell."""
    counts: Ints
    """CURRENT and TRIAL, by period."""


def new_violations(problem: FloorProblem) -> Violations:
    rules, periods = problem.restrictions, len(problem.periods)
    pairs = np.array([(*pair, 1) for pair in rules.together] + [(*pair, 0) for pair in rules.apart], PAIR)
    boxes, counts = np.zeros((2, periods, problem.cells), BOX), np.zeros((2, periods), np.int64)
    return Violations(problem.min_cell_size, problem.max_cell_size, pairs, boxes, counts)


@step
def added_violations(violations: Violations, positions: Records, machines: int, first: int, stop: int) -> int:
    """How many more violations these positions have in these periods than the current ones."""
    least, most, pairs, all_boxes, counts = violations
    added = 0
    for period in range(first, stop):
        boxes, base, count = all_boxes[TRIAL, period], period * machines, 0
        for cell in range(len(boxes)):
            box = boxes[cell]
            box.left, box.bottom, box.right, box.top, box.size = FAR, FAR, 0, 0, 0
        for item in range(base, base + machines):
            position = positions[np.uint32(item)]
            x, y, box = position.x, position.y, boxes[np.uint32(position.cell)]
            box.left, box.right = min(box.left, x), max(box.right, x + 1)
            box.bottom, box.top = min(box.bottom, y), max(box.top, y + 1)
            box.size += 1
        for cell in range(len(boxes)):
            box = boxes[cell]
            count += (box.size > most) * (box.size - most) + (box.size < least) * (least - box.size)
            for earlier in range(cell if box.size else 0):
                other = boxes[earlier]
                along = min(box.right, other.right) - max(box.left, other.left)
                if along > 0:
                    across = min(box.top, other.top) - max(box.bottom, other.bottom)
                    count += along * across * (across > 0)
        for index in range(len(pairs)):
            pair = pairs[index]
            count += (positions[base + pair.one].cell == positions[base + pair.other].cell) != pair.together
        counts[TRIAL, period] = count
        added += count - counts[CURRENT, period]
    return added


@step
def commit_violations(boxes: Records, counts: Ints, first: int, stop: int) -> None:
    """Keep what `added_violations` found."""
    for period in range(first, stop):
        counts[CURRENT, period] = counts[TRIAL, period]
        for cell in range(boxes.shape[2]):
            boxes[CURRENT, period, cell] = boxes[TRIAL, period, cell]
