"""Random keys that stand for a slicing tree in each period, and a choice of route and copies for each lot.

Copies are lined up by cell and key. A run of them is cut where the cut's key is highest, between cells first, and
across its longer side unless the cut is turned. Instead of taking its room a copy may stay where it stood, or take
the place and shape that its own genes give. What then overlaps is legalized.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...formulations.facility_layout.design import FacilityDesign, moved
from ...formulations.facility_layout.problem import FacilityProblem
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import ROUNDING
from ..encoding import Encoding, Genes
from .delta_evaluation import evaluate, put
from .legalization import legalize
from .slicing import fit, outline, room_areas, split
from .state import BROKEN, CELL, COST, HALF, OVERLAP, OVERLOAD, Arrays, Floor, State, Work, layout_in, new_state

KEY, IN_CELL, CUT, TURN, STAY, SHAPE, CENTRE = range(7)
ROW = 8
"""A period has a row of genes for each copy, and a last row for the outline: its four shares, and its spare area."""
SPARE = 4
TURNED, IN_ROOM, STAYS, KEEPS_CELL = 0.75, 0.2, 0.5, 0.75
"""The keys above which a cut is turned, a copy takes its room, it stays in place, and it stays in its cell too."""


class Decoder(NamedTuple):
    floor: Floor
    work: Work
    state: State
    areas: Floats
    price: float
    """Of a broken rule: more than a design is likely to cost."""
    order: Ints
    runs: Ints
    rooms: Floats
    spot: Floats


def encoding(problem: FacilityProblem) -> Encoding[FacilityDesign]:
    arrays = Arrays(problem)
    data = decoder(arrays)

    def design(genes: Genes) -> FacilityDesign:
        cost(data, genes)
        return arrays.design(layout_in(data.state))

    def genes(design: FacilityDesign) -> Genes:
        floor, layout = arrays.floor, arrays.layout(design)
        place, rows = layout.place[1:, :, : floor.copies], np.full((len(floor.chart), floor.copies + 1, ROW), 0.5)
        own, stood = rows[:, :-1], ~np.isnan(layout.place[:-1, 0, : floor.copies])
        stretch = (2 * place[:, HALF] - floor.shortest) / np.maximum(floor.longest - floor.shortest, floor.tolerance)
        own[..., IN_CELL], own[..., SHAPE] = place[:, CELL] + 0.5, stretch.clip(0, 1 - ROUNDING)
        own[..., CENTRE:] = (place[:, :HALF].transpose(0, 2, 1) / floor.sides).clip(0, 1 - ROUNDING)
        own[..., STAY] = np.where(stood & ~moved(problem, design), (STAYS + KEEPS_CELL) / 2, IN_ROOM / 2)
        return np.concatenate([rows.ravel(), layout.route + 0.5, layout.option + 0.5])

    return Encoding(data, spans_of(data), cost, design, genes, draw)


def decoder(arrays: Arrays) -> Decoder:
    floor, work = arrays.floor, arrays.work
    flow = floor.chart.sum() + work.rate.sum(axis=1) @ np.diff(work.first_step[work.first_route])
    fixed = floor.relocation_cost.sum() * len(floor.chart) + work.hazard_cost.sum()
    price = float(flow * floor.size * math.sqrt(floor.copies) + fixed) or 1.0
    order, runs = np.zeros(floor.solids, np.int64), np.zeros((floor.copies + 1, 2), np.int64)
    state, areas = new_state(floor, arrays.blank), room_areas(floor, arrays.blank.place[1])
    return Decoder(floor, work, state, areas, price, order, runs, np.zeros((floor.copies + 2, 4)), np.zeros((3, 5)))


def spans_of(data: Decoder) -> Genes:
    spans = np.ones((len(data.floor.chart), data.floor.copies + 1, ROW))
    spans[:, :-1, IN_CELL] = data.floor.cells
    return np.concatenate([spans.ravel(), np.diff(data.work.first_route), np.diff(data.work.first_option)])


@kernel
def cost(data: Decoder, genes: Genes) -> tuple[float, float]:
    floor, state = data.floor, data.state
    size = ROW * (floor.copies + 1)
    for period in range(len(state.weight)):
        own = genes[period * size : (period + 1) * size]
        _slice(data, own, period)
        _stay(data, own, period)
        legalize(floor, state, period, data.order, data.spot)
    routes_at = len(state.weight) * size
    for lot in range(len(state.route)):
        state.route[lot] = int(genes[routes_at + lot])
    for at in range(len(state.option)):
        state.option[at] = int(genes[routes_at + len(state.route) + at])
    evaluate(floor, data.work, state)
    violation = state.totals[OVERLAP] / floor.size + state.totals[OVERLOAD] + state.totals[BROKEN]
    return state.totals[COST], data.price * (violation + 0.1 * (violation > 0))


@step
def _slice(data: Decoder, genes: Genes, period: int) -> None:
    floor, order, runs, rooms, here = data.floor, data.order, data.runs, data.rooms, data.state.place[period + 1]
    total = 0.0
    for copy in range(floor.copies):
        pinned = floor.pins[period, copy, 2]
        here[CELL, copy] = int(genes[ROW * copy + IN_CELL]) if math.isnan(pinned) else pinned
        total, at, key = total + data.areas[copy], copy, here[CELL, copy] + genes[ROW * copy]
        while at > 0 and here[CELL, order[at - 1]] + genes[ROW * order[at - 1]] > key:
            order[at], at = order[at - 1], at - 1
        order[at] = copy
    shares = genes[ROW * floor.copies :]
    outline(floor, total * (1 + 3 * shares[SPARE] ** 2), shares, rooms[0])
    runs[0, 0], runs[0, 1], top = 0, floor.copies, 0
    while top >= 0:
        first, end, room = runs[top, 0], runs[top, 1], rooms[len(rooms) - 1]
        if end - first == 1:
            fit(floor, here, order[first], rooms[top])
            top -= 1
            continue
        total, before, highest, cut, share = 0.0, 0.0, -math.inf, first + 1, 0.5
        for at in range(first, end):
            total += data.areas[order[at]]
        for at in range(first + 1, end):
            before += data.areas[order[at - 1]]
            parts_cells = here[CELL, order[at]] != here[CELL, order[at - 1]]
            key = genes[ROW * order[at] + CUT] + 2 * parts_cells - abs(before / total - 0.5)
            if key > highest:
                highest, cut, share = key, at, before / total
        for field in range(4):
            room[field] = rooms[top, field]
        axis = int((room[3] > room[2]) != (genes[ROW * order[cut] + TURN] > TURNED))
        split(room, rooms[top], rooms[top + 1], axis, share, floor.aisle * (highest > 1))
        runs[top, 1], runs[top + 1, 0], runs[top + 1, 1], top = cut, cut, end, top + 1


@step
def _stay(data: Decoder, genes: Genes, period: int) -> None:
    """Of those that want to move, the lowest keys may."""
    floor, before, here, spot = data.floor, data.state.place[period], data.state.place[period + 1], data.spot[0]
    for copy in range(floor.copies):
        key, ahead = genes[ROW * copy + STAY], 0
        for other in range(floor.copies if floor.max_moves < floor.copies else 0):
            ahead += (genes[ROW * other + STAY], other) < (key, copy) and not math.isnan(before[0, other])
        stays = math.isfinite(before[0, copy]) and (key > STAYS or ahead >= floor.max_moves)
        for field in range(CELL):
            spot[field] = before[field, copy] if stays else here[field, copy]
        if not stays and key < IN_ROOM:
            _own_place(floor, genes[ROW * copy :], copy, spot)
        spot[CELL] = before[CELL, copy] if stays and key > KEEPS_CELL and before[CELL, copy] >= 0 else here[CELL, copy]
        put(floor, data.state, period, copy, spot)


@step
def _own_place(floor: Floor, row: Genes, copy: int, spot: Floats) -> None:
    area, share = floor.area[copy], row[SHAPE] if floor.area[copy] > 0 else 1.0 * (row[SHAPE] >= 0.5)
    length = floor.shortest[copy] + share * (floor.longest[copy] - floor.shortest[copy])
    spot[HALF], spot[HALF + 1] = length / 2, (area / length if area > 0 else floor.both_sides[copy] - length) / 2
    for axis in range(2):
        spot[axis] = row[CENTRE + axis] * floor.sides[axis]


@kernel
def draw(data: Decoder, genes: Genes, rng: RngState) -> None:
    """Cells of even sizes, and mostly even cuts. In a period nearly all copies stay, or none."""
    floor, work, at = data.floor, data.work, 0
    for period in range(len(floor.chart)):
        unevenness, staying = uniform(rng) ** 2, below(rng, 4 if period else 2) > 0
        fewest = floor.cells if floor.smallest_cell else min(-(-floor.copies // floor.largest_cell), floor.cells)
        cells = fewest + below(rng, floor.cells - fewest + 1)
        for copy in range(floor.copies):
            other = at + ROW * below(rng, copy + 1) + IN_CELL
            row = genes[at + ROW * copy :]
            row[IN_CELL] = genes[other]
            genes[other] = copy % cells + 0.5
            row[KEY], row[CUT], row[TURN] = uniform(rng), unevenness * uniform(rng), unevenness * uniform(rng)
            row[SHAPE], row[CENTRE], row[CENTRE + 1] = uniform(rng), uniform(rng), uniform(rng)
            row[STAY] = (KEEPS_CELL if staying else IN_ROOM) + (1 - KEEPS_CELL) * uniform(rng)
        for share in range(ROW):
            genes[at + ROW * floor.copies + share] = uniform(rng)
        at += ROW * (floor.copies + 1)
    for first in (work.first_route, work.first_option):
        for choice in range(len(first) - 1):
            genes[at] = below(rng, first[choice + 1] - first[choice]) + 0.5
            at += 1
