"""Annealing over coordinates, shapes, cells and routing, with overlaps and overloads at a price."""

import math

import numpy as np

from ...core.annealing import acceptable_rise, geometric
from ...core.compiled import kernel, step
from ...core.rng import RngState, another, below, uniform
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import ACCUMULATED
from .budget import Budget
from .delta_evaluation import LEAST_OVERLAP, add_lot, copy_terms, evaluate, misfit, period_terms, put, relocation
from .moves import ABUT, ALIGN, CHANGE_CELL, COPY, GROUP, REROUTE, RESHAPE, RESTORE, SHIFT, SWAP, propose
from .slicing import room_areas
from .state import BROKEN, COST, OVERLAP, OVERLOAD, Floor, Layout, State, Work, has_moved, layout_in, new_state

COLD = 0.015
"""Temperatures are in units of the cost of carrying a typical copy's flow over a typical copy's size."""
SEPARATED = 0.85
"""The progress from which no overlap is wanted."""
STEERING = 20.0
"""Over a whole anneal a price can change by e to this power."""
OWN_SHARE = 0.7
"""How far a copy's weight follows its own overlap, and not the whole floor's. Busy copies are pressed harder."""
USUAL_WEIGHT, MOST_WEIGHT = 100.0, 1e6


class Annealer:
    def __init__(self, floor: Floor, work: Work, first: Layout, budget: Budget) -> None:
        self._floor, self._work, self._budget = floor, work, budget
        self._state = state = new_state(floor, first)
        evaluate(floor, work, state)
        periods, copies = len(state.weight), floor.copies
        flow = state.weight.mean(axis=2)[:, :copies].sum() / periods / copies
        self._unit = float(flow * floor.size or floor.relocation_cost.mean() or state.totals[COST] or 1.0)
        self._sizes = np.zeros(len(state.overlap))
        self._sizes[:copies] = 2 * periods * np.sqrt(room_areas(floor, first.place[1])[:copies])
        self._sizes[-1] = 2 * periods * floor.size * (floor.cells - 1)
        choices = np.count_nonzero(np.diff(work.first_route) > 1) + np.count_nonzero(np.diff(work.first_option) > 1)
        shares = {
            SHIFT: 30,
            ABUT: 22,
            SWAP: 22,
            RESHAPE: 20 if floor.area.any() else 4,
            ALIGN: 4,
            RESTORE: 6 * (floor.relocating or periods > 1),
            CHANGE_CELL: 4 * (floor.cells > 1),
            GROUP: max(1, min(5, 80 // copies)),
            REROUTE: min(40, math.ceil(10 * choices / periods / copies)),
        }
        self._kinds = np.repeat(list(shares), list(shares.values())).astype(np.int64)

    def anneal(self, start: Layout, moves: int, hot: float, crowding: float) -> tuple[Layout | None, Layout]:
        """The best feasible layout, if there was one, and the last layout.

        Prices are steered so that a copy overlaps by about `crowding` of itself at first, and not at the end.
        """
        floor, state, unit = self._floor, self._state, self._unit
        state.place[:], state.route[:], state.option[:] = start
        best, record = start.copy(), np.array([math.inf])
        prices = np.zeros(len(state.totals))
        prices[COST], prices[BROKEN], prices[OVERLOAD] = 1, 1e7 * (unit + floor.relocation_cost.max()), 10 * unit
        prices[OVERLAP], before = unit / floor.size / USUAL_WEIGHT, 0.0
        state.overlap_weight[: floor.copies] = state.overlap_weight[-1] = USUAL_WEIGHT / math.sqrt(10 * crowding + 0.01)
        for progress, count in self._budget.stages(moves, 2 * state.place.shape[2]):
            evaluate(floor, self._work, state)
            temperature = unit * geometric(hot, min(COLD, hot / 8), progress)
            _anneal(floor, self._work, state, best, record, self._kinds, prices, count, temperature, self._budget.rng)
            pace, before = min(STEERING * (progress - before), 1.0), progress
            self._steer(crowding * max(0.0, 1 - progress / SEPARATED) ** 2, pace)
            prices[OVERLOAD] *= math.exp(pace if state.totals[OVERLOAD] > LEAST_OVERLAP / 2 else -pace / 5)
        return best if math.isfinite(record[0]) else None, layout_in(state)

    @property
    def running_cost(self) -> float:
        """Of the last layout, as the moves have added it up."""
        return float(self._state.totals[COST])

    def _steer(self, crowding: float, pace: float) -> None:
        overlap, weights, wanted = self._state.overlap, self._state.overlap_weight, crowding * self._sizes
        own = np.where(overlap > wanted, 1.0, -1.0 if crowding else 0.0)
        whole = 1.0 if overlap.sum() > wanted.sum() else -1.0
        weights *= np.exp(pace * (OWN_SHARE * own + (1 - OWN_SHARE) * whole)) * (self._sizes > 0)
        np.minimum(np.maximum(weights, 1.0), MOST_WEIGHT, out=weights)


@kernel
def _anneal(
    floor: Floor,
    work: Work,
    state: State,
    best: Layout,
    record: Floats,
    kinds: Ints,
    prices: Floats,
    moves: int,
    temperature: float,
    rng: RngState,
) -> None:
    periods, totals = len(state.weight), state.totals
    new, old = np.empty((floor.copies + 3, COPY + 1)), np.empty((periods, floor.copies + 3, COPY))
    terms, change, options = np.zeros_like(state.terms), np.zeros_like(totals), np.empty_like(state.option)
    for _ in range(moves):
        feasible = max(totals[OVERLAP] / floor.size, totals[OVERLOAD], totals[BROKEN]) < LEAST_OVERLAP / 2
        if feasible and totals[COST] + ACCUMULATED * abs(totals[COST]) < record[0]:
            record[0] = totals[COST]
            _keep(state, best)
        kind, limit = kinds[below(rng, len(kinds))], acceptable_rise(temperature, 1 - uniform(rng))
        if kind == REROUTE:
            _try_routing(work, state, options, prices, limit, rng)
            continue
        period, copy = below(rng, periods), below(rng, floor.copies)
        first, end = _periods(floor, state, period, copy, rng)
        count = propose(floor, state, kind, first if kind == RESTORE else period, copy, new, rng)
        change.fill(0.0)
        for period in range(first, end):
            for row in range(count):
                _move(floor, state, period, new[row], old[period, row], change)
        # Most moves are turned down here, since the terms of a period can fall by no more than they are.
        rise, through = _priced(change, prices), min(end + 1, periods)
        for period in range(first, through):
            rise -= _priced(state.terms[period], prices)
        if rise <= limit:
            for period in range(first, through):
                period_terms(floor, state, period, terms[period])
                rise += _priced(terms[period], prices)
        if rise <= limit:
            for term in range(len(totals)):
                totals[term] += change[term]
                for period in range(first, through):
                    totals[term] += terms[period, term] - state.terms[period, term]
                    state.terms[period, term] = terms[period, term]
        else:
            for period in range(first, end):
                for row in range(count - 1, -1, -1):
                    for field in range(COPY):
                        state.place[period + 1, field, int(new[row, COPY])] = old[period, row, field]


@step
def _priced(terms: Floats, prices: Floats) -> float:
    return float(terms[COST] + terms[OVERLAP] * prices[OVERLAP] + terms[BROKEN] * prices[BROKEN])


@step
def _periods(floor: Floor, state: State, period: int, copy: int, rng: RngState) -> tuple[int, int]:
    """Mostly the periods for which the copy stays where it is; else those before, those after, all, or just this."""
    periods = len(state.weight)
    first, end, choice = period, period + 1, below(rng, 8) if periods > 1 else 0
    if choice >= 4:
        while first > 0 and not has_moved(floor, state.place, first, copy):
            first -= 1
        while end < periods and not has_moved(floor, state.place, end, copy):
            end += 1
        return first, end
    return 0 if choice & 1 else first, periods if choice & 2 else end


@step
def _move(floor: Floor, state: State, period: int, new: Floats, old: Floats, change: Floats) -> None:
    copy, here = int(new[COPY]), state.place[period + 1]
    for field in range(COPY):
        old[field] = here[field, copy]
    for sign in (-1.0, 1.0):
        if sign > 0:
            put(floor, state, period, copy, new)
        cost, overlap, _ = copy_terms(floor, state, period, copy, 0)
        change[COST] += sign * (
            cost + relocation(floor, state, period, copy) + relocation(floor, state, period + 1, copy)
        )
        change[OVERLAP] += sign * overlap
        change[BROKEN] += sign * misfit(floor, here, copy)


@step
def _try_routing(work: Work, state: State, options: Ints, prices: Floats, limit: float, rng: RngState) -> None:
    """A lot takes another route, or another copy for one step or for all that it has at a copy."""
    lot = work.flexible[below(rng, len(work.flexible))]
    was, routes = state.route[lot], work.first_route[lot + 1] - work.first_route[lot]
    choice = another(rng, routes, was) if below(rng, 2) else was
    first, end = work.first_step[work.first_route[lot] + choice], work.first_step[work.first_route[lot] + choice + 1]
    cost, overload, single = 0.0, 0.0, first + below(rng, end - first) if below(rng, 3) else -1
    for phase in range(4):  # Out with the old, in with the new, and back again if that does not pay.
        if phase == 1:
            state.route[lot] = choice
            for at in range(first, end):
                options[at], count = state.option[at], work.first_option[at + 1] - work.first_option[at]
                if at == single or single < 0:
                    state.option[at] = below(rng, count) if single < 0 else another(rng, count, options[at])
        elif phase == 2 and cost + prices[OVERLOAD] * overload <= limit:
            state.totals[COST] += cost
            state.totals[OVERLOAD] += overload
            return
        elif phase == 3:
            state.route[lot] = was
            for at in range(first, end):
                state.option[at] = options[at]
        more_cost, more_overload = add_lot(work, state, lot, 2.0 * (phase & 1) - 1)
        cost, overload = cost + more_cost, overload + more_overload


@step
def _keep(state: State, best: Layout) -> None:
    for period in range(len(state.place)):
        for field in range(COPY):
            for site in range(state.place.shape[2]):
                best.place[period, field, site] = state.place[period, field, site]
    for lot in range(len(state.route)):
        best.route[lot] = state.route[lot]
    for at in range(len(state.option)):
        best.option[at] = state.option[at]
