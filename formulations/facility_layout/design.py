"""A design on a real floor and its costs, with no solver."""

from dataclasses import dataclass

import numpy as np

from ...linearize.arrays import Bools, Floats, Ints
from .problem import NONE, FacilityProblem, FlowLegs


@dataclass(frozen=True, eq=False)
class FacilityDesign:
    x: Floats
    """The lower left corner, by period and machine; so are `y`, the sides as placed, and `cell`."""
    y: Floats
    length: Floats
    width: Floats
    cell: Ints
    """From 0. All 0 in a shop without cells."""
    route: Ints
    """By lot: a position among all the routes."""
    station: Ints
    """By lot and step of its route, with NONE after the last, up to the problem's `most_steps`."""

    @property
    def boxes(self) -> Floats:
        """By period and machine: x, y, length and width."""
        return np.stack([self.x, self.y, self.length, self.width], axis=-1)


def costs(problem: FacilityProblem, design: FacilityDesign) -> dict[str, float]:
    return {
        **handling(problem, design),
        "relocation": float((moved(problem, design) @ problem.relocation_cost).sum()),
        "reliability": problem.reliability_weight * hazard(problem, design.station),
    }


def measures(problem: FacilityProblem, design: FacilityDesign) -> dict[str, float]:
    """`handling` is all but the hazard's cost, so it has the cost of moving machines too."""
    terms = costs(problem, design)
    known = {} if problem.missing_hazard_data else {"hazard": hazard(problem, design.station)}
    return {"handling": terms["intra_cell"] + terms["inter_cell"] + terms["relocation"], **known}


def legs_of(problem: FacilityProblem, station: Ints) -> FlowLegs:
    """The moves of the chart, and of the lots through these stations."""
    lots = problem.lots
    lot, step = np.nonzero((station[:, 1:] != NONE) & (station[:, 1:] != station[:, :-1]))
    own = (
        lots.period[lot],
        station[lot, step],
        station[lot, step + 1],
        lots.trips[lot],
        lots.intra[lot],
        lots.inter[lot],
    )
    return FlowLegs._make(np.concatenate(both) for both in zip(problem.chart, own, strict=True))


def station_places(problem: FacilityProblem, design: FacilityDesign) -> tuple[Floats, Floats, Ints]:
    """The centre's x and y, and the cell, by period and station. With cells, each dock has a number of its own."""
    docks = np.arange(len(problem.docks))
    own = design.x + design.length / 2, design.y + design.width / 2, design.cell
    fixed = problem.dock_x, problem.dock_y, -2 - docks if problem.cells else 0 * docks
    x, y, cell = (np.hstack([a, np.tile(b, (len(a), 1))]) for a, b in zip(own, fixed, strict=True))
    return x, y, cell


def handling(problem: FacilityProblem, design: FacilityDesign) -> dict[str, float]:
    legs, (x, y, cell) = legs_of(problem, design.station), station_places(problem, design)
    origin, target = (legs.period, legs.origin), (legs.period, legs.target)
    distance = abs(x[origin] - x[target]) + abs(y[origin] - y[target])
    within = cell[origin] == cell[target]
    return {
        "intra_cell": float(distance @ (legs.intra * within)),
        "inter_cell": float(distance @ (legs.inter * ~within)),
    }


def moved(problem: FacilityProblem, design: FacilityDesign) -> Bools:
    """By period and machine: whether its position, turn or shape differs from the period before."""
    boxes = design.boxes
    before = np.concatenate([np.stack(problem.current[:4], axis=-1)[None], boxes[:-1]])
    return np.asarray((abs(boxes - before) > problem.slack).any(axis=2))


def hazard(problem: FacilityProblem, station: Ints) -> float:
    """Each lot's share of the hazards of the distinct machines that it visits."""
    visits = np.sort(station, axis=1)
    first = np.diff(visits, axis=1, prepend=NONE) > 0
    return float(problem.hazard[visits[first & (visits < len(problem.machines))]].sum()) / problem.lots_a_part


def loads(problem: FacilityProblem, design: FacilityDesign) -> Floats:
    """Working time by period and machine."""
    load, routing = np.zeros((len(problem.periods), len(problem.stations))), problem.routing
    if routing.time.any():
        for lot, route in enumerate(design.route.tolist()):
            for step, station in zip(problem.steps_of(route), design.station[lot].tolist(), strict=False):
                time = problem.options_of(step).get(station, 0.0)
                load[problem.lots.period[lot], station] += problem.lots.quantity[lot] * time
    return load[:, : len(problem.machines)]


def cell_boxes(design: FacilityDesign, period: int) -> dict[int, Floats]:
    """The x, y, length and width of the least rectangle around each cell that has machines."""
    found, boxes = {}, design.boxes[period]
    for cell in np.unique(design.cell[period]).tolist():
        own = boxes[design.cell[period] == cell]
        low = own[:, :2].min(axis=0)
        found[cell] = np.concatenate([low, (own[:, :2] + own[:, 2:]).max(axis=0) - low])
    return found
