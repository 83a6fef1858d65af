"""The country structure of the paper's section 5.1, with its arithmetic crossover and block mutation."""

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...formulations.reconfigurable.design import Design
from ...formulations.reconfigurable.problem import Problem
from ..algorithms.linking import borrowing_kernel
from ..cell_work.genes import (
    blend,
    exchange_operation,
    operation_genes,
    operation_spans,
    read_operations,
    redraw_operation,
)
from ..encoding import Encoding, Genes
from .encoding_repair import clear_work, drop_unused, repair, take_time
from .genes import Country, read_machines, write_machines
from .lending import EMPTY, SHARES
from .state import State, cost_scale_of, evaluate

BLOCK, MACHINE, MODIFICATION, OPERATION = range(4)
# An operation looks this many times for a place that has time for it.
TRIES = 12


def encoding(problem: Problem) -> Encoding[Design]:
    state = State(problem)
    slots, types, pinned = state.machines.slots, len(problem.machines), problem.pinned_purchases
    slots["kind"][slots["pinned"] > 0] = np.tile(np.nonzero(pinned)[1][: slots["pinned"][0].sum()], len(slots))
    counts_at = 2 * len(state.operations)
    options, ops = state.routing.options, state.routing.ops
    times = np.where(np.arange(options.shape[1]) < ops["options"][:, None], options["time"], np.inf)
    data = Country(
        state.routing,
        state.machines,
        counts_at,
        counts_at + pinned.size,
        cost_scale_of(state),
        slot_genes=1 if problem.objective == "cost" else 2,
        by_speed=np.argsort(times, axis=1, kind="stable"),
        displaced=np.zeros(len(ops), np.int64),
    )

    def design(genes: Genes) -> Design:
        cost(data, genes.copy())
        return state.design()

    def genes(design: Design) -> Genes:
        state.write(design)
        counts = (slots["kind"][0, :, :, None] == np.arange(types)).sum(axis=1) - pinned
        histories = np.stack((slots["state"].clip(0) + 0.5, (slots["reserved_share"] + 0.5) / (SHARES + 1)), axis=-1)
        histories = histories[..., : data.slot_genes]
        return np.concatenate((operation_genes(state.routing.ops), counts.ravel() + 0.5, histories.ravel()))

    spans = (
        operation_spans(state.routing),
        np.full(pinned.size, slots.shape[2] + 1),
        np.tile([2 * types, 1][: data.slot_genes], slots.size),
    )
    return Encoding(data, np.concatenate(spans), cost, design, genes, draw, cross, mutate, moves=4, memoize=True)


@borrowing_kernel
def cost(data: Country, genes: Genes) -> tuple[float, float]:
    for repaired in range(2):
        read_operations(data.routing.ops, genes)
        for cell in range(data.machines.slots.shape[1]):
            read_machines(data, genes, cell)
        objective, _, shortage = evaluate(data.routing, data.machines)
        if repaired or not shortage:
            break
        repair(data, genes)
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
    for gene in range(data.states_at, len(genes), data.slot_genes):
        _set_state(data, genes, gene, types, rng)


@step
def _set_state(data: Country, genes: Genes, gene: int, state: int, rng: RngState) -> None:
    """With a random share."""
    genes[gene] = state + 0.5
    if data.slot_genes > 1:
        genes[gene + 1] = uniform(rng)


@step
def _draw_operations(data: Country, genes: Genes, rng: RngState) -> None:
    """Each operation goes to a random place that has time for it, and machines are modified as it needs them."""
    routing, (periods, cells, _) = data.routing, data.machines.slots.shape
    for cell in range(cells):
        read_machines(data, genes, cell)
        for period in range(periods):
            clear_work(data, period, cell)
    for at in range(len(routing.ops)):
        for attempt in range(TRIES):
            redraw_operation(routing, genes, at, rng)
            if at > routing.ops[at].first and attempt < 2:
                genes[2 * at] = genes[2 * at - 2]
            if take_time(data, at, int(genes[2 * at]), int(genes[2 * at + 1])):
                break
    for cell in range(cells):
        drop_unused(data, cell)
        write_machines(data, genes, cell)


@borrowing_kernel
def draw(data: Country, genes: Genes, rng: RngState) -> None:
    """The sequential strategy of section 5.2."""
    nowhere = len(genes)
    _draw_machines(data, genes, (nowhere, nowhere, nowhere, nowhere), rng)
    _draw_operations(data, genes, rng)


@borrowing_kernel
def cross(data: Country, first: Genes, second: Genes, rng: RngState) -> None:
    """Section 5.3.1: alpha is uniform on (-1, 2) for [N] and [t], and 0 or 1 for [x]."""
    blend(first, second, data.counts_at, 3 * uniform(rng) - 1)
    for at in range(len(data.routing.ops) * below(rng, 2)):
        exchange_operation(first, second, at)


@step
def _trade_machine(data: Country, genes: Genes, cell: int, rng: RngState) -> None:
    """One machine is dropped or becomes another type, or a new one is bought."""
    slots = data.machines.slots
    read_machines(data, genes, cell)
    at, kind = below(rng, slots.shape[2]), below(rng, len(data.machines.types))
    first = slots[0, cell, at]
    if first.kind == EMPTY:
        for period in range(len(slots)):
            slots[period, cell, at].state = kind
    if not first.pinned:
        first.kind = kind if first.kind == EMPTY or below(rng, 3) else EMPTY
    write_machines(data, genes, cell)


@borrowing_kernel
def mutate(data: Country, genes: Genes, guide: Genes, move: int, rng: RngState) -> None:
    """Section 5.3.2 draws all but a block anew. The other moves keep more, so that a design can be refined."""
    routing, types = data.routing, len(data.machines.types)
    cells = routing.load.shape[1]
    cell, kind = below(rng, cells), below(rng, types)
    if move == BLOCK:
        block = (cell, cell + below(rng, cells - cell), kind, kind + below(rng, types - kind))
        for gene in range(data.counts_at, data.states_at):
            genes[gene] = guide[gene]
        _draw_machines(data, genes, block, rng)
        _draw_operations(data, genes, rng)
    elif move == MACHINE:
        _trade_machine(data, genes, cell, rng)
    elif move == MODIFICATION or not len(routing.ops):
        gene = data.states_at + data.slot_genes * below(rng, data.machines.slots.size)
        _set_state(data, genes, gene, below(rng, 2 * types), rng)
    else:
        at = below(rng, len(routing.ops))
        redraw_operation(routing, genes, at, rng)
        for other in range(routing.ops[at].first, routing.ops[at].end if below(rng, 2) else 0):
            genes[2 * other] = genes[2 * at]
