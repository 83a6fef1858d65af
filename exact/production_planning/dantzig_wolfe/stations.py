"""Lists the ways to use each machine type in a cell. A station is a type's machines there, with their operations.

If the steps of a lot may differ in size, a station chooses its quantities alone, by a continuous knapsack.
Only the handling and the cell's size then link the stations.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import FEASIBILITY, ROUNDING
from .pricing import OperationDuals, PricingData

# A set of a type's operations is the bits of one whole number.
MOST_USERS = 62
# Beyond these, the tree is slower than annealing. The last is on the machines of one station.
MOST_STATIONS, MOST_ENTRIES, MOST_SETS, MOST_MACHINES = 40_000, 300_000, 200_000, 100


class Users(NamedTuple):
    """The operations that may pay on each type, ordered by type. Costs are reduced costs."""

    first: Ints
    """By type, with one more entry."""
    machine_cost: Floats
    """By type."""
    kind: Ints
    bit: Ints
    """Stands for the user in a set of its type's."""
    op: Ints
    lot: Ints
    """Its first operation."""
    option: Ints
    busy: Floats
    least: Floats
    demand: Floats
    most: Floats
    fixed_cost: Floats
    unit_cost: Floats
    beyond_cost: Floats
    """Added for each unit beyond the demand."""
    handling: Floats
    """For a unit, if both neighbouring steps are in other cells."""


class Stations(NamedTuple):
    """Ordered by type. Each type's first is the empty one."""

    first: Ints
    """By type, with one more entry."""
    members: Ints
    """A bit for each of the type's users."""
    machines: Ints
    cost: Floats
    """The least reduced cost, without handling."""
    first_entry: Ints
    op: Ints
    """By entry, of which a station has one for each member."""
    lot: Floats
    """The least that the member makes, whichever of the station's lots pay for handling."""


def users_of(data: PricingData, duals: OperationDuals) -> Users:
    """Leaves out what no best cell needs.

    To take an operation out of a cell adds at most `handling` for each unit of its lot. So some best cell has only
    operations whose reduced cost is below that, which gives each a least lot.
    """
    op, option = data.users.T
    handling = data.half_handling[op] + data.half_handling[op + 1]
    fixed, unit, beyond = -duals.done[op], data.operating[op, option] - duals.unit[op], -duals.beyond[op]
    most, gain = data.most[op], handling - unit
    demand = np.minimum(data.demand[op], most)
    pays = np.maximum(gain * demand, gain * most - beyond * (most - demand)) > fixed
    least = np.maximum(np.ceil(fixed / np.where(pays, gain, np.inf) * (1 - FEASIBILITY)), 1.0)
    columns = op, data.first[op], option, data.busy[op, option], least, demand, most, fixed, unit, beyond, handling
    first, kind = np.append(0, pays.cumsum())[data.first_user], data.machine[op, option][pays]
    bit = 1 << np.minimum(np.arange(len(kind)) - first[kind], MOST_USERS)
    return Users(first, data.machine_cost, kind, bit, *(column[pays] for column in columns))


def stations_of(users: Users, size: int) -> Stations | None:
    """Those of at most `size` machines. None if there are too many."""
    if np.diff(users.first).max() > MOST_USERS:
        return None
    members, machines, first_entry = np.empty((3, MOST_STATIONS), dtype=np.int64)
    entries = np.empty(MOST_ENTRIES, dtype=np.int64), np.empty(MOST_ENTRIES)
    stations = Stations(np.zeros_like(users.first), members, machines, np.empty(MOST_STATIONS), first_entry, *entries)
    # What a user can gain at most, if it pays for just the share of the machines that it takes.
    unit = users.unit_cost - users.handling + users.busy * users.machine_cost[users.kind]
    ends = np.array([users.least, np.maximum(users.demand, users.least), users.most])
    net_cost = users.fixed_cost + (unit * ends + users.beyond_cost * np.maximum(ends - users.demand, 0)).min(axis=0)
    scratch = np.zeros((2, len(users.op)))
    listed = _list_stations(users, net_cost, size, stations, -users.handling, *scratch)
    count = stations.first[-1]
    if not listed:
        return None
    return stations._replace(members=members[:count], machines=machines[:count])


