"""The group-layout model on the paper's example, and on what a user may type."""

from itertools import product

import pytest
from oracles.group_layout import crooked_distances, drawn, rows

from cellwright.instances import Shop, ShopError, read
from cellwright.registry import model_named

MODEL = model_named("group-layout")
# By period, the cells: each location with its type and its work as "part.step quantity".
PAPERS_DESIGN = """
L1 M4 P2.1 484 / L4 M5 P2.2 484 P2.3 199 / L7 M1 P2.1 216 P2.2 216 P2.3 501
L2 M5 P3.2 160 / L5 M2 P3.1 300 P3.3 300 / L8 M3 P1.1 200 P1.2 200 P1.3 200 P3.2 140

L1 M4 P1.3 262 P2.1 13 P3.1 700 / L2 M5 P1.1 262 P2.2 13 P2.3 13 P3.2 700 / L5 M2 P1.2 262 P3.3 700
L4 M5 P2.2 71 P2.3 71 P4.2 300 P4.3 300 / L7 M1 P2.1 237 P2.2 166 P2.3 166 P4.1 300 / L8 M3 P1.1 238 P1.2 238 P1.3 238
"""
CHEAPER_DESIGN = """
L1 M5 P2.2 303 P2.3 303 P3.2 44 / L4 M4 P2.1 612 P3.1 44 / L7 M1 P2.1 88 P2.2 397 P2.3 397 P3.3 44
L2 M2 P1.2 71 P3.1 256 P3.3 256 / L5 M3 P1.1 200 P1.2 129 P1.3 200 P3.2 256

L1 M5 P1.1 254 P3.2 700 / L2 M2 P1.2 254 P3.3 700 / L4 M4 P1.3 254 P3.1 700
L5 M3 P1.1 38 P1.2 246 P1.3 246 P4.1 300 / L6 M5 P1.1 208 P4.2 300 P4.3 300 / L7 M1 P2.1 250 P2.2 250 P2.3 250
"""
TWO_STEPS = rows("part step machine time", ("P0", 1, "M0", 1), ("P0", 2, "M1", 1))
ONE_CELL = rows("location machine cell", ("L0", "M0", 1), ("L1", "M1", 1))


def typed(text):
    tables = {"machines": [], "work": []}
    for period, cells in enumerate(text.strip().split("\n\n"), start=1):
        for cell, machines in enumerate(cells.splitlines(), start=1):
            for location, machine, *work in map(str.split, machines.split("/")):
                where = {"period": period, "location": location}
                tables["machines"].append(where | {"machine": machine, "cell": cell})
                for operation, quantity in zip(work[::2], work[1::2], strict=True):
                    part, step = operation.split(".")
                    tables["work"].append(where | {"part": part, "step": step, "quantity": quantity})
    return tables


def two_steps(*demand, costs=None, tables=None, **settings):
    wanted = rows("part period quantity", *(("P0", period, units) for period, units in enumerate(demand, start=1)))
    tables = {"operations": TWO_STEPS, "demand": wanted} | (tables or {})
    return drawn(0, steps=(2,), costs={"capacity": 4} | (costs or {}), tables=tables, **settings)


def checked_costs(shop, tables):
    problem = MODEL.problem(shop)
    design = MODEL.from_tables(problem, tables)
    assert MODEL.violations(problem, design) == []
    return MODEL.costs(problem, design)


def test_the_papers_design_has_the_costs_of_its_table_6():
    costs = checked_costs(read("kia2014-1"), typed(PAPERS_DESIGN))
    published = {"intra_cell": 19695, "relocation": 2350, "purchase": 94000, "overhead": 18800, "cell_forming": 80000}
    assert costs == pytest.approx(dict.fromkeys(costs, 0) | published | {"operating": 37967.69})
    assert sum(costs.values()) == pytest.approx(252812.69, abs=1e-6)


def test_a_design_cheaper_than_the_papers():
    assert sum(checked_costs(read("kia2014-1"), typed(CHEAPER_DESIGN)).values()) == pytest.approx(251692.06, abs=1e-6)


def test_a_layout_without_work_is_routed():
    costs = checked_costs(read("kia2014-1"), {"machines": typed(PAPERS_DESIGN)["machines"]})
    assert sum(costs.values()) <= 252812.69 + 1e-6


