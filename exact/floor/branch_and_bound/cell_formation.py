"""Lists the ways to form one period's cells whose bound, which ignores positions, is below a limit.

    bound = cheapest routes with every move at distance 1 + adjacency bound + exceptions

A move pays its true rate if both machines have cells, and else the lower of its two. A part pays for those of its
assigned machines that are outside the cell with most of them. No term can fall as more machines are assigned. Each
unassigned machine then adds its least `extra`: these concern different moves, so they add up. `extra` extends the
adjacency bound to the machine's moves, with the assigned machines' prices as they are and its own as low as will do.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....formulations.floor.problem import FREE, FloorProblem
from ....formulations.floor.symmetry import pinned_cells, usable_cells
from ....linearize.arrays import Floats, Ints
from .adjacency import Adjacency, add_adjacency_bound, new_adjacency
from .network import Network, choose_routes
from .stack import EXHAUSTED, LEAF, OPEN, PAUSED, Stack, next_node, push


class Leaves(NamedTuple):
    """Ways to form cells, one a row."""

    cell: Ints
    exceptions: Floats


class CellFormation(NamedTuple):
    """Cells are positions in `usable_cells`, so the pinned ones come first."""

    min_size: int
    max_size: int
    pinned_cells: int
    forbidden: Floats
    """By machine and cell: infinite where a pin rules the cell out, else zero."""
    pairs: Ints
    """Rows of a machine, another, and 1 if they must be together or 0 if apart; in both orders."""
    part_start: Ints
    part_machines: Ints
    exception_cost: Floats
    size: Ints
    visits: Ints
    extra: Floats
    """By machine and cell, what joining it adds to the node's bound."""
    weight: Floats
    """By machine, the inter-cell rates of its edges, with each of a part's routes as likely as another."""
    adjacency: Adjacency
    charge: Floats
    """By unassigned and assigned machine, what it adds if they are in two cells and not neighbours."""
    price: Floats
    """By another cell and its own, the price of one unassigned machine. It and `charge` are zero between nodes."""


def new_cell_formation(problem: FloorProblem, period: int, net: Network) -> CellFormation:
    rules, labels = problem.restrictions, usable_cells(problem, period)
    pins = rules.cell[period][:, None]
    forbidden = np.where((pins == FREE) | (pins == labels), 0.0, np.inf)
    pairs = [(*pair, 1) for pair in rules.together] + [(*pair, 0) for pair in rules.apart]
    charged = np.flatnonzero(problem.exception_cost)
    part, machines = problem.visits[charged].nonzero()
    routes = np.diff(net.choice_start).repeat(np.diff(net.route_start[net.choice_start]))
    return CellFormation(
        min_size=problem.min_cell_size,
        max_size=problem.max_cell_size,
        pinned_cells=pinned_cells(problem, period),
        forbidden=forbidden,
        pairs=np.array(pairs + [(other, one, rule) for one, other, rule in pairs], dtype=np.int64).reshape(-1, 3),
        part_start=np.searchsorted(part, np.arange(len(charged) + 1)),
        part_machines=machines.copy(),
        exception_cost=problem.exception_cost[charged],
        size=np.zeros(len(labels), dtype=np.int64),
        visits=np.zeros(len(labels), dtype=np.int64),
        extra=np.zeros(forbidden.shape),
        weight=np.bincount(net.ends.ravel(), (net.inter / routes).repeat(2), len(forbidden)).astype(np.float64),
        adjacency=new_adjacency(net, *forbidden.shape),
        charge=np.zeros((len(forbidden), len(forbidden))),
        price=np.zeros((len(labels), len(labels))),
    )


@kernel
def next_cells(
    net: Network, formation: CellFormation, stack: Stack, leaves: Leaves, depth: int, limit: float, nodes: int
) -> tuple[int, int, int]:
    """Search on for nodes with `depth` machines assigned, until `leaves` is full, which leaves the stack at the last.

    Gives the status, the number of leaves and the nodes used.
    """
    cell, found = stack.value, 0
    for visited in range(nodes):
        if not next_node(stack, limit):
            return EXHAUSTED, found, visited
        if _places_to_fill(formation, cell) > len(cell) - stack.depth[0]:
            continue
        _bound_edges(net, cell)
        exceptions = _exceptions(formation, cell)
        if choose_routes(net) + exceptions >= limit:
            continue
        bound = add_adjacency_bound(net, formation.adjacency, cell, limit - exceptions) + exceptions
        if bound >= limit:
            continue
        if stack.depth[0] < depth:
            _assignment_costs(net, formation, cell)
            _add_adjacency_costs(formation, cell)
            _branch(formation, stack, bound, limit)
            continue
        for machine in range(len(cell)):
            leaves.cell[found, machine] = cell[machine]
        leaves.exceptions[found] = exceptions
        found += 1
        if found == len(leaves.cell):
            return LEAF, found, visited + 1
    return PAUSED, found, nodes


