"""Sizes the lots of given stations, each with one size for all its steps: a small LP, by the bounded simplex method.

The tree solves millions of these, so no solver's call is quick enough. The cost returned is the Lagrangian bound at
the simplex method's duals y >= 0 on the stations' capacity, so it is valid whatever the pivots did:

    the sum over lots of the least of (cost + y load) over its sizes, less y machines
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED, ROUNDING
from .stations import Stations, Users

# The fields of a lot. It may grow from its least size up to the demand, and beyond that.
LEAST, DEMAND, MOST, UNIT_COST, BEYOND_COST, SIZE = range(6)
PIVOTS_A_VARIABLE = 10


class Simplex(NamedTuple):
    """Scratch space. Each lot has two variables between 0 and 1, and the slacks are numbered after them."""

    members: Ints
    """The users in the LP, each with its row and lot."""
    lots: Floats
    lot_at: Ints
    """By a lot's first operation: its number, or -1."""
    tableau: Floats
    """A row says that its basic variable is its last entry less the rest times the nonbasic ones. The cost is last."""
    basic: Ints
    nonbasic: Ints
    flipped: Ints
    """By variable: whether the tableau has 1 less it in its place."""
    duals: Floats


def new_simplex(users: Users, ops: int) -> Simplex:
    rows, columns = len(users.machine_cost), 2 * len(np.unique(users.lot))
    basic, nonbasic, flipped = np.zeros((3, rows + columns), dtype=np.int64)
    members, tableau = np.zeros((len(users.op), 3), dtype=np.int64), np.zeros((rows + 1, columns + 1))
    lots = np.zeros((columns, SIZE + 1))
    return Simplex(members, lots, np.full(ops, -1, dtype=np.int64), tableau, basic, nonbasic, flipped, np.zeros(rows))


@step
def size_lots(users: Users, stations: Stations, chosen: Ints, surcharge: Floats, lp: Simplex, units: Floats) -> float:
    """The least cost of each type's `chosen` station, with a surcharge on each unit. Writes the members' `units`."""
    lots, tableau = lp.lots, lp.tableau
    count = rows = size = 0
    cost = 0.0
    for kind in range(len(chosen)):
        if stations.members[chosen[kind]]:
            cost += stations.machines[chosen[kind]] * users.machine_cost[kind]
            for at in range(users.first[kind], users.first[kind + 1]):
                if stations.members[chosen[kind]] & users.bit[at]:
                    lot = lp.lot_at[users.lot[at]]
                    if lot < 0:
                        lot = lp.lot_at[users.lot[at]] = size
                        lots[lot, DEMAND], lots[lot, MOST] = users.demand[at], users.most[at]
                        lots[lot, LEAST] = lots[lot, UNIT_COST] = lots[lot, BEYOND_COST] = 0.0
                        size += 1
                    lots[lot, LEAST] = max(lots[lot, LEAST], users.least[at])
                    lots[lot, UNIT_COST] += users.unit_cost[at] + surcharge[at]
                    lots[lot, BEYOND_COST] += users.beyond_cost[at]
                    lp.members[count, 0], lp.members[count, 1], lp.members[count, 2] = at, rows, lot
                    cost, count = cost + users.fixed_cost[at], count + 1
            for column in range(tableau.shape[1]):
                tableau[rows, column] = 0.0
            lp.duals[rows], rows = stations.machines[chosen[kind]] * (1 + ROUNDING), rows + 1
    last = 2 * size
    for lot in range(size):
        lots[lot, SIZE] = lots[lot, LEAST]
        tableau[rows, 2 * lot] = -lots[lot, UNIT_COST] * _range(lots, 2 * lot)
        tableau[rows, 2 * lot + 1] = -(lots[lot, UNIT_COST] + lots[lot, BEYOND_COST]) * _range(lots, 2 * lot + 1)
    for member in range(count):
        at, row, lot = lp.members[member, 0], lp.members[member, 1], lp.members[member, 2]
        lp.lot_at[users.lot[at]] = -1
        tableau[row, last] -= users.busy[at] * lots[lot, LEAST]
        for column in range(2 * lot, 2 * lot + 2):
            tableau[row, column] += users.busy[at] * _range(lots, column)
    for row in range(rows):
        tableau[row, last] += lp.duals[row]
        if tableau[row, last] < 0:
            return math.inf
    _solve(lp, rows, last)
    cost -= _read_solution(lp, rows, last)
    for member in range(count):
        at, row, lot = lp.members[member, 0], lp.members[member, 1], lp.members[member, 2]
        units[at] = lots[lot, SIZE]
        lots[lot, UNIT_COST] += lp.duals[row] * users.busy[at]
    for lot in range(size):
        unit, beyond = lots[lot, UNIT_COST], lots[lot, BEYOND_COST]
        cost += unit * lots[lot, LEAST] + beyond * max(lots[lot, LEAST] - lots[lot, DEMAND], 0.0)
        cost += min(unit, 0.0) * _range(lots, 2 * lot) + min(unit + beyond, 0.0) * _range(lots, 2 * lot + 1)
    return cost


