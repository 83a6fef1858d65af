"""Compiled annealing over the slots of machines and parts, on Dinkelbach's parametric form of efficacy."""

from typing import NamedTuple

import numpy as np

from ...core.annealing import accepts
from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import Floats, Ints
from .graph import Graph, conflicts_in, slot_violations

MACHINES, PARTS = 0, 1
ONES, AREA, VIOLATIONS = 0, 1, 2


class State(NamedTuple):
    slot_of: Ints
    counts: Ints
    """By side and slot, how many machines or parts there are."""
    ones_in: Ints
    """By member and slot, the ones that the member would have inside there."""
    totals: Ints
    best_slot_of: Ints
    best_efficacy: Floats
    """One number: the efficacy of the best feasible state since `load`, or -1."""


def new_state(graph: Graph) -> State:
    members = len(graph.sizes)
    shapes = (members,), (2, graph.slots), (members, graph.slots), (3,), (members,)
    slot_of, counts, ones_in, totals, best_slot_of = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    return State(slot_of, counts, ones_in, totals, best_slot_of, np.zeros(1))


def load(graph: Graph, state: State, slot_of: Ints) -> None:
    state.slot_of[:] = slot_of
    for table in (state.counts, state.ones_in, state.totals):
        table.fill(0)
    state.best_efficacy[0] = -1.0
    _count(graph, state)


@kernel
def _count(graph: Graph, state: State) -> None:
    for member in range(len(state.slot_of)):
        slot = state.slot_of[member]
        state.counts[int(member >= graph.groups), slot] += graph.sizes[member]
        for link in range(graph.visits.starts[member], graph.visits.starts[member + 1]):
            state.ones_in[graph.visits.others[link], slot] += graph.visits.weights[link]
    conflicts = 0
    for group in range(graph.groups):
        state.totals[ONES] += state.ones_in[group, state.slot_of[group]]
        conflicts += conflicts_in(graph.apart, state.slot_of, group, state.slot_of[group])
    state.totals[VIOLATIONS] = conflicts // 2
    for slot in range(graph.slots):
        state.totals[AREA] += state.counts[MACHINES, slot] * state.counts[PARTS, slot]
        state.totals[VIOLATIONS] += slot_violations(
            graph.rules, state.counts[MACHINES, slot], state.counts[PARTS, slot]
        )
    _keep_if_best(graph, state)


@kernel
def anneal(
    graph: Graph, state: State, rng: RngState, candidates: Ints, temperature: float, penalty: float, ratio: float
) -> None:
    """Try a move for each candidate: a random one, or at a temperature of 0 the most promising.

    A one inside gains 1, a void loses `ratio`, and a violation loses `penalty`.
    """
    for member in candidates:
        if temperature > 0:
            slot, partner, partner_slot, shared = _propose(graph, state, rng, member)
        else:
            slot, partner, partner_slot, shared = _best_slot(graph, state, member, ratio), member, 0, 0
        old_slot, partner_old_slot = state.slot_of[member], state.slot_of[partner]
        if slot == old_slot:
            continue
        ones = state.ones_in[member, slot] - state.ones_in[member, old_slot]
        area, violations = _place(graph, state, member, slot)
        if partner != member:
            ones += state.ones_in[partner, partner_slot] - state.ones_in[partner, partner_old_slot] + shared
            more_area, more_violations = _place(graph, state, partner, partner_slot)
            area, violations = area + more_area, violations + more_violations
        gain = ones - ratio * (area - ones) - penalty * violations
        if gain >= 0 or (gain > -16 * temperature and accepts(-gain, temperature, uniform(rng))):
            _update_ones_in(graph, state, member, old_slot)
            if partner != member:
                _update_ones_in(graph, state, partner, partner_old_slot)
            state.totals[ONES] += ones
            state.totals[AREA] += area
            state.totals[VIOLATIONS] += violations
            _keep_if_best(graph, state)
        else:
            _set_slot(graph, state, partner, partner_old_slot)
            _set_slot(graph, state, member, old_slot)


