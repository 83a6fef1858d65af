"""Lists the ways to form one period's cells that a bound without squares leaves below a limit."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....formulations.floor.problem import FREE, FloorProblem
from ....formulations.floor.symmetry import pinned_cells, usable_cells
from ....linearize.arrays import Floats, Ints
from .crowding import Crowding, add_crowding, new_crowding
from .network import Network, choose_routes
from .stack import EXHAUSTED, LEAF, OPEN, PAUSED, Stack, next_node, push


class Forming(NamedTuple):
    """Cells are positions in `usable_cells`, so the pinned ones come first."""

    min_size: int
    max_size: int
    pinned_cells: int
    barred: Floats
    """By machine and cell: infinite where a pin rules the cell out, else zero."""
    pairs: Ints
    """Rows of a machine, another, and 1 if they must be together or 0 if apart; in both orders."""
    part_start: Ints
    part_machines: Ints
    exception_cost: Floats
    size: Ints
    tally: Ints
    extra: Floats
    """By machine and cell, what joining it adds to the node's bound."""
    weight: Floats
    crowding: Crowding


def forming(problem: FloorProblem, period: int) -> Forming:
    rules, labels = problem.restrictions, usable_cells(problem, period)
    pins = rules.cell[period][:, None]
    barred = np.where((pins == FREE) | (pins == labels), 0.0, np.inf)
    pairs = [(*pair, 1) for pair in rules.together] + [(*pair, 0) for pair in rules.apart]
    charged = np.flatnonzero(problem.exception_cost)
    part, machines = problem.visits[charged].nonzero()
    return Forming(
        min_size=problem.min_cell_size,
        max_size=problem.max_cell_size,
        pinned_cells=pinned_cells(problem, period),
        barred=barred,
        pairs=np.array(pairs + [(other, one, rule) for one, other, rule in pairs], dtype=np.int64).reshape(-1, 3),
        part_start=np.searchsorted(part, np.arange(len(charged) + 1)),
        part_machines=machines.copy(),
        exception_cost=problem.exception_cost[charged],
        size=np.zeros(len(labels), dtype=np.int64),
        tally=np.zeros(len(labels), dtype=np.int64),
        extra=np.zeros(barred.shape),
        weight=np.zeros(len(barred)),
        crowding=new_crowding(*barred.shape),
    )


@kernel
def next_cells(net: Network, form: Forming, stack: Stack, limit: float, nodes: int) -> tuple[int, float, int]:
    """Search on: the status, the cost of exceptions at a leaf, whose cells are `stack.value`, and the nodes used."""
    cell = stack.value
    for visited in range(nodes):
        if not next_node(stack, limit):
            return EXHAUSTED, 0.0, visited
        if _places_to_fill(form, cell) > len(cell) - stack.depth[0]:
            continue
        _price_edges(net, cell)
        choose_routes(net)
        add_crowding(net, form.crowding, cell)
        exceptions = _exceptions(form, cell)
        bound = net.period_cost[0] + exceptions
        if bound < limit:
            if stack.depth[0] == len(cell):
                return LEAF, exceptions, visited + 1
            _price_joining(net, form, cell)
            _branch(form, stack, bound, limit)
    return PAUSED, 0.0, nodes


@step
def _places_to_fill(form: Forming, cell: Ints) -> int:
    for at in range(len(form.size)):
        form.size[at] = 0
    for machine in range(len(cell)):
        if cell[machine] != OPEN:
            form.size[cell[machine]] += 1
    missing = 0
    for at in range(len(form.size)):
        missing += max(0, form.min_size - form.size[at])
    return missing


@step
def _price_edges(net: Network, cell: Ints) -> None:
    for edge in range(len(net.ends)):
        one, other = cell[net.ends[edge, 0]], cell[net.ends[edge, 1]]
        intra, inter = net.intra[edge], net.inter[edge]
        settled = min(one, other) != OPEN
        crossing = settled and one != other
        frontier = abs(inter - intra) if (one == OPEN) != (other == OPEN) else 0.0
        net.price[edge] = inter if crossing else intra if settled else min(intra, inter)
        net.stake[edge], net.crossing[edge] = inter if crossing else frontier, crossing


@step
def _exceptions(form: Forming, cell: Ints) -> float:
    cost = 0.0
    for part in range(len(form.exception_cost)):
        for at in range(len(form.tally)):
            form.tally[at] = 0
        settled, most = 0, 0
        for at in range(form.part_start[part], form.part_start[part + 1]):
            home = cell[form.part_machines[at]]
            if home != OPEN:
                form.tally[home] += 1
                settled, most = settled + 1, max(most, form.tally[home])
        cost += form.exception_cost[part] * (settled - most)
    return cost


@step
def _price_joining(net: Network, form: Forming, cell: Ints) -> None:
    cells = len(form.size)
    for machine in range(len(cell)):
        form.weight[machine] = 0.0
        for at in range(cells):
            form.extra[machine, at] = form.barred[machine, at] if form.size[at] < form.max_size else np.inf
    for edge in range(len(net.ends)):
        one, other = net.ends[edge, 0], net.ends[edge, 1]
        form.weight[one] += net.inter[edge]
        form.weight[other] += net.inter[edge]
        rise = net.stake[edge] * min(1.0, net.reach[edge])
        if rise > 0 and not net.crossing[edge]:
            machine, home = (one, cell[other]) if cell[one] == OPEN else (other, cell[one])
            for at in range(cells):
                if (at == home) == (net.intra[edge] > net.inter[edge]):
                    form.extra[machine, at] += rise
    for row in range(len(form.pairs)):
        home = cell[form.pairs[row, 1]]
        for at in range(cells if home != OPEN else 0):
            if (at == home) != (form.pairs[row, 2] == 1):
                form.extra[form.pairs[row, 0], at] = np.inf


@step
def _branch(form: Forming, stack: Stack, bound: float, limit: float) -> None:
    """Branch on the machine that has most to lose by its second-best cell."""
    chosen, chosen_least, urgency = 0, 0.0, -1.0
    for machine in range(len(stack.value)):
        if stack.value[machine] == OPEN:
            least, second = np.inf, np.inf
            for at in range(len(form.size)):
                second = min(second, max(least, form.extra[machine, at]))
                least = min(least, form.extra[machine, at])
            bound += least
            if bound >= limit:
                return
            if second - least + form.weight[machine] > urgency:
                chosen, chosen_least, urgency = machine, least, second - least + form.weight[machine]
    for at in range(len(form.size)):
        push(stack, chosen, at, bound - chosen_least + form.extra[chosen, at])
        if at >= form.pinned_cells and form.size[at] == 0:
            break  # The other empty cells differ from this one by their number alone.
