"""Delta evaluation: what a move changes in the cost, from the legs of the machines that it moves.

A part's route and a part's cell are both choices: the layout gives each option a cost, and the cheapest is paid.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Floats, Ints, Records
from .state import CURRENT, TRIAL, toggle

LANES = 4
"""Options come in whole groups of so many, which gives most choices a loop of the same, predictable length."""

LEG = np.dtype([("other", "u4"), ("option", "u4"), ("rates", "f8", 2)])
LINK = np.dtype([("choice", "u4"), ("exception_cost", "f8")], align=True)
CHOICE = np.dtype([("first", "u4"), ("stop", "u4"), ("cost", "f8", 2)])
RANGES = ("first_leg", "first_optional", "stop_leg", "first_link", "stop_link")
ITEM = np.dtype([*((name, "u4") for name in RANGES), ("relocation_cost", "f8"), ("current", "i4", 2)], align=True)


class DeltaTables(NamedTuple):
    items: Records
    """Each item's ranges in `legs` (those that every design has come first) and in `links`."""
    legs: Records
    """Every leg stands twice, once for each end. Its rates are the intra-cell and the inter-cell one."""
    links: Records
    """The choices that an item bears on."""
    choices: Records
    options: Floats
    """Their costs, CURRENT and TRIAL."""


def new_delta_tables(problem: FloorProblem) -> DeltaTables:
    """Tables for a state with every machine in cell 0 at the origin. They leave out each part's least hazard."""
    periods, machines = problem.shape
    paying = np.flatnonzero(problem.exception_cost)
    choices, options, option_of_route = _choices(problem, paying)
    legs, leg_keys = _legs(problem, option_of_route)
    links, link_items = _links(problem, paying)
    items = np.zeros(periods * machines, ITEM)
    items["relocation_cost"] = np.tile(problem.relocation_cost, periods)
    items["current"], items["current"][:machines] = FREE, problem.current
    bounds = np.searchsorted(leg_keys, np.arange(2 * len(items) + 1))
    items["first_leg"], items["first_optional"], items["stop_leg"] = bounds[:-1:2], bounds[1::2], bounds[2::2]
    bounds = np.searchsorted(link_items, np.arange(len(items) + 1))
    items["first_link"], items["stop_link"] = bounds[:-1], bounds[1:]
    return DeltaTables(items, legs, links, choices, np.stack([options, options]))


def _choices(problem: FloorProblem, paying: Ints) -> tuple[Records, Floats, Ints]:
    """Each part's route, then by period the cell of each part that is `paying` for exceptions."""
    hazards = problem.reliability_weight * problem.hazards
    route_costs = [hazards[routes] - hazards[routes].min() for routes in problem.routes_of]
    all_outside = problem.exception_cost[paying] * problem.visits[paying].sum(axis=1)
    cell_costs = np.outer(np.tile(all_outside, len(problem.periods)), np.arange(problem.cells) > 0)
    sizes = np.array([*map(len, route_costs), *[problem.cells] * len(cell_costs)], dtype=np.int64)
    padded = sizes + -sizes % LANES
    choices = np.zeros(len(sizes), CHOICE)
    choices["first"], choices["stop"] = padded.cumsum() - padded, padded.cumsum()
    places = np.arange(sizes.sum()) + np.repeat(choices["first"] - (sizes.cumsum() - sizes), sizes)
    options = np.full(padded.sum(), np.inf)
    options[places] = np.concatenate([*route_costs, cell_costs.ravel()])
    return choices, options, places[: len(problem.routes)]


def _legs(problem: FloorProblem, option_of_route: Ints) -> tuple[Records, Ints]:
    """Legs with the same ends and option, added up. Their keys ascend: twice the item, plus one if optional."""
    given, machines = problem.legs, len(problem.machines)
    origin, target = given.period * machines + given.origin, given.period * machines + given.target
    route = np.tile(np.where(problem.mandatory_legs, -1, given.route), 2)
    ends = np.stack([2 * np.concatenate([origin, target]) + (route >= 0), np.concatenate([target, origin]), route])
    order = np.lexsort(ends[::-1])
    starts = np.flatnonzero(np.diff(ends[:, order], prepend=-1).any(axis=0))
    keys, other, route = ends[:, order[starts]]
    legs = np.zeros(len(starts), LEG)
    legs["other"], legs["option"] = other, np.append(option_of_route, 0)[route]
    legs["rates"] = np.add.reduceat(np.tile([given.intra, given.inter], 2).T[order], starts)
    return legs, keys


