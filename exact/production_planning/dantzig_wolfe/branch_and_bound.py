"""Pricing by depth-first branch and bound, on a type's number of machines and on the operations that it has.

A choice of stations costs the less of two: with one size for each lot, or with a size for each step and a penalty. The
node bounds hold for the second without the penalty, so the higher the penalty, the larger the tree.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....linearize.arrays import Bools, Floats, Ints
from .node_bound import (
    Node,
    drop,
    fix_by_reduced_cost,
    new_node,
    propagate,
    read_solution,
    set_prices,
    solve_knapsack,
    subgradient_step,
)
from .pricing import Cell, Priced, PricingData
from .stations import Stations, Users, fill
from .whole_lots import Simplex, new_simplex, size_lots

CELLS_A_SEARCH, CELLS_NEARBY = 30, 3
# Between two looks at the clock, in stations valued.
WORK_A_CALL = 300_000
# Subgradient steps, and the factor by which they shorten after one that gains nothing.
ROOT_STEPS, ROOT_DECAY, NODE_STEPS, NODE_DECAY = 30, 0.95, 8, 0.7
FIRST_PACE = 0.6
# As shares of the cost scale: how far above the cutoff the steps aim, and the least that an operation matters.
OVERSHOOT, LEAST_WEIGHT = 0.015, 0.05
# Branching favours what is in about every other solution of the relaxation, or in more.
FAVOURED_SHARE, LIKELY_SHARE, LEAST_SHARE = 0.8, 0.3, 1e-3
# The fields of a branch. A test above 0 is a user's bit, and any other asks for more than -test machines.
KIND, TEST, ANSWER, OTHER_OPEN = range(4)


class Tree(NamedTuple):
    order: Ints
    end: Ints
    """By depth, as are the next three."""
    multipliers: Floats
    bound: Floats
    branch: Ints
    cutoff: Floats
    """One number, which falls to the cost of each cell found below it."""
    weight: Floats
    """By user: about what is at stake with it."""
    share: Floats
    """By user: how often it was in the node's solutions."""
    overshoot: float
    penalty: float
    """For a cell in which the steps of a lot differ in size."""


class Found(NamedTuple):
    """The best cells."""

    cost: Floats
    units: Floats
    """By cell and user."""
    surcharge: Floats
    """Scratch space by user, as are the units with uneven lots and with even ones."""
    filled: Floats
    sized: Floats
    closed: Ints
    """Scratch space by type."""
    lp: Simplex


