"""The floor models' unreduced formulations under added rules, against enumeration."""

import random
from itertools import product

import pytest
from oracles import dynamic_layout, floors, reliable_layout

from cellwright.linearize import linearize
from cellwright.registry import model_named
from cellwright.solvers import Options, solve_milp

FREE_OF_CHARGE = {"exception_cost": [0], "relocation_cost": [0]}
RESTRICTED = {"pins": [{"machine": "M3", "cell": 2}], "blocked": [{"x": 1, "y": 1}]}
SHOPS = {
    "plain": lambda **shape: floors.drawn(1, 3, (2, 2), **shape),
    "free choices": lambda **shape: floors.drawn(2, 3, (3, 1), prices=FREE_OF_CHARGE, **shape),
    "more cells than machines": lambda **shape: floors.drawn(3, 2, (3, 1), cells=4, max_cell_size=2, **shape),
    "restricted": lambda **shape: floors.drawn(4, 3, (3, 2), tables=RESTRICTED, **shape),
}


def random_rules(shop, seed):
    """Functions of the decisions, as numbers or as expressions. All but the last concern the first period alone."""
    rng, cells = random.Random(seed), shop.setting("cells")
    one, other = rng.sample(shop.machines, 2)
    cell, family, route, moves = rng.randint(1, cells), rng.randint(1, cells), rng.choice(["R0", "R1"]), seed % 3
    axis = rng.choice("xy" if shop.setting("floor_width") > 1 else "x")
    return [
        lambda d: d["joins"][1, "M1", cell] == 1,
        lambda d: d[axis][1, one] >= d[axis][1, other] + 1,
        lambda d: d["takes"][1, "P1", route] == 1 if "takes" in d else d["part_joins"][1, "P1", family] == 1,
        lambda d: sum(d["relocated"].values()) == moves if "relocated" in d else True,
    ]


def layouts(shop, period, name):
    """Cost and decisions of each layout with each choice for P1. The other parts take their best."""
    cells, parts = range(1, shop.setting("cells") + 1), {row["part"]: row for row in shop.rows("parts")}
    hazard, weight = reliable_layout.hazards(shop), shop.setting("reliability_weight")
    steps = [(row["route"], row["machine"]) for row in shop.rows("operations") if row["part"] == "P1"]
    routes = {route: tuple(machine for own, machine in steps if own == route) for route, _ in steps}
    for place, cell, cost, by_route in floors.handling_costs(shop, period):
        handling = by_route.pop("P1")
        if name == "reliable-layout":
            decision = "takes"
            choices = {own: handling[way] + weight * sum(map(hazard.get, set(way))) for own, way in routes.items()}
            for ways in by_route.values():
                cost += min(paid + weight * sum(map(hazard.get, set(way))) for way, paid in ways.items())
        else:
            decision, way, price = "part_joins", routes["R0"], parts["P1"]["exception_cost"]
            choices = {k: handling[way] + price * sum(cell[machine] != k for machine in set(way)) for k in cells}
            for part, ways in by_route.items():
                cost += sum(paid + dynamic_layout.exceptions(parts[part], way, cell) for way, paid in ways.items())
        decisions = {axis: {(period, one): place[one][at] for one in place} for at, axis in enumerate("xy")}
        decisions["joins"] = {(period, one, k): cell[one] == k for one in cell for k in cells}
        for chosen, paid in choices.items():
            yield cost + paid, place, decisions | {decision: {(period, "P1", own): own == chosen for own in choices}}


def brute_force(shop, name, rules):
    first = [(cost, place) for cost, place, d in layouts(shop, 1, name) if all(rule(d) for rule in rules[:-1])]
    if name == "reliable-layout":
        return min((cost for cost, _ in first), default=None)
    relocation, totals = {row["machine"]: row["relocation_cost"] for row in shop.rows("machines")}, []
    for (cost, before), (squares, later) in product(
        first, floors.layout_costs(shop, 2, dynamic_layout.exceptions).items()
    ):
        moves = {one: before[one] != square for one, square in zip(shop.machines, squares, strict=True)}
        if rules[-1]({"relocated": moves}):
            totals.append(cost + later + sum(relocation[one] * moved for one, moved in moves.items()))
    return min(totals, default=None)


def nonzero_in_tables(tables):
    place = {(row["period"], row["machine"]): (row["x"], row["y"]) for row in tables["machines"]}
    found = {axis: {key: at[index] for key, at in place.items() if at[index]} for index, axis in enumerate("xy")}
    found["joins"] = {(row["period"], row["machine"], row["cell"]): 1 for row in tables["machines"]}
    if "routes" in tables:
        return found | {"takes": {(row["period"], row["part"], row["route"]): 1 for row in tables["routes"]}}
    return found | {
        "part_joins": {(row["period"], row["part"], row["cell"]): 1 for row in tables["parts"]},
        "relocated": {
            (period, one): 1 for (period, one), at in place.items() if place.get((period - 1, one), at) != at
        },
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("label", SHOPS)
@pytest.mark.parametrize(("name", "shape"), [("dynamic-layout", {"periods": 2}), ("reliable-layout", {"routes": 2})])
def test_both_unreduced_formulations_equal_enumeration_under_rules(name, shape, label, seed):
    shop, model = SHOPS[label](**shape), model_named(name)
    problem, rules = model.problem(shop), random_rules(shop, seed)
    optimum = brute_force(shop, name, rules)
    assert (optimum is None) == ((name, label, seed) == ("dynamic-layout", "free choices", 1))  # No square is free.
    for kind in ("paper", "tight"):
        formulation = model.unreduced[kind](problem)
        decisions, reduced = formulation.decisions(), model.formulations[kind](problem).decisions()
        assert {key: list(one) for key, one in decisions.items()} == {key: list(one) for key, one in reduced.items()}
        formulation.model.add("rules", [rule(decisions) for rule in rules])
        linear = linearize(formulation.model)
        outcome = solve_milp(linear.milp, Options())
        if optimum is None:
            assert outcome.status == "infeasible"
            continue
        point = linear.point(outcome.values)
        design = formulation.design(point)
        assert model.violations(problem, design) == []
        assert (outcome.objective, model.objective(problem, design)) == pytest.approx((optimum, optimum))
        start = formulation.model.point(formulation.start(design))
        assert formulation.model.violations(start) == []
        for at in (point, start):
            values = {key: {k: at[v] for k, v in one.items() if at[v]} for key, one in decisions.items()}
            assert values == nonzero_in_tables(model.to_tables(problem, design))
