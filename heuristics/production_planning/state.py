"""A design as arrays, and its cost. Machines follow from the loads, as in the paper's equation (17)."""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...exact.production_planning.prover import quick_bound
from ...formulations.production_planning.design import Design
from ...formulations.production_planning.problem import Problem
from ...formulations.shop_data import Step
from ...linearize.arrays import Floats, Ints, KernelRecords
from ...linearize.tolerances import CAPACITY_SLACK, LAST_DIGITS
from ..cell_work.state import MIN_VIOLATION, RoutingState, load_cells, new_routing, record, work_of, write_work

# `op` is the first of the lot's `steps`.
LOT = record("made bought demand op steps")
PART = record(
    "most_useful most_bought may_backlog surplus_may_pay",
    "batch_size inter_cost setup_cost holding_cost backorder_cost outsourcing_cost",
)
TYPE = record("", "capacity machine_cost operating_cost")
# A type in a cell in one period. It gets `least` machines even if its load needs fewer.
STATION = record("count least pinned")
# Turns a load into the share of it that must fit.
SLACK_FACTOR = 1 / (1 + CAPACITY_SLACK / 2)
# Keeps the count for a hopeless load within a whole number's range.
MOST_MACHINES = 2.0**53


class PlanState(NamedTuple):
    lots: KernelRecords
    """By part and period."""
    parts: KernelRecords
    types: KernelRecords
    stations: KernelRecords
    """By period, cell and type."""
    surcharge: Floats
    """By period and cell: what its size and imbalance add to `station_cost`, with the penalty. Never negative."""
    users: Ints
    """The operations that each type can do, counted from the first of their period."""
    first_user: Ints
    """By type, with one more entry."""
    min_cell_size: int
    max_cell_size: int
    cheapest_type: int
    imbalance_cost: float
    may_stock: bool
    no_load: float
    """As in `RoutingState`."""


class State:
    def __init__(self, problem: Problem) -> None:
        everything = np.ones_like(problem.demand)
        self.problem, self.operations = problem, problem.operations(everything)
        self.routing = new_routing(problem, self.operations, everything)
        lots, stations = np.zeros(problem.demand.shape, LOT), np.zeros(problem.shape, STATION)
        lots["demand"], stations["pinned"], stations["least"] = problem.demand, problem.pinned, problem.pinned
        ops = self.routing.ops
        lots["op"][ops["part"], ops["period"]] = ops["first"]
        lots["steps"][ops["part"], ops["period"]] = ops["end"] - ops["first"]
        parts, types = np.zeros(len(problem.parts), PART), np.zeros(len(problem.machines), TYPE)
        for records in (parts, types):
            for name in records.dtype.names or ():
                records[name] = getattr(problem, name)
        sizes = problem.min_cell_size, problem.max_cell_size
        cheapest = int(problem.machine_cost.argmin())
        uses = [(kind, at) for at, op in enumerate(self.operations) if not op.period for kind in problem.times(op)]
        kinds, users = np.array(sorted(uses), dtype=np.int64).reshape(-1, 2).T.copy()
        self.plan = PlanState(
            lots,
            parts,
            types,
            stations,
            np.zeros(problem.shape[:2]),
            users,
            np.searchsorted(kinds, np.arange(len(types) + 1)),
            *sizes,
            cheapest,
            problem.imbalance_cost,
            problem.may_stock,
            self.routing.no_load,
        )

    def write(self, design: Design) -> None:
        write_work(self.problem, self.operations, design.work, self.routing.ops)
        self.plan.lots["made"], self.plan.lots["bought"] = design.made, design.bought
        self.plan.stations["least"] = self.problem.pinned

    def design(self) -> Design:
        """Of a state that has been evaluated."""
        lots, work = self.plan.lots, work_of(self.operations, self.routing.ops)
        return Design(lots["made"].copy(), lots["bought"].copy(), work, self.plan.stations["count"].copy())


def cost_scale_of(problem: Problem) -> float:
    """About how much one machine more or less matters: its cost, or a share of all that its work costs."""
    machines = float(problem.demand.sum(axis=1) @ problem.unit_costs(1 / problem.capacity))
    crossing = (np.ceil(problem.demand.mean(axis=1) / problem.batch_size) * problem.inter_cost).mean()
    cost_scale = max(problem.machine_cost.mean(), quick_bound(problem).value / max(2 * machines, 2), crossing / 10)
    return float(cost_scale or _largest_lot_cost(problem) or 1.0)


def _largest_lot_cost(problem: Problem) -> float:
    """The most that one kind of cost comes to for one lot. It is zero only if every design is free."""
    lot = problem.demand.max(axis=1)
    a_unit = [problem.holding_cost, problem.backorder_cost, problem.outsourcing_cost]
    a_unit.append(np.array([_largest_step_cost(problem, steps) for steps in problem.steps]))
    handling = np.ceil(lot / problem.batch_size) * problem.inter_cost
    return float(max(problem.imbalance_cost, np.max([*(lot * a_unit), handling, problem.setup_cost])))


