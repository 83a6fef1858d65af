"""An encoding for the papers' algorithms: a gene a group of machines, which names its slot. The parts follow."""

from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...core.rng import RngState, below
from ...formulations.grouping.design import Design
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Ints
from ..encoding import Encoding, Genes
from .graph import Graph, conflicts_in, design_of, graph_of, slot_violations, slots_of

_DINKELBACH_STEPS = 2


class Decoder(NamedTuple):
    graph: Graph
    slot_of: Ints
    machines: Ints
    """By slot, as is `parts`."""
    parts: Ints
    ones: Ints
    """By member and slot, for the parts: the ones that the part would have inside there."""


def encoding(problem: Problem) -> Encoding[Design]:
    graph = graph_of(problem)
    shapes = len(graph.sizes), graph.slots, graph.slots, (len(graph.sizes), graph.slots)
    decoder = Decoder(graph, *(np.zeros(shape, dtype=np.int64) for shape in shapes))

    def design(genes: Genes) -> Design:
        cost(decoder, genes)
        return design_of(problem, decoder.slot_of)

    def genes(design: Design) -> Genes:
        return slots_of(problem, design)[: graph.groups].astype(np.float64) + 0.5

    spans = np.full(graph.groups, float(graph.slots))
    return Encoding(decoder, spans, cost, design, genes, draw=draw, mutate=mutate, moves=4)


@kernel
def cost(decoder: Decoder, genes: Genes) -> tuple[float, float]:
    graph = decoder.graph
    violations = _place_machines(decoder, genes)
    efficacy = 0.5
    for _ in range(_DINKELBACH_STEPS):
        _place_parts(decoder, efficacy)
        ones = area = 0
        for part in range(graph.groups, len(decoder.slot_of)):
            ones += decoder.ones[part, decoder.slot_of[part]]
            area += decoder.machines[decoder.slot_of[part]]
        efficacy = ones / (graph.ones + area - ones)
    for slot in range(graph.slots):
        violations += slot_violations(graph.rules, decoder.machines[slot], decoder.parts[slot])
    return -efficacy, 0.25 * violations


@step
def _place_machines(decoder: Decoder, genes: Genes) -> int:
    """Returns how many pairs share a slot that must stay apart."""
    graph = decoder.graph
    for slot in range(graph.slots):
        decoder.machines[slot] = 0
    for part in range(graph.groups, len(decoder.slot_of)):
        for slot in range(graph.slots):
            decoder.ones[part, slot] = 0
    for group in range(graph.groups):
        slot = decoder.slot_of[group] = int(genes[group])
        decoder.machines[slot] += graph.sizes[group]
        for link in range(graph.visits.starts[group], graph.visits.starts[group + 1]):
            decoder.ones[graph.visits.others[link], slot] += graph.visits.weights[link]
    conflicts = 0
    for group in range(graph.groups):
        conflicts += conflicts_in(graph.apart, decoder.slot_of, group, decoder.slot_of[group])
    return conflicts // 2


@step
def _place_parts(decoder: Decoder, ratio: float) -> None:
    """Each part joins its most profitable cell. Cells that then need a part take the one that loses least."""
    graph, rules = decoder.graph, decoder.graph.rules
    for slot in range(graph.slots):
        decoder.parts[slot] = 0
    for part in range(graph.groups, len(decoder.slot_of)):
        best, most = 0, -np.inf
        for slot in range(graph.slots):
            profit = _profit(decoder, part, slot, ratio)
            if profit > most and (decoder.machines[slot] > 0 or rules.min_size == 0):
                best, most = slot, profit
        decoder.slot_of[part] = best
        decoder.parts[best] += 1
    for slot in range(graph.slots):
        if decoder.parts[slot] == 0 and _needs_a_part(decoder, slot):
            _take_a_part(decoder, slot, ratio)


@step
def _take_a_part(decoder: Decoder, slot: int, ratio: float) -> None:
    taken, least_loss = -1, np.inf
    for part in range(decoder.graph.groups, len(decoder.slot_of)):
        old_slot = decoder.slot_of[part]
        loss = _profit(decoder, part, old_slot, ratio) - _profit(decoder, part, slot, ratio)
        if loss < least_loss and (decoder.parts[old_slot] > 1 or not _needs_a_part(decoder, old_slot)):
            taken, least_loss = part, loss
    if taken >= 0:
        decoder.parts[decoder.slot_of[taken]] -= 1
        decoder.parts[slot] += 1
        decoder.slot_of[taken] = slot


@step
def _needs_a_part(decoder: Decoder, slot: int) -> bool:
    rules = decoder.graph.rules
    return not rules.residual if decoder.machines[slot] > 0 else rules.counted


@step
def _profit(decoder: Decoder, part: int, slot: int, ratio: float) -> float:
    return float((1 + ratio) * decoder.ones[part, slot] - ratio * decoder.machines[slot])


@kernel
def draw(decoder: Decoder, genes: Genes, rng: RngState) -> None:
    """Uniform genes would nearly always make many small cells, so the number of slots in use is drawn first."""
    graph = decoder.graph
    cells = graph.slots if graph.rules.counted else 1 + below(rng, graph.slots)
    for group in range(len(genes)):
        genes[group] = below(rng, cells) + 0.5


@kernel
def mutate(decoder: Decoder, genes: Genes, guide: Genes, move: int, rng: RngState) -> None:
    """A group goes to any slot, joins another group, changes places with it, or takes a cell over from the guide."""
    group, other = below(rng, len(genes)), below(rng, len(genes))
    if move == 0:
        genes[group] = below(rng, decoder.graph.slots) + 0.5
    elif move == 1:
        genes[group] = genes[other]
    elif move == 2:
        genes[group], genes[other] = genes[other], genes[group]
    else:
        for other in range(len(genes)):
            if int(guide[other]) == int(guide[group]):
                genes[other] = genes[group]
