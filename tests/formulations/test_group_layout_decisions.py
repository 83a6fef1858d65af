"""Rules on the group-layout decisions, against a list of all designs."""

import random
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest
from oracles.group_layout import demands, drawn, feasible_designs, layouts, plans, productions, rows, tiny_shops

from cellwright.linearize import total
from cellwright.registry import model_named
from cellwright.solvers import solve_model

MODEL = model_named("group-layout")
TINY = tiny_shops()
ONE_PERIOD = {label: TINY[label] for label in ("cheaper between cells", "whole lots", "zero costs", "apart")} | {
    "more cells than fit": drawn(20, steps=(2,), periods=1, places=2, cells=3, min_cell_size=0)
}
COLUMNS = {
    "stands": ("machines", "period location machine", None),
    "joins": ("machines", "period location cell", None),
    "work": ("work", "period part step location machine", "quantity"),
    "moves": ("moves", "period part step from to", "quantity"),
    "bought": ("plan", "period part", "bought"),
    "stock": ("plan", "period part", "stock"),
}


def shown_in_tables(problem, design):
    """The decisions that are not 0."""
    tables, shown = MODEL.to_tables(problem, design), Counter()
    for name, (table, columns, value) in COLUMNS.items():
        for row in tables[table]:
            shown[name, tuple(row[column] for column in columns.split())] = row.get(value, 1)
    formed = [(row["period"], row["cell"]) for row in tables["machines"]]
    for key in product(problem.periods, range(1, problem.cells + 1)) if problem.fixed_cells else formed:
        shown["formed", key] = 1
    return +shown


def by_name_and_key(formulation):
    return {(name, key): value for name, values in formulation.decisions().items() for key, value in values.items()}


def values_at(point, decisions):
    return {key: round(point[value], 5) for key, value in decisions.items() if abs(point[value]) > 1e-5}


def all_designs(shop):
    """The cost and the decisions of each design of a shop with one period."""
    machines, demand = {row["machine"]: row for row in shop.rows("machines")}, demands(shop)
    for layout, formed in layouts(shop, 1):
        fixed, placed = formed * shop.setting("cell_cost"), Counter()
        for location, (machine, cell) in layout.items():
            row = machines[machine]
            fixed += row["purchase_cost"] + row["overhead_cost"] + row["relocation_cost"] / 2
            placed["stands", (1, location, machine)] = placed["joins", (1, location, cell)] = 1
            placed["formed", (1, cell)] = 1
        for cell in range(formed) if shop.setting("fixed_cells") else ():
            placed["formed", (1, cell + 1)] = 1
        for routes, cost in productions(shop, layout, [units for (units,) in demand]):
            values = placed.copy()
            for part, wanted, taken in zip(shop.rows("parts"), demand, routes, strict=True):
                name, (((bought,), _, price),) = part["part"], plans(shop, part, wanted, [len(taken)])
                values["bought", (1, name)], cost = bought, cost + price
                for route in taken:
                    values.update(("work", (1, name, 10 + 10 * k, at, layout[at][0])) for k, at in enumerate(route))
                    values.update(("moves", (1, name, 10 + 10 * k, *arc)) for k, arc in enumerate(pairwise(route)))
            yield fixed + cost, +values


def optimum_with(problem, name, rules):
    """Each rule gives the sum of some decisions."""
    formulation = MODEL.unreduced[name](problem)
    decisions = by_name_and_key(formulation)
    formulation.model.add("rules", [total(decisions[key] for key in keys) == value for keys, value in rules])
    outcome = solve_model(formulation.model)
    design = formulation.design(outcome.point)
    assert MODEL.violations(problem, design) == []
    assert values_at(outcome.point, decisions) == shown_in_tables(problem, design)
    assert MODEL.objective(problem, design) == pytest.approx(outcome.objective)
    return outcome.objective


def rules_kept_by(values, keys, rng):
    """They push some decisions up and others down."""
    sums = [[rng.choice(list(values) or keys), *rng.sample(keys, extra)] for extra in (0, 0, 1)] + [rng.sample(keys, 2)]
    return [(summed, sum(values[key] for key in summed)) for summed in sums]


@pytest.mark.parametrize("label", ONE_PERIOD)
def test_the_optimum_under_rules_is_that_of_brute_force(label):
    problem, designs, rng = MODEL.problem(ONE_PERIOD[label]), list(all_designs(ONE_PERIOD[label])), random.Random(label)
    keys = list(by_name_and_key(MODEL.unreduced["tight"](problem)))
    for _ in range(3):
        rules = rules_kept_by(rng.choice(designs)[1], keys, rng)
        kept = (cost for cost, values in designs if all(sum(values[key] for key in of) == n for of, n in rules))
        assert [optimum_with(problem, name, rules) for name in ("paper", "tight")] == pytest.approx([min(kept)] * 2)


@pytest.mark.parametrize("label", ["stock for a peak", "fixed cells and no stock", "pins"])
def test_over_several_periods_starts_keep_their_labels_and_the_formulations_agree(label):
    problem, rng = MODEL.problem(TINY[label]), random.Random(label)
    designs = list(feasible_designs(problem, np.random.default_rng(0), wanted=2))
    assert designs
    for design in designs:
        shown, keys = shown_in_tables(problem, design), []
        for formulate in MODEL.unreduced.values():
            formulation = formulate(problem)
            point, decisions = formulation.model.point(formulation.start(design)), by_name_and_key(formulation)
            assert formulation.model.violations(point) == []
            assert values_at(point, decisions) == shown
            keys.append(list(decisions))
        assert keys[0] == keys[1]
        rules = rules_kept_by(shown, keys[0], rng)
        assert optimum_with(problem, "paper", rules) == pytest.approx(optimum_with(problem, "tight", rules))


@pytest.mark.parametrize("name", ["paper", "tight"])
def test_a_rule_is_not_met_by_halves_of_a_unit(name):
    """Each of two machines passes one unit on, so it cannot send equally many to both."""
    tables = {
        "operations": rows("part step machine time", ("P0", 1, "M0", 1), ("P0", 2, "M0", 1)),
        "demand": rows("part quantity", ("P0", 2)),
    }
    formulation = MODEL.unreduced[name](MODEL.problem(drawn(0, types=1, steps=(2,), places=2, tables=tables)))
    work, moves = (formulation.decisions()[decision] for decision in ("work", "moves"))
    formulation.model.add("shared", [units == 1 for units in work.values()])
    assert solve_model(formulation.model).point is not None
    formulation.model.add("equal", moves[1, "P0", 1, "L0", "L0"] == moves[1, "P0", 1, "L0", "L1"])
    assert solve_model(formulation.model).status == "infeasible"
