"""The annealer's moves on quantities and on whole stations, which are a type's machines in one cell."""

import math

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, another, below, uniform
from ..cell_work.board import Board, Records
from ..cell_work.moves import PLACE, note, send
from .state import FITTING, Plan

# The changes (MADE or BOUGHT, part, period, units) and (LEAST, type, period * cells + cell, count).
MADE, BOUGHT, LEAST = 1, 2, 3
# Half of the amounts drawn at random lie within this factor of the most, however small a unit is.
COARSE_SPAN = 1e3


@step
def resupply(board: Board, plan: Plan, at: int, rng: RngState) -> None:
    """The job's lot grows or shrinks, and one other source of the part does the opposite."""
    job = board.jobs[at]
    part, lots = plan.parts[job.part], plan.lots[job.part]
    period = job.period if part.most_bought and below(rng, 2) else below(rng, len(lots))
    buys = part.most_bought > 0 and (period == job.period or below(rng, 4) == 0)
    lot, other = lots[job.period], lots[period]
    held, most = (other.bought, part.most_bought) if buys else (other.made, part.most_useful)
    alone = (not buys and period == job.period) or (part.surplus_may_pay and below(rng, 4) == 0)
    if alone:
        held, most = part.most_useful, 2 * part.most_useful
    grows = lot.made == 0 or (held > 0 and below(rng, 2) > 0)
    limit = min(held, part.most_useful - lot.made) if grows else min(lot.made, most - held)
    units = min(limit, _amount(board, plan, at, grows, limit, rng)) * (1 if grows else -1)
    if units:
        if lot.made == 0:
            send(board, job.first, job.end, below(rng, board.load.shape[1]), rng)
        note(board.changes, board.tally, MADE, job.part, job.period, lot.made + units)
        if not alone:
            note(board.changes, board.tally, BOUGHT if buys else MADE, job.part, period, held - units)


@step
def _amount(board: Board, plan: Plan, at: int, grows: bool, limit: int, rng: RngState) -> int:
    """All there is; or up to a whole machine, a whole batch or the period's demand; or any amount."""
    job, choice = board.jobs[at], below(rng, 8)
    lot, time = plan.lots[job.part, job.period], board.options[at, job.option].time
    if choice < 2:
        return limit
    if choice == 2:
        return int(abs(lot.made + lot.bought - lot.demand)) or limit
    if choice >= 6 or time == 0:
        span = limit + 1.0 if choice == 6 else min(limit + 1.0, COARSE_SPAN)
        return int((limit + 1.0) / span * math.exp(uniform(rng) * math.log(span)))
    position, unit = lot.made, plan.parts[job.part].batch_size
    if choice > 3:
        position, unit = board.load[job.period, job.cell, job.machine] / time, plan.types[job.machine].capacity / time
    whole = position / unit
    if grows:
        return max(1, int(min(limit, (np.floor(whole / FITTING) + 1) * unit / FITTING - position)))
    return max(1, math.ceil(min(limit, position - (np.ceil(whole * FITTING) - 1) * unit / FITTING)))


@step
def rebuy(board: Board, plan: Plan, rng: RngState) -> None:
    """Buys some of a part in another period."""
    part, periods = below(rng, len(plan.parts)), plan.lots.shape[1]
    source = below(rng, periods)
    target = another(rng, periods, source)
    given, taken = plan.lots[part, source].bought, plan.lots[part, target].bought
    units = min(given, plan.parts[part].most_bought - taken, 1 + int(uniform(rng) * 2 * given))
    if source != target:
        note(board.changes, board.tally, BOUGHT, part, source, given - units)
        note(board.changes, board.tally, BOUGHT, part, target, taken + units)


@step
def move_station(board: Board, job: Records, closes: bool, rng: RngState) -> None:
    """All of a station's jobs take other types; or they go to another cell, perhaps in exchange for a station there."""
    other = board.jobs[job.peers + below(rng, job.peers_end - job.peers)]
    to = other.cell if other.cell != job.cell else another(rng, board.load.shape[1], job.cell)
    returning = other.machine if not closes and below(rng, 4) else -1
    for at in range(job.peers, job.peers_end):
        peer = board.jobs[at]
        if peer.quantity and peer.cell == job.cell and peer.machine == job.machine:
            option = another(rng, peer.options, peer.option) if closes else peer.option
            cell = _cell_with(board, job.period, board.options[at, option].machine, job.cell) if closes else to
            note(board.changes, board.tally, PLACE, at, cell, option)
        elif peer.quantity and peer.cell == to and peer.machine == returning:
            note(board.changes, board.tally, PLACE, at, job.cell, peer.option)


@step
def _cell_with(board: Board, period: int, machine: int, preferred: int) -> int:
    cells = board.load.shape[1]
    for offset in range(cells):
        if board.load[period, (preferred + offset) % cells, machine] > board.no_load:
            return int((preferred + offset) % cells)
    return preferred


@step
def add_spare(board: Board, plan: Plan, rng: RngState) -> None:
    """A machine beyond need can fill a cell to its least size, or even out its loads."""
    periods, cells, types = plan.stations.shape
    at, kind = below(rng, periods * cells), below(rng, types)
    station = plan.stations[at // cells, at % cells, kind]
    load = board.load[at // cells, at % cells, kind]
    needed = math.ceil(load / plan.types[kind].capacity * FITTING) if load > board.no_load else 0
    least = max(needed + 1, station.least + 1) if below(rng, 4) == 0 else station.pinned
    if least != station.least:
        note(board.changes, board.tally, LEAST, kind, at, least)
