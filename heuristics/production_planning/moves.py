"""The annealer's moves on quantities and on whole stations, which are a type's machines in one cell."""

import math

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, another, below, uniform
from ..cell_work.moves import PLACE, add_change, move_to_cell
from ..cell_work.state import RoutingState
from .state import SLACK_FACTOR, PlanState

# The changes (MADE or BOUGHT, part, period, units) and (LEAST, type, period * cells + cell, count).
MADE, BOUGHT, LEAST = 1, 2, 3
# Half of the amounts drawn at random lie within this factor of the most, however small a unit is.
COARSE_SPAN = 1e3
LONGEST_CHAIN = 3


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
def move_station(routing: RoutingState, plan: PlanState, at: int, closes: bool, rng: RngState) -> None:
    """A station's operations take other types, or go to another cell, perhaps in exchange for a station there."""
    op = routing.ops[at]
    to = routing.ops[op.first + below(rng, op.end - op.first)].cell
    to = to if to != op.cell else another(rng, routing.load.shape[1], op.cell)
    returning = -1 if closes or below(rng, 4) == 0 else _type_in(routing, op.period, to, rng)
    for user in range(plan.first_user[op.machine], plan.first_user[op.machine + 1]):
        peer_at = op.period_first + plan.users[user]
        peer = routing.ops[peer_at]
        if peer.quantity and peer.cell == op.cell and peer.machine == op.machine:
            option = another(rng, peer.options, peer.option) if closes else peer.option
            cell = _cell_with(routing, plan, peer_at, option, rng) if closes else to
            add_change(routing.changes, routing.counters, PLACE, peer_at, cell, option)
    if returning >= 0:
        for user in range(plan.first_user[returning], plan.first_user[returning + 1]):
            peer_at = op.period_first + plan.users[user]
            peer = routing.ops[peer_at]
            if peer.quantity and peer.cell == to and peer.machine == returning:
                add_change(routing.changes, routing.counters, PLACE, peer_at, op.cell, peer.option)


@step
def join_station(routing: RoutingState, plan: PlanState, at: int, rng: RngState) -> None:
    """An ejection chain: an operation, or its lot, goes to a station that is at work, and one there may move on."""
    for _ in range(LONGEST_CHAIN):
        op, choice = routing.ops[at], below(rng, 8)
        option = below(rng, op.options)
        peer_at = _peer(routing, plan, at, option, rng)
        if peer_at < 0 or (option == op.option and routing.ops[peer_at].cell == op.cell):
            option = another(rng, op.options, op.option)
            peer_at = _peer(routing, plan, at, option, rng)
        to = op.cell if peer_at < 0 else routing.ops[peer_at].cell
        if to != op.cell and choice % 2:
            move_to_cell(routing, op.first, at, to, rng)
            move_to_cell(routing, at + 1, op.end, to, rng)
        add_change(routing.changes, routing.counters, PLACE, at, to, option)
        if peer_at < 0 or choice < 4 or routing.ops[peer_at].first == op.first:
            return
        at = peer_at


@step
def _peer(routing: RoutingState, plan: PlanState, at: int, option: int, rng: RngState) -> int:
    """Another operation of the period that is done on the option's type, or -1."""
    kind = routing.options[at, option].machine
    first, count = plan.first_user[kind], plan.first_user[kind + 1] - plan.first_user[kind]
    user = below(rng, count)
    for _ in range(count):
        user = user + 1 if user + 1 < count else 0
        peer_at = routing.ops[at].period_first + plan.users[first + user]
        if routing.ops[peer_at].machine == kind and routing.ops[peer_at].quantity and peer_at != at:
            return int(peer_at)
    return -1


@step
def _cell_with(routing: RoutingState, plan: PlanState, at: int, option: int, rng: RngState) -> int:
    """A cell in which the option's type is at work: the operation's own if that is one, or if there is none."""
    op = routing.ops[at]
    if routing.load[op.period, op.cell, routing.options[at, option].machine] > routing.no_load:
        return int(op.cell)
    peer_at = _peer(routing, plan, at, option, rng)
    return int(op.cell if peer_at < 0 else routing.ops[peer_at].cell)


@step
def _type_in(routing: RoutingState, period: int, cell: int, rng: RngState) -> int:
    """A type that is at work in the cell, or -1."""
    types = routing.load.shape[2]
    kind = below(rng, types)
    for _ in range(types):
        kind = kind + 1 if kind + 1 < types else 0
        if routing.load[period, cell, kind] > routing.no_load:
            return kind
    return -1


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
