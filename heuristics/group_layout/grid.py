"""A layout as the kernels hold it: its own costs, the rules that it breaks, and the repair of its cell sizes.

A grid is indexed by plane, period and place. Its planes are MACHINE, CELL and SLOT; the last is a permutation that
gives each machine an identity, so that its work can follow it to another place.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...exact.group_layout.kernels.arrays import CELL, MACHINE, broken_pairs, pair_rules
from ...formulations.group_layout.design import EMPTY, Layout
from ...formulations.group_layout.numbering import renumbered
from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Floats, Ints

SLOT = 2
ANY, NOWHERE = -1, -2
PURCHASE, OVERHEAD, RELOCATION = range(3)


class LayoutArrays(NamedTuple):
    machine_costs: Floats
    """PURCHASE, OVERHEAD and RELOCATION by type."""
    cell_cost: Floats
    """By period, for each cell that holds machines."""
    constant_cost: float
    fewest_cells: int
    smallest_cell: int
    largest_cell: int
    nearest: Ints
    """For each place, all places from itself to the furthest."""
    partners: Ints
    """For each type, a sample of the types that do the same steps or the neighbouring ones."""
    pins: Ints
    """Rows of period, type, place and cell; the last two may be ANY."""
    pairs: Ints
    sizes: Ints
    """Scratch space, by cell."""
    counts: Ints
    """Scratch space, by type: a period's count, and the peak."""


def layout_arrays(problem: Problem) -> LayoutArrays:
    free = problem.free_locations
    distance = problem.distance[np.ix_(free, free)]
    place_of: dict[int | None, int] = {None: ANY} | {location: place for place, location in enumerate(free)}
    pins = [
        (period, machine, place_of.get(location, NOWHERE), ANY if cell is None else cell)
        for period, machine, location, cell in problem.pins
    ]
    return LayoutArrays(
        np.array([problem.purchase_cost, problem.overhead_cost, problem.relocation_cost]),
        problem.used_cell_cost,
        problem.fixed_cells_cost,
        problem.fewest_cells,
        problem.smallest_cell,
        problem.max_cell_size,
        np.ascontiguousarray(np.argsort(distance + distance.T - np.eye(len(free)), kind="stable"), dtype=np.int64),
        _partners(problem),
        np.array(pins, dtype=np.int64).reshape(-1, 4),
        pair_rules(problem),
        np.zeros(problem.cell_numbers, dtype=np.int64),
        np.zeros((2, len(problem.machines)), dtype=np.int64),
    )


def _partners(problem: Problem) -> Ints:
    partners: list[list[int]] = [[] for _ in problem.machines]
    for steps in problem.steps:
        for at, (_, times) in enumerate(steps):
            for machine in times:
                near = (other for _, others in steps[max(0, at - 1) : at + 2] for other in others if other != machine)
                partners[machine] += near
    rng = np.random.default_rng(0)
    return np.array([np.resize(rng.permutation(types or [own]), 64) for own, types in enumerate(partners)], np.int64)


def grid_of(problem: Problem, layout: Layout) -> Ints:
    machine, cell = (table[:, problem.free_locations] for table in renumbered(problem, layout))
    return np.ascontiguousarray([machine, cell, np.indices(machine.shape)[1]], dtype=np.int64)


def layout_on(problem: Problem, grid: Ints) -> Layout:
    tables = np.full((2, len(problem.periods), len(problem.locations)), EMPTY, dtype=np.int64)
    tables[:, :, problem.free_locations] = grid[:SLOT]
    return renumbered(problem, Layout(*tables))


@step
def count_sizes(plant: LayoutArrays, grid: Ints, period: int) -> int:
    """Fills `plant.sizes`, and gives the number of cells that hold machines."""
    formed = 0
    for cell in range(len(plant.sizes)):
        plant.sizes[cell] = 0
    for place in range(grid.shape[2]):
        if grid[MACHINE, period, place] != EMPTY:
            formed += plant.sizes[grid[CELL, period, place]] == 0
            plant.sizes[grid[CELL, period, place]] += 1
    return formed


