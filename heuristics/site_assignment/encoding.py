"""A chromosome for the papers' algorithms: each machine's location, period by period.

Repair puts pinned machines at their pins. One that finds its location blocked or taken goes to the next that is free.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...core.rng import RngState, below
from ...formulations.site_assignment.design import SiteDesign
from ...formulations.site_assignment.problem import NOWHERE, SiteProblem
from ...linearize.arrays import Bools, Floats, Ints
from ..encoding import Encoding, Genes

MOVES = EXCHANGE, EXCHANGE_OVER_PERIODS, FOLLOW_GUIDE = range(3)


class SiteData(NamedTuple):
    ends: Ints
    """For each pair of machines with trips in a period, the genes of the one left and the one reached."""
    rates: Floats
    distances: Floats
    relocation_cost: Floats
    current: Ints
    pinned: Ints
    """By period and machine."""
    reserved: Bools
    """By period and location: blocked, or named by a pin."""
    taken: Bools
    """Scratch space, by location."""


def encoding(problem: SiteProblem) -> Encoding[SiteDesign]:
    periods, machines = problem.shape
    period, origin, target = np.nonzero(problem.flows)
    reserved = np.tile(problem.blocked, (periods, 1))
    for pin in problem.pins:
        reserved[pin.period, pin.location] = True
    data = SiteData(
        np.stack([period * machines + origin, period * machines + target], axis=1),
        problem.flows[period, origin, target],
        problem.distances,
        problem.relocation_cost,
        problem.current,
        problem.pinned,
        reserved,
        problem.blocked.copy(),
    )
    return Encoding(
        data,
        np.full(periods * machines, float(len(problem.locations))),
        cost,
        design=lambda genes: SiteDesign(genes.astype(np.int64).reshape(problem.shape)),
        genes=lambda design: design.location.ravel().astype(np.float64) + 0.5,
        mutate=mutate,
        moves=len(MOVES),
    )


@kernel
def cost(data: SiteData, genes: Genes) -> tuple[float, float]:
    periods, machines = data.pinned.shape
    total = 0.0
    for period in range(periods):
        _repair(data, genes, period)
        for machine in range(machines):
            gene = period * machines + machine
            before = int(genes[gene - machines]) if period else data.current[machine]
            if before != NOWHERE and before != int(genes[gene]):
                total += data.relocation_cost[machine]
    for leg in range(len(data.rates)):
        total += data.rates[leg] * data.distances[int(genes[data.ends[leg, 0]]), int(genes[data.ends[leg, 1]])]
    return total, 0.0


@step
def _repair(data: SiteData, genes: Genes, period: int) -> None:
    """Machines that can stay are settled first, so that one clash moves one machine. The others are marked negative."""
    machines, taken = data.pinned.shape[1], data.taken
    for location in range(len(taken)):
        taken[location] = data.reserved[period, location]
    for machine in range(machines):
        gene = period * machines + machine
        location = int(genes[gene])
        if data.pinned[period, machine] != NOWHERE:
            genes[gene] = data.pinned[period, machine] + 0.5
        elif taken[location]:
            genes[gene] = -1.0 - location
        else:
            taken[location] = True
    for gene in range(period * machines, (period + 1) * machines):
        if genes[gene] < 0:
            location = int(-1.0 - genes[gene])
            for _ in range(len(taken)):
                if not taken[location]:
                    break
                location = location + 1 if location + 1 < len(taken) else 0
            genes[gene], taken[location] = location + 0.5, True


@kernel
def mutate(data: SiteData, genes: Genes, guide: Genes, move: int, rng: RngState) -> None:
    """Send a machine to a location, and whichever stands there to the one that it leaves."""
    periods, machines = data.pinned.shape
    period, machine, location = below(rng, periods), below(rng, machines), below(rng, len(data.taken))
    end = below(rng, periods) if move == EXCHANGE_OVER_PERIODS else period
    guided = int(guide[period * machines + machine])
    if move == FOLLOW_GUIDE and guided != int(genes[period * machines + machine]):
        location = guided
    for first in range(min(period, end) * machines, (max(period, end) + 1) * machines, machines):
        for gene in range(first, first + machines):
            if int(genes[gene]) == location:
                genes[gene] = genes[first + machine]
        genes[first + machine] = location + 0.5
