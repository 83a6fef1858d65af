"""The cost and the violations of a layout: in full, and the part that one copy or one lot has in them."""

import math

from numpy import uint64 as unsigned  # An index that cannot be negative is spared a test.

from ...core.compiled import kernel, step, summing_step
from ...linearize.arrays import Floats
from ...linearize.tolerances import CAPACITY_SLACK
from .state import BROKEN, CELL, COST, HALF, OVERLAP, OVERLOAD, Floor, State, Work, has_moved

LEAST_OVERLAP = 1e-5
"""Any overlap counts as this share of a machine's size at least, so that a running total can tell it from none."""


@summing_step
def copy_terms(floor: Floor, state: State, period: int, copy: int, first: int) -> tuple[float, float, float]:
    """Its handling cost, and its overlap with weights and without, with the sites from `first` on."""
    here, weight = state.place[period + 1], state.weight[period, copy]
    x, y, cell = here[0, copy], here[1, copy], here[CELL, copy]
    half_x, half_y, clearance = here[HALF, copy], here[HALF + 1, copy], floor.clearance[copy]
    cost, weighted, overlap, per_size, least = 0.0, 0.0, 0.0, 1 / floor.size, LEAST_OVERLAP * floor.size
    own = state.overlap_weight[copy]
    for signed in range(first, here.shape[1]):
        other = unsigned(signed)
        along, across = abs(here[0, other] - x), abs(here[1, other] - y)
        within, between = weight[0, other], weight[1, other]
        cost += (along + across) * (within if here[CELL, other] == cell else between)
        gap = max(clearance, floor.clearance[other])
        deep_x, deep_y = half_x + here[HALF, other] + gap - along, half_y + here[HALF + 1, other] + gap - across
        depth = min(deep_x, deep_y)
        counts = (depth > floor.tolerance) & (signed != copy) & (signed < floor.solids)
        amount = depth * (0.5 + max(deep_x, deep_y) * per_size) + least if counts else 0.0
        weighted += amount * (own + state.overlap_weight[other])
        overlap += amount
    return cost, weighted, overlap


@step
def relocation(floor: Floor, state: State, period: int, copy: int) -> float:
    if floor.relocating and period < len(state.weight) and has_moved(floor, state.place, period, copy):
        return float(floor.relocation_cost[copy])
    return 0.0


@step
def period_terms(floor: Floor, state: State, period: int, terms: Floats) -> None:
    """Writes what depends on a period as a whole: the limit on moves, and the cells' sizes and aisles."""
    overlap, broken = 0.0, 0.0
    if floor.max_moves < floor.copies:
        moves = 0
        for copy in range(floor.copies):
            moves += has_moved(floor, state.place, period, copy)
        broken += max(0, moves - floor.max_moves)
    if floor.cells > 1:
        boxes, here = state.boxes, state.place[period + 1]
        _bound_cells(floor, here, boxes)
        for pair in range(len(floor.pairs)):
            broken += (here[CELL, floor.pairs[pair, 0]] == here[CELL, floor.pairs[pair, 1]]) != floor.pairs[pair, 2]
        for cell in range(floor.cells):
            broken += max(0.0, boxes[cell, 4] - floor.largest_cell, floor.smallest_cell - boxes[cell, 4])
            for other in range(cell):
                deep_x = min(boxes[cell, 2] - boxes[other, 0], boxes[other, 2] - boxes[cell, 0]) + floor.aisle
                deep_y = min(boxes[cell, 3] - boxes[other, 1], boxes[other, 3] - boxes[cell, 1]) + floor.aisle
                depth = min(deep_x, deep_y)
                if depth > floor.tolerance:
                    overlap += depth * (0.5 + max(deep_x, deep_y) / floor.size) + LEAST_OVERLAP * floor.size
    terms[OVERLAP], terms[BROKEN] = overlap * state.overlap_weight[-1], broken


@step
def _bound_cells(floor: Floor, here: Floats, boxes: Floats) -> None:
    """Each cell's lowest x and y, its highest, and its number of copies."""
    for cell in range(floor.cells):
        boxes[cell, 0] = boxes[cell, 1] = math.inf
        boxes[cell, 2] = boxes[cell, 3] = -math.inf
        boxes[cell, 4] = 0
    for copy in range(floor.copies):
        at = unsigned(here[CELL, copy])
        for axis in range(2):
            boxes[at, axis] = min(boxes[at, axis], here[axis, copy] - here[HALF + axis, copy])
            boxes[at, 2 + axis] = max(boxes[at, 2 + axis], here[axis, copy] + here[HALF + axis, copy])
        boxes[at, 4] += 1