def _largest_step_cost(problem: Problem, steps: tuple[Step, ...]) -> float:
    return max((time * problem.operating_cost[kind] for _, times in steps for kind, time in times.items()), default=0.0)


@step
def move_cost(part: KernelRecords, made: int) -> float:
    """Counts trips as `round_up` does."""
    batches = made / part.batch_size
    whole = np.floor(batches)
    return float((whole + (batches - whole > LAST_DIGITS * batches)) * part.inter_cost)


@step
def supply_cost(part: KernelRecords, lots: KernelRecords, may_stock: bool) -> tuple[float, float]:
    """A part's costs outside the cells, and its violation: how many units are early or late against the rules."""
    cost, violation, balance = 0.0, 0.0, 0
    for period in range(len(lots)):
        lot = lots[period]
        balance += lot.made + lot.bought - lot.demand
        cost += part.setup_cost * (lot.made > 0) + part.outsourcing_cost * lot.bought
        cost += part.holding_cost * balance if balance > 0 else -part.backorder_cost * balance
        if not (may_stock if balance > 0 else part.may_backlog and period < len(lots) - 1):
            violation += abs(balance)
    return cost, violation


@step
def _needed(busy: float) -> tuple[int, float]:
    """The machines for a load, and the load of the last. Slight work with no machine at all lacks a whole one."""
    needed = math.ceil(min(busy * SLACK_FACTOR, MOST_MACHINES))
    remainder = busy - (needed - 1)
    return needed, remainder if remainder >= MIN_VIOLATION else MIN_VIOLATION if needed > 1 else 1.0


@step
def station_cost(plan: PlanState, kind: int, load: float, least: int, penalty: float) -> float:
    """A station's share of `cell_cost`, with the penalty for its violation."""
    machine = plan.types[kind]
    if load <= plan.no_load:
        return float(least * machine.machine_cost)
    needed, remainder = _needed(load / machine.capacity)
    saving = max(machine.machine_cost - remainder * penalty, 0.0) * (needed > least)
    return float(max(needed, least) * machine.machine_cost - saving + machine.operating_cost * load)


@step
def cell_cost(
    plan: PlanState, load: KernelRecords, stations: KernelRecords, penalty: float
) -> tuple[float, float, float]:
    """A cell's cost, its violation (the work that it has no time for, in machines) and surcharge. Writes the counts.

    The load of the last machine is left as a violation where, at this penalty a machine, that is cheaper.
    """
    cost = violation = all_busy = 0.0
    size, least_used, least_used_cost = 0, 1.0, 0.0
    for kind in range(len(load)):
        machine, count = plan.types[kind], stations[kind].least
        if load[kind] > plan.no_load:
            busy = load[kind] / machine.capacity
            needed, remainder = _needed(busy)
            if needed > count:
                count = needed
                if remainder * penalty < machine.machine_cost:
                    count, violation = count - 1, violation + remainder
                elif remainder < least_used:
                    least_used, least_used_cost = remainder, machine.machine_cost
            cost += machine.operating_cost * load[kind]
            all_busy += busy
        stations[kind].count = count
        cost += count * machine.machine_cost
        size += count
    more_cost = more_violation = 0.0
    if size > plan.max_cell_size:
        more_cost, more_violation = -least_used_cost, least_used + (size - plan.max_cell_size - 1)
    elif size < plan.min_cell_size:
        stations[plan.cheapest_type].count += plan.min_cell_size - size
        more_cost = (plan.min_cell_size - size) * plan.types[plan.cheapest_type].machine_cost
        size = plan.min_cell_size
    if plan.imbalance_cost and size:
        mean = all_busy / size
        for kind in range(len(load)):
            if stations[kind].count:
                busy = load[kind] / plan.types[kind].capacity
                more_cost += plan.imbalance_cost * abs(busy - stations[kind].count * mean)
    surcharge = more_cost + penalty * more_violation if more_violation else more_cost
    return cost + more_cost, violation + more_violation, surcharge


@kernel
def evaluate(routing: RoutingState, plan: PlanState, penalty: float) -> tuple[float, float]:
    """The cost and the violation, from the choices alone."""
    for op in routing.ops:
        made = plan.lots[op.part, op.period].made
        op.quantity, op.move = made, move_cost(plan.parts[op.part], made)
    cost, violation = load_cells(routing), 0.0
    for part in range(len(plan.parts)):
        more_cost, more_violation = supply_cost(plan.parts[part], plan.lots[part], plan.may_stock)
        cost, violation = cost + more_cost, violation + more_violation
    for period in range(routing.load.shape[0]):
        for at in range(routing.load.shape[1]):
            cell = routing.cells[period, at]
            cell.cost, cell.violation, plan.surcharge[period, at] = cell_cost(
                plan, routing.load[period, at], plan.stations[period, at], penalty
            )
            cost, violation = cost + cell.cost, violation + cell.violation
    return cost, violation
