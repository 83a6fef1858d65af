"""A cell_cost for each period."""

import pandas as pd
import pytest
from oracles.group_layout import brute_force, drawn, rows

import cellwright
from cellwright.formulations.group_layout import MODEL
from cellwright.instances import Shop, ShopError


def shop_with(*costs, **settings):
    return drawn(15, steps=(2,), tables={"periods": rows("period cell_cost", *costs)}, **settings)


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "folder"])
def test_it_is_written_as_format_2_and_read_back(tmp_path, name):
    shop = shop_with((1, None), (2, 7.5))
    for _ in range(2):
        cellwright.write(shop, tmp_path / name)
    assert cellwright.read(tmp_path / name) == shop
    assert shop.to_dict()["format"] == 2
    assert Shop.from_dict(shop.to_dict() | {"periods": []}).to_dict()["format"] == 1


def test_the_setting_holds_where_a_period_has_no_cost():
    assert MODEL.problem(shop_with((3, 0), (1, None), periods=3, cell_cost=5)).cell_cost.tolist() == [5, 5, 0]


def test_an_unknown_period_is_refused():
    with pytest.raises(ShopError, match=r"periods, row 2: unknown period 3\. The shop's periods are 1"):
        shop_with((1, 4), (3, 4))


def test_a_sheet_of_periods_counts_only_with_a_cell_cost():
    frames = {"Routings": pd.DataFrame(rows("part step machine", ("A", 1, "Saw"), ("A", 2, "Mill")))}
    calendar, costs = pd.DataFrame({"Period": [1], "Days": [20]}), pd.DataFrame({"Period": [1], "Cell cost": [20]})
    assert cellwright.read(frames | {"Periods": calendar}).rows("periods") == []
    assert cellwright.read(frames | {"Periods": costs}).rows("periods") == [{"period": 1, "cell_cost": 20}]


@pytest.mark.parametrize("fixed_cells", [False, True])
def test_each_period_pays_its_own_cost(fixed_cells):
    shop = shop_with((1, 0), (2, 30), fixed_cells=fixed_cells)
    result = cellwright.solve(shop, model="group-layout", threads=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force(shop))
    # With free cells it pays to make everything in the cheap period.
    assert result.costs["cell_forming"] == (60 if fixed_cells else 0)
