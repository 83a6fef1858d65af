"""A design: the machines bought, what each is modified to and lends, and where the operations go."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.contract import Violation
from ...instances import ShopError
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import ACCUMULATED, CAPACITY_SLACK, ROUNDING
from ..cell_work.problem import Work
from ..cell_work.work import SHARED_RULES, count_violations, handling, loads, overloads, work_violations
from .problem import Problem

RULES = (*SHARED_RULES, "lending")
# The epsilon of the paper's section 3.4, in the shop's unit of time.
EPSILON = 0.001


class Machine(NamedTuple):
    cell: int
    kind: int
    states: tuple[int, ...]
    """By period, the type that it is modified to, or its own."""
    lent: tuple[float, ...]
    """By period, the time that it works as that other type."""


@dataclass(frozen=True)
class Design:
    machines: tuple[Machine, ...]
    work: Work


def counts(problem: Problem, design: Design) -> Ints:
    bought = np.zeros(problem.shape, dtype=np.int64)
    for machine in design.machines:
        bought[:, machine.cell, machine.kind] += 1
    return bought


def available(problem: Problem, design: Design) -> Floats:
    """The time that each type has after lending and borrowing, by period, cell and type."""
    time = counts(problem, design) * problem.capacity
    for machine in design.machines:
        for period, (state, lent) in enumerate(zip(machine.states, machine.lent, strict=True)):
            time[period, machine.cell, machine.kind] -= lent
            time[period, machine.cell, state] += lent
    return time


def serving_capacity(problem: Problem, design: Design) -> Floats:
    """That of the machines which are of a type or modified to it, by period, cell and type."""
    capacity = counts(problem, design) * problem.capacity
    for machine in design.machines:
        for period, state in enumerate(machine.states):
            if state != machine.kind:
                capacity[period, machine.cell, state] += problem.capacity[machine.kind]
    return capacity


def idle_time(problem: Problem, design: Design) -> float:
    """Without the digits that rounding leaves, so that full machines have none."""
    idle = available(problem, design) - loads(problem, design.work, problem.demand)
    idle[np.abs(idle) <= CAPACITY_SLACK * serving_capacity(problem, design)] = 0.0
    return max(0.0, float(f"{idle.sum(axis=(0, 1)).max():.12g}"))


def cost_terms(problem: Problem, design: Design) -> dict[str, float]:
    changes = [
        (machine.kind, old, new)
        for machine in design.machines
        for old, new in pairwise((machine.kind, *machine.states))
        if old != new
    ]
    return {
        "purchases": float(sum(problem.purchase_cost[machine.kind] for machine in design.machines)),
        "modifications": problem.modification_cost * sum(new != kind for kind, _, new in changes),
        "restorations": problem.restoration_cost * sum(old != kind for kind, old, _ in changes),
        "handling": handling(problem, design.work, problem.demand),
    }


def goals(problem: Problem) -> tuple[float, float, float]:
    """The two optima, and the paper's epsilon for the idle time."""
    if problem.goal_cost is None or problem.goal_idle is None:
        raise ShopError("settings: objective=goal compares with the two optima. Set goal_cost and goal_idle.")
    return problem.goal_cost, problem.goal_idle, 0.0 if problem.goal_idle else EPSILON


def deviation(value: float, goal: float, epsilon: float = 0.0) -> float:
    """1 - (goal + epsilon) / (value + epsilon), kept finite for a value of zero."""
    if abs(value - goal) <= ROUNDING * goal:
        return 0.0
    return (value - goal) / max(value + epsilon, ACCUMULATED * goal)


def goal_terms(problem: Problem, cost: float, idle: float) -> dict[str, float]:
    """The deviations delta 1 and delta 2 of the paper's section 3.4."""
    goal_cost, goal_idle, epsilon = goals(problem)
    return {"cost_deviation": deviation(cost, goal_cost), "idle_deviation": deviation(idle, goal_idle, epsilon)}


def measures(problem: Problem, design: Design) -> dict[str, float]:
    return {"cost": sum(cost_terms(problem, design).values()), "idle": idle_time(problem, design)}


def costs(problem: Problem, design: Design) -> dict[str, float]:
    if problem.objective == "cost":
        return cost_terms(problem, design)
    if problem.objective == "idle":
        return {"idle": idle_time(problem, design)}
    return goal_terms(problem, **measures(problem, design))


def violations(problem: Problem, design: Design) -> list[Violation]:
    load, serving = loads(problem, design.work, problem.demand), serving_capacity(problem, design)
    return [
        *work_violations(problem, design.work, problem.demand),
        *count_violations(problem, counts(problem, design)),
        *_lending_violations(problem, design, load, serving),
        *overloads(problem, load, available(problem, design), serving),
    ]


def _lending_violations(problem: Problem, design: Design, load: Floats, serving: Floats) -> Iterator[Violation]:
    borrowed = np.zeros(problem.shape)
    for machine in design.machines:
        for period, (state, lent) in enumerate(zip(machine.states, machine.lent, strict=True)):
            borrowed[period, machine.cell, state] += lent
            capacity = problem.capacity[machine.kind]
            most = 0.0 if state == machine.kind else capacity
            if not -CAPACITY_SLACK * capacity <= lent <= most + CAPACITY_SLACK * capacity:
                where = problem.describe_station(period, machine.cell, machine.kind)
                yield Violation("lending", f"one {where} lends {lent:g}, and can lend 0 to {most:g} in its state")
    for station in map(tuple, np.argwhere(borrowed > load + CAPACITY_SLACK * serving)):
        where = problem.describe_station(*station)
        yield Violation("lending", f"{where} is lent {borrowed[station]:g} for a load of {load[station]:g}")
