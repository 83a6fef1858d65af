"""A bound with no solver, at any size: how closely machines of these sizes can stand around each other."""

import math
from itertools import pairwise

import numpy as np

from ...core.contract import Bound
from ...formulations.facility_layout.design import hazard, legs_of
from ...formulations.facility_layout.infeasibility_tests import faults_of_current
from ...formulations.facility_layout.problem import NONE, FacilityProblem
from ...formulations.facility_layout.routes import first_routes
from ...linearize.arrays import Floats
from ...linearize.tolerances import ACCUMULATED


def quick_bound(problem: FacilityProblem) -> Bound:
    """The larger of two bounds on handling and hazard, plus the moves that `current` forces.

    By paths: every lot takes its cheapest path at the least distances. By stars: the moves that every design makes are
    charged half to each end, as Gilmore and Lawler do, and only the lots that have a choice are bounded by paths.
    """
    least, count, chart = least_distances(problem), len(problem.machines), problem.chart
    paths = _path_costs(problem, least)
    station = np.where(problem.has_choice[:, None], NONE, first_routes(problem)[1])
    legs = legs_of(problem, station)
    stars = float(paths[problem.has_choice].sum()) + problem.reliability_weight * hazard(problem, station)
    for period in range(len(problem.periods)):
        now, (intra, inter) = legs.period == period, np.zeros((2, *least.shape))
        for table, rate in ((intra, legs.intra), (inter, legs.inter)):
            np.add.at(table, (legs.origin[now], legs.target[now]), rate[now])
            table += table.T.copy()
        intra[count:], intra[:, count:] = inter[count:], inter[:, count:]
        stars += sum(_star(problem, at, intra[at], inter[at], least[at]) for at in range(len(least))) / 2
    by_paths = float(paths.sum() + np.minimum(chart.intra, chart.inter) @ least[chart.origin, chart.target])
    forced = float(problem.relocation_cost @ faults_of_current(problem)[0])
    source = "cheapest paths" if by_paths > stars else "packing around each machine"
    return Bound((max(by_paths, stars) + forced) * (1 - ACCUMULATED), source)


def least_distances(problem: FacilityProblem, aisle: float = 0.0) -> Floats:
    """Between the centres of any two stations, in any design that has at least this aisle between two machines."""
    count, floor = len(problem.machines), (problem.floor_length, problem.floor_width)
    clearance = np.maximum(problem.clearance, aisle)
    gap, docks = np.maximum.outer(clearance, clearance), np.array([problem.dock_x, problem.dock_y])
    least, apart = np.zeros((len(problem.stations),) * 2), np.full((count, count), math.inf)
    for sides, side, places in zip(problem.least_sides, floor, docks, strict=True):
        both = np.add.outer(sides, sides)
        apart = np.minimum(apart, np.where(both + gap <= side + 4 * problem.slack, both / 2 + gap, math.inf))
        least[:count, count:] += np.maximum(0.0, sides[:, None] / 2 - np.minimum(places, side - places))
        least[count:, count:] += abs(places[:, None] - places)
    least[:count, :count] = np.where(np.isfinite(apart) & ~np.eye(count, dtype=np.bool_), apart, 0.0)
    least[count:, :count] = least[:count, count:].T
    return least


def _path_costs(problem: FacilityProblem, least: Floats) -> Floats:
    """By lot. A path is no shorter than its moves' least distances, nor than the way past the docks that it must visit.
    It has the hazards of the machines that it must visit, and at least the least one of any step."""
    count, lots = len(problem.machines), problem.lots
    hazards = np.append(problem.hazard, np.zeros(len(problem.docks)))
    figures = []
    for route in range(len(problem.route_names)):
        steps = [list(problem.options_of(step)) for step in problem.steps_of(route)]
        reached, at_docks = np.zeros(len(steps[0])), 0.0
        for one, other in pairwise(steps):
            moves = least[np.ix_(one, other)]
            reached = (reached[:, None] + moves).min(axis=0)
            at_docks += moves.min() if max(min(one), min(other)) >= count else 0.0
        certain = [step[0] for step in steps if len(step) == 1]
        past_docks = sum(least[pair] for pair in pairwise(at for at in certain if at >= count))
        risk = max(hazards[list(set(certain))].sum(), *(hazards[step].min() for step in steps))
        figures.append((max(reached.min(), past_docks), at_docks, risk))
    table, rate = np.array(figures), np.minimum(lots.intra, lots.inter)
    prices = np.stack([rate, lots.inter - rate, np.full(len(rate), problem.reliability_weight / problem.lots_a_part)])
    return np.array([(table[problem.routes_of(lot)] @ price).min() for lot, price in enumerate(prices.T)])


