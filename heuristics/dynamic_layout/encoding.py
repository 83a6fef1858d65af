"""The 2014 paper's crossover and five mutations, on the floor's chromosome."""

from dataclasses import replace

from ...core.compiled import step
from ...core.rng import RngState, another, below
from ...formulations.floor.design import FloorDesign
from ...formulations.floor.problem import FloorProblem
from ..algorithms.linking import borrowing_kernel
from ..encoding import Encoding, Genes
from ..floor.encoding import FloorData, floor_encoding
from ..floor.encoding_repair import CELL, X, Y

MOVES = EXCHANGE_CELLS, EXCHANGE_SQUARES, EXCHANGE_BOTH, APPROACH, JOIN_BY_FLOW = range(5)


def encoding(problem: FloorProblem) -> Encoding[FloorDesign]:
    return replace(floor_encoding(problem), cross=cross, mutate=mutate, moves=len(MOVES))


@borrowing_kernel
def cross(data: FloorData, first: Genes, second: Genes, rng: RngState) -> None:
    """Exchange a stretch of one period's row."""
    periods, machines = data.state.order.shape
    period, one_end, other_end = below(rng, periods), below(rng, 3 * machines), below(rng, 3 * machines)
    for matrix in range(3):
        for machine in range(machines):
            if min(one_end, other_end) <= matrix * machines + machine <= max(one_end, other_end):
                gene = (matrix * periods + period) * machines + machine
                first[gene], second[gene] = second[gene], first[gene]


@borrowing_kernel
def mutate(data: FloorData, genes: Genes, guide: Genes, move: int, rng: RngState) -> None:
    periods, machines = data.state.order.shape
    items, first_item, machine = periods * machines, below(rng, periods) * machines, below(rng, machines)
    one, other = first_item + machine, first_item + another(rng, machines, machine)
    if move == APPROACH:
        axis = X if below(rng, 2) else Y
        beside = int(genes[axis * items + other]) + 2 * below(rng, 2) - 1
        genes[axis * items + one] = max(0, min(data.state.taken.shape[axis - X] - 1, beside)) + 0.5
    elif move == JOIN_BY_FLOW:
        _join_by_flow(data, genes, rng)
    else:
        for matrix in range(X if move == EXCHANGE_SQUARES else CELL, X if move == EXCHANGE_CELLS else Y + 1):
            at = matrix * items
            genes[at + one], genes[at + other] = genes[at + other], genes[at + one]


@step
def _join_by_flow(data: FloorData, genes: Genes, rng: RngState) -> None:
    """Put both ends of a leg in one cell: of two legs drawn, the one that costs more between cells."""
    ends, rates = data.flows.ends, data.flows.rates
    if len(ends):
        leg, rival = below(rng, len(ends)), below(rng, len(ends))
        leg = leg if rates[leg, 1] >= rates[rival, 1] else rival
        mover = below(rng, 2)
        genes[ends[leg, mover]] = genes[ends[leg, 1 - mover]]
