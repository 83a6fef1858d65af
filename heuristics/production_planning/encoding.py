"""The chromosome of the paper's Table 2, with its row and column operators and arithmetic crossover.

A period's operations are a matrix with a row for each step and a column for each part. After them come two keys for
each lot: Q for the units made, and SC for those bought in. A quantity rises with its key, but rests on each value that
good plans often have: nothing, just what is due, and all that is left. A uniform scale would hit those once in hundreds
of tries.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...formulations.production_planning.design import Design
from ...formulations.production_planning.problem import Problem
from ...linearize.arrays import Floats, Ints
from ..algorithms.linking import borrowing_kernel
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
from .state import PlanState, State, cost_scale_of, evaluate

REDRAW_ROW, REDRAW_COLUMN, INVERT_ROW, INVERT_COLUMN, QUANTITY = range(5)
# The stretches of a key over which Q rises from nothing to what is due, then to the rest of the whole demand; and over
# which SC rises from nothing to what is due and not made.
UP_TO_DUE, AHEAD, BOUGHT_IN = (0.05, 0.3), (0.7, 0.95), (0.6, 0.95)


class Chromosome(NamedTuple):
    routing: RoutingState
    plan: PlanState
    whole_demand: Ints
    line: Ints
    """The operations that an operator works on."""
    cost_scale: float


def encoding(problem: Problem) -> Encoding[Design]:
    state, whole_demand = State(problem), problem.demand.sum(axis=1)
    line = np.zeros(len(state.operations), dtype=np.int64)
    data = Chromosome(state.routing, state.plan, whole_demand, line, cost_scale_of(problem))

    def design(genes: Genes) -> Design:
        cost(data, genes)
        return state.design()

    def genes(design: Design) -> Genes:
        state.write(design)
        supply = design.made + design.bought
        earlier = np.cumsum(supply, axis=1) - supply
        due = np.maximum(np.cumsum(problem.demand, axis=1) - earlier, 0)
        later = np.maximum(whole_demand[:, None] - earlier - due, 0)
        made = np.where(design.made > due, _key(AHEAD, design.made - due, later), _key(UP_TO_DUE, design.made, due))
        shares = np.stack((made, _key(BOUGHT_IN, design.bought, np.maximum(due - design.made, 0))), axis=-1)
        return np.concatenate((operation_genes(state.routing.ops), shares.ravel()))

    spans = np.concatenate((operation_spans(state.routing), np.ones(2 * problem.demand.size)))
    return Encoding(data, spans, cost, design, genes, None, cross, mutate, moves=5)


def _key(stretch: tuple[float, float], units: Ints, most: Ints) -> Floats:
    return stretch[0] + (stretch[1] - stretch[0]) * (np.minimum(units, most) + 0.5) / (most + 1)


@step
def _units(stretch: tuple[float, float], key: float, most: int) -> int:
    return max(min(int((key - stretch[0]) * (1 / (stretch[1] - stretch[0])) * (most + 1)), most), 0)


@step
def _read_quantities(data: Chromosome, genes: Genes) -> None:
    """Supply stops at the whole demand, and what may not be late is made, or else bought, in its own period."""
    plan, gene = data.plan, 2 * len(data.routing.ops)
    for at in range(len(plan.parts)):
        part, due, unsupplied = plan.parts[at], 0, data.whole_demand[at]
        for period in range(plan.lots.shape[1]):
            lot = plan.lots[at, period]
            due += lot.demand
            wanted = _units(UP_TO_DUE, genes[gene], max(due, 0)) + _units(AHEAD, genes[gene], unsupplied - max(due, 0))
            lot.made = min(wanted, part.most_useful, unsupplied if plan.may_stock else due)
            lot.bought = min(_units(BOUGHT_IN, genes[gene + 1], max(due - lot.made, 0)), part.most_bought)
            if due > lot.made + lot.bought and not (part.may_backlog and period + 1 < plan.lots.shape[1]):
                lot.made = min(due - lot.bought, part.most_useful)
                lot.bought = min(due - lot.made, part.most_bought)
            due, unsupplied, gene = due - lot.made - lot.bought, unsupplied - lot.made - lot.bought, gene + 2


@borrowing_kernel
def cost(data: Chromosome, genes: Genes) -> tuple[float, float]:
    read_operations(data.routing.ops, genes)
    _read_quantities(data, genes)
    objective, violation = evaluate(data.routing, data.plan, math.inf)
    return objective, data.cost_scale * (1 + 10 * violation) if violation else 0.0


@step
def _choose_line(data: Chromosome, by_row: bool, rng: RngState) -> int:
    """Writes a stretch of one row or column to `line`, and returns its length."""
    ops, length = data.routing.ops, 0
    if not len(ops):
        return 0
    start = below(rng, len(ops))
    op = ops[start]
    for at in range(start, 1 + start + below(rng, (op.period_end if by_row else op.end) - start)):
        if not by_row or at - ops[at].first == start - op.first:
            data.line[length] = at
            length += 1
    return length


@borrowing_kernel
def cross(data: Chromosome, first: Genes, second: Genes, rng: RngState) -> None:
    """The parents trade part of a row or column, and blend their quantities by equation (18)."""
    for at in range(_choose_line(data, below(rng, 2) > 0, rng)):
        exchange_operation(first, second, data.line[at])
    blend(first, second, 2 * len(data.routing.ops), uniform(rng))


@borrowing_kernel
def mutate(data: Chromosome, genes: Genes, guide: Genes, move: int, rng: RngState) -> None:
    routing, line = data.routing, data.line
    if move == QUANTITY:
        genes[2 * len(routing.ops) + below(rng, 2 * data.plan.lots.size)] = uniform(rng)
        return
    length = _choose_line(data, move in (REDRAW_ROW, INVERT_ROW), rng)
    if move < INVERT_ROW:
        for at in range(length):
            redraw_operation(routing, genes, line[at], rng)
        return
    for at in range(length // 2):
        one, other = line[at], line[length - 1 - at]
        genes[2 * one], genes[2 * other] = genes[2 * other], genes[2 * one]
        genes[2 * one + 1], genes[2 * other + 1] = (
            genes[2 * other + 1] % routing.ops[one].options,
            genes[2 * one + 1] % routing.ops[other].options,
        )