@step
def evaluate_grid(plant: LayoutArrays, grid: Ints) -> tuple[float, int]:
    """The layout's own cost, and its number of violations."""
    cost, violations = plant.constant_cost, _broken_pins(plant, grid)
    for period in range(grid.shape[1]):
        formed = count_sizes(plant, grid, period)
        cost += plant.cell_cost[period] * formed
        violations += broken_pairs(plant.pairs, grid, period, len(plant.sizes))
        violations += max(0, plant.fewest_cells - formed)
        for cell in range(len(plant.sizes)):
            violations += 0 < plant.sizes[cell] < plant.smallest_cell or plant.sizes[cell] > plant.largest_cell
        for machine in range(plant.counts.shape[1]):
            plant.counts[0, machine] = 0
            plant.counts[1, machine] *= period > 0
        for place in range(grid.shape[2]):
            machine, before = grid[MACHINE, period, place], grid[MACHINE, period - 1, place] if period else EMPTY
            if before != machine and before != EMPTY:
                cost += plant.machine_costs[RELOCATION, before] / 2
            if machine != EMPTY:
                plant.counts[0, machine] += 1
                cost += plant.machine_costs[OVERHEAD, machine]
                cost += plant.machine_costs[RELOCATION, machine] / 2 * (before != machine)
                if plant.counts[0, machine] > plant.counts[1, machine]:
                    plant.counts[1, machine] += 1
                    cost += plant.machine_costs[PURCHASE, machine]
    return cost, violations


@step
def _broken_pins(plant: LayoutArrays, grid: Ints) -> int:
    broken = 0
    for pin in range(len(plant.pins)):
        period, machine, wanted, cell = plant.pins[pin, 0], plant.pins[pin, 1], plant.pins[pin, 2], plant.pins[pin, 3]
        kept = False
        for place in range(grid.shape[2]):
            if grid[MACHINE, period, place] == machine and wanted in (ANY, place):
                kept |= cell == ANY or cell == grid[CELL, period, place]
        broken += not kept
    return broken


@step
def _nearest_of_size(plant: LayoutArrays, grid: Ints, period: int, place: int, least: int, most: int) -> int:
    """The nearest place in another cell whose size is within these limits, or -1."""
    for rank in range(grid.shape[2]):
        other = plant.nearest[place, rank]
        cell = grid[CELL, period, other]
        if cell != EMPTY and cell != grid[CELL, period, place] and least <= plant.sizes[cell] <= most:
            return int(other)
    return -1


@step
def unused_cell(plant: LayoutArrays) -> int:
    """By `plant.sizes`; EMPTY if there is none."""
    for cell in range(len(plant.sizes)):
        if plant.sizes[cell] == 0:
            return cell
    return EMPTY


@step
def transfer(plant: LayoutArrays, grid: Ints, period: int, place: int, cell: int) -> None:
    """Give a machine to another cell, or with EMPTY take it away."""
    plant.sizes[grid[CELL, period, place]] -= 1
    grid[CELL, period, place] = cell
    if cell == EMPTY:
        grid[MACHINE, period, place] = EMPTY
    else:
        plant.sizes[cell] += 1


@step
def repair_cells(plant: LayoutArrays, grid: Ints, period: int, anchor: int) -> None:
    """Bring every cell within its size limits, changing the machines furthest from the anchor first.

    A machine too many joins a cell with room or opens one. A cell that is too small hands its machines to cells with
    room, or else draws machines from cells that can spare them. A machine for which nothing works is taken away.
    """
    formed = count_sizes(plant, grid, period)
    for oversized in (True, False):
        for rank in range(grid.shape[2] - 1, -1, -1):
            place = plant.nearest[anchor, rank]
            cell = grid[CELL, period, place]
            while cell != EMPTY and (
                plant.sizes[cell] > plant.largest_cell if oversized else plant.sizes[cell] < plant.smallest_cell
            ):
                host = _nearest_of_size(
                    plant, grid, period, place, 0 if oversized else plant.smallest_cell, plant.largest_cell - 1
                )
                donor = _nearest_of_size(plant, grid, period, place, plant.smallest_cell + 1, plant.largest_cell)
                if formed < plant.fewest_cells + (not oversized):
                    host = -1
                moved, target = place, EMPTY
                if host >= 0:
                    target = grid[CELL, period, host]
                elif oversized:
                    target = unused_cell(plant)
                elif donor >= 0:
                    moved, target = donor, cell
                transfer(plant, grid, period, moved, target)
                formed = count_sizes(plant, grid, period)
                cell = cell if moved != place else EMPTY
