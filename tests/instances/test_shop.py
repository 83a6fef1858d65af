import pickle
import subprocess
import sys

import pytest
from shop_files import refusal

from cellwright.instances import Shop, ShopError, examples, read

OPERATIONS = [
    {"part": "P10", "step": 10, "machine": "M10"},
    {"part": "P10", "step": 20, "machine": "M2"},
    {"part": "P9", "step": 10, "machine": "M2"},
]
FLOOR = {"floor_length": 3, "floor_width": 2, "cells": 2}


def shop_with(**tables):
    return Shop.from_dict({"operations": OPERATIONS} | tables)


def test_names_come_from_other_tables_in_natural_order():
    shop = shop_with()
    assert (shop.machines, shop.parts, shop.periods) == (("M2", "M10"), ("P9", "P10"), (1,))
    assert [row["machine"] for row in shop.rows("machines")] == ["M2", "M10"]


def test_a_row_wins_over_a_setting_and_a_setting_over_the_default():
    shop = shop_with(parts=[{"part": "P10", "batch_size": 4}, {"part": "P9"}], settings={"batch_size": 7})
    assert [(row["batch_size"], row["inter_cost"], row["backorder_cost"]) for row in shop.rows("parts")] == [
        (4, 10, None),
        (7, 10, None),
    ]
    assert {"parts", "parts.batch_size", "operations.step"} <= shop.given()
    assert not {"machines", "parts.inter_cost", "operations.route"} & shop.given()


def test_a_shop_does_not_change_through_what_it_hands_out():
    shop = shop_with()
    shop.to_dict()["operations"][0]["machine"] = "other"
    shop.rows("operations")[0]["machine"] = "other"
    shop.with_settings(cells=2)
    assert shop == shop_with() == pickle.loads(pickle.dumps(shop))
    with pytest.raises(AttributeError):
        shop.origin = "other"


def test_settings_are_parsed_from_text_and_taken_away_by_none():
    shop = shop_with().with_settings(cells="3", stock="No", objective="Goal", capacity="7.5")
    assert [shop.setting(name) for name in ("cells", "stock", "objective")] == [3, False, "goal"]
    assert {row["capacity"] for row in shop.rows("machines")} == {7.5}
    assert shop.with_settings(cells=None).setting("cells") is None


def test_a_column_is_set_or_scaled_in_every_row():
    shop = shop_with(parts=[{"part": "P10", "inter_cost": 100}, {"part": "P9"}])
    assert [row["inter_cost"] for row in shop.with_column("parts", "inter_cost", factor=1.1).rows("parts")] == [110, 11]
    assert [row["mtbf"] for row in shop.with_column("machines", "mtbf", 5).rows("machines")] == [5, 5]
    assert "no such values" in refusal(shop.with_column, "parts", "backorder_cost", factor=2)
    assert "cannot be scaled" in refusal(shop.with_column, "parts", "part", factor=2)
    assert "'inter_cost'" in refusal(shop.with_column, "parts", "intercost", 2)


def test_what_is_lacking_is_named_with_its_fix():
    shop = shop_with(machines=[{"machine": "M2", "capacity": 5}, {"machine": "M10"}])
    cells, capacity, demand = shop.lacks("operations", "settings.cells", "machines.capacity", "demand")
    assert "--set cells=" in cells
    assert "capacity is missing for M10." in capacity
    assert "part, quantity" in demand


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demand": [{"part": "P9", "quantity": float("nan")}]}, "demand, row 1: quantity is NaN"),
        ({"demand": [{"part": "P9", "quantity": -3}]}, "demand, row 1: quantity is negative"),
        ({"demand": [{"part": "P9", "quantity": float("inf")}]}, "beyond the limit"),
        ({"demand": [{"part": "P9", "quantity": 10**5000}]}, "beyond the limit"),
        ({"demand": [{"part": "P9", "quantity": True}]}, "not a number"),
        ({"demand": [{"part": "P9", "quantity": "1_000"}]}, "not a number"),
        ({"demand": [{"part": "P9"}]}, "demand, row 1: quantity is missing"),
        ({"demand": [{"part": "P9", "quantity": 1, "period": 1.5}]}, "whole number"),
        ({"demand": [{"part": "P100", "quantity": 1}]}, "unknown part 'P100'"),
        ({"demand": [{"part": "P9", "quantity": 1}, {"part": "P9", "period": 1, "quantity": 2}]}, "duplicate"),
        ({"demand": [{"part": "P9", "quantity": 1}, {"part": "P9", "period": 2, "quantity": 2}]}, "period is missing"),
        ({"demand": [{"part": "P9", "quantity": 1, "perod": 1}]}, "no column 'perod'. Did you mean 'period'?"),
        ({"demand": {"part": "P9"}}, "Write a list of rows"),
        ({"demnd": []}, "no table 'demnd'. Did you mean 'demand'?"),
        ({"settings": {"max_cellsize": 3}}, "no setting 'max_cellsize'. Did you mean 'max_cell_size'?"),
        ({"settings": {"min_cell_size": 4, "max_cell_size": 3}}, "is above max_cell_size"),
        ({"settings": {"batch_size": 0}}, "above 0"),
        ({"settings": {"stock": "maybe"}}, "true or false"),
        ({"machines": [{"machine": "M2"}]}, "operations, row 1: unknown machine 'M10'"),
        ({"operations": [*OPERATIONS, {"part": "P9", "route": "B", "step": 1, "machine": "M2"}]}, "route is missing"),
        ({"operations": []}, "no machines"),
        ({"name": "red\x1b[31m"}, "control character"),
        ({"format": 3, "later": []}, "Upgrade cellwright"),
        ({"locations": [{"location": "L1", "x": 1}]}, "both x and y"),
        ({"distances": [{"from": "A", "to": to, "distance": 1} for to in "BC"]}, "none between 'B' and 'C'"),
        ({"pins": [{"machine": "M2"}]}, "incomplete"),
        ({"pins": [{"machine": "M2", "cell": 1, "period": 2}]}, "unknown period 2"),
        ({"pins": [{"machine": "M2", "cell": 3}], "settings": FLOOR}, "write 1 to 2"),
        ({"blocked": [{"x": 2, "y": 2}], "settings": FLOOR}, "y 2 is out of range"),
        ({"blocked": [{"location": "L1"}]}, "unknown location 'L1'"),
        ({"pairs": [{"machine": "M2", "other": "M2", "rule": "apart"}]}, "with itself"),
        ({"pairs": [{"machine": "M2", "other": "M10", "rule": "togther"}]}, "Did you mean 'together'?"),
    ],
)
def test_each_fault_is_named(tables, message):
    assert message in refusal(shop_with, **tables)


def test_all_problems_come_at_once_and_cross_processes():
    with pytest.raises(ShopError) as caught:
        shop_with(settings={"cells": 0}, demand=[{"part": "P9", "quantity": -1}, {"part": "X", "quantity": 1}])
    assert len(caught.value.problems) == 3
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_examples_are_read_by_name():
    assert all(name == shop.name and shop.model and shop.note for name, shop in examples().items())
    assert len(read("golmohammadi2019").machines) == 12
    assert "Did you mean 'golmohammadi2019'?" in refusal(read, "golmohamadi2019")


def test_reading_an_example_loads_no_spreadsheet_library():
    script = (
        "import sys; from cellwright.instances import read; read('kia2014-1');"
        "assert not {'pandas', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
