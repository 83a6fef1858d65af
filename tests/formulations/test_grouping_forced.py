"""Shops whose rules leave one way to group the machines."""

import subprocess
from itertools import product

import numpy as np
import pytest
from oracles.grouping import brute_force, drawn, drawn_shop, shop_of

import cellwright
from cellwright.formulations.grouping import MODEL
from cellwright.formulations.grouping.families import feasible_design
from cellwright.heuristics.methods import METHODS

MATRIX = drawn(0, 7, 70)


@pytest.fixture
def no_workers(monkeypatch):
    monkeypatch.setattr(subprocess.Popen, "__init__", lambda *_, **__: pytest.fail("a worker was started"))


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize("method", ["hybrid", "exact", *METHODS])
def test_one_cell_needs_no_search_by_any_method(method):
    result = cellwright.solve(shop_of(MATRIX, cells=1), method=method)
    assert (result.status, result.objective, result.bound) == ("optimal", MATRIX.mean(), MATRIX.mean())
    assert cellwright.verify(result) == []


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize(
    "rules",
    [
        {"cells": 1, "residual_cells": True},
        {"cells": 7},
        {"min_cell_size": 4},
        {"max_cell_size": 1},
        {"pins": {machine: machine % 3 + 1 for machine in range(7)}},
        {"together": [(machine, machine + 1) for machine in range(6)], "residual_cells": True},
        {"apart": [(machine, machine + 1) for machine in range(6)], "cells": 2},
        {"pins": dict.fromkeys(range(4), 2), "cells": 2, "max_cell_size": 4},
    ],
)
def test_other_rules_that_force_the_cells(rules):
    assert cellwright.solve(shop_of(MATRIX, **rules)).status == "optimal"


def test_a_design_is_forced_exactly_when_one_grouping_is_feasible():
    labellings = [
        one for one in product(range(4), repeat=4) if all(one[at] <= max(one[:at], default=-1) + 1 for at in range(4))
    ]
    forced = 0
    for seed in range(80):
        problem = MODEL.problem(shop := drawn_shop(seed, 4, 3))
        if MODEL.infeasibility_tests(problem):
            continue
        design = MODEL.forced_design(problem)
        feasible = {feasible_design(problem, np.array(one)) for one in labellings} - {None}
        assert (design is not None) == (len(feasible) == 1)
        if design is not None:
            forced += 1
            assert MODEL.objective(problem, design) == pytest.approx(brute_force(shop))
    assert forced >= 3
