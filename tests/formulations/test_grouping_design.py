"""What the grouping model makes of shops and supplied designs."""

import pytest
from oracles.grouping import shop_of

from cellwright.formulations.grouping import MODEL
from cellwright.instances import Shop, ShopError

MATRIX = ["1100", "1010", "0011"]


def typed(kind, *cells):
    return {f"{kind}s": [{kind: f"{kind[0].upper()}{at}", "cell": cell} for at, cell in enumerate(cells)]}


def test_efficacy_and_measures_of_a_worked_example():
    problem = MODEL.problem(shop_of(MATRIX))
    design = MODEL.from_tables(problem, typed("machine", 1, 1, 2) | typed("part", 1, 1, 2, 2))
    assert MODEL.costs(problem, design) == {"efficacy": pytest.approx(5 / 7)}
    assert MODEL.measures(problem, design) == {"ones": 6, "exceptions": 1, "voids": 1, "cells": 2}


def test_typed_machines_keep_their_numbers_and_get_the_best_families():
    problem = MODEL.problem(shop_of(MATRIX))
    assert MODEL.from_tables(problem, typed("machine", "7", "7", "3")).part_cells == (7, 7, 3, 3)


@pytest.mark.parametrize("residual", [False, True])
def test_a_machine_left_out_of_a_typed_design_is_the_only_violation(residual):
    problem = MODEL.problem(shop_of(MATRIX, residual_cells=residual))
    broken = MODEL.violations(problem, MODEL.from_tables(problem, typed("machine", 1, 2)))
    assert [str(violation) for violation in broken] == ["assignment: machine M2 is in no cell"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (typed("part", 1, 1, 1, 1), "table machines is missing"),
        (typed("machine", 1, 0, 1), "row 2: cell is 0"),
        (typed("machine", 1, 1, 1, 1), "'M3' is not in the shop"),
        ({"machines": [{"machine": "M0", "cell": 1}, {"machine": "M0", "cell": 2}]}, "M0 is already in cell 1"),
    ],
)
def test_a_design_that_cannot_be_read_names_the_cause(tables, message):
    with pytest.raises(ShopError, match=message):
        MODEL.from_tables(MODEL.problem(shop_of(MATRIX)), tables)


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"cells": 4}, "3 machines and 4 parts cannot fill 4 cells"),
        ({"min_cell_size": 4}, "3 machines cannot fill a cell of at least 4"),
        ({"cells": 2, "max_cell_size": 1}, "3 machines do not fit 2 cells of at most 1"),
        ({"together": [(0, 1), (1, 2)], "apart": [(0, 2)]}, "keep M0 and M2 both together and apart"),
        ({"pins": {0: 1, 2: 1}, "max_cell_size": 1}, "2 machines in one cell, which holds at most 1"),
        ({"pins": {0: 1, 2: 2}, "min_cell_size": 2}, "more cells than the 1 that"),
    ],
)
def test_an_impossible_shop_says_why(rules, reason):
    assert reason in " ".join(MODEL.infeasibility_tests(MODEL.problem(shop_of(MATRIX, **rules))))


def test_pins_that_differ_between_periods_are_refused():
    pins = [{"machine": "M0", "period": period, "cell": period} for period in (1, 2)]
    demand = [{"part": "P0", "period": period, "quantity": 1} for period in (1, 2)]
    with pytest.raises(ShopError, match="pinned to cells 1 and 2"):
        MODEL.problem(Shop.from_dict(shop_of(MATRIX).to_dict() | {"pins": pins, "demand": demand}))


def test_a_from_to_chart_alone_lacks_operations():
    with pytest.raises(ShopError, match="operations"):
        MODEL.problem(Shop.from_dict({"format": 1, "flows": [{"from": "A", "to": "B", "trips": 3}]}))
