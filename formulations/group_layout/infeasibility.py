"""Tests that show by arithmetic alone that a shop has no design."""

from collections.abc import Iterator

import numpy as np

from ..conflicts import conflicts
from ..shop_data import machines_for
from .problem import Problem


def infeasibility_tests(problem: Problem) -> list[str]:
    in_conflict = conflicts(problem.cell_rules, problem.most_cells, problem.max_cell_size, copies=True)
    return [*(list(_room_tests(problem)) or in_conflict), *_pin_tests(problem), *_demand_tests(problem)]


def _room_tests(problem: Problem) -> Iterator[str]:
    if problem.fewest_cells > problem.most_cells:
        yield (
            f"{problem.cells} fixed cells of at least {problem.min_cell_size} machines "
            f"do not fit the {len(problem.free_locations)} free locations."
        )
    for period, pinned in zip(problem.periods, problem.pinned_counts.sum(axis=1), strict=True):
        if pinned > problem.most_machines:
            yield f"Period {period} has {pinned} pinned machines, and room for {problem.most_machines}."


def _pin_tests(problem: Problem) -> Iterator[str]:
    machine_at: dict[tuple[int, int], int] = {}
    for period, machine, location, _ in problem.pins:
        if location is None:
            continue
        pinned = f"In period {problem.periods[period]}, {problem.machines[machine]} is pinned to"
        if location in problem.blocked:
            yield f"{pinned} {problem.locations[location]}, which is blocked."
        elif (other := machine_at.setdefault((period, location), machine)) != machine:
            yield f"{pinned} {problem.locations[location]}, and so is {problem.machines[other]}."


def _demand_tests(problem: Problem) -> Iterator[str]:
    """Demand that cannot be bought has to be made in its period, or with stock, by then."""
    periods_to_make = np.arange(1, len(problem.periods) + 1) if problem.stock else np.ones(len(problem.periods))
    due = np.cumsum(problem.demand, axis=1) if problem.stock else problem.demand
    to_make = np.maximum(0.0, due - problem.outsourcing_limit[:, None] * periods_to_make)
    machines_needed = np.zeros(len(problem.periods))
    for name, steps, units in zip(problem.parts, problem.steps, to_make / periods_to_make, strict=True):
        if units.any() and not steps:
            yield f"{name} has demand that cannot be bought in, and no operations."
        for step in steps:
            share = min(time / problem.capacity[machine] for machine, time in step.times.items())
            machines_needed += share * units
            if units.any() and machines_for(share) > 1:
                yield f"Step {step.number} of {name} has no machine with the capacity for one unit."
            elif not problem.lot_splitting and machines_for(share * units.max()) > 1:
                period = problem.periods[int(units.argmax())]
                yield f"Without lot splitting, step {step.number} of {name} fits no machine in period {period}."
    for period, needed in zip(problem.periods, machines_needed, strict=True):
        if machines_for(needed) > problem.most_machines:
            yield (
                f"The demand of period {period} needs at least {machines_for(needed)} machines, "
                f"and the cells and locations have room for {problem.most_machines}."
            )
