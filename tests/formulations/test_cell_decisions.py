"""Rules on the decisions of reconfigurable, production-planning and grouping, in their unreduced formulations."""

import operator
import random
from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from oracles import grouping, production_planning, reconfigurable
from test_verification import IMPOSSIBLE

from cellwright.formulations.grouping import MODEL as GROUPING
from cellwright.formulations.production_planning import MODEL as PLANNING
from cellwright.formulations.reconfigurable import MODEL as RECONFIGURABLE
from cellwright.formulations.reconfigurable.lending import with_exact_lending
from cellwright.solvers import Options, solve_model

# What is summed into each decision: the table, the columns of its key, and a row's amount.
STATION, LOT, STATE = "period machine cell", "period part", "period machine state cell"
WORK = {
    "does": ("work", "period part step machine cell", lambda row: 1),
    "load": ("loads", STATION, lambda row: row["load"]),
    "count": ("machines", STATION, lambda row: row.get("count", 1)),
}
DECISIONS = {
    "reconfigurable": WORK
    | {
        "modified": ("machines", STATE, lambda row: row["state"] != row["machine"]),
        "lent": ("machines", STATE, lambda row: row["lent"]),
    },
    "production-planning": WORK
    | {name: ("plan", LOT, operator.itemgetter(name)) for name in ("made", "bought", "stock", "backlog")}
    | {"set_up": ("plan", LOT, lambda row: row["made"] > 0)},
    "grouping": {
        "joins": ("machines", "machine cell", lambda row: 1),
        "part_joins": ("parts", "part cell", lambda row: 1),
    },
}


def shown(model, problem, design):
    """The decisions that are not zero, as the design's tables show them."""
    tables, values = model.to_tables(problem, design), Counter()
    for name, (table, columns, amount) in DECISIONS[model.name].items():
        for row in tables[table]:
            values[name, tuple(row[column] for column in columns.split())] += amount(row)
    return +values


def unreduced(model, problem, name):
    formulation = model.unreduced.get(name, model.formulations[name])(problem)
    by_name = formulation.decisions()
    assert by_name.keys() == DECISIONS[model.name].keys()
    return formulation, {(name, key): value for name, family in by_name.items() for key, value in family.items()}


def assert_shown(decisions, point, values):
    assert values.keys() <= decisions.keys()
    assert {key: point[decisions[key]] for key in decisions} == pytest.approx(
        {key: values[key] for key in decisions}, abs=1e-5
    )


def optimum(model, problem, name, rules):
    formulation, decisions = unreduced(model, problem, name)
    formulation.model.add("rules", [compare(decisions[key], value) for key, compare, value in rules])
    outcome = solve_model(formulation.model, Options(seconds=120, gap=1e-7))
    if outcome.status == "infeasible":
        return None
    design = formulation.design(outcome.point)
    assert model.violations(problem, design) == []
    assert model.objective(problem, design) == pytest.approx(outcome.objective, abs=1e-5)
    assert_shown(decisions, outcome.point, shown(model, problem, design))
    return outcome.objective


def drawn_rules(rng, keys, values, count):
    """Rules that a design with these values keeps, most of them on its decisions that are not zero."""
    used = [key for key in keys if values[key]] or keys
    drawn = [rng.choice(used if rng.random() < 0.7 else keys) for _ in range(count)]
    return [(key, rng.choice([operator.eq, operator.ge]) if values[key] else operator.le, values[key]) for key in drawn]


def every_work(problem, quantity):
    ops = problem.operations(quantity)
    return [dict(zip(ops, places, strict=True)) for places in product(*map(problem.places, ops))]


def every_reconfigurable_design(problem):
    periods, cells, types = problem.shape

    def contents(cell):
        histories = product(range(types), product(range(types), repeat=periods))
        machines = [reconfigurable.Machine(cell, kind, states, (0.0,) * periods) for kind, states in histories]
        sizes = range(problem.max_cell_size + 1)
        return [chosen for size in sizes for chosen in combinations_with_replacement(machines, size)]

    for layout, work in product(product(*map(contents, range(cells))), every_work(problem, problem.demand)):
        yield with_exact_lending(problem, reconfigurable.Design(sum(layout, ()), work))


def every_plan(problem):
    """For one part, of which at most 3 can be made or bought, and cells of one machine."""
    periods, cells, types = problem.shape
    lots = [np.array([units]) for units in product(range(4), repeat=periods)]
    contents = np.eye(types + 1, types, dtype=np.int64)
    for made, bought, layout in product(lots, lots, product(contents, repeat=periods * cells)):
        for work in every_work(problem, made):
            yield production_planning.Design(made, bought, work, np.reshape(layout, problem.shape))


