import math
from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from shop_files import refusal

from cellwright import evaluate
from cellwright.instances import generate, read, template, write
from cellwright.registry import MODELS, model_named

SIZES = [
    {},
    {"machines": 1, "parts": 1},
    {"machines": 2, "parts": 9, "cells": 1},
    {"machines": 40, "parts": 7, "cells": 7},
]


@pytest.mark.parametrize("name", MODELS)
def test_a_drawn_shop_has_its_sizes_and_feeds_its_model(name):
    model = model_named(name)
    for seed, sizes in enumerate(SIZES):
        if "settings.cells" not in model.reads:
            sizes = {size: count for size, count in sizes.items() if size != "cells"}
        shop = generate(name, seed, **sizes)
        drawn = {"machines": len(shop.machines), "parts": len(shop.parts), "cells": shop.setting("cells")}
        assert drawn | sizes == drawn
        assert model.infeasibility_tests(model.problem(shop)) == []


@pytest.mark.parametrize("name", MODELS)
def test_the_seed_decides_the_shop(name):
    assert generate(name, 3) == generate(name, "3")
    assert generate(name, 3).rows("operations") != generate(name, 4).rows("operations")


@pytest.mark.parametrize("name", MODELS)
def test_a_template_reads_back_and_feeds_its_model(tmp_path, name):
    write(template(name), tmp_path / "shop.xlsx")
    shop = read(tmp_path / "shop.xlsx")
    assert (shop, shop.model) == (template(name), name)
    assert "unused" not in shop.origin
    model_named(name).problem(shop)


def test_every_floor_holds_a_grid_of_cells():
    for machines in (1, 2, 3, 5, 7, 10, 13, 26, 50, 101):
        for cells in (None, 1, 2, 3, 5, 7, 11):
            shop = generate("dynamic-layout", machines=machines, parts=1, cells=cells)
            count, length, width = (shop.setting(name) for name in ("cells", "floor_length", "floor_width"))
            room = max(
                min((length // x) * (width // y), count) * min(x * y, shop.setting("max_cell_size"))
                for x in range(1, length + 1)
                for y in range(1, width + 1)
                if (length // x) * (width // y) >= count
            )
            assert count * shop.setting("min_cell_size") <= machines <= room


@pytest.mark.parametrize("seed", range(6))
def test_the_cells_of_a_reconfigurable_shop_can_carry_its_load(seed):
    """The one model that cannot buy parts in: a MILP finds a design, even with no machine modified."""
    shop = generate("reconfigurable", seed, machines=3, parts=4, periods=3, cells=1 + seed % 3)
    demand = {(row["part"], row["period"]): row["quantity"] for row in shop.rows("demand")}
    rows, columns = defaultdict(dict), {}
    for cell in range(shop.setting("cells")):
        for row in shop.rows("machines"):
            count = columns.setdefault((cell, row["machine"]), len(columns))
            rows["size", cell][count] = 1
            for period in shop.periods:
                rows["load", cell, row["machine"], period][count] = -row["capacity"]
        for at, row in enumerate(shop.rows("operations")):
            chosen = columns.setdefault((cell, at), len(columns))
            rows["step", row["part"], row["step"]][chosen] = 1
            for period in shop.periods:
                rows["load", cell, row["machine"], period][chosen] = row["time"] * demand[row["part"], period]
    spans = {"size": (0, shop.setting("max_cell_size")), "load": (-math.inf, 0), "step": (1, 1)}
    matrix = [[row.get(column, 0) for column in range(len(columns))] for row in rows.values()]
    constraint = LinearConstraint(matrix, *zip(*(spans[key[0]] for key in rows), strict=True))
    assert milp(np.zeros(len(columns)), constraints=constraint, integrality=1).success


def test_wrong_sizes_are_named():
    assert "no size 'locations'" in refusal(generate, "dynamic-layout", locations=4)
    assert "parts is too small" in refusal(generate, "reconfigurable", parts=0)
    assert "at most 3" in refusal(generate, "grouping", machines=3, cells=4)
    assert "Did you mean 'grouping'?" in refusal(generate, "groupng")


@pytest.mark.parametrize("seed", range(6))
def test_todays_layout_in_a_drawn_hall_keeps_the_rules(seed):
    shop = generate("facility-layout", seed)
    assert evaluate(shop, {"machines": shop.to_dict()["current"]}).violations == []
