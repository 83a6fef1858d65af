"""A real floor's exact methods against the grid models, each other, and values worked out by hand."""

import math
import random
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from oracles import dynamic_layout, facility_layout, floors, reliable_layout
from oracles.facility_layout import rows

import cellwright
from cellwright.core.front import Front
from cellwright.core.run import Limits, Run
from cellwright.exact.facility_layout.branch_and_bound.driver import branch_and_bound
from cellwright.exact.facility_layout.polish import polish
from cellwright.exact.facility_layout.single_row import solve_row
from cellwright.exact.milp import solve_formulation
from cellwright.formulations.facility_layout.routes import completed
from cellwright.instances import Shop
from cellwright.registry import model_named

MODEL = model_named("facility-layout")
LENGTHS = {"length", "width", "x", "y", "clearance", "aisle", "floor_length", "floor_width"}


def solved(shop, method=branch_and_bound):
    run = Run(MODEL, MODEL.problem(shop), Limits(seconds=120))
    method(run.problem, run)
    return run


def milp(problem, run):
    solve_formulation(run, "paper")


def drawn(seed):
    """Three machines of any sizes, with each feature at random."""
    rng = random.Random(seed)

    def sometimes(**data):
        return data if rng.random() < 0.4 else {}

    def size():
        sides = {"length": rng.uniform(1, 4), "width": rng.uniform(1, 3), "rotatable": rng.random() < 0.7}
        return sometimes(area=rng.uniform(2, 7), max_aspect=rng.uniform(1, 4)) or sides

    machines = {name: size() | sometimes(clearance=rng.random()) for name in "ABC"}
    today = [
        {"machine": name, "x": rng.uniform(0, 6), "y": rng.uniform(0, 3)}
        | (dict.fromkeys(("length", "width"), 1.05 * math.sqrt(own["area"])) if "area" in own else {})
        for name, own in machines.items()
    ]
    tables = sometimes(docks=rows("dock x y", ("In", 0, 2.2), ("Out", 7.5, 5))) | sometimes(
        current=today[: rng.randint(2, 3)]
    )
    tables |= sometimes(blocked=rows("x y length width", (5.2, 4.1, 0.6, 0.7))) | sometimes(
        pins=rows("machine x y", ("A", 0.3, 0))
    )
    settings = (
        sometimes(cells=2, max_cell_size=2, aisle=rng.random())
        | sometimes(max_moves=1)
        | sometimes(reliability_weight=20)
    )
    floor = rng.choice([(9.5, 5.5), (8, 8), (None, 5), (None, None)])
    shape = rng.choice([{"periods": 2}, {"routes": 2}, {}])
    return facility_layout.drawn(seed, machines, floor, tables=tables, **shape, **settings)


@pytest.mark.parametrize("seed", range(8))
def test_branch_and_bound_agrees_with_the_milp_on_any_sizes(seed):
    tree, plain = solved(drawn(seed)), solved(drawn(seed), milp)
    assert tree.infeasible == plain.infeasible
    if not tree.infeasible:
        assert tree.gap <= 1e-6
        assert tree.bound <= plain.objective * (1 + 1e-7)
        assert plain.bound == pytest.approx(tree.objective, rel=2e-4)
        assert MODEL.quick_bound(tree.problem).value <= tree.objective