@step
def fill(users: Users, kind: int, members: int, machines: int, surcharge: Floats, units: Floats) -> float:
    """The least cost of the members on so many machines, with a surcharge on each unit. Writes their `units`.

    The machines must hold the least lots.
    """
    first, end = users.first[kind], users.first[kind + 1]
    spare, cost = machines * (1 + ROUNDING), 0.0
    for at in range(first, end):
        if members & users.bit[at]:
            units[at] = least = users.least[at]
            spare -= least * users.busy[at]
            cost += users.fixed_cost[at] + (users.unit_cost[at] + surcharge[at]) * least
            cost += users.beyond_cost[at] * max(least - users.demand[at], 0.0)
    spare = max(spare, 0.0)
    while members:
        chosen, chosen_cost, chosen_rate = -1, 0.0, 0.0
        for at in range(first, end):
            if members & users.bit[at]:
                unit = users.unit_cost[at] + surcharge[at] + users.beyond_cost[at] * (units[at] >= users.demand[at])
                if unit >= 0 or units[at] >= users.most[at]:
                    members ^= users.bit[at]
                elif chosen < 0 or unit / users.busy[at] < chosen_rate:
                    chosen, chosen_cost, chosen_rate = at, unit, unit / users.busy[at]
        if chosen < 0:
            break
        aim = users.demand[chosen] if units[chosen] < users.demand[chosen] else users.most[chosen]
        if (aim - units[chosen]) * users.busy[chosen] > spare:
            aim, members = units[chosen] + spare / users.busy[chosen], 0
        spare -= (aim - units[chosen]) * users.busy[chosen]
        cost += (aim - units[chosen]) * chosen_cost
        units[chosen] = aim
    return cost


@kernel
def _list_stations(
    users: Users, net_cost: Floats, size: int, stations: Stations, credit: Floats, none: Floats, units: Floats
) -> bool:
    """Whether all fitted. Two kinds are left out, since some best cell does without them.

    One has a machine that no lots could load. The other costs more than the handling that its removal could add. That
    cost is convex in the machines.
    """
    count = sets = stations.first_entry[0] = 0
    for kind in range(len(users.machine_cost)):
        first, end, price = users.first[kind], users.first[kind + 1], users.machine_cost[kind]
        members = 0
        while members < 1 << (end - first):
            # The next sets differ from this one only below its lowest member.
            lowest, bound, load, most_load = members & -members, 0.0, 0.0, 0.0
            for at in range(first, end):
                if members & users.bit[at]:
                    bound, load = bound + net_cost[at], load + users.least[at] * users.busy[at]
                    most_load += users.most[at] * users.busy[at]
                elif users.bit[at] < lowest:
                    bound += min(net_cost[at], 0.0)
            sets += 1
            if sets > MOST_SETS:
                return False
            if members and (bound >= 0 or load > size * (1 + ROUNDING)):
                members += lowest
                continue
            machines = math.ceil(load / (1 + ROUNDING))
            credited = fill(users, kind, members, machines, credit, units)
            while machines <= size:
                if not members or credited + machines * price < 0:
                    full = count + 1 == MOST_STATIONS or stations.first_entry[count] + MOST_USERS > MOST_ENTRIES
                    if full or machines > MOST_MACHINES:
                        return False
                    stations.members[count], stations.machines[count] = members, machines
                    stations.cost[count] = fill(users, kind, members, machines, none, units) + machines * price
                    _write_entries(users, kind, stations, count, none, units)
                    count += 1
                next_credited = fill(users, kind, members, machines + 1, credit, units)
                if machines >= most_load or next_credited + price >= max(credited, -machines * price):
                    break
                machines, credited = machines + 1, next_credited
            members += 1
        stations.first[kind + 1] = count
    return True


@step
def _write_entries(users: Users, kind: int, stations: Stations, station: int, none: Floats, units: Floats) -> None:
    """A member's lot is least when it alone pays for handling, since the members compete for the machines."""
    entry, members = stations.first_entry[station], stations.members[station]
    for at in range(users.first[kind], users.first[kind + 1]):
        if members & users.bit[at]:
            none[at] = users.handling[at]
            fill(users, kind, members, stations.machines[station], none, units)
            none[at] = 0.0
            stations.op[entry], stations.lot[entry] = users.op[at], units[at]
            entry += 1
    stations.first_entry[station + 1] = entry