class BranchAndBound:
    """The pricing problem of one period at one set of duals, which may be searched many times."""

    def __init__(
        self,
        data: PricingData,
        users: Users,
        stations: Stations,
        cost_scale: float,
        penalty: float,
        should_stop: Callable[[], bool],
    ) -> None:
        self.data, self.users, self.stations, self.should_stop = data, users, stations, should_stop
        ops, most = len(data.demand), int(np.maximum.reduceat(stations.machines, stations.first[:-1]).sum())
        depth, types = len(users.op) + most + 2, len(users.machine_cost)
        self.kind = np.repeat(np.arange(types), np.diff(stations.first))
        self.node = new_node(stations, ops, min(data.max_cell_size, most))
        lot = np.maximum(users.demand, users.least)
        self.tree = Tree(
            order=np.zeros(len(self.kind), dtype=np.int64),
            end=np.zeros((depth, types), dtype=np.int64),
            multipliers=np.zeros((depth, 2, ops + 1)),
            bound=np.zeros(depth),
            branch=np.zeros((depth, 4), dtype=np.int64),
            cutoff=np.zeros(1),
            weight=lot * (users.busy * users.machine_cost[users.kind] + users.handling) + LEAST_WEIGHT * cost_scale,
            share=np.zeros(len(lot)),
            overshoot=OVERSHOOT * cost_scale,
            penalty=float(penalty),
        )
        surcharge, filled, sized = np.zeros((3, len(lot)))
        self.scratch = surcharge, filled, sized, np.zeros(types, dtype=np.int64), new_simplex(users, ops)
        self.allowed, self.multipliers = np.arange(len(self.kind)), np.zeros((2, ops + 1))
        self.nodes = 0
        """How many the last search took."""

    def presolve(self, limit: float, multipliers: Floats | None) -> float:
        """The root's bound. No later search may have a higher `limit`, since stations are dropped for good."""
        self.multipliers = self.multipliers if multipliers is None else multipliers
        bound = self._search(self.allowed, limit, limit, 1, kept=0).bound
        order, end = self.tree.order, self.tree.end[0]
        self.multipliers = self.tree.multipliers[0].copy()
        self.allowed = np.sort(order[np.arange(len(order)) < end[self.kind]])
        return bound

    def search(self, cutoff: float, limit: float, nodes: int) -> Priced:
        """For the best cell below `cutoff`. Of the cells met on the way, it gives the best below `limit`.

        Stopped early, its bound is the least of those of the open nodes.
        """
        return self._search(self.allowed, cutoff, limit, nodes, CELLS_A_SEARCH)

    def search_near(self, cell: Cell, held: Bools, limit: float, nodes: int) -> list[Cell]:
        """Among the cells in which the `held` types have the same operations as in this one, where they can."""
        users, kind = self.users, self.kind[self.allowed]
        members = np.zeros(len(held), dtype=np.int64)
        np.add.at(
            members, users.kind, users.bit * ((cell.units[users.op] > 0) & (cell.option[users.op] == users.option))
        )
        same = (self.stations.members[self.allowed] == members[kind]) & held[kind]
        free = np.bincount(kind, same, len(held)) == 0
        return self._search(self.allowed[same | free[kind]], limit, limit, nodes, CELLS_NEARBY).cells

    def _search(self, allowed: Ints, cutoff: float, limit: float, nodes: int, kept: int) -> Priced:
        users, tree, first, kind = self.users, self.tree, self.stations.first[:-1], self.kind[allowed]
        counts = np.bincount(kind, minlength=len(first))
        tree.order[np.arange(len(allowed)) + (first - counts.cumsum() + counts)[kind]] = allowed
        tree.end[0], tree.multipliers[0], tree.bound[0] = first + counts, self.multipliers, -math.inf
        tree.cutoff[0] = min(cutoff, limit)
        found = Found(np.full(kept, float(limit)), np.zeros((kept, len(users.op))), *self.scratch)
        depth = self.nodes = 0
        while depth >= 0 and self.nodes < nodes and not self.should_stop():
            batch = min(nodes - self.nodes, 1 + WORK_A_CALL // (len(allowed) + self.node.least.size))
            depth, done = _advance(self.data.half_handling, users, self.stations, tree, self.node, found, depth, batch)
            self.nodes += done
        is_open = np.append(tree.branch[:depth, OTHER_OPEN] > 0, True)
        bound = tree.cutoff[0] if depth < 0 else min(tree.cutoff[0], tree.bound[: depth + 1][is_open].min())
        return Priced([self._cell(found.units[at]) for at in found.cost.argsort() if found.cost[at] < limit], bound)

    def _cell(self, by_user: Floats) -> Cell:
        cell, used = Cell(np.zeros(len(self.data.demand)), np.zeros_like(self.data.options)), by_user > 0
        cell.units[self.users.op[used]], cell.option[self.users.op[used]] = by_user[used], self.users.option[used]
        return cell


@kernel
def _advance(
    handling: Floats, users: Users, stations: Stations, tree: Tree, node: Node, found: Found, depth: int, nodes: int
) -> tuple[int, int]:
    """The depth of the next node, which is -1 at the end, and the number of nodes searched."""
    for done in range(nodes):
        if not _bound(handling, users, stations, tree, node, found, depth):
            depth -= 1
            while depth >= 0 and not tree.branch[depth, OTHER_OPEN]:
                depth -= 1
            if depth < 0:
                return depth, done + 1
            tree.branch[depth, ANSWER], tree.branch[depth, OTHER_OPEN] = 1 - tree.branch[depth, ANSWER], 0
        elif not _choose_branch(users, stations, tree, node, depth):
            continue  # One cell is left, which the next bound meets.
        _descend(stations, tree, depth)
        depth += 1
    return depth, nodes


@step
def _bound(
    handling: Floats, users: Users, stations: Stations, tree: Tree, node: Node, found: Found, depth: int
) -> bool:
    """Whether the node may still hold a cell below the cutoff that has not been met."""
    order, end, best, pace = tree.order, tree.end[depth], -math.inf, FIRST_PACE
    steps, decay = (NODE_STEPS, NODE_DECAY) if depth else (ROOT_STEPS, ROOT_DECAY)
    _copy(tree.multipliers[depth], node.multipliers)
    loss, closed = 0.0, 1
    for op in range(len(node.price)):
        node.direction[0, op] = node.direction[1, op] = 0.0
    for at in range(len(tree.share)):
        tree.share[at] = 0.0
    for turn in range(steps + 1):
        if turn % 2 == 0 and not propagate(users, stations, node, order, end):
            return False
        if turn == steps:
            break
        if tree.penalty and turn % 2 == 0:
            now_closed, relaxed = _close(handling, users, stations, node, order, end, found)
            if now_closed > closed:
                even = size_lots(users, stations, found.closed, found.surcharge, found.lp, found.sized)
                loss, closed = min(even - relaxed, tree.penalty), now_closed
        constant = set_prices(handling, node) + loss
        bound = constant + solve_knapsack(stations, node, order, end)
        if bound >= tree.cutoff[0]:
            return False
        if bound > best:
            best, tree.bound[depth] = bound, max(tree.bound[depth], bound)
            _copy(node.multipliers, tree.multipliers[depth])
        else:
            pace *= decay
        if read_solution(stations, node) and len(found.cost):
            _record(handling, users, stations, tree, node, found)
            if turn % 2 == 0 and _is_leaf(stations, end):
                return False
        for at in range(len(tree.share)):
            tree.share[at] += (stations.members[node.chosen[users.kind[at]]] & users.bit[at] > 0) / steps
        if turn % 2:
            fix_by_reduced_cost(stations, node, order, end, tree.cutoff[0] - constant)
        subgradient_step(handling, node, pace * (tree.cutoff[0] - bound + tree.overshoot))
    return True


@step
def _close(
    handling: Floats, users: Users, stations: Stations, node: Node, order: Ints, end: Ints, found: Found
) -> tuple[int, float]:
    """Lists the stations that are decided, as are their neighbouring steps. Returns how many, and their relaxed cost.

    All their handling is known and no multiplier links them to the rest, so their true cost may replace that.
    """
    count, relaxed = 0, 0.0
    for kind in range(len(end)):
        found.closed[kind], station = stations.first[kind], order[stations.first[kind]]
        if end[kind] - stations.first[kind] > 1 or not stations.members[station]:
            continue
        cost, entry, decided = stations.cost[station], stations.first_entry[station], True
        for at in range(users.first[kind], users.first[kind + 1]):
            if stations.members[station] & users.bit[at]:
                op, surcharge = users.op[at], 0.0
                for other in (op - 1, op + 1):
                    if not node.sure[other]:
                        decided &= not (node.places[other] and handling[max(op, other)])
                        surcharge += handling[max(op, other)]
                found.surcharge[at], cost, entry = surcharge, cost + surcharge * stations.lot[entry], entry + 1
        if decided:
            found.closed[kind], count, relaxed = station, count + 1, relaxed + cost
    return count, relaxed


@step
def _copy(source: Floats, target: Floats) -> None:
    for line in range(2):
        for op in range(source.shape[1]):
            target[line, op] = source[line, op]


@step
def _is_leaf(stations: Stations, end: Ints) -> bool:
    allowed = 0
    for kind in range(len(end)):
        allowed += end[kind] - stations.first[kind]
    return allowed == len(end)


@step
def _record(handling: Floats, users: Users, stations: Stations, tree: Tree, node: Node, found: Found) -> None:
    """Costs the relaxation's cell exactly, unless a bound shows that it is worse than all that are kept."""
    for at in range(len(users.op)):
        op = users.op[at]
        found.surcharge[at] = handling[op] * (not node.uses[op - 1]) + handling[op + 1] * (not node.uses[op + 1])
        found.filled[at] = found.sized[at] = 0.0
    bound, cost, worst = 0.0, 0.0, 0
    for kind in range(len(node.chosen)):
        bound += stations.cost[node.chosen[kind]]
    for at in range(len(users.op)):
        if stations.members[node.chosen[users.kind[at]]] & users.bit[at]:
            bound += found.surcharge[at] * node.lot[users.op[at]]
    for at in range(len(found.cost)):
        worst = at if found.cost[at] > found.cost[worst] else worst
    if bound >= found.cost[worst]:
        return
    for kind in range(len(node.chosen)):
        members, machines = stations.members[node.chosen[kind]], stations.machines[node.chosen[kind]]
        cost += machines * users.machine_cost[kind]
        cost += fill(users, kind, members, machines, found.surcharge, found.filled)
    units = found.filled
    if tree.penalty and cost < found.cost[worst]:
        even = size_lots(users, stations, node.chosen, found.surcharge, found.lp, found.sized)
        if even <= cost + tree.penalty:
            units = found.sized
        cost = min(even, cost + tree.penalty)
    for at in range(len(found.cost)):
        if cost == found.cost[at]:
            return
    if cost < found.cost[worst]:
        found.cost[worst], tree.cutoff[0] = cost, min(tree.cutoff[0], cost)
        for at in range(len(users.op)):
            found.units[worst, at] = units[at]


@step
def _choose_branch(users: Users, stations: Stations, tree: Tree, node: Node, depth: int) -> bool:
    """Whether there is a choice. To have machines of a type at all counts as much as its undecided operations."""
    best, branch = -1.0, tree.branch[depth]
    for kind in range(len(node.top)):
        total = likeliest = 0.0
        for at in range(users.first[kind], users.first[kind + 1]):
            if node.some[kind] & ~node.every[kind] & users.bit[at]:
                share = tree.share[at]
                score = tree.weight[at] * (share * (2 * FAVOURED_SHARE - share) + LEAST_SHARE)
                total, likeliest = total + score, max(likeliest, share)
                if score > best:
                    best, branch[KIND], branch[TEST], branch[ANSWER] = score, kind, users.bit[at], share > LIKELY_SHARE
        fewest, most = node.least.shape[1], 0
        for at in range(stations.first[kind], tree.end[depth, kind]):
            machines = stations.machines[tree.order[at]]
            fewest, most = min(fewest, machines), max(most, machines)
        score = 0.0 if fewest else total
        if fewest < most and score > best:
            best, branch[KIND], branch[TEST], branch[ANSWER] = score, kind, -fewest, likeliest > LIKELY_SHARE
    branch[OTHER_OPEN] = 1
    return best >= 0


@step
def _descend(stations: Stations, tree: Tree, depth: int) -> None:
    kind, test, end = tree.branch[depth, KIND], tree.branch[depth, TEST], tree.end[depth + 1]
    for other in range(len(end)):
        end[other] = tree.end[depth, other]
    _copy(tree.multipliers[depth], tree.multipliers[depth + 1])
    tree.bound[depth + 1] = tree.bound[depth]
    for at in range(end[kind] - 1, stations.first[kind] - 1, -1):
        station = tree.order[at]
        holds = stations.members[station] & test > 0 if test > 0 else stations.machines[station] > -test
        if holds != tree.branch[depth, ANSWER]:
            drop(tree.order, end, kind, at)