def every_grouping(problem, numbers):
    for cells in product(numbers, repeat=sum(problem.matrix.shape)):
        yield grouping.Design(cells[: len(problem.machines)], cells[len(problem.machines) :])


def plan_shop(seed, steps, demand, **settings):
    limits = {"max_cell_size": 1, "outsourcing_cost": 30, "outsourcing_limit": 3, "backorder_cost": 2}
    return production_planning.drawn(seed, steps, demand, **limits, **settings)


def grouping_case(matrix, numbers, **rules):
    return GROUPING, grouping.shop_of(matrix, **rules), lambda problem: every_grouping(problem, numbers)


ENUMERABLE = {
    "two cells": (RECONFIGURABLE, reconfigurable.drawn(1, [2], [[2]], max_cell_size=1), every_reconfigurable_design),
    "useless states": (RECONFIGURABLE, reconfigurable.drawn(2, [1], [[3, 4]], 3, cells=1), every_reconfigurable_design),
    "two steps": (PLANNING, plan_shop(1, [2], [[1]]), every_plan),
    "two periods": (PLANNING, plan_shop(3, [1], [[1, 1]], cells=1), every_plan),
    "free cells": grouping_case(["110", "011", "001"], [1, 2, 3]),
    "pin past the cells": grouping_case(["10", "11", "01"], [1, 2, 5], pins={0: 5}),
    "residual": grouping_case(["10", "11"], [1, 2, 3, 4], residual_cells=True),
    "counted residual": grouping_case(["110", "011"], [1, 2, 3], residual_cells=True, cells=3),
}


@pytest.mark.parametrize("label", ENUMERABLE)
def test_the_optimum_under_rules_equals_enumeration(label):
    model, shop, every_design = ENUMERABLE[label]
    problem, rng = model.problem(shop), random.Random(label)
    feasible = [design for design in every_design(problem) if not model.violations(problem, design)]
    designs = [(model.objective(problem, design), shown(model, problem, design)) for design in feasible]
    # Enumeration tries only one of the ways to lend time.
    keys = [key for key in unreduced(model, problem, "paper")[1] if key[0] != "lent"]
    optima = set()
    for _ in range(12):
        rules = [rule for count in (2, 1) for rule in drawn_rules(rng, keys, rng.choice(designs)[1], count)]
        kept = [cost for cost, values in designs if all(compare(values[key], to) for key, compare, to in rules)]
        optima.add(best := (max if model.maximize else min)(kept, default=None))
        for name in ("paper", "tight"):
            assert optimum(model, problem, name, rules) == pytest.approx(best, abs=1e-5), (name, rules)
    assert len(optima) > 2


@pytest.mark.parametrize(
    ("model", "oracle", "label"),
    [
        pytest.param(model, oracle, label, id=f"{model.name}-{label}")
        for model, oracle in ((RECONFIGURABLE, reconfigurable), (PLANNING, production_planning), (GROUPING, grouping))
        for label in oracle.tiny_shops()
        if label not in IMPOSSIBLE
    ],
)
def test_designs_lift_as_they_are_and_both_formulations_agree_under_rules(model, oracle, label):
    problem = model.problem(oracle.tiny_shops()[label])
    designs = list(oracle.feasible_designs(problem, np.random.default_rng(5)))
    both = [unreduced(model, problem, name) for name in ("paper", "tight")]
    assert both[0][1].keys() == both[1][1].keys()
    for (formulation, decisions), design in product(both, designs):
        point = formulation.model.point(formulation.start(design))
        assert formulation.model.violations(point) == []
        assert_shown(decisions, point, shown(model, problem, design))
        assert_shown(decisions, point, shown(model, problem, formulation.design(point)))
    rules = drawn_rules(random.Random(label), list(both[0][1]), shown(model, problem, designs[0]), 3)
    paper, tight = (optimum(model, problem, name, rules) for name in ("paper", "tight"))
    assert paper is not None
    assert tight == pytest.approx(paper, abs=1e-5)


@pytest.mark.parametrize("name", ["paper", "tight"])
def test_a_rule_cannot_be_met_by_an_empty_lot_or_by_stock_beside_backlog(name):
    problem = PLANNING.problem(production_planning.drawn(1, [1], [[1, 1]], outsourcing_cost=30, backorder_cost=2))

    def under(**values):
        return optimum(PLANNING, problem, name, [((what, (1, "P1")), operator.eq, to) for what, to in values.items()])

    assert under(set_up=1, made=0) is None
    assert under(stock=1, backlog=1) is None
    assert under(bought=1000) > 30_000
