"""A layout to start from, built part by part."""

import math

import numpy as np

from ...formulations.group_layout.design import EMPTY, Layout, empty_layout
from ...formulations.group_layout.problem import Problem
from ...linearize.tolerances import CAPACITY_SLACK


def initial_layout(problem: Problem, rng: np.random.Generator) -> Layout:
    """The machines for the peak demand in a chain of near places, cut into cells, and the same in all periods."""
    layout, machines = empty_layout(problem), _machines_for_peak(problem, rng)
    cells = max(problem.fewest_cells, -(-len(machines) // problem.max_cell_size))
    cells = min(cells, problem.most_cells)
    size = min(max(len(machines), cells * problem.smallest_cell), problem.most_machines)
    machines += rng.integers(len(problem.machines), size=size).tolist()
    unused = list(problem.free_locations)
    location = unused[rng.integers(len(unused))]
    for at, machine in enumerate(machines[:size]):
        location = unused.pop(int(problem.distance[location, unused].argmin()))
        layout.machine[:, location], layout.cell[:, location] = machine, at * cells // size
    for period, machine, pinned, _ in problem.pins:
        occupied = np.flatnonzero(layout.machine[period] != EMPTY)
        if pinned is not None and pinned not in problem.blocked and len(occupied):
            if pinned not in occupied:
                for table in layout:
                    table[period, [pinned, occupied[-1]]] = table[period, [occupied[-1], pinned]]
            layout.machine[period, pinned] = machine
    return layout


def _machines_for_peak(problem: Problem, rng: np.random.Generator) -> list[int]:
    """In the order of need. Where there is no room for all, one of each type comes before any second."""
    machines: list[int] = []
    spare = np.zeros((len(problem.machines), len(problem.periods)))
    for part in rng.permutation(len(problem.parts)):
        for _, times in problem.steps[part] if problem.demand[part].any() else ():
            machine = min(times, key=lambda one: times[one] / problem.capacity[one] * rng.uniform(1, 2))
            share = times[machine] / problem.capacity[machine] * problem.demand[part]
            missing = max(machine not in machines, math.ceil((share / (1 + CAPACITY_SLACK) - spare[machine]).max()))
            machines += [machine] * min(missing, problem.most_machines)
            spare[machine] += missing - share
    if len(machines) <= problem.most_machines:
        return machines
    surplus = [at for at, machine in enumerate(machines) if machines.index(machine) < at]
    dropped = set(surplus[::-1][: len(machines) - problem.most_machines])
    return [machine for at, machine in enumerate(machines) if at not in dropped]