def _links(problem: FloorProblem, paying: Ints) -> tuple[Records, Ints]:
    """The links, and the item of each, ascending."""
    periods, machines = problem.shape
    optional = problem.legs.where(~problem.mandatory_legs)
    part = np.array([route.part for route in problem.routes], dtype=np.int64)[optional.route]
    ends = np.concatenate([optional.origin, optional.target]) + np.tile(optional.period, 2) * machines
    route_item, route_choice = np.unique([ends, np.tile(part, 2)], axis=1)
    payer, machine = problem.visits[paying].nonzero()
    period = np.arange(periods)[:, None]
    item = np.append(route_item, period * machines + machine)
    links = np.zeros(len(item), LINK)
    links["choice"] = np.append(route_choice, len(problem.parts) + period * len(paying) + payer)
    links["exception_cost"][len(route_item) :] = np.tile(problem.exception_cost[paying[payer]], periods)
    return links[item.argsort(kind="stable")], np.sort(item)


@step
def make_move(deltas: DeltaTables, positions: Records, changes: Records, machines: int) -> float:
    """Make the changes one by one, and return the rise in cost. `commit_or_undo` must follow."""
    rise, options = 0.0, deltas.options[TRIAL]
    for index in range(len(changes)):
        toggle(positions, changes[index : index + 1])
        old = changes[index]
        new, item = positions[old.item], deltas.items[old.item]
        x, y, cell, new_x, new_y, new_cell = old.x, old.y, old.cell, new.x, new.y, new.cell
        first_optional = item.first_optional
        for at in range(item.first_leg, item.stop_leg):
            leg = deltas.legs[np.uint32(at)]
            other = positions[leg.other]
            change = (abs(new_x - other.x) + abs(new_y - other.y)) * leg.rates[np.uint32(new_cell != other.cell)]
            change -= (abs(x - other.x) + abs(y - other.y)) * leg.rates[np.uint32(cell != other.cell)]
            if at < first_optional:
                rise += change
            else:
                options[leg.option] += change
        for beside in (old.item - machines, old.item + machines):
            if 0 <= beside < len(positions):
                position = positions[beside]
                stayed, stays = (position.x == x) & (position.y == y), (position.x == new_x) & (position.y == new_y)
                rise += item.relocation_cost * (int(stayed) - int(stays))
        if item.current[0] != FREE:
            stayed = (item.current[0] == x) & (item.current[1] == y)
            stays = (item.current[0] == new_x) & (item.current[1] == new_y)
            rise += item.relocation_cost * (int(stayed) - int(stays))
        if cell == new_cell and first_optional == item.stop_leg:
            continue
        for at in range(item.first_link, item.stop_link):
            link = deltas.links[np.uint32(at)]
            choice = deltas.choices[link.choice]
            if link.exception_cost:
                options[choice.first + cell] += link.exception_cost
                options[choice.first + new_cell] -= link.exception_cost
            cheapest, group = np.inf, choice.first
            while group < choice.stop:
                for lane in range(LANES):
                    cheapest = min(cheapest, options[np.uint32(group + lane)])
                group += LANES
            rise += cheapest - choice.cost[TRIAL]
            choice.cost[TRIAL] = cheapest
    return rise


@step
def commit_or_undo(deltas: DeltaTables, positions: Records, changes: Records, keep: bool) -> None:
    """Keep the trial costs of the choices, or else take them back."""
    source, target = (np.uint32(TRIAL), np.uint32(CURRENT)) if keep else (np.uint32(CURRENT), np.uint32(TRIAL))
    for index in range(len(changes)):
        change = changes[index]
        item = deltas.items[change.item]
        if change.cell == positions[change.item].cell and item.first_optional == item.stop_leg:
            continue
        for at in range(item.first_link, item.stop_link):
            choice = deltas.choices[deltas.links[np.uint32(at)].choice]
            choice.cost[target], group = choice.cost[source], choice.first
            while group < choice.stop:
                for lane in range(LANES):
                    deltas.options[target, np.uint32(group + lane)] = deltas.options[source, np.uint32(group + lane)]
                group += LANES
