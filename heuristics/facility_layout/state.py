"""A real floor and its layouts as kernels see them, and the way from and to designs.

A site is a copy, a blocked area or a dock, in that order. The first two kinds are solid.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.facility_layout.design import FacilityDesign
from ...formulations.facility_layout.problem import NONE, FacilityProblem
from ...formulations.facility_layout.rules import misshapen
from ...linearize.arrays import Bools, Floats, Ints

HALF, CELL = 2, 4
"""A place is the centre's x and y, half of the side along each, and the cell."""
COST, OVERLAP, BROKEN, OVERLOAD = range(4)
PARTNERS = 32


class Floor(NamedTuple):
    copies: int
    solids: int
    sides: Floats
    size: float
    """The side of a typical copy, with its clearance."""
    tolerance: float
    clearance: Floats
    least_clearance: float
    area: Floats
    shortest: Floats
    """The side along x, of the shapes that fit the floor; so is `longest`."""
    longest: Floats
    both_sides: Floats
    """Length plus width, of a copy that has sides."""
    pins: Floats
    """By period and copy: x, y and cell, or NaN."""
    cells: int
    smallest_cell: int
    largest_cell: int
    aisle: float
    pairs: Ints
    """Two copies, and whether they have to share a cell or must not."""
    relocating: bool
    relocation_cost: Floats
    max_moves: int
    chart: Floats
    """The weights that no routing changes."""
    partners: Ints
    """By copy: sites that it may trade with, each about as often as its flow is large."""


class Work(NamedTuple):
    """Each lot has routes of its own, these have steps, and steps options."""

    period: Ints
    rate: Floats
    """By lot: the cost of a unit of distance, within a cell and between two."""
    flexible: Ints
    first_route: Ints
    first_step: Ints
    first_option: Ints
    site: Ints
    load: Floats
    """By option, as a share of the capacity."""
    hazard_cost: Floats


class Layout(NamedTuple):
    place: Floats
    """By period, field and site. Today comes first: NaN for a copy that is new, infinite for one that cannot stay."""
    route: Ints
    """By lot, among its own; and `option` by step, among its own."""
    option: Ints

    def copy(self) -> "Layout":
        return Layout(self.place.copy(), self.route.copy(), self.option.copy())


class State(NamedTuple):
    place: Floats
    route: Ints
    option: Ints
    weight: Floats
    """By period, site, whether the cells differ, and other site: the cost of a unit of their distance."""
    load: Floats
    terms: Floats
    """By period: its `period_terms`."""
    totals: Floats
    boxes: Floats
    overlap: Floats
    """By site, and last for the cells' rectangles; so is `overlap_weight`, which is at least 1."""
    overlap_weight: Floats


def new_state(floor: Floor, layout: Layout) -> State:
    periods, sites = floor.chart.shape[:2]
    sums = np.zeros((periods, sites)), np.zeros((periods, 4)), np.zeros(4), np.zeros((floor.cells, 5))
    return State(*layout.copy(), floor.chart.copy(), *sums, np.zeros(sites + 1), np.ones(sites + 1))


def layout_in(state: State) -> Layout:
    return Layout(state.place, state.route, state.option).copy()