def _star(problem: FacilityProblem, at: int, intra: Floats, inter: Floats, least: Floats) -> float:
    """The least cost of one station's moves. At most max_cell_size - 1 of the others are spared the dearer rate."""
    count, rate = len(problem.machines), np.minimum(intra, inter)
    surcharge = np.sort(((inter - rate) * least)[:count])[: max(0, count - problem.max_cell_size)].sum()
    near = np.flatnonzero(rate[:count])
    gain = 0.0
    if len(near):
        packed = _along_a_row if at < count and row_axis(problem) is not None else _around_a_point
        gain = max(0.0, packed(problem, at, near, rate[near], least[near]))
    return float(rate @ least + gain + surcharge)


def row_axis(problem: FacilityProblem) -> int | None:
    """The axis along which the machines must stand in a single row, since no two fit across the floor."""
    for axis, side in enumerate((problem.floor_width, problem.floor_length)):
        narrowest = np.sort(problem.least_sides[1 - axis])[:2].sum()
        if narrowest + problem.clearance.min() > side + 4 * problem.slack:
            return axis
    return None


def _along_a_row(problem: FacilityProblem, at: int, near: np.ndarray, rate: Floats, least: Floats) -> float:
    """What the star costs above the least distances. Its two sides are two parallel processors, on which the weighted
    sum of midpoints is at least half of that on one in Smith's order (Eastman, Even and Isaacs)."""
    lengths = problem.least_sides[row_axis(problem)] + problem.clearance
    order = np.argsort(-rate / lengths[near])
    own = lengths[near[order]]
    return float(np.cumsum(rate[order] * (lengths[at] / 2 + (np.cumsum(own) - own / 2) / 2 - least[order])).max())


def _around_a_point(problem: FacilityProblem, at: int, near: np.ndarray, rate: Floats, least: Floats) -> float:
    """What the star costs above the least distances, if the machines were fluid.

    Grown by half their clearances they do not overlap. Within a distance r of a point lies an area of at most 2 r^2,
    less what a narrow floor cuts off, so the rates times the mean distances of the machines' points are least with the
    highest rate for its area innermost. A machine's centre is nearer than that mean by at most a quarter of each side
    that spans the point: one side for a neighbour, and both for the machine itself, or around a dock.
    """
    clearance, shaped = problem.clearance, problem.area > 0
    area = (problem.length + clearance) * (problem.width + clearance)
    long = np.where(shaped, np.sqrt(problem.area * problem.max_aspect), np.maximum(problem.length, problem.width))
    one_side, both_sides = (long + clearance) / 4, (long + problem.footprint / long + 2 * clearance) / 4
    order = np.argsort(-rate / area[near])
    near, rate, least, is_machine = near[order], rate[order], least[order], at < len(problem.machines)
    own = area[at] if is_machine else 0.0
    filled = own + np.concatenate([[0.0], np.cumsum(area[near])])
    narrow = min(problem.floor_length, problem.floor_width) + float(clearance.max())
    # The integral of the distance over the nearest `filled` of area.
    diamond = np.minimum(filled, narrow**2 / 2)
    integral = np.sqrt(2) / 3 * diamond**1.5
    if math.isfinite(narrow):
        integral += (filled - diamond) * (narrow / 4 + (filled + diamond) / (4 * narrow))
    gains = rate * (np.diff(integral) / area[near] - (one_side if is_machine else both_sides)[near] - least)
    centre = rate[0] / area[near[0]] * (integral[0] - own * both_sides[at]) if is_machine else 0.0
    return float(centre + np.cumsum(gains).max())
