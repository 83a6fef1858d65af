"""What a real floor's shop may not say, and which model a shop with sizes gets."""

import pytest
from oracles.facility_layout import rows

import cellwright
from cellwright.choice import choose
from cellwright.instances import Shop, ShopError

SIDES = rows("machine length width clearance", ("Saw", 4, 2, 1), ("Mill", 3, 2, 0), ("Drill", 2, 2, 0))
FLOWS = rows("from to trips", ("Saw", "Mill", 5), ("Mill", "Drill", 2))


def shop(settings=None, **changes):
    floor = {"floor_length": 10, "floor_width": 6} | (settings or {})
    return Shop.from_dict({"model": "facility-layout", "settings": floor, "machines": SIDES, "flows": FLOWS} | changes)


def with_mill(**columns):
    return {"machines": [SIDES[0], {"machine": "Mill", **columns}, SIDES[2]]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (with_mill(length=11, width=2), r"machines, row 2: Mill \(11 x 2\) fits nowhere.*Enlarge"),
        (with_mill(length=2, width=7, rotatable=False), "machines, row 2: .*make it rotatable"),
        (with_mill(area=40, max_aspect=1), "machines, row 2: .*raise max_aspect"),
        (with_mill(area=50), "add up to 62, and the 10 x 6 floor has 60.*Mill"),
        (with_mill(area=6, length=3), "machines, row 2: Mill has both an area and sides. Keep"),
        ({"blocked": rows("x y length width", (2, 2, 6, 2))}, "machines, row 1: Saw .* between the blocked"),
        ({"pins": rows("machine x y", ("Saw", 0, 0), ("Mill", 1, 1))}, r"pins, row 2: .* overlaps Saw \(pins, row 1\)"),
        ({"pins": rows("machine x y", ("Mill", 0, 0), ("Saw", 2.5, 0))}, "pins, row 2: .* within the clearance 1"),
        ({"pins": rows("machine x y", ("Saw", 9, 0))}, "pins, row 1: .* reaches beyond"),
        ({"pins": rows("machine x y", ("Saw", 0, 0)), "blocked": rows("x y", (1, 1))}, "pins, row 1: .* blocked area"),
        ({"pins": rows("machine x y copy", ("Saw", 0, 0, 2))}, "pins, row 1: Saw has no copy 2"),
        ({"pins": rows("machine cell", ("Saw", 1))}, "pins, row 1: .*--set cells=N"),
        ({"docks": rows("dock x y", ("In", 0, 0), ("Out", 10.5, 3))}, r"docks, row 2: Out at \(10.5, 3\) is outside"),
        ({"docks": rows("dock x y", ("Saw", 0, 0))}, "docks, row 1: Saw is a machine too"),
        (with_mill(area=6) | {"current": rows("machine x y", ("Mill", 0, 0))}, "current, row 1: .* length and width"),
        ({"current": rows("machine x y length", ("Mill", 0, 0, 9))}, "current, row 1: Mill is 3 x 2"),
    ],
)
def test_bad_input_is_named_with_its_row_and_fix(changes, message):
    with pytest.raises(ShopError, match=message):
        cellwright.solve(shop(**changes))


def test_too_few_moves_name_the_machines():
    crowded = shop({"max_moves": 0}, current=rows("machine x y", ("Saw", 0, 0), ("Mill", 4, 0), ("Drill", 8, 4)))
    result = cellwright.solve(crowded)
    assert result.status == "infeasible"
    assert any("Saw or Mill must move" in note for note in result.notes)
    chosen = choose(crowded, None, {"max_moves": 1})
    assert chosen.model.infeasibility_tests(chosen.problem) == []


def test_sizes_alone_leave_a_shop_its_grid_model_with_a_note():
    today = rows("machine x y", ("Saw", 0, 0), ("Mill", 5.5, 0), ("Drill", 0, 4))
    chosen = choose(Shop.from_dict({"machines": SIDES, "flows": FLOWS, "current": today}), None)
    assert chosen.model.name == "dynamic-layout"
    assert any("current, machines.clearance" in note and "--model facility-layout" in note for note in chosen.notes)


@pytest.mark.parametrize(
    "changes",
    [
        {"settings": {"floor_length": 10.5}},
        {"settings": {"max_moves": 1}},
        {"docks": rows("dock x y", ("In", 0, 0)), "flows": rows("from to trips", ("In", "Saw", 1))},
    ],
)
def test_a_shop_that_no_grid_holds_gets_the_real_floor(changes):
    assert choose(shop(model=None, **changes), None).model.name == "facility-layout"


def test_the_grid_refuses_what_is_off_it():
    off = shop({"cells": 1, "max_cell_size": 3, "floor_width": 5.5}, current=rows("machine x y", ("Saw", 0.5, 0)))
    lacks = cellwright.check(off)["dynamic-layout"]
    assert [lack.partition(", ")[0] for lack in lacks] == ["settings: floor_width is 5.5", "current"]
