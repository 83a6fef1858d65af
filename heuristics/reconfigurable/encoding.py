"""The country structure of the paper's section 5.1, with its arithmetic crossover and block mutation.

After the operations, [x], come the machines of each type in each cell beyond those pinned, [N], and then a state and a
share of time to lend for each slot in each period, [t]. The upper half of a state's span means "as the period before".
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...core.rng import RngState, below, uniform
from ...formulations.reconfigurable.design import Design
from ...formulations.reconfigurable.problem import Problem
from ...linearize.arrays import KernelRecords
from ...linearize.tolerances import CAPACITY_SLACK
from ..cell_work.genes import (
    blend,
    exchange_operation,
    operation_genes,
    operation_spans,
    read_operations,
    redraw_operation,
)
from ..cell_work.state import RoutingState
from ..encoding import Encoding, Genes
from .lending import EMPTY, SHARES
from .state import MachineState, State, cost_scale_of, evaluate

BLOCK, MACHINE, MODIFICATION, OPERATION = range(4)
# An operation looks this many times for a place that has time for it.
TRIES = 12


class Country(NamedTuple):
    routing: RoutingState
    machines: MachineState
    counts_at: int
    states_at: int
    cost_scale: float


def encoding(problem: Problem) -> Encoding[Design]:
    state = State(problem)
    slots, types, pinned = state.machines.slots, len(problem.machines), problem.pinned_purchases
    slots["kind"][slots["pinned"] > 0] = np.tile(np.nonzero(pinned)[1][: slots["pinned"][0].sum()], len(slots))
    counts_at = 2 * len(state.operations)
    data = Country(state.routing, state.machines, counts_at, counts_at + pinned.size, cost_scale_of(state))

    def design(genes: Genes) -> Design:
        cost(data, genes.copy())
        return state.design()

    def genes(design: Design) -> Genes:
        state.write(design)
        counts = (slots["kind"][0, :, :, None] == np.arange(types)).sum(axis=1) - pinned
        histories = np.stack((slots["state"].clip(0) + 0.5, (slots["reserved_share"] + 0.5) / (SHARES + 1)), axis=-1)
        return np.concatenate((operation_genes(state.routing.ops), counts.ravel() + 0.5, histories.ravel()))

    spans = (
        operation_spans(state.routing),
        np.full(pinned.size, slots.shape[2] + 1),
        np.tile([2 * types, 1], slots.size),
    )
    return Encoding(data, np.concatenate(spans), cost, design, genes, draw, cross, mutate, moves=4)


@step
def _read_machines(data: Country, genes: Genes) -> None:
    """Where a cell is too full, its most numerous types lose machines."""
    slots, types = data.machines.slots, len(data.machines.types)
    periods, cells, size = slots.shape
    for cell in range(cells):
        counts = genes[data.counts_at + cell * types : data.counts_at + (cell + 1) * types]
        excess, kind, placed = -size, 0, 0
        for slot in slots[0, cell]:
            excess += slot.pinned
        for count in counts:
            excess += int(count)
        for _ in range(excess):
            most = 0
            for other in range(types):
                most = other if counts[other] > counts[most] else most
            counts[most] = max(counts[most] - 1, 0.5)
        for at in range(size):
            own = slots[0, cell, at].kind
            if not slots[0, cell, at].pinned:
                while kind < types and placed >= int(counts[kind]):
                    kind, placed = kind + 1, 0
                own, placed = kind if kind < types else EMPTY, placed + 1
            state = own
            for period in range(periods):
                gene, slot = data.states_at + 2 * ((period * cells + cell) * size + at), slots[period, cell, at]
                state = int(genes[gene]) if genes[gene] < types else state
                slot.kind, slot.state, slot.reserved_share = own, state, int(genes[gene + 1] * (SHARES + 1))


@kernel
def cost(data: Country, genes: Genes) -> tuple[float, float]:
    read_operations(data.routing.ops, genes)
    _read_machines(data, genes)
    objective, _, shortage = evaluate(data.routing, data.machines)
    return objective, data.cost_scale * (0.25 + 4 * shortage / data.machines.machine_time) if shortage else 0.0


@step
def _draw_machines(data: Country, genes: Genes, block: tuple[int, int, int, int], rng: RngState) -> None:
    """Draws [N] around a block, given by its first and last cell and type. No machine is modified yet."""
    types, fullness = len(data.machines.types), 1.5 * uniform(rng)
    for cell in range(data.machines.slots.shape[1]):
        row, room = data.counts_at + cell * types, data.machines.slots.shape[2]
        first, last = (block[2], block[3]) if block[0] <= cell <= block[1] else (types, types)
        for kind in range(types):
            genes[row + kind] = genes[row + kind] if first <= kind <= last else 0.5
            room -= int(genes[row + kind])
        for _ in range(room):
            kind = below(rng, types)
            genes[row + kind] += uniform(rng) < fullness and not first <= kind <= last
    for gene in range(data.states_at, len(genes), 2):
        genes[gene], genes[gene + 1] = types + 0.5, uniform(rng)
    _read_machines(data, genes)


@step
def _draw_operations(data: Country, genes: Genes, rng: RngState) -> None:
    """Each operation goes to a random place that has time for it, and machines are modified as it needs them."""
    routing, slots = data.routing, data.machines.slots
    for slot in slots.flat:
        slot.free = 0.0 if slot.kind == EMPTY else data.machines.types[slot.kind].capacity
    for at in range(len(routing.ops)):
        op = routing.ops[at]
        for attempt in range(TRIES):
            redraw_operation(routing, genes, at, rng)
            if at > op.first and attempt < 2:
                genes[2 * at] = genes[2 * at - 2]
            cell, option = int(genes[2 * at]), routing.options[at, int(genes[2 * at + 1])]
            if _take_time(slots[op.period, cell], option.machine, op.quantity * option.time):
                break
    for at in range(slots.size):
        slot = slots.flat[at]
        if slot.kind != EMPTY and (slot.state != slot.kind or slot.free < data.machines.types[slot.kind].capacity):
            genes[data.states_at + 2 * at] = slot.state + 0.5


@step
def _take_time(slots: KernelRecords, machine: int, need: float) -> bool:
    """From the machines that serve the type, and then from unmodified ones; or not at all, if that is too little."""
    time = 0.0
    for slot in slots:
        time += slot.free * (machine in (slot.kind, slot.state) or slot.state == slot.kind)
    enough = time * (1 + CAPACITY_SLACK / 2) >= need
    for modifying in range(2 * enough):
        for slot in slots:
            if modifying and need > 0 and slot.free > 0 and slot.state == slot.kind:
                slot.state = machine
            taken = min(slot.free, need) * (machine in (slot.kind, slot.state))
            slot.free, need = slot.free - taken, need - taken
    return enough


@kernel
def draw(data: Country, genes: Genes, rng: RngState) -> None:
    """The sequential strategy of section 5.2."""
    nowhere = len(genes)
    _draw_machines(data, genes, (nowhere, nowhere, nowhere, nowhere), rng)
    _draw_operations(data, genes, rng)


@kernel
def cross(data: Country, first: Genes, second: Genes, rng: RngState) -> None:
    """Section 5.3.1: alpha is uniform on (-1, 2) for [N] and [t], and 0 or 1 for each member of [x]."""
    blend(first, second, data.counts_at, 3 * uniform(rng) - 1)
    for at in range(len(data.routing.ops)):
        if below(rng, 2):
            exchange_operation(first, second, at)


@step
def _trade_machine(counts: Genes, types: int, rng: RngState) -> None:
    """One machine is dropped, or becomes another type, or a new one is bought."""
    start, choice = below(rng, len(counts)), below(rng, 4)
    for offset in range(len(counts) if choice else 0):
        if counts[(start + offset) % len(counts)] >= 1:
            start = (start + offset) % len(counts)
            counts[start] -= 1
            break
    counts[start - start % types + below(rng, types)] += choice != 1


@kernel
def mutate(data: Country, genes: Genes, guide: Genes, move: int, rng: RngState) -> None:
    """Section 5.3.2 draws all but a block anew. The other moves keep more, so that a design can be refined."""
    routing, types = data.routing, len(data.machines.types)
    cells = routing.load.shape[1]
    cell, kind = below(rng, cells), below(rng, types)
    if move <= MACHINE:
        block = (cell, cell + below(rng, cells - cell), kind, kind + below(rng, types - kind))
        if move == BLOCK:
            for gene in range(data.counts_at, data.states_at):
                genes[gene] = guide[gene]
        else:
            _trade_machine(genes[data.counts_at : data.states_at], types, rng)
            block = (0, cells, 0, types)
        _draw_machines(data, genes, block, rng)
        _draw_operations(data, genes, rng)
    elif move == MODIFICATION or not len(routing.ops):
        gene = data.states_at + 2 * below(rng, data.machines.slots.size)
        genes[gene], genes[gene + 1] = below(rng, 2 * types) + 0.5, uniform(rng)
    else:
        at = below(rng, len(routing.ops))
        redraw_operation(routing, genes, at, rng)
        for other in range(routing.ops[at].first, routing.ops[at].end if below(rng, 2) else 0):
            genes[2 * other] = genes[2 * at]
