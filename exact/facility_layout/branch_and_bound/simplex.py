"""The dual simplex method on a basis of rows, for small dense LPs. Tangents to the areas enter as they are needed.

A basis is one array, so that a node can copy its parent's. With n columns, its first n lines are the edge directions:
line j raises the j-th basic row by 1 and keeps the others. The lines after them are named below.
"""

import math

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED, ROUNDING, TIGHT_TOLERANCE
from .program import Program

POINT, DUALS, ROW, TOUCH, LINES = -1, -2, -3, -4, 4
"""A basic row is a row of the program, or -1 - s for the tangent to area s at the length in TOUCH."""
SOLVED, CUT_OFF, FAILED = 0, 1, 2
ROW_TOLERANCE = ACCUMULATED / 10
_SMALLEST_PIVOT = TIGHT_TOLERANCE
_PERTURBATION = ACCUMULATED / 10


@step
def reset(program: Program, cost: Floats, basis: Floats) -> None:
    """The basis of lower bounds. Its duals are the costs, each raised a little so that ties do not cycle."""
    count = len(cost)
    for j in range(count):
        for k in range(count):
            basis[j, k] = 1.0 if j == k else 0.0
        basis[POINT, j], basis[ROW, j], basis[TOUCH, j] = program.low[j], j, 0.0
        basis[DUALS, j] = cost[j] + _PERTURBATION / count * (1 + (j * 0.6180339887) % 1)


@step
def shortfall(program: Program, basis: Floats, row: int) -> float:
    missing = program.rhs[row]
    for entry in range(program.first_entry[row], program.first_entry[row + 1]):
        missing -= program.weight[entry] * basis[POINT, program.column[entry]]
    return float(missing)


@step
def _subtract(program: Program, row: int, touch: float, times: float, reduced: Floats) -> float:
    """Takes a multiple of a row from the reduced costs, and gives that multiple of its right side."""
    if row < 0:
        reduced[program.shaped[-1 - row, 0]] -= times / touch
        reduced[program.shaped[-1 - row, 1]] -= times * touch / program.area[-1 - row]
        return 2 * times
    for entry in range(program.first_entry[row], program.first_entry[row + 1]):
        reduced[program.column[entry]] -= times * program.weight[entry]
    return float(times * program.rhs[row])


@step
def safe_bound(
    program: Program, cost: Floats, basis: Floats, work: Floats, row: int, touch: float, ray: float
) -> float:
    """Neumaier and Shcherbina's bound: y b + the least of (c - y A) x over the box, which holds for any y >= 0, however
    inexact the basis. y is the duals, moved by `ray` along the entering row, whose weights in the basis are work[0]."""
    reduced = work[1]
    for j in range(len(cost)):
        reduced[j] = cost[j]
    bound = _subtract(program, row, touch, ray, reduced)
    size = abs(bound)
    for j in range(len(cost)):
        dual = basis[DUALS, j] - ray * work[0, j]
        if dual > 0:
            term = _subtract(program, int(basis[ROW, j]), basis[TOUCH, j], dual, reduced)
            bound, size = bound + term, size + abs(term) + dual
    for j in range(len(cost)):
        bound += reduced[j] * (program.low[j] if reduced[j] > 0 else program.high[j])
    return bound - ROUNDING / 100 * size


@step
def _most_violated(program: Program, basis: Floats, path: Ints, depth: int, lack: float) -> tuple[int, float, float]:
    """A row, where it touches if it is a tangent, and by how much it is missed: 0 if none is."""
    worst, touch, most = 0, 0.0, ROW_TOLERANCE
    for level in range(-1, depth):
        first = 0 if level < 0 else program.first_row[path[level]]
        for row in range(first, program.first_row[0 if level < 0 else path[level] + 1]):
            missing = shortfall(program, basis, row)
            if missing > most:
                worst, most = row, missing
    for shape in range(len(program.area)):
        length, width = basis[POINT, program.shaped[shape, 0]], basis[POINT, program.shaped[shape, 1]]
        if length > 0 and 0 < length * width < program.area[shape] * (1 - lack):
            share = math.sqrt(length * width / program.area[shape])
            if 2 - 2 * share > most:
                worst, touch, most = -1 - shape, length / share, 2 - 2 * share
    return worst, touch, most if most > ROW_TOLERANCE else 0.0


@step
def _leaving(program: Program, basis: Floats, weights: Floats, row: int, touch: float) -> int:
    """Writes the entering row in terms of the basic ones, and makes the ratio test. -1 if none can leave."""
    leaving, least = -1, np.inf
    for j in range(len(weights)):
        if row < 0:
            weight = basis[j, program.shaped[-1 - row, 0]] / touch
            weight += basis[j, program.shaped[-1 - row, 1]] * touch / program.area[-1 - row]
        else:
            weight = 0.0
            for entry in range(program.first_entry[row], program.first_entry[row + 1]):
                weight += program.weight[entry] * basis[j, program.column[entry]]
        weights[j] = weight if abs(weight) > ROUNDING / 100 else 0.0
        if weight > _SMALLEST_PIVOT and basis[DUALS, j] + ROUNDING / 1000 < least * weight:
            leaving, least = j, (basis[DUALS, j] + ROUNDING / 1000) / weight
    return leaving


@step
def solve(
    program: Program, cost: Floats, basis: Floats, work: Floats, path: Ints, depth: int, cutoff: float, lack: float
) -> tuple[int, float]:
    """With the options in `path`, until no area lacks more than the share `lack`. Gives a status and a valid bound."""
    count, weights, edge = len(cost), work[0], work[2]
    for _ in range(200 + 30 * count):
        objective = 0.0
        for j in range(count):
            objective += cost[j] * basis[POINT, j]
        if objective > cutoff:
            bound = safe_bound(program, cost, basis, work, 0, 0.0, 0.0)
            if bound >= cutoff:
                return CUT_OFF, bound
        row, touch, missing = _most_violated(program, basis, path, depth, lack)
        if missing == 0:
            bound = safe_bound(program, cost, basis, work, 0, 0.0, 0.0)
            return CUT_OFF if bound >= cutoff else SOLVED, bound
        leaving = _leaving(program, basis, weights, row, touch)
        if leaving < 0:
            bound = safe_bound(program, cost, basis, work, row, touch, 2 * (cutoff + 1) / missing)
            return (CUT_OFF, bound) if bound >= cutoff else (FAILED, 0.0)
        dual = basis[DUALS, leaving] / weights[leaving]
        for k in range(count):
            edge[k] = basis[leaving, k] / weights[leaving]
        for j in range(count):
            weight = weights[j]
            if weight != 0:
                basis[DUALS, j] = max(0.0, basis[DUALS, j] - dual * weight)
                for k in range(count):
                    basis[j, k] -= weight * edge[k]
        for k in range(count):
            basis[leaving, k] = edge[k]
            basis[POINT, k] += missing * edge[k]
        basis[DUALS, leaving], basis[ROW, leaving], basis[TOUCH, leaving] = dual, row, touch
    return FAILED, 0.0
