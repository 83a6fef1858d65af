"""The annealer's moves on quantities and on whole stations, which are a type's machines in one cell."""

import math

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, another, below, uniform
from ...linearize.arrays import KernelRecords
from ..cell_work.moves import PLACE, add_change, move_to_cell
from ..cell_work.state import RoutingState
from .state import SLACK_FACTOR, PlanState

# The changes (MADE or BOUGHT, part, period, units) and (LEAST, type, period * cells + cell, count).
MADE, BOUGHT, LEAST = 1, 2, 3
# Half of the amounts drawn at random lie within this factor of the most, however small a unit is.
COARSE_SPAN = 1e3


@step
def shift_supply(routing: RoutingState, plan: PlanState, at: int, rng: RngState) -> None:
    """The operation's lot grows or shrinks, and one other source of the part does the opposite."""
    op = routing.ops[at]
    part, lots = plan.parts[op.part], plan.lots[op.part]
    period = op.period if part.most_bought and below(rng, 2) else below(rng, len(lots))
    buys = part.most_bought > 0 and (period == op.period or below(rng, 4) == 0)
    lot, other = lots[op.period], lots[period]
    held, most = (other.bought, part.most_bought) if buys else (other.made, part.most_useful)
    alone = (not buys and period == op.period) or (part.surplus_may_pay and below(rng, 4) == 0)
    if alone:
        held, most = part.most_useful, 2 * part.most_useful
    grows = lot.made == 0 or (held > 0 and below(rng, 2) > 0)
    limit = min(held, part.most_useful - lot.made) if grows else min(lot.made, most - held)
    units = min(limit, _amount(routing, plan, at, grows, limit, rng)) * (1 if grows else -1)
    if units:
        if lot.made == 0:
            move_to_cell(routing, op.first, op.end, below(rng, routing.load.shape[1]), rng)
        add_change(routing.changes, routing.counters, MADE, op.part, op.period, lot.made + units)
        if not alone:
            add_change(routing.changes, routing.counters, BOUGHT if buys else MADE, op.part, period, held - units)


@step
def _amount(routing: RoutingState, plan: PlanState, at: int, grows: bool, limit: int, rng: RngState) -> int:
    """All there is; or up to a whole machine, a whole batch or the period's demand; or any amount."""
    op, choice = routing.ops[at], below(rng, 8)
    lot, time = plan.lots[op.part, op.period], routing.options[at, op.option].time
    if choice < 2:
        return limit
    if choice == 2:
        return int(abs(lot.made + lot.bought - lot.demand)) or limit
    if choice >= 6 or time == 0:
        span = limit + 1.0 if choice == 6 else min(limit + 1.0, COARSE_SPAN)
        return int((limit + 1.0) / span * math.exp(uniform(rng) * math.log(span)))
    position, unit = lot.made, plan.parts[op.part].batch_size
    if choice > 3:
        position, unit = routing.load[op.period, op.cell, op.machine] / time, plan.types[op.machine].capacity / time
    whole = position / unit
    if grows:
        return max(1, int(min(limit, (np.floor(whole / SLACK_FACTOR) + 1) * unit / SLACK_FACTOR - position)))
    return max(1, math.ceil(min(limit, position - (np.ceil(whole * SLACK_FACTOR) - 1) * unit / SLACK_FACTOR)))


@step
def shift_purchase(routing: RoutingState, plan: PlanState, rng: RngState) -> None:
    """Buys some of a part in another period."""
    part, periods = below(rng, len(plan.parts)), plan.lots.shape[1]
    source = below(rng, periods)
    target = another(rng, periods, source)
    given, taken = plan.lots[part, source].bought, plan.lots[part, target].bought
    units = min(given, plan.parts[part].most_bought - taken, 1 + int(uniform(rng) * 2 * given))
    if source != target:
        add_change(routing.changes, routing.counters, BOUGHT, part, source, given - units)
        add_change(routing.changes, routing.counters, BOUGHT, part, target, taken + units)


@step
def move_station(routing: RoutingState, op: KernelRecords, closes: bool, rng: RngState) -> None:
    """A station's operations take other types, or go to another cell, perhaps in exchange for a station there."""
    other = routing.ops[op.period_first + below(rng, op.period_end - op.period_first)]
    to = other.cell if other.cell != op.cell else another(rng, routing.load.shape[1], op.cell)
    returning = other.machine if not closes and below(rng, 4) else -1
    for at in range(op.period_first, op.period_end):
        peer = routing.ops[at]
        if peer.quantity and peer.cell == op.cell and peer.machine == op.machine:
            option = another(rng, peer.options, peer.option) if closes else peer.option
            cell = _cell_with(routing, op.period, routing.options[at, option].machine, op.cell) if closes else to
            add_change(routing.changes, routing.counters, PLACE, at, cell, option)
        elif peer.quantity and peer.cell == to and peer.machine == returning:
            add_change(routing.changes, routing.counters, PLACE, at, op.cell, peer.option)


@step
def _cell_with(routing: RoutingState, period: int, machine: int, preferred: int) -> int:
    cells = routing.load.shape[1]
    for offset in range(cells):
        if routing.load[period, (preferred + offset) % cells, machine] > routing.no_load:
            return int((preferred + offset) % cells)
    return preferred


@step
def add_spare(routing: RoutingState, plan: PlanState, rng: RngState) -> None:
    """A machine beyond need can fill a cell to its least size, or even out its loads."""
    periods, cells, types = plan.stations.shape
    at, kind = below(rng, periods * cells), below(rng, types)
    station = plan.stations[at // cells, at % cells, kind]
    load = routing.load[at // cells, at % cells, kind]
    needed = math.ceil(load / plan.types[kind].capacity * SLACK_FACTOR) if load > routing.no_load else 0
    least = max(needed + 1, station.least + 1) if below(rng, 4) == 0 else station.pinned
    if least != station.least:
        add_change(routing.changes, routing.counters, LEAST, kind, at, least)
