"""A design: what is made and bought, where the operations go, and the machines in each cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.contract import Violation
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import CAPACITY_SLACK
from ..cell_work.problem import Work
from ..cell_work.work import SHARED_RULES, count_violations, handling, loads, overloads, work_violations
from .problem import Problem

RULES = (*SHARED_RULES, "quantity", "outsourcing", "stock", "demand")


@dataclass(frozen=True, eq=False)
class Design:
    made: Ints
    """By part and period, as is `bought`."""
    bought: Ints
    work: Work
    counts: Ints
    """Machines by period, cell and type."""


def stock_and_backlog(problem: Problem, design: Design) -> tuple[Ints, Ints]:
    """At the end of each period, by part and period."""
    balance = np.cumsum(design.made + design.bought - problem.demand, axis=1)
    return np.maximum(balance, 0), np.maximum(-balance, 0)


def mean_use(busy: Floats, counts: Ints) -> Floats:
    """The share of its time that the average machine works, by period and cell."""
    mean: Floats = busy.sum(axis=2) / np.maximum(counts.sum(axis=2), 1)
    return mean


def costs(problem: Problem, design: Design) -> dict[str, float]:
    load = loads(problem, design.work, design.made)
    busy = load / problem.capacity
    deviation = np.abs(busy - design.counts * mean_use(busy, design.counts)[..., None])
    imbalance = deviation[deviation > CAPACITY_SLACK * busy].sum()
    stock, backlog = stock_and_backlog(problem, design)
    terms = {
        "purchases": design.counts @ problem.purchase_cost,
        "overhead": design.counts @ problem.overhead_cost,
        "operating": load @ problem.operating_cost,
        "handling": handling(problem, design.work, design.made),
        "holding": problem.holding_cost @ stock,
        "backorders": problem.backorder_cost @ backlog,
        "setups": problem.setup_cost @ (design.made > 0),
        "outsourcing": problem.outsourcing_cost @ design.bought,
        "imbalance": problem.imbalance_cost * imbalance,
    }
    return {name: float(np.sum(amounts)) for name, amounts in terms.items()}


def violations(problem: Problem, design: Design) -> list[Violation]:
    capacity = design.counts * problem.capacity
    return [
        *_plan_violations(problem, design),
        *work_violations(problem, design.work, design.made),
        *count_violations(problem, design.counts, problem.min_cell_size),
        *overloads(problem, loads(problem, design.work, design.made), capacity, capacity),
    ]


def _plan_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    stock, backlog = stock_and_backlog(problem, design)
    late = backlog.copy()
    late[problem.may_backlog, :-1] = 0
    unrouted = np.array([not steps for steps in problem.steps])[:, None]
    checks = [
        ("quantity", -np.minimum(design.made, design.bought), "below zero"),
        ("one place a step", design.made * unrouted, "made with no operations"),
        ("outsourcing", design.bought - problem.outsourcing_limit[:, None], "more bought in than is allowed"),
        ("stock", stock * (not problem.may_stock), "in stock, and stock is switched off"),
        ("demand", late, "short"),
    ]
    for rule, units, detail in checks:
        for part, period in np.argwhere(units > 0):
            where = f"part {problem.parts[part]} in period {problem.periods[period]}"
            yield Violation(rule, f"{where} has {units[part, period]:g} units {detail}")


def without_surplus(problem: Problem, design: Design) -> Design:
    """The design at no more cost, less the last units supplied where they are never used and cannot pay."""
    made, bought = design.made.copy(), design.bought.copy()
    surplus = (made + bought - problem.demand).sum(axis=1) * ~problem.surplus_may_pay
    for period in reversed(range(len(problem.periods))):
        for supply in (bought, made):
            dropped = np.clip(surplus, 0, supply[:, period])
            supply[:, period] -= dropped
            surplus -= dropped
    work = {op: place for op, place in design.work.items() if made[op.part, op.period]}
    return Design(made, np.minimum(bought, problem.most_bought[:, None]), work, design.counts)
