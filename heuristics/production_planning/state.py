"""A design as arrays, and its cost. Machines follow from the loads, as in the paper's equation (17)."""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...exact.production_planning.prover import quick_bound
from ...formulations.production_planning.design import Design
from ...formulations.production_planning.problem import Problem
from ...formulations.shop_data import Step
from ...linearize.tolerances import CAPACITY_SLACK, LAST_DIGITS
from ..cell_work.board import LEAST_FAULT, Board, Records, load_cells, new_board, record, work_of, write_work

# `job` is the first of the lot's `steps`.
LOT = record("made bought demand job steps")
PART = record(
    "most_useful most_bought may_backlog surplus_may_pay",
    "batch_size inter_cost setup_cost holding_cost backorder_cost outsourcing_cost",
)
TYPE = record("", "capacity machine_cost operating_cost")
# A type in a cell in one period. It gets `least` machines even if its load needs fewer.
STATION = record("count least pinned")
# Turns a load into the share of it that must fit.
FITTING = 1 / (1 + CAPACITY_SLACK / 2)
# Keeps the count for a hopeless load within a whole number's range.
MOST_MACHINES = 2.0**53


class Plan(NamedTuple):
    lots: Records
    """By part and period."""
    parts: Records
    types: Records
    stations: Records
    """By period, cell and type."""
    min_cell_size: int
    max_cell_size: int
    cheapest_type: int
    imbalance_cost: float
    may_stock: bool
    no_load: float
    """As on the board."""


class State:
    def __init__(self, problem: Problem) -> None:
        everything = np.ones_like(problem.demand)
        self.problem, self.job_list = problem, problem.jobs(everything)
        self.board = new_board(problem, self.job_list, everything)
        lots, stations = np.zeros(problem.demand.shape, LOT), np.zeros(problem.shape, STATION)
        lots["demand"], stations["pinned"], stations["least"] = problem.demand, problem.pinned, problem.pinned
        jobs = self.board.jobs
        lots["job"][jobs["part"], jobs["period"]] = jobs["first"]
        lots["steps"][jobs["part"], jobs["period"]] = jobs["end"] - jobs["first"]
        parts, types = np.zeros(len(problem.parts), PART), np.zeros(len(problem.machines), TYPE)
        for records in (parts, types):
            for name in records.dtype.names or ():
                records[name] = getattr(problem, name)
        sizes = problem.min_cell_size, problem.max_cell_size
        cheapest = int(problem.machine_cost.argmin())
        self.plan = Plan(
            lots,
            parts,
            types,
            stations,
            *sizes,
            cheapest,
            problem.imbalance_cost,
            problem.may_stock,
            self.board.no_load,
        )

    def write(self, design: Design) -> None:
        write_work(self.problem, self.job_list, design.work, self.board.jobs)
        self.plan.lots["made"], self.plan.lots["bought"] = design.made, design.bought
        self.plan.stations["least"] = self.problem.pinned

    def design(self) -> Design:
        """Of a state that has been evaluated."""
        lots, work = self.plan.lots, work_of(self.job_list, self.board.jobs)
        return Design(lots["made"].copy(), lots["bought"].copy(), work, self.plan.stations["count"].copy())


def worth_of_a_machine(problem: Problem) -> float:
    """About how much one machine more or less matters: its cost, or a share of all that its work costs."""
    machines = float(problem.demand.sum(axis=1) @ problem.unit_costs(1 / problem.capacity))
    crossing = (np.ceil(problem.demand.mean(axis=1) / problem.batch_size) * problem.inter_cost).mean()
    worth = max(problem.machine_cost.mean(), quick_bound(problem).value / max(2 * machines, 2), crossing / 10)
    return float(worth or _dearest_lot(problem) or 1.0)


def _dearest_lot(problem: Problem) -> float:
    """The most that one kind of cost comes to for one lot. It is zero only if every design is free."""
    lot = problem.demand.max(axis=1)
    a_unit = [problem.holding_cost, problem.backorder_cost, problem.outsourcing_cost]
    a_unit.append(np.array([_dearest_step(problem, steps) for steps in problem.steps]))
    handling = np.ceil(lot / problem.batch_size) * problem.inter_cost
    return float(max(problem.imbalance_cost, np.max([*(lot * a_unit), handling, problem.setup_cost])))