@step
def _range(lots: Floats, variable: int) -> float:
    """The units that the variable adds at 1."""
    lot = variable // 2
    middle = max(lots[lot, LEAST], lots[lot, DEMAND])
    return float(lots[lot, MOST] - middle if variable % 2 else middle - lots[lot, LEAST])


@step
def _solve(lp: Simplex, rows: int, columns: int) -> None:
    tableau, least_gain = lp.tableau, 0.0
    tableau[rows, columns] = 0.0
    for column in range(columns):
        lp.nonbasic[column], lp.flipped[column] = column, 0
        least_gain = max(least_gain, ROUNDING * tableau[rows, column])
    for row in range(rows):
        lp.basic[row] = columns + row
    for _ in range(PIVOTS_A_VARIABLE * (rows + columns)):
        entering, gain = -1, least_gain
        for column in range(columns):
            if tableau[rows, column] > gain:
                entering, gain = column, tableau[rows, column]
        if entering < 0:
            return
        leaving, length = -1, 1.0 if lp.nonbasic[entering] < columns else math.inf
        for row in range(rows):
            rate = tableau[row, entering]
            if rate > ACCUMULATED or (rate < -ACCUMULATED and lp.basic[row] < columns):
                room = (tableau[row, columns] - (rate < 0)) / rate
                if room < length:
                    leaving, length = row, room
        if leaving >= 0:
            _pivot(lp, rows, columns, leaving, entering)
        elif length == math.inf:
            return
        else:
            lp.flipped[lp.nonbasic[entering]] ^= 1
            for row in range(rows + 1):
                tableau[row, columns] -= tableau[row, entering]
                tableau[row, entering] *= -1


@step
def _pivot(lp: Simplex, rows: int, columns: int, leaving: int, entering: int) -> None:
    tableau, pivot = lp.tableau, lp.tableau[leaving, entering]
    if pivot < 0:  # The basic variable leaves at 1.
        lp.flipped[lp.basic[leaving]] ^= 1
        tableau[leaving, columns] -= 1
    tableau[leaving, entering] = -1.0 if pivot < 0 else 1.0
    for column in range(columns + 1):
        tableau[leaving, column] /= pivot
    for row in range(rows + 1):
        factor = tableau[row, entering]
        if row != leaving and factor:
            tableau[row, entering] = 0.0
            for column in range(columns + 1):
                tableau[row, column] -= factor * tableau[leaving, column]
    lp.basic[leaving], lp.nonbasic[entering] = lp.nonbasic[entering], lp.basic[leaving]


@step
def _read_solution(lp: Simplex, rows: int, columns: int) -> float:
    """Writes the lots' sizes, and the duals in place of the capacities. Returns what the capacities are worth."""
    worth = 0.0
    for column in range(columns):
        variable = lp.nonbasic[column]
        if variable < columns:
            lp.lots[variable // 2, SIZE] += lp.flipped[variable] * _range(lp.lots, variable)
        else:
            dual = max(-lp.tableau[rows, column], 0.0)
            worth += dual * lp.duals[variable - columns]
            lp.duals[variable - columns] = dual
    for row in range(rows):
        variable = lp.basic[row]
        if variable < columns:
            share = min(max(lp.tableau[row, columns], 0.0), 1.0)
            lp.lots[variable // 2, SIZE] += abs(lp.flipped[variable] - share) * _range(lp.lots, variable)
        else:
            lp.duals[variable - columns] = 0.0
    return worth