@step
def put(floor: Floor, state: State, period: int, copy: int, place: Floats) -> None:
    """As near to the place as the walls and its pins allow."""
    here, pin = state.place[period + 1], floor.pins[period, copy]
    for axis in range(2):
        half, centre = place[HALF + axis], place[axis]
        if not math.isnan(pin[axis]) and abs(centre - half - pin[axis]) > floor.tolerance:
            centre = pin[axis] + half
        elif not half - floor.tolerance <= centre <= floor.sides[axis] - half + floor.tolerance:
            centre = max(min(centre, floor.sides[axis] - half), half)
        here[axis, copy], here[HALF + axis, copy] = centre, half
    here[CELL, copy] = place[CELL] if math.isnan(pin[2]) else pin[2]


@step
def misfit(floor: Floor, here: Floats, copy: int) -> bool:
    """Whether it crosses a far wall, as one that is pinned or turned may."""
    length, width, slack = 2 * here[HALF, copy], 2 * here[HALF + 1, copy], floor.tolerance
    beyond = max(here[0, copy] + length / 2 - floor.sides[0], here[1, copy] + width / 2 - floor.sides[1])
    return bool(beyond > 2 * slack)


@step
def add_lot(work: Work, state: State, lot: int, sign: float) -> tuple[float, float]:
    """Adds its trips and loads, or takes them away. Gives the changes in cost and in overload."""
    period, route = work.period[lot], work.first_route[lot] + state.route[lot]
    here, weight, load = state.place[period + 1], state.weight[period], state.load[period]
    cost, overload, last = 0.0, 0.0, -1
    for at in range(work.first_step[route], work.first_step[route + 1]):
        option = work.first_option[at] + state.option[at]
        site, first_visit = work.site[option], True
        for earlier in range(work.first_step[route], at):
            first_visit &= work.site[work.first_option[earlier] + state.option[earlier]] != site
        cost += first_visit * work.hazard_cost[option]
        overload -= _overload(load[site])
        load[site] += sign * work.load[option]
        overload += _overload(load[site])
        if last >= 0 and last != site:
            distance = abs(here[0, site] - here[0, last]) + abs(here[1, site] - here[1, last])
            cost += distance * work.rate[lot, unsigned(here[CELL, site] != here[CELL, last])]
            for crossing in range(2):
                weight[site, crossing, last] += sign * work.rate[lot, crossing]
                weight[last, crossing, site] += sign * work.rate[lot, crossing]
        last = site
    return sign * cost, overload


@step
def _overload(load: float) -> float:
    return load - 1 + LEAST_OVERLAP if load > 1 + CAPACITY_SLACK / 2 else 0.0


@kernel
def evaluate(floor: Floor, work: Work, state: State) -> None:
    """Sets all that follows from the places and the routing, and so clears what rounding has added up."""
    totals, weight, chart = state.totals, state.weight.reshape(-1), floor.chart.reshape(-1)
    for at in range(len(weight)):
        weight[at] = chart[at]
    state.load.fill(0.0)
    totals.fill(0.0)
    state.overlap.fill(0.0)
    for lot in range(len(work.period)):
        totals[COST] += add_lot(work, state, lot, 1.0)[0]
    for period in range(len(state.weight)):
        here = state.place[period + 1]
        period_terms(floor, state, period, state.terms[period])
        state.overlap[-1] += state.terms[period, OVERLAP] / state.overlap_weight[-1]
        for term in (OVERLAP, BROKEN):
            totals[term] += state.terms[period, term]
        for site in range(here.shape[1]):
            totals[OVERLOAD] += _overload(state.load[period, site])
            for other in range(site):
                distance = abs(here[0, site] - here[0, other]) + abs(here[1, site] - here[1, other])
                totals[COST] += distance * floor.chart[period, site, int(here[CELL, site] != here[CELL, other]), other]
        for copy in range(floor.copies):
            totals[OVERLAP] += copy_terms(floor, state, period, copy, copy + 1)[1]
            state.overlap[copy] += copy_terms(floor, state, period, copy, 0)[2]
            totals[COST] += relocation(floor, state, period, copy)
            totals[BROKEN] += misfit(floor, here, copy)
