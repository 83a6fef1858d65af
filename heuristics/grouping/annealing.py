"""Compiled annealing over the slots of machines and parts, on Dinkelbach's linear form of efficacy."""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import Floats, Ints
from .graph import Graph, rivals_in, slot_faults

MACHINES, PARTS = 0, 1
ONES, AREA, FAULTS = 0, 1, 2


class State(NamedTuple):
    slot_of: Ints
    counts: Ints
    """By side and slot, how many machines or parts there are."""
    pull: Ints
    """By member and slot, the ones that the member would have inside there."""
    totals: Ints
    best_slot_of: Ints
    best_efficacy: Floats
    """One number: the efficacy of the best feasible state since `load`, or -1."""


def new_state(graph: Graph) -> State:
    members = len(graph.sizes)
    shapes = (members,), (2, graph.slots), (members, graph.slots), (3,), (members,)
    slot_of, counts, pull, totals, best_slot_of = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    return State(slot_of, counts, pull, totals, best_slot_of, np.zeros(1))


def load(graph: Graph, state: State, slot_of: Ints) -> None:
    state.slot_of[:] = slot_of
    for tally in (state.counts, state.pull, state.totals):
        tally.fill(0)
    state.best_efficacy[0] = -1.0
    _tally(graph, state)


@kernel
def _tally(graph: Graph, state: State) -> None:
    for member in range(len(state.slot_of)):
        slot = state.slot_of[member]
        state.counts[int(member >= graph.groups), slot] += graph.sizes[member]
        for link in range(graph.visits.starts[member], graph.visits.starts[member + 1]):
            state.pull[graph.visits.others[link], slot] += graph.visits.weights[link]
    clashes = 0
    for group in range(graph.groups):
        state.totals[ONES] += state.pull[group, state.slot_of[group]]
        clashes += rivals_in(graph.rivals, state.slot_of, group, state.slot_of[group])
    state.totals[FAULTS] = clashes // 2
    for slot in range(graph.slots):
        state.totals[AREA] += state.counts[MACHINES, slot] * state.counts[PARTS, slot]
        state.totals[FAULTS] += slot_faults(graph.rules, state.counts[MACHINES, slot], state.counts[PARTS, slot])
    _keep_if_best(graph, state)


@kernel
def anneal(graph: Graph, state: State, rng: RngState, movers: Ints, heat: float, penalty: float, ratio: float) -> None:
    """Try a move for each mover: a random one, or with no heat the most promising.

    A one inside gains 1, a void loses `ratio`, and a fault loses `penalty`.
    """
    for member in movers:
        if heat > 0:
            slot, partner, partner_slot, shared = _propose(graph, state, rng, member)
        else:
            slot, partner, partner_slot, shared = _best_slot(graph, state, member, ratio), member, 0, 0
        home, partner_home = state.slot_of[member], state.slot_of[partner]
        if slot == home:
            continue
        ones = state.pull[member, slot] - state.pull[member, home]
        area, faults = _place(graph, state, member, slot)
        if partner != member:
            ones += state.pull[partner, partner_slot] - state.pull[partner, partner_home] + shared
            more_area, more_faults = _place(graph, state, partner, partner_slot)
            area, faults = area + more_area, faults + more_faults
        gain = ones - ratio * (area - ones) - penalty * faults
        if gain >= 0 or (gain > -16 * heat and uniform(rng) < math.exp(gain / heat)):
            _move_pull(graph, state, member, home)
            if partner != member:
                _move_pull(graph, state, partner, partner_home)
            state.totals[ONES] += ones
            state.totals[AREA] += area
            state.totals[FAULTS] += faults
            _keep_if_best(graph, state)
        else:
            _set_slot(graph, state, partner, partner_home)
            _set_slot(graph, state, member, home)


@step
def _propose(graph: Graph, state: State, rng: RngState, member: int) -> tuple[int, int, int, int]:
    """A new slot, a partner (or the member again) and its new slot, and ones that `pull` misses."""
    members, kind = len(state.slot_of), below(rng, 16)
    home, first_link = state.slot_of[member], graph.visits.starts[member]
    links = graph.visits.starts[member + 1] - first_link
    if kind < 2:  # Change places with another of the same side, which keeps the sizes.
        is_group = member < graph.groups
        partner = below(rng, graph.groups) if is_group else graph.groups + below(rng, members - graph.groups)
        return state.slot_of[partner], partner, home, 0
    if kind < 4 or links == 0:
        slot = below(rng, graph.slots)
        return slot, member, slot, 0
    link = first_link + below(rng, links)
    neighbour = graph.visits.others[link]
    if kind < 7 and state.slot_of[neighbour] == home:  # Leave as a pair, which can open or close a cell.
        slot = below(rng, graph.slots)
        return slot, neighbour, slot, 2 * graph.visits.weights[link]
    return state.slot_of[neighbour], member, state.slot_of[neighbour], 0


@step
def _best_slot(graph: Graph, state: State, member: int, ratio: float) -> int:
    """Of those that hold some of the other side."""
    best, most, other_side = state.slot_of[member], -np.inf, int(member < graph.groups)
    for slot in range(graph.slots):
        area = graph.sizes[member] * state.counts[other_side, slot]
        worth = (1 + ratio) * state.pull[member, slot] - ratio * area
        if worth > most and area > 0:
            best, most = slot, worth
    return int(best)


@step
def _place(graph: Graph, state: State, member: int, slot: int) -> tuple[int, int]:
    """Move a member, leaving `pull` as it is. Returns the changes in area and faults."""
    home, counts, other_side = state.slot_of[member], state.counts, int(member < graph.groups)
    area = graph.sizes[member] * (counts[other_side, slot] - counts[other_side, home])
    faults = rivals_in(graph.rivals, state.slot_of, member, slot) - rivals_in(graph.rivals, state.slot_of, member, home)
    faults -= _faults_of_both(graph, counts, home, slot)
    _set_slot(graph, state, member, slot)
    return area, faults + _faults_of_both(graph, counts, home, slot)


@step
def _faults_of_both(graph: Graph, counts: Ints, slot: int, other: int) -> int:
    faults = slot_faults(graph.rules, counts[MACHINES, slot], counts[PARTS, slot])
    return faults + slot_faults(graph.rules, counts[MACHINES, other], counts[PARTS, other])


@step
def _set_slot(graph: Graph, state: State, member: int, slot: int) -> None:
    side = int(member >= graph.groups)
    state.counts[side, state.slot_of[member]] -= graph.sizes[member]
    state.counts[side, slot] += graph.sizes[member]
    state.slot_of[member] = slot


@step
def _move_pull(graph: Graph, state: State, member: int, left: int) -> None:
    slot = state.slot_of[member]
    for link in range(graph.visits.starts[member], graph.visits.starts[member + 1]):
        state.pull[graph.visits.others[link], left] -= graph.visits.weights[link]
        state.pull[graph.visits.others[link], slot] += graph.visits.weights[link]


@step
def _keep_if_best(graph: Graph, state: State) -> None:
    efficacy = state.totals[ONES] / (graph.ones + state.totals[AREA] - state.totals[ONES])
    if state.totals[FAULTS] == 0 and efficacy > state.best_efficacy[0]:
        state.best_efficacy[0] = efficacy
        for member in range(len(state.slot_of)):
            state.best_slot_of[member] = state.slot_of[member]
