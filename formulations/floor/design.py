"""A floor design and its costs, with no solver."""

from dataclasses import dataclass

import numpy as np

from ...linearize.arrays import Floats, Ints
from .problem import FROM_TO_CHART, FloorProblem, FlowLegs


@dataclass(frozen=True, eq=False)
class FloorDesign:
    x: Ints
    """By period and machine, from 0; so are `y` and `cell`."""
    y: Ints
    cell: Ints
    route: Ints
    """By part: a position in the problem's `routes`."""
    part_cell: Ints
    """By period and part. Only dynamic-layout puts a cost on it."""


def completed(problem: FloorProblem, x: Ints, y: Ints, cell: Ints) -> FloorDesign:
    """The best design with this layout: the cheapest routes, and each part where most of its machines are."""
    x, y, cell = (np.array(values, dtype=np.int64).reshape(problem.shape) for values in (x, y, cell))
    route_cost = problem.reliability_weight * problem.hazards + route_handling(problem, x, y, cell)[1]
    route = np.array([min(routes, key=lambda r: route_cost[r]) for routes in problem.routes_of], dtype=np.int64)
    labels = np.unique(cell)
    shares = problem.visits[route].astype(np.float64) @ (cell[:, :, None] == labels)
    return FloorDesign(x, y, cell, route, labels[shares.argmax(axis=2)])


def route_handling(problem: FloorProblem, x: Ints, y: Ints, cell: Ints) -> tuple[float, Floats]:
    """What this layout costs for the from-to chart, and for each route if it is taken."""
    cost = np.zeros(len(problem.routes) + 1)
    np.add.at(cost, problem.legs.route, sum(_leg_costs(problem.legs, x, y, cell)))
    return float(cost[FROM_TO_CHART]), cost[:FROM_TO_CHART]


def handling(problem: FloorProblem, design: FloorDesign) -> dict[str, float]:
    intra, inter = _leg_costs(problem.legs_on(design.route), design.x, design.y, design.cell)
    return {"intra_cell": float(intra.sum()), "inter_cell": float(inter.sum())}


def _leg_costs(legs: FlowLegs, x: Ints, y: Ints, cell: Ints) -> tuple[Floats, Floats]:
    origin, target = (legs.period, legs.origin), (legs.period, legs.target)
    distance = abs(x[origin] - x[target]) + abs(y[origin] - y[target])
    within = cell[origin] == cell[target]
    return distance * legs.intra * within, distance * legs.inter * ~within


def rectangles(design: FloorDesign, period: int) -> dict[int, tuple[int, int, int, int]]:
    """Left, bottom, right and top of the least rectangle around each cell that has machines."""
    found = {}
    for cell in np.unique(design.cell[period]).tolist():
        x, y = (values[period, design.cell[period] == cell] for values in (design.x, design.y))
        found[cell] = int(x.min()), int(y.min()), int(x.max()) + 1, int(y.max()) + 1
    return found
