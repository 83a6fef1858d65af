"""A country's genes, and the machines that they stand for.

After the operations, [x], come the machines of each type in each cell beyond those pinned, [N], and then a state and a
share of time to lend for each slot in each period, [t]. The upper half of a state's span means "as the period
before".
"""

from typing import NamedTuple

from ...core.compiled import step
from ...linearize.arrays import Ints
from ..cell_work.state import RoutingState
from ..encoding import Genes
from .lending import EMPTY, SHARES
from .state import MachineState


class Country(NamedTuple):
    routing: RoutingState
    machines: MachineState
    counts_at: int
    states_at: int
    cost_scale: float
    slot_genes: int
    """A state and a share, or a state alone where the objective is the cost, which no share changes."""
    by_speed: Ints
    """By operation, its options from the fastest to the slowest."""
    displaced: Ints
    """Scratch space: the operations that their cell has no time for."""


@step
def state_gene(data: Country, period: int, cell: int, at: int) -> int:
    """The position of a slot's state, which its share follows."""
    _, cells, size = data.machines.slots.shape
    return int(data.states_at + data.slot_genes * ((period * cells + cell) * size + at))


@step
def read_machines(data: Country, genes: Genes, cell: int) -> None:
    """Where the cell is too full, its most numerous types lose machines."""
    slots, types = data.machines.slots, len(data.machines.types)
    periods, _, size = slots.shape
    counts = genes[data.counts_at + cell * types : data.counts_at + (cell + 1) * types]
    excess, kind, placed = -size, 0, 0
    for at in range(size):
        excess += slots[0, cell, at].pinned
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
            gene, slot = state_gene(data, period, cell, at), slots[period, cell, at]
            state = int(genes[gene]) if genes[gene] < types else state
            slot.kind, slot.state = own, state
            slot.reserved_share = int(genes[gene + 1] * (SHARES + 1)) if data.slot_genes > 1 else 0


@step
def write_machines(data: Country, genes: Genes, cell: int) -> None:
    """The genes of a cell whose slots, in any order, have the first period's `kind`. Each machine keeps its states."""
    slots, types = data.machines.slots, len(data.machines.types)
    periods, _, size = slots.shape
    counts, filled = genes[data.counts_at + cell * types : data.counts_at + (cell + 1) * types], 0
    for kind in range(types):
        counts[kind] = 0.5
    for at in range(size):
        own, place = slots[0, cell, at], 0
        if own.kind == EMPTY:
            continue
        for other in range(size):  # Pinned machines come first, and then the others by type.
            rival = slots[0, cell, other]
            ahead = rival.pinned or (rival.kind != EMPTY and (rival.kind, other) < (own.kind, at))
            place += other < at if own.pinned else ahead
        counts[own.kind] += not own.pinned
        before, filled = own.kind, filled + 1
        for period in range(periods):
            gene, slot = state_gene(data, period, cell, place), slots[period, cell, at]
            genes[gene] = (types if slot.state == before else 0) + slot.state + 0.5
            if data.slot_genes > 1:
                genes[gene + 1] = (slot.reserved_share + 0.5) / (SHARES + 1)
            before = slot.state
    for at in range(filled, size):
        for period in range(periods):
            genes[state_gene(data, period, cell, at)] = types + 0.5