class Arrays:
    """`blank` is a layout with all that is fixed in place, and each copy in a shape that fits."""

    def __init__(self, problem: FacilityProblem) -> None:
        self.problem = problem
        copies, docks = len(problem.machines), len(problem.docks)
        self._site = np.concatenate([np.arange(copies), copies + len(problem.blocked) + np.arange(docks)])
        self.work, self._station = self._work()
        self.floor = self._floor()
        self.blank = self._blank()

    def _work(self) -> tuple[Work, Ints]:
        problem, lots, routing = self.problem, self.problem.lots, self.problem.routing
        first_route, routes = _spread(routing.first_route, lots.part)
        first_step, steps = _spread(routing.first_step, routes)
        first_option, options = _spread(routing.first_option, steps)
        station, of_docks = routing.station[options].astype(np.int64), np.ones(len(problem.docks))
        quantity = np.repeat(lots.quantity, np.diff(first_option[first_step[first_route]]))
        work = Work(
            np.array(lots.period, np.int64),
            np.stack([lots.intra, lots.inter], axis=1).astype(float),
            np.flatnonzero(problem.has_choice),
            first_route,
            first_step,
            first_option,
            self._site[station],
            quantity * routing.time[options] / np.append(problem.capacity, np.inf * of_docks)[station].clip(min=1e-300),
            np.append(problem.hazard, 0 * of_docks)[station] * problem.reliability_weight / problem.lots_a_part,
        )
        return work._replace(load=work.load.clip(max=1e3)), station

    def _floor(self) -> Floor:
        problem, (periods, copies), legs = self.problem, self.problem.shape, self.problem.chart
        sites = len(self._site) + len(problem.blocked)
        chart = np.zeros((periods, sites, sites, 2))
        rates = np.stack([legs.intra, legs.inter], axis=1)
        np.add.at(chart, (legs.period, self._site[legs.origin], self._site[legs.target]), rates)
        chart += chart.transpose(0, 2, 1, 3)
        shortest, narrowest = problem.least_sides
        both_sides, shaped = problem.length + problem.width, problem.area > 0
        longest = np.maximum(np.where(shaped, problem.area / narrowest, both_sides - narrowest), shortest)
        pin_cell = np.where(problem.pin_cell == NONE, np.nan, problem.pin_cell)
        pairs = [(*pair, 1) for pair in problem.together] + [(*pair, 0) for pair in problem.apart]
        limited = problem.max_moves < copies or problem.relocation_cost.any()
        useful_cells = max(copies, int(problem.pin_cell.max()) + 1)
        return Floor(
            copies=copies,
            solids=copies + len(problem.blocked),
            sides=np.array(problem.extent, float),
            size=float((np.sqrt(problem.footprint) + problem.clearance).mean()),
            tolerance=problem.slack / 4,
            clearance=np.append(problem.clearance, np.zeros(sites - copies)),
            least_clearance=float(problem.clearance.min()),
            area=np.array(problem.area, float),
            shortest=np.array(shortest, float),
            longest=np.where(longest - shortest > problem.slack, longest, shortest),
            both_sides=np.array(both_sides, float),
            pins=np.stack([problem.pin_x, problem.pin_y, pin_cell], axis=2),
            cells=int(min(max(problem.cells, 1), useful_cells)),
            smallest_cell=int(problem.min_cell_size),
            largest_cell=int(problem.max_cell_size),
            aisle=float(problem.aisle if problem.cells > 1 else 0),
            pairs=np.array(pairs, np.int64).reshape(-1, 3),
            relocating=bool(limited and (periods > 1 or problem.stands.any())),
            relocation_cost=np.array(problem.relocation_cost, float),
            max_moves=int(problem.max_moves),
            chart=np.ascontiguousarray(chart.transpose(0, 1, 3, 2)),
            partners=self._partners(chart.sum(axis=(0, 3))),
        )

    def _partners(self, flow: Floats) -> Ints:
        work, copies = self.work, len(self.problem.machines)
        rate = np.repeat(work.rate.sum(axis=1), np.diff(work.first_step[work.first_route]))
        for at in np.setdiff1d(np.arange(len(rate)), work.first_step).tolist():
            before, after = (work.site[work.first_option[k] : work.first_option[k + 1]] for k in (at - 1, at))
            share = rate[at] / len(before) / len(after)
            flow[before[:, None], after] += share
            flow[after[:, None], before] += share
        np.fill_diagonal(flow, 0)
        running = np.where(flow.any(axis=1, keepdims=True), flow, 1.0)[:copies].cumsum(axis=1)
        quantiles = (np.arange(PARTNERS) + 0.5) / PARTNERS
        return np.array([np.searchsorted(row, quantiles * row[-1]) for row in running], np.int64)

    def _blank(self) -> Layout:
        problem, floor, blocked = self.problem, self.floor, self.problem.blocked
        place = np.zeros((len(problem.periods) + 1, 5, floor.chart.shape[1]))
        place[:, CELL, floor.copies :] = -1 - np.arange(place.shape[2] - floor.copies)
        place[:, :CELL, floor.copies : floor.solids] = _centred(blocked)
        place[:, 0, floor.solids :], place[:, 1, floor.solids :] = problem.dock_x, problem.dock_y
        length = problem.length.clip(floor.shortest, floor.longest)
        width = np.where(floor.area > 0, floor.area / length, floor.both_sides - length)
        place[1:, :CELL, : floor.copies] = np.array([length, width, length, width]) / 2
        today = np.stack(problem.current[:4], axis=1)
        place[0, :CELL, : floor.copies] = _centred(today)
        place[0, 0, np.flatnonzero(problem.stands & misshapen(problem, today))] = np.inf
        place[0, CELL, : floor.copies] = np.where(problem.current.cell < floor.cells, problem.current.cell, NONE)
        return Layout(place, np.zeros_like(self.work.period), np.zeros(len(self.work.first_option) - 1, np.int64))

    def design(self, layout: Layout) -> FacilityDesign:
        problem, work, copies = self.problem, self.work, self.floor.copies
        x, y, half_x, half_y, cell = layout.place[1:, :, :copies].transpose(1, 0, 2)
        steps, real = self._steps(layout.route)
        station = np.full(real.shape, NONE)
        station[real] = self._station[work.first_option[steps] + layout.option[steps]]
        route = problem.routing.first_route[problem.lots.part] + layout.route
        boxes = np.stack([np.maximum(x - half_x, 0), np.maximum(y - half_y, 0), 2 * half_x, 2 * half_y])
        before = np.array(problem.current[:4])
        for period in range(len(problem.periods)):  # What has not moved keeps its figures to the last digit.
            for kept in (before, np.array([problem.pin_x[period], problem.pin_y[period], *boxes[2:, period]])):
                boxes[:, period] = np.where(abs(boxes[:, period] - kept) <= problem.slack / 64, kept, boxes[:, period])
            before = boxes[:, period]
        return FacilityDesign(boxes[0], boxes[1], boxes[2], boxes[3], cell.astype(np.int64), route, station)

    def layout(self, design: FacilityDesign) -> Layout:
        problem, work, layout = self.problem, self.work, self.blank.copy()
        for period, (boxes, cell) in enumerate(zip(design.boxes, design.cell, strict=True)):
            if cell.max() >= self.floor.cells:  # Pins name lower numbers, so these can take any that are free.
                high, free = cell >= self.floor.cells, np.setdiff1d(np.arange(self.floor.cells), cell)
                cell = cell.copy()
                cell[high] = free[np.unique(cell[high], return_inverse=True)[1]]
            layout.place[period + 1, :, : self.floor.copies] = [*_centred(boxes), cell]
        layout.route[:] = design.route - problem.routing.first_route[problem.lots.part]
        steps, real = self._steps(layout.route)
        wanted, counts = np.full(len(layout.option), NONE), np.diff(work.first_option)
        wanted[steps] = design.station[real]
        of_step = np.repeat(np.arange(len(counts)), counts)
        chosen = np.flatnonzero(self._station == wanted[of_step])
        layout.option[of_step[chosen]] = chosen - work.first_option[of_step[chosen]]
        return layout

    def _steps(self, route: Ints) -> tuple[Ints, Bools]:
        """The steps of the routes that the lots take, and which entries of a design's `station` they are."""
        routes = self.work.first_route[:-1] + route
        steps = self.work.first_step[routes, None] + np.arange(self.problem.most_steps)
        real = steps < self.work.first_step[routes + 1, None]
        return steps[real], real


def _spread(first: Ints, owners: Ints) -> tuple[Ints, Ints]:
    """Gives each of the owners its own run of its members: where the runs start, and the members."""
    counts = np.diff(first)[owners]
    starts = np.concatenate([[0], counts.cumsum()]).astype(np.int64)
    return starts, np.repeat(first[owners] - starts[:-1], counts) + np.arange(starts[-1])


def _centred(boxes: Floats) -> Floats:
    return np.vstack([(boxes[:, :2] + boxes[:, 2:] / 2).T, boxes[:, 2:].T / 2])


@step
def has_moved(floor: Floor, place: Floats, period: int, copy: int) -> bool:
    moved = False
    for field in range(CELL):
        moved |= abs(place[period + 1, field, copy] - place[period, field, copy]) > floor.tolerance
    return moved
