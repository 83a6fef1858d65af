"""Between designs and the variables of paper.py, and the decisions of either formulation by the shop's labels."""

from collections import Counter
from collections.abc import Mapping
from itertools import product

from ...core.contract import Decisions, Formulation
from ...linearize import Expr, Point, Var, total
from ..cell_work.mapping import ByStation, Does, by_operation, work_at, work_decisions, work_start
from . import paper
from .design import Design, Machine
from .lending import with_exact_lending
from .problem import Problem

ByState = Mapping[tuple[int, int, int, int], Expr]
"""By period, cell, type, and the other type that it is modified to."""


def decisions_of(
    problem: Problem, does: Does, count: ByStation, load: ByStation, modified: ByState, lent: ByState
) -> Decisions:
    names, zero = problem.machines, total([])
    labels = {
        (t, c, m, h): (problem.periods[t], names[m], names[h], c + 1)
        for (t, c, m), h in product(problem.stations(), range(len(names)))
    }
    return work_decisions(problem, does, count, load) | {
        "modified": {label: modified.get(key, zero) for key, label in labels.items()},
        "lent": {label: lent.get(key, zero) for key, label in labels.items()},
    }


def paper_formulation(problem: Problem) -> Formulation[Design]:
    model, N, x, z, time, load, objectives = paper.build(problem)
    periods, cells, types = map(range, problem.shape)
    does, copies = by_operation(x), range(problem.max_cell_size)

    def start(design: Design) -> dict[Var, float]:
        values = dict.fromkeys(model.variables, 0.0) | work_start(does, design.work)
        bought: Counter[tuple[int, int]] = Counter()
        for c, m, states, lent in design.machines:
            for t, h in enumerate(states):
                if h != m:
                    state = m, bought[m, c], h, c, t
                    values[z[state]], values[time[state]] = 1.0, lent[t]
            bought[m, c] += 1
        return values | {N[key]: count for key, count in bought.items()}

    def machine(point: Point, m: int, k: int, c: int) -> Machine:
        states = [next((h for h in types if h != m and point[z[m, k, h, c, t]] > 0.5), m) for t in periods]
        lent = [0.0 if h == m else point[time[m, k, h, c, t]] for t, h in enumerate(states)]
        return Machine(c, m, tuple(states), tuple(lent))

    def design(point: Point) -> Design:
        bought = [(m, k, c) for m, k, c in product(types, copies, cells) if k < point.whole(N[m, c])]
        return with_exact_lending(
            problem, Design(tuple(machine(point, *copy) for copy in bought), work_at(does, point))
        )

    def decisions() -> Decisions:
        states = {(t, c, m, h): [(m, k, h, c, t) for k in copies] for m, first, h, c, t in z if first == 0}
        return decisions_of(
            problem,
            does,
            count={(t, c, m): N[m, c] for m, c, t in load},
            load={(t, c, m): load[m, c, t] for m, c, t in load},
            modified={key: total(z[state] for state in own) for key, own in states.items()},
            lent={key: total(time[state] * z[state] for state in own) for key, own in states.items()},
        )

    return Formulation(model, start, design, objectives, decisions)