def test_a_layout_that_is_too_small_shows_its_shortfall():
    problem = MODEL.problem(two_steps(7, outsourcing=False))
    (violation,) = MODEL.violations(problem, MODEL.from_tables(problem, {"machines": ONE_CELL}))
    assert violation.rule == "outsourcing"
    assert violation.detail.startswith("3 of P0 in period 1")


def test_purchases_are_completed_as_late_as_their_limit_allows():
    problem = MODEL.problem(two_steps(1, 0, 6, costs={"outsourcing_limit": 2}))
    work = rows("period part step location quantity", (1, "P0", 1, "L0", 4), (1, "P0", 2, "L1", 4))
    design = MODEL.from_tables(problem, {"machines": ONE_CELL, "work": work})
    assert (design.bought.tolist(), design.stock.tolist()) == ([[0, 1, 2]], [[3, 4, 0]])


def test_a_distance_holds_both_ways_unless_the_way_back_is_given():
    distances = rows("from to distance", ("L0", "L1", 9), ("L1", "L2", 4), ("L2", "L1", 0))
    problem = MODEL.problem(two_steps(1, tables={"distances": distances}))
    assert problem.distance.tolist() == [[0, 9, 3], [9, 0, 4], [3, 0, 0]]


def test_locations_may_be_named_by_their_distances_alone():
    document = two_steps(2, tables={"distances": crooked_distances(1)}).to_dict()
    del document["locations"]
    problem = MODEL.problem(Shop.from_dict(document))
    tables = MODEL.to_tables(problem, MODEL.from_tables(problem, {"machines": ONE_CELL}))
    assert tables["machines"] == [row | {"period": 1} for row in ONE_CELL]


def test_tampering_with_saved_tables_shows():
    problem = MODEL.problem(read("kia2014-1"))
    saved = MODEL.to_tables(problem, MODEL.from_tables(problem, typed(PAPERS_DESIGN)))
    for (table, column), change in product([("work", "quantity"), ("moves", "quantity"), ("plan", "stock")], (1, -1)):
        first, *rest = saved[table]
        tampered = saved | {table: [first | {column: first[column] + change}, *rest]}
        assert MODEL.violations(problem, MODEL.from_tables(problem, tampered))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"work": []}, "the table machines is missing"),
        ({"machines": ONE_CELL * 2}, "row 3: L0 already holds a machine in period 1"),
        ({"machines": [ONE_CELL[0] | {"cell": 0}]}, "Number the cells from 1"),
        ({"machines": ONE_CELL, "work": rows("part step location quantity", ("P0", 3, "L0", 1))}, "step 3 is not in"),
        ({"machines": ONE_CELL, "work": rows("part step location quantity", ("P0", 1, "L0", -1))}, "0 or more"),
    ],
)
def test_a_mistyped_design_is_refused(tables, message):
    with pytest.raises(ShopError, match=message):
        MODEL.from_tables(MODEL.problem(two_steps(1)), tables)


@pytest.mark.parametrize(
    ("shop", "message"),
    [
        (read("small-reconfigurable"), "locations: this table is missing"),
        (two_steps(1.5), "makes whole units"),
        (two_steps(1, tables={"blocked": rows("location", ["L0"], ["L1"], ["L2"])}), "every location is blocked"),
    ],
)
def test_a_shop_that_the_model_cannot_read_is_refused(shop, message):
    with pytest.raises(ShopError, match=message):
        MODEL.problem(shop)


@pytest.mark.parametrize(
    ("shop", "reason"),
    [
        (two_steps(1, fixed_cells=True, min_cell_size=2), "2 fixed cells of at least 2 machines do not fit the 3"),
        (two_steps(1, 13, outsourcing=False), "The demand of period 2 needs at least 4 machines"),
        (two_steps(5, outsourcing=False, lot_splitting=False), "step 1 of P0 fits no machine in period 1"),
        (two_steps(1, costs={"capacity": 0.9}, outsourcing=False), "no machine with the capacity for one unit"),
        (two_steps(1, tables={"pins": ONE_CELL, "blocked": [{"location": "L1"}]}), "L1, which is blocked"),
        (two_steps(1, tables={"pins": rows("machine location", ("M0", "L0"), ("M1", "L0"))}), "L0, and so is M0"),
        (two_steps(1, tables={"pins": ONE_CELL}, cells=1, max_cell_size=1), "2 pinned machines, and room for 1"),
    ],
)
def test_an_impossible_shop_says_why(shop, reason):
    assert any(reason in one for one in MODEL.infeasibility_tests(MODEL.problem(shop)))