@step
def _propose(graph: Graph, state: State, rng: RngState, member: int) -> tuple[int, int, int, int]:
    """A new slot, a partner (or the member again) and its new slot, and ones that `ones_in` misses."""
    members, kind = len(state.slot_of), below(rng, 16)
    old_slot, first_link = state.slot_of[member], graph.visits.starts[member]
    links = graph.visits.starts[member + 1] - first_link
    if kind < 2:  # Change places with another of the same side, which keeps the sizes.
        is_group = member < graph.groups
        partner = below(rng, graph.groups) if is_group else graph.groups + below(rng, members - graph.groups)
        return state.slot_of[partner], partner, old_slot, 0
    if kind < 4 or links == 0:
        slot = below(rng, graph.slots)
        return slot, member, slot, 0
    link = first_link + below(rng, links)
    neighbour = graph.visits.others[link]
    if kind < 7 and state.slot_of[neighbour] == old_slot:  # Leave as a pair, which can open or close a cell.
        slot = below(rng, graph.slots)
        return slot, neighbour, slot, 2 * graph.visits.weights[link]
    return state.slot_of[neighbour], member, state.slot_of[neighbour], 0


@step
def _best_slot(graph: Graph, state: State, member: int, ratio: float) -> int:
    """Of those that hold some of the other side."""
    best, most, other_side = state.slot_of[member], -np.inf, int(member < graph.groups)
    for slot in range(graph.slots):
        area = graph.sizes[member] * state.counts[other_side, slot]
        profit = (1 + ratio) * state.ones_in[member, slot] - ratio * area
        if profit > most and area > 0:
            best, most = slot, profit
    return int(best)


@step
def _place(graph: Graph, state: State, member: int, slot: int) -> tuple[int, int]:
    """Move a member, leaving `ones_in` as it is. Returns the changes in area and violations."""
    old_slot, counts, other_side = state.slot_of[member], state.counts, int(member < graph.groups)
    area = graph.sizes[member] * (counts[other_side, slot] - counts[other_side, old_slot])
    violations = conflicts_in(graph.apart, state.slot_of, member, slot) - conflicts_in(
        graph.apart, state.slot_of, member, old_slot
    )
    violations -= _violations_of_both(graph, counts, old_slot, slot)
    _set_slot(graph, state, member, slot)
    return area, violations + _violations_of_both(graph, counts, old_slot, slot)


@step
def _violations_of_both(graph: Graph, counts: Ints, slot: int, other: int) -> int:
    violations = slot_violations(graph.rules, counts[MACHINES, slot], counts[PARTS, slot])
    return violations + slot_violations(graph.rules, counts[MACHINES, other], counts[PARTS, other])


@step
def _set_slot(graph: Graph, state: State, member: int, slot: int) -> None:
    side = int(member >= graph.groups)
    state.counts[side, state.slot_of[member]] -= graph.sizes[member]
    state.counts[side, slot] += graph.sizes[member]
    state.slot_of[member] = slot


@step
def _update_ones_in(graph: Graph, state: State, member: int, left: int) -> None:
    slot = state.slot_of[member]
    for link in range(graph.visits.starts[member], graph.visits.starts[member + 1]):
        state.ones_in[graph.visits.others[link], left] -= graph.visits.weights[link]
        state.ones_in[graph.visits.others[link], slot] += graph.visits.weights[link]


@step
def _keep_if_best(graph: Graph, state: State) -> None:
    efficacy = state.totals[ONES] / (graph.ones + state.totals[AREA] - state.totals[ONES])
    if state.totals[VIOLATIONS] == 0 and efficacy > state.best_efficacy[0]:
        state.best_efficacy[0] = efficacy
        for member in range(len(state.slot_of)):
            state.best_slot_of[member] = state.slot_of[member]