@pytest.mark.parametrize("seed", range(3))
def test_unit_squares_give_the_grid_models_optima(seed):
    today = {"current": rows("machine x y", ("M1", 2, 1), ("M2", 0, 0), ("M3", 1, 1))}
    dynamic = floors.drawn(seed, 3, (3, 2), periods=2, tables=today, prices={"exception_cost": [0]})
    reliable = floors.drawn(seed, 4, (2, 2), routes=2).with_column("demand", "quantity", 7)
    for shop, oracle in ((dynamic, dynamic_layout), (reliable, reliable_layout)):
        run = solved(shop, MODEL.prove)
        assert (run.objective, run.bound) == pytest.approx((oracle.brute_force(shop),) * 2, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("seed", [0, 3, 5])
def test_no_answer_depends_on_the_unit_of_length(seed, unit):
    def scaled(row):
        powers = dict.fromkeys((*LENGTHS, "relocation_cost", "reliability_weight"), 1) | {"area": 2}
        return {name: value * unit ** powers[name] if name in powers else value for name, value in row.items()}

    document = drawn(seed).to_dict()
    tables = {name: list(map(scaled, table)) for name, table in document.items() if isinstance(table, list)}
    run = solved(Shop.from_dict(tables | {"settings": scaled(document["settings"])}), MODEL.prove)
    assert (run.objective / unit, run.bound / unit) == pytest.approx((solved(drawn(seed)).objective,) * 2, rel=1e-6)


@pytest.mark.parametrize("floor", [{"floor_width": 2}, {"floor_length": 2}])
def test_a_single_row_equals_its_best_order(floor):
    rng = random.Random(1)
    length = {name: rng.uniform(2.5, 6) for name in "ABCDEF"}
    flows = [(*pair, rng.randint(0, 9)) for pair in combinations(length, 2)]

    def cost(order):
        centre = {name: sum(length[k] + 0.5 for k in order[:at]) + length[name] / 2 for at, name in enumerate(order)}
        return sum(trips * abs(centre[one] - centre[other]) for one, other, trips in flows)

    tables = {"machines": rows("machine length", *length.items()), "flows": rows("from to trips", *flows)}
    run = solved(Shop.from_dict(tables | {"settings": floor | {"clearance": 0.5}}), solve_row)
    assert (run.objective, run.bound) == pytest.approx((min(map(cost, permutations(length))),) * 2)
    assert 0.7 * run.objective < MODEL.quick_bound(run.problem).value <= run.objective


@pytest.mark.parametrize("sides", [(15, 15), (40, 3), (30, 1)])
def test_the_packing_bound_is_near_a_full_grid_and_below_it(sides):
    squares = np.indices(sides).reshape(2, -1).T
    flows = rows("from to trips", *((f"M{i}", f"M{k}", 1) for i, k in combinations(range(len(squares)), 2)))
    shop = Shop.from_dict({"flows": flows, "settings": {"floor_length": sides[0], "floor_width": sides[1]}})
    only_cost = abs(squares[:, None] - squares).sum() / 2
    assert 0.6 * only_cost < MODEL.quick_bound(MODEL.problem(shop)).value <= only_cost


def test_polishing_meets_areas_that_fill_the_floor():
    machines = rows("machine area", ("A", 7), ("B", 3), ("C", 5))
    flows = rows("from to trips", ("A", "B", 1), ("B", "C", 1))
    problem = MODEL.problem(
        Shop.from_dict({"machines": machines, "flows": flows, "settings": {"floor_length": 5, "floor_width": 3}})
    )
    rough = completed(problem, [0, 2, 2], [0, 0, 1.5], [2, 3, 3], [3, 1.4, 1.5], [0, 0, 0])
    design = polish(problem, rough)
    assert MODEL.violations(problem, design) == []
    assert design.length[0] == pytest.approx([7 / 3, 8 / 3, 8 / 3])
    assert polish(replace(problem, floor_length=4.99), rough) is None


def test_a_typed_layout_gets_work_that_fits_the_copies():
    """With a capacity of 7, taking the largest first would leave the nearer copy at 6."""
    quantities = [(f"P{at}", quantity) for at, quantity in enumerate([3, 3, 2, 2, 2])]
    steps = [(part, step, name, 1) for part, _ in quantities for step, name in enumerate("AB")]
    document = {
        "model": "facility-layout",
        "machines": [{"machine": "A", "count": 2, "capacity": 6}, {"machine": "B"}],
        "operations": rows("part step machine time", *steps),
        "demand": rows("part quantity", *quantities),
    }
    layout = rows("machine copy x y", ("A", 1, 1, 0), ("A", 2, 5, 0), ("B", 1, 0, 0))
    for capacity, cost in ((6, 36), (7, 32)):
        shop = Shop.from_dict(document).with_column("machines", "capacity", None, factor=capacity / 6)
        result = cellwright.evaluate(shop, {"machines": layout})
        assert (result.violations, result.objective) == ([], cost)


@pytest.mark.parametrize("periods", [1, 2])
def test_the_grids_own_tree_proves_the_moves_from_current(periods):
    today = {"current": rows("machine x y", ("M1", 2, 1), ("M2", 0, 0), ("M3", 0, 1))}
    shop, model = floors.drawn(5, 3, (3, 2), periods=periods, tables=today), model_named("dynamic-layout")
    run = Run(model, model.problem(shop))
    model.prove(run.problem, run)
    assert run.bounds["branch and bound"] == pytest.approx(dynamic_layout.brute_force(shop))


@pytest.mark.parametrize("label", ["cells and routes", "copies and lots"])
def test_the_front_equals_enumeration(label):
    shop = facility_layout.tiny_shops()[label]
    run = Run(MODEL, MODEL.problem(shop))
    front = Front(MODEL, run.problem)
    MODEL.prove_front(run.problem, run, front)
    assert front.complete
    assert all(point.proved for point in front.points)
    found = [(point.first, point.second) for point in front.points]
    assert found == [pytest.approx(point) for point in facility_layout.front(shop)]


def test_a_default_solve_uses_branch_and_bound_and_proves_the_example():
    result = cellwright.solve("small-facility-copies", method="exact", threads=1)
    assert (result.status, result.bound_source) == ("optimal", "branch and bound")
    assert result.objective == pytest.approx(581)
