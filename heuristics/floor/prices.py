"""What a move changes in the cost, from the legs of the machines that it moves.

A part's route and a part's cell are both choices: the layout gives each option a cost, and the cheapest is paid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...formulations.compiled import step
from ...formulations.floor.problem import Floats, FloorProblem, Ints
from .board import Board, Records, toggle

Place = tuple[int, int, int]
"""x, y and cell."""

LEG = np.dtype([("other", "u4"), ("option", "u4"), ("choice", "u4"), ("intra", "f8"), ("inter", "f8")], align=True)
VISIT = np.dtype([("choice", "u4"), ("exception_cost", "f8")], align=True)
OPTION = np.dtype([("cost", "f8"), ("change", "f8"), ("trial", "f8")])
CHOICE = np.dtype([("first", "u4"), ("stop", "u4"), ("touched", "i8"), ("cost", "f8"), ("trial", "f8")])
SLOT = np.dtype(
    [(name, "u4") for name in ("first_leg", "first_optional", "stop_leg", "first_visit", "stop_visit")]
    + [("relocation_cost", "f8")],
    align=True,
)


class Prices(NamedTuple):
    slots: Records
    """Each slot's ranges in `legs` (those that every design has come first) and in `visits`."""
    legs: Records
    """Every leg stands twice, once for each end."""
    visits: Records
    choices: Records
    options: Records
    touched: NDArray[np.uint32]
    """The choices that the move under trial bears on."""


def new_prices(problem: FloorProblem) -> Prices:
    """Prices for a board with every machine in cell 0 at the origin. They leave out each part's least hazard."""
    periods, machines = problem.shape
    slots = np.zeros(periods * machines, SLOT)
    slots["relocation_cost"] = np.tile(problem.relocation_cost, periods)
    legs, leg_keys = _legs(problem)
    bounds = np.searchsorted(leg_keys, np.arange(2 * len(slots) + 1))
    slots["first_leg"], slots["first_optional"], slots["stop_leg"] = bounds[:-1:2], bounds[1::2], bounds[2::2]
    visits, visit_slots, part_cell_costs = _visits(problem)
    bounds = np.searchsorted(visit_slots, np.arange(len(slots) + 1))
    slots["first_visit"], slots["stop_visit"] = bounds[:-1], bounds[1:]

    hazards = problem.reliability_weight * problem.hazards
    route_costs = [hazards[routes] - hazards[routes].min() for routes in problem.routes_of]
    sizes = [*map(len, route_costs), *[problem.cells] * len(part_cell_costs)]
    choices, options = np.zeros(len(sizes), CHOICE), np.zeros(sum(sizes), OPTION)
    choices["stop"] = np.cumsum(sizes)
    choices["first"] = choices["stop"] - sizes
    options["cost"] = np.concatenate([*route_costs, part_cell_costs.ravel()])
    return Prices(slots, legs, visits, choices, options, np.zeros(len(choices) + 1, np.uint32))


def _legs(problem: FloorProblem) -> tuple[Records, Ints]:
    """Legs with the same ends and option, added up. Their keys ascend: twice the slot, plus one if optional."""
    given, machines = problem.legs, len(problem.machines)
    origin, target = given.period * machines + given.origin, given.period * machines + given.target
    option = np.tile(np.where(problem.certain_legs, -1, given.route), 2)
    ends = np.stack([2 * np.concatenate([origin, target]) + (option >= 0), option, np.concatenate([target, origin])])
    order = np.lexsort(ends[::-1])
    starts = np.flatnonzero(np.diff(ends[:, order], prepend=-1).any(axis=0))
    keys, option, other = ends[:, order[starts]]
    legs = np.zeros(len(starts), LEG)
    legs["other"], legs["option"] = other, np.maximum(option, 0)
    legs["choice"] = np.array([*(route.part for route in problem.routes), 0])[option]
    for name, rates in (("intra", given.intra), ("inter", given.inter)):
        legs[name] = np.add.reduceat(np.tile(rates, 2)[order], starts)
    return legs, keys


