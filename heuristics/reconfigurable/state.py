"""A design as arrays, and its cost. Each cell has a row of slots, which hold one machine or none."""

from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...formulations.reconfigurable.design import Design, Machine, deviation, goals
from ...formulations.reconfigurable.problem import Problem
from ...linearize.arrays import KernelRecords
from ...linearize.tolerances import ACCUMULATED, CAPACITY_SLACK
from ..cell_work.state import MIN_VIOLATION, RoutingState, load_cells, new_routing, work_of, write_work
from .lending import EMPTY, SHARES, SLOT, TYPE, share_time

OBJECTIVES = ("cost", "idle", "goal")
COST, IDLE, GOAL = range(3)
_deviation = step(deviation)


class MachineState(NamedTuple):
    slots: KernelRecords
    """By period, cell and slot. The `kind` is the same in all periods."""
    types: KernelRecords
    modification_cost: float
    restoration_cost: float
    objective: int
    goal_cost: float
    goal_idle: float
    epsilon: float
    machine_time: float
    """About the work that one machine does: the scale of a shortage."""


class State:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.operations = problem, problem.operations(problem.demand)
        self.routing = routing = new_routing(problem, self.operations, problem.demand)
        periods, cells, _ = problem.shape
        pins = problem.pinned_purchases.sum(axis=1)
        needed = np.ceil(routing.ops["quantity"] * routing.options["time"].max(axis=1) / problem.capacity.min())
        most_useful = pins.max() + np.bincount(routing.ops["period"], needed, periods).max() + 1
        slots = np.zeros((periods, cells, int(min(problem.max_cell_size, most_useful))), SLOT)
        slots["pinned"] = np.arange(slots.shape[2]) < pins[:, None]
        types = np.zeros(len(problem.machines), TYPE)
        types["capacity"], types["price"] = problem.capacity, problem.purchase_cost
        goal_cost, goal_idle, epsilon = map(float, goals(problem) if problem.objective == "goal" else (0, 0, 0))
        self.machines = MachineState(
            slots,
            types,
            problem.modification_cost,
            problem.restoration_cost,
            OBJECTIVES.index(problem.objective),
            goal_cost,
            goal_idle,
            epsilon,
            float(min(problem.capacity.max(), problem.most_lent.max() or np.inf)),
        )

    def write(self, design: Design) -> None:
        """Each cell's pinned machines come first, and then the others, by type. Any beyond its slots are left out."""
        problem, slots = self.problem, self.machines.slots
        write_work(problem, self.operations, design.work, self.routing.ops)
        slots["kind"] = EMPTY
        for cell, pinned in enumerate(problem.pinned_purchases):
            machines = sorted(machine for machine in design.machines if machine.cell == cell)
            for kind in np.flatnonzero(pinned)[::-1]:
                machines.insert(0, machines.pop([machine.kind for machine in machines].index(kind)))
            for at, machine in enumerate(machines[: slots.shape[2]]):
                slot = slots[:, cell, at]
                slot["kind"], slot["state"] = machine.kind, machine.states
                if problem.objective != "cost":
                    slot["reserved_share"] = np.multiply(machine.lent, SHARES / problem.capacity[machine.kind]).round()

    def design(self) -> Design:
        """Of a state that has been evaluated."""
        slots, machines = self.machines.slots, []
        for cell, at in np.argwhere(slots["kind"][0] != EMPTY).tolist():
            kinds, states, lent = zip(*slots[["kind", "state", "lent"]][:, cell, at].tolist(), strict=True)
            machines.append(Machine(cell, kinds[0], states, lent))
        return Design(tuple(machines), work_of(self.operations, self.routing.ops))


def cost_scale_of(state: State) -> float:
    """About how much one machine more or less matters to the objective."""
    problem = state.problem
    if problem.objective == "idle":
        return float(problem.capacity.mean())
    if problem.objective == "goal":
        return float(1 / np.sqrt(1 + problem.least_loads().max() / problem.capacity.mean()))
    price = problem.purchase_cost.mean() + problem.modification_cost + problem.restoration_cost
    return float(max(price, state.routing.ops["move"].sum() / (2 * len(state.operations) + 1))) or 1.0


@step
def machine_cost(machines: MachineState, cell: int, slot: int) -> float:
    kind = before = machines.slots[0, cell, slot].kind
    if kind == EMPTY:
        return 0.0
    cost = machines.types[kind].price
    for period in range(len(machines.slots)):
        now = machines.slots[period, cell, slot].state
        if now != before:
            cost += machines.modification_cost * (now != kind) + machines.restoration_cost * (before != kind)
        before = now
    return float(cost)


@step
def shortage_of(routing: RoutingState, machines: MachineState, period: int, cell: int) -> float:
    """The load that a cell cannot serve. Shares its time out anew."""
    types, slots, load = machines.types, machines.slots[period, cell], routing.load[period, cell]
    whole, least = routing.cells[period, cell].load, MIN_VIOLATION * machines.machine_time
    shortage = whole - share_time(types, slots, load)
    if shortage >= least:
        return float(shortage)
    # So small a difference may be rounding, or may hide slight work. With no machine at all, that lacks a whole one.
    for kind in range(len(types) if max(shortage, ACCUMULATED * whole) > routing.no_load else 0):
        if load[kind] > routing.no_load and not _is_served(slots, kind):
            return machines.machine_time
    for slot in slots:
        if slot.kind != EMPTY and types[slot.kind].unserved + types[slot.state].unserved > 0:
            for kind in (slot.kind, slot.state):
                if types[kind].unserved > CAPACITY_SLACK / 2 * max(load[kind], types[slot.kind].capacity):
                    return least
    return 0.0


@step
def _is_served(slots: KernelRecords, kind: int) -> bool:
    served = False
    for slot in slots:
        served |= slot.kind != EMPTY and kind in (slot.kind, slot.state)
    return served


@step
def objective_of(machines: MachineState, cost: float) -> float:
    if machines.objective == COST:
        return cost
    idle = 0.0
    for kind in machines.types:
        kind.idle = 0.0
    for slot in machines.slots.flat:
        if slot.kind != EMPTY:
            machines.types[slot.kind].idle += slot.free
            idle = max(idle, machines.types[slot.kind].idle)
    if machines.objective == IDLE:
        return idle
    return _deviation(cost, machines.goal_cost, 0.0) + _deviation(idle, machines.goal_idle, machines.epsilon)


@kernel
def evaluate(routing: RoutingState, machines: MachineState) -> tuple[float, float, float]:
    """The objective, the cost and the shortage, from the choices alone."""
    periods, cells, slots = machines.slots.shape
    cost, shortage = load_cells(routing), 0.0
    for cell in range(cells):
        for slot in range(slots):
            cost += machine_cost(machines, cell, slot)
        for period in range(periods):
            routing.cells[period, cell].violation = shortage_of(routing, machines, period, cell)
            shortage += routing.cells[period, cell].violation
    return objective_of(machines, cost), cost, shortage