@step
def _places_to_fill(formation: CellFormation, cell: Ints) -> int:
    for at in range(len(formation.size)):
        formation.size[at] = 0
    for machine in range(len(cell)):
        if cell[machine] != OPEN:
            formation.size[cell[machine]] += 1
    missing = 0
    for at in range(len(formation.size)):
        missing += max(0, formation.min_size - formation.size[at])
    return missing


@step
def _bound_edges(net: Network, cell: Ints) -> None:
    for edge in range(len(net.ends)):
        one, other = cell[net.ends[edge, 0]], cell[net.ends[edge, 1]]
        intra, inter = net.intra[edge], net.inter[edge]
        assigned = min(one, other) != OPEN
        crossing = assigned and one != other
        frontier = abs(inter - intra) if (one == OPEN) != (other == OPEN) else 0.0
        net.cost[edge] = inter if crossing else intra if assigned else min(intra, inter)
        net.slope[edge], net.crossing[edge] = inter if crossing else frontier, crossing


@step
def _exceptions(formation: CellFormation, cell: Ints) -> float:
    cost = 0.0
    for part in range(len(formation.exception_cost)):
        for at in range(len(formation.visits)):
            formation.visits[at] = 0
        assigned, most = 0, 0
        for at in range(formation.part_start[part], formation.part_start[part + 1]):
            joined = cell[formation.part_machines[at]]
            if joined != OPEN:
                formation.visits[joined] += 1
                assigned, most = assigned + 1, max(most, formation.visits[joined])
        cost += formation.exception_cost[part] * (assigned - most)
    return cost


@step
def _assignment_costs(net: Network, formation: CellFormation, cell: Ints) -> None:
    cells = len(formation.size)
    for machine in range(len(cell)):
        for at in range(cells):
            formation.extra[machine, at] = (
                formation.forbidden[machine, at] if formation.size[at] < formation.max_size else np.inf
            )
    for choice in range(len(net.best)):
        for edge in range(net.route_start[net.best[choice]], net.route_start[net.best[choice] + 1]):
            one, other = net.ends[edge, 0], net.ends[edge, 1]
            rise = net.slope[edge] * min(1.0, net.max_units[choice])
            if rise > 0 and not net.crossing[edge]:
                machine, joined = (one, cell[other]) if cell[one] == OPEN else (other, cell[one])
                spare = net.slope[edge] * net.max_units[choice] - rise
                formation.charge[machine, one + other - machine] += min(net.inter[edge], spare)
                for at in range(cells):
                    if (at == joined) == (net.intra[edge] > net.inter[edge]):
                        formation.extra[machine, at] += rise
    for row in range(len(formation.pairs)):
        joined = cell[formation.pairs[row, 1]]
        for at in range(cells if joined != OPEN else 0):
            if (at == joined) != (formation.pairs[row, 2] == 1):
                formation.extra[formation.pairs[row, 0], at] = np.inf


@step
def _add_adjacency_costs(formation: CellFormation, cell: Ints) -> None:
    """Add each unassigned machine's charges to `extra`, less the prices that it needs to cover them."""
    cells, price = len(formation.size), formation.price
    for machine in range(len(cell)):
        if cell[machine] == OPEN:
            for other in range(len(cell)):
                charge, joined = formation.charge[machine, other], cell[other]
                for at in range(cells if charge > 0 else 0):
                    if at != joined:
                        needed = max(price[joined, at], charge - formation.adjacency.price[other * cells + at])
                        formation.extra[machine, at] += charge - (needed - price[joined, at])
                        price[joined, at] = needed
            for other in range(len(cell)):
                for at in range(cells if formation.charge[machine, other] > 0 else 0):
                    price[cell[other], at] = 0.0
                formation.charge[machine, other] = 0.0


@step
def _branch(formation: CellFormation, stack: Stack, bound: float, limit: float) -> None:
    """Branch on the machine that has most to lose by its second-best cell."""
    chosen, chosen_least, score = 0, 0.0, -1.0
    for machine in range(len(stack.value)):
        if stack.value[machine] == OPEN:
            least, second = np.inf, np.inf
            for at in range(len(formation.size)):
                second = min(second, max(least, formation.extra[machine, at]))
                least = min(least, formation.extra[machine, at])
            bound += least
            if bound >= limit:
                return
            if second - least + formation.weight[machine] > score:
                chosen, chosen_least, score = machine, least, second - least + formation.weight[machine]
    for at in range(len(formation.size)):
        push(stack, chosen, at, bound - chosen_least + formation.extra[chosen, at])
        if at >= formation.pinned_cells and formation.size[at] == 0:
            break  # The other empty cells differ from this one by their number alone.