def _visits(problem: FloorProblem) -> tuple[Records, Ints, Floats]:
    """The visits of parts that pay for exceptions, their slots, and what each part pays by period and its cell."""
    periods, machines = problem.shape
    parts = np.flatnonzero(problem.exception_cost)
    cost, visited = problem.exception_cost[parts], problem.visits[parts]
    machine, part = visited.T.nonzero()
    period = np.arange(periods)[:, None]
    visits = np.zeros((periods, len(part)), VISIT)
    visits["choice"], visits["exception_cost"] = len(problem.parts) + period * len(parts) + part, cost[part]
    outside = np.outer(cost * visited.sum(axis=1), np.arange(problem.cells) > 0)
    return visits.ravel(), (period * machines + machine).ravel(), np.tile(outside, (periods, 1))


@step
def make_move(board: Board, prices: Prices, count: int) -> tuple[float, int]:
    """Seat the changes one by one. Returns the rise in cost, and how many choices they touch."""
    seats, choices, options = board.seats, prices.choices, prices.options
    rise, touched = 0.0, 0
    for index in range(count):
        toggle(seats, board.changes, index, index + 1)
        old = board.changes[index]
        new, slot = seats[old.slot], prices.slots[old.slot]
        before, after = (old.x, old.y, old.cell), (new.x, new.y, new.cell)
        for at in range(slot.first_leg, slot.first_optional):
            rise += _leg_rise(prices.legs, np.uint32(at), seats, before, after)
        for at in range(slot.first_optional, slot.stop_leg):
            leg = prices.legs[np.uint32(at)]
            options[leg.option].change += _leg_rise(prices.legs, np.uint32(at), seats, before, after)
            touched = _touch(choices, prices.touched, touched, leg.choice)
        if old.cell != new.cell:
            for at in range(slot.first_visit, slot.stop_visit):
                visit = prices.visits[np.uint32(at)]
                options[choices[visit.choice].first + old.cell].change += visit.exception_cost
                options[choices[visit.choice].first + new.cell].change -= visit.exception_cost
                touched = _touch(choices, prices.touched, touched, visit.choice)
        for beside in (old.slot - board.machines, old.slot + board.machines):
            if 0 <= beside < len(seats):
                seat = seats[beside]
                stayed, stays = (seat.x == old.x) & (seat.y == old.y), (seat.x == new.x) & (seat.y == new.y)
                rise += slot.relocation_cost * (int(stayed) - int(stays))
    return rise + _choose_again(prices, touched), touched


@step
def keep_choices(prices: Prices, touched: int) -> None:
    """Make lasting what `make_move` found."""
    for index in range(touched):
        choice = prices.choices[prices.touched[index]]
        choice.cost = choice.trial
        for at in range(choice.first, choice.stop):
            option = prices.options[np.uint32(at)]
            option.cost = option.trial


@step
def _leg_rise(legs: Records, at: np.uint32, seats: Records, before: Place, after: Place) -> float:
    leg = legs[at]
    other, intra, inter = seats[leg.other], leg.intra, leg.inter
    was = (abs(before[0] - other.x) + abs(before[1] - other.y)) * (intra if before[2] == other.cell else inter)
    now = (abs(after[0] - other.x) + abs(after[1] - other.y)) * (intra if after[2] == other.cell else inter)
    return float(now - was)


@step
def _touch(choices: Records, touched: NDArray[np.uint32], count: int, choice: int) -> int:
    """List the choice unless it is listed already; without a branch, which the processor could not predict."""
    touched[np.uint32(count)] = choice
    count += 1 - choices[choice].touched
    choices[choice].touched = 1
    return count


@step
def _choose_again(prices: Prices, touched: int) -> float:
    rise = 0.0
    for index in range(touched):
        choice = prices.choices[prices.touched[index]]
        cheapest = np.inf
        for at in range(choice.first, choice.stop):
            option = prices.options[np.uint32(at)]
            option.trial, option.change = option.cost + option.change, 0.0
            cheapest = min(cheapest, option.trial)
        choice.trial, choice.touched = cheapest, 0
        rise += cheapest - choice.cost
    return rise