def _dearest_step(problem: Problem, steps: tuple[Step, ...]) -> float:
    return max((time * problem.operating_cost[kind] for _, times in steps for kind, time in times.items()), default=0.0)


@step
def move_cost(part: Records, made: int) -> float:
    """Counts trips as `round_up` does."""
    batches = made / part.batch_size
    whole = np.floor(batches)
    return float((whole + (batches - whole > LAST_DIGITS * batches)) * part.inter_cost)


@step
def supply_cost(part: Records, lots: Records, may_stock: bool) -> tuple[float, float]:
    """A part's costs outside the cells, and its fault: how many units are early or late against the rules."""
    cost, fault, balance = 0.0, 0.0, 0
    for period in range(len(lots)):
        lot = lots[period]
        balance += lot.made + lot.bought - lot.demand
        cost += part.setup_cost * (lot.made > 0) + part.outsourcing_cost * lot.bought
        cost += part.holding_cost * balance if balance > 0 else -part.backorder_cost * balance
        if not (may_stock if balance > 0 else part.may_backlog and period < len(lots) - 1):
            fault += abs(balance)
    return cost, fault


@step
def cell_cost(plan: Plan, load: Records, stations: Records, penalty: float) -> tuple[float, float]:
    """A cell's cost, and its fault: the machines' worth of work that it has no time for. Writes the counts.

    A last sliver of load is left as a fault where, at this penalty for each machine's worth, that is cheaper.
    """
    cost = fault = all_busy = 0.0
    size, least_used, least_used_cost = 0, 1.0, 0.0
    for kind in range(len(load)):
        machine, count = plan.types[kind], stations[kind].least
        if load[kind] > plan.no_load:
            busy = load[kind] / machine.capacity
            needed = math.ceil(min(busy * FITTING, MOST_MACHINES))
            if needed > count:
                count, sliver = needed, busy - (needed - 1)
                if sliver < LEAST_FAULT:  # Slight work with no machine at all lacks a whole one.
                    sliver = LEAST_FAULT if needed > 1 else 1.0
                if sliver * penalty < machine.machine_cost:
                    count, fault = count - 1, fault + sliver
                elif sliver < least_used:
                    least_used, least_used_cost = sliver, machine.machine_cost
            cost += machine.operating_cost * load[kind]
            all_busy += busy
        stations[kind].count = count
        cost += count * machine.machine_cost
        size += count
    if size > plan.max_cell_size:
        cost, fault = cost - least_used_cost, fault + least_used + (size - plan.max_cell_size - 1)
    elif size < plan.min_cell_size:
        stations[plan.cheapest_type].count += plan.min_cell_size - size
        cost, size = (
            cost + (plan.min_cell_size - size) * plan.types[plan.cheapest_type].machine_cost,
            plan.min_cell_size,
        )
    if plan.imbalance_cost and size:
        mean = all_busy / size
        for kind in range(len(load)):
            if stations[kind].count:
                cost += plan.imbalance_cost * abs(load[kind] / plan.types[kind].capacity - stations[kind].count * mean)
    return cost, fault


@kernel
def evaluate(board: Board, plan: Plan, penalty: float) -> tuple[float, float]:
    """The cost and the fault, from the choices alone."""
    for job in board.jobs:
        made = plan.lots[job.part, job.period].made
        job.quantity, job.move = made, move_cost(plan.parts[job.part], made)
    cost, fault = load_cells(board), 0.0
    for part in range(len(plan.parts)):
        more_cost, more_fault = supply_cost(plan.parts[part], plan.lots[part], plan.may_stock)
        cost, fault = cost + more_cost, fault + more_fault
    for period in range(board.load.shape[0]):
        for at in range(board.load.shape[1]):
            cell = board.cells[period, at]
            cell.cost, cell.fault = cell_cost(plan, board.load[period, at], plan.stations[period, at], penalty)
            cost, fault = cost + cell.cost, fault + cell.fault
    return cost, fault
