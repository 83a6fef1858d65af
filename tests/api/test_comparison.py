"""Today's layout: how it may be typed, the moves from it, and what they save."""

from itertools import permutations

import openpyxl
import pytest

import cellwright
from cellwright import Shop, ShopError
from cellwright.reports.comparison import saving_in_words

TRIPS = {("A", "B"): 10, ("B", "C"): 7, ("C", "D"): 4, ("A", "D"): 1}
PRICE = {"A": 1, "B": 2, "C": 3, "D": 4}
TODAY = dict(zip("ACDB", range(4), strict=True))


def row_shop(model, current=True, **settings):
    """Four unit squares in a row of five."""
    one_cell = {"cells": 1, "max_cell_size": 4} if model != "facility-layout" else {}
    return Shop.from_dict(
        {
            "format": 1,
            "model": model,
            "settings": {"floor_length": 5, "floor_width": 1, **one_cell, **settings},
            "machines": [{"machine": name, "relocation_cost": price} for name, price in PRICE.items()],
            "flows": [{"from": a, "to": b, "trips": trips} for (a, b), trips in TRIPS.items()],
            **({"current": typed() if current is True else current} if current else {}),
        }
    )


def typed(places=TODAY, **cells):
    return [{"machine": name, "x": x, "y": 0} | ({"cell": cells[name]} if cells else {}) for name, x in places.items()]


def handling(places):
    return sum(trips * abs(places[a] - places[b]) for (a, b), trips in TRIPS.items())


def best_cost(most_moves):
    layouts = (dict(zip("ABCD", xs, strict=True)) for xs in permutations(range(5), 4))
    moved = ((places, [name for name in places if places[name] != TODAY[name]]) for places in layouts)
    return min(handling(places) + sum(map(PRICE.get, names)) for places, names in moved if len(names) <= most_moves)


def test_the_saving_over_a_start_is_net_of_moving():
    result = cellwright.solve(row_shop("dynamic-layout", current=False), start=typed(), method="exact")
    places = {row["machine"]: row["x"] for row in result.design["machines"]}
    moved = {name: (TODAY[name], x) for name, x in places.items() if x != TODAY[name]}
    assert {move["machine"]: (move["from_x"], move["to_x"]) for move in result.comparison["moves"]} == moved
    saving = handling(TODAY) - handling(places) - sum(map(PRICE.get, moved))
    assert result.comparison["saving"] == result.tables["costs"]["saving"].iloc[-1] == saving
    assert result.comparison["saving_share"] == pytest.approx(saving / handling(TODAY))


@pytest.mark.parametrize("model", ["dynamic-layout", "facility-layout"])
def test_savings_by_moves_agree_with_brute_force_and_each_is_a_result(model, tmp_path):
    result = cellwright.solve(row_shop(model), method="exact", moves_up_to=3)
    assert result.comparison["saving"] == pytest.approx(handling(TODAY) - best_cost(4))
    assert [row["max_moves"] for row in result.savings_by_moves] == [1, 2, 3]
    for limit, row in enumerate(result.savings_by_moves, start=1):
        assert (row["status"], row["bound"]) == ("optimal", pytest.approx(best_cost(limit)))
        assert row["saving"] == pytest.approx(handling(TODAY) - best_cost(limit))
        point = cellwright.point(result, limit)
        assert len(point.comparison["moves"]) <= limit
        assert (point.objective, cellwright.verify(point)) == (pytest.approx(row["cost"]), [])
    result.save(tmp_path)
    assert cellwright.load(tmp_path) == result
    assert {"moves", "savings_by_moves"} < set(openpyxl.load_workbook(tmp_path / "result.xlsx").sheetnames)
    assert "Best saving" in (tmp_path / "result.html").read_text(encoding="utf-8")


def test_the_search_alone_finds_the_few_moves_that_pay_on_a_grid():
    rows = cellwright.solve(
        row_shop("dynamic-layout"), method="search", evaluations=100, moves_up_to=2
    ).savings_by_moves
    assert [row["cost"] for row in rows] == [best_cost(1), best_cost(2)]
    assert all(row["bound"] <= row["cost"] for row in rows)


def test_a_proposed_layout_is_compared_with_today():
    swapped = TODAY | {"B": 1, "C": 3}
    figures = cellwright.evaluate(row_shop("facility-layout"), typed(swapped)).comparison
    assert figures["saving"] == handling(TODAY) - handling(swapped) - PRICE["B"] - PRICE["C"]


def test_savings_by_moves_need_todays_layout():
    with pytest.raises(ShopError, match="the table `current`"):
        cellwright.solve(row_shop("facility-layout", current=False), moves_up_to=2)
    with pytest.raises(ShopError, match="1 or more"):
        cellwright.solve(row_shop("facility-layout"), moves_up_to=0)


def test_today_without_cells_costs_a_range():
    result = cellwright.solve(row_shop("facility-layout", cells=2, max_cell_size=2, inter_cost=3), method="exact")
    figures = result.comparison
    assert (figures["cost"], figures["cost_up_to"]) == (handling(TODAY), 3 * handling(TODAY))
    assert figures["saving_up_to"] == pytest.approx(3 * handling(TODAY) - result.objective)
    assert f"costs {handling(TODAY)} to {3 * handling(TODAY)}" in saving_in_words(result)


def test_a_broken_or_partial_current_layout_is_told_and_the_run_goes_on():
    crowded = TODAY | {"C": 0.5}
    result = cellwright.solve(row_shop("facility-layout", typed(crowded)), method="exact")
    assert (result.status, result.comparison["cost"]) == ("optimal", handling(crowded))
    assert any("breaks a rule" in note and "C" in note for note in result.notes)
    result = cellwright.solve(row_shop("facility-layout", typed()[:3]), method="exact")
    assert "saving" not in result.comparison
    assert [row["machine"] for row in result.comparison["design"]["machines"]] == ["A", "C", "D"]
    assert result.comparison["moving_cost"] == result.costs["relocation"]


@pytest.mark.parametrize("model", ["dynamic-layout", "reliable-layout", "facility-layout"])
def test_typed_cells_may_be_named_or_left_out(model):
    shop = row_shop(model, current=False, cells=2, max_cell_size=2, inter_cost=3)
    by_number = cellwright.evaluate(shop, typed(A=1, C=1, D=2, B=2))
    pinned = Shop.from_dict(shop.to_dict() | {"pins": [{"machine": "A", "cell": 2}]})
    for one in (shop, pinned):
        by_name = cellwright.evaluate(one, typed(A="Turning", C="Turning", D="Milling", B="Milling"))
        assert (by_name.objective, by_name.violations) == (by_number.objective, [])
    assert by_name.design["machines"][0]["cell_name"] == "Turning"
    bare = cellwright.evaluate(pinned, typed())
    assert (bare.objective, bare.measures["cost_at_inter_cost"]) == (handling(TODAY), 3 * handling(TODAY))
    assert cellwright.verify(bare) == []


def test_a_layout_may_be_a_grid_on_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Hall 2"], [], [None, "A:left", "aisle", "C:right"], [None, "D:left", None, "B:right"], [None, "."]):
        book.active.append(row)
    book.save(tmp_path / "grid.xlsx")
    shop = row_shop("dynamic-layout", current=False, floor_width=3, cells=2)
    with pytest.warns(UserWarning, match="passed over: .Hall 2., .aisle."):
        rows = cellwright.evaluate(shop, tmp_path / "grid.xlsx").design["machines"]
    expected = [(0, 2, "left"), (2, 1, "right"), (2, 2, "right"), (0, 1, "left")]
    assert [(row["x"], row["y"], row["cell_name"]) for row in rows] == expected


def test_a_grid_paints_large_machines_and_is_never_a_misread_table(tmp_path):
    document = row_shop("facility-layout", current=False, floor_width=3).to_dict()
    document["machines"][0] |= {"length": 2, "width": 1}
    (tmp_path / "grid.csv").write_text("A,B,C\nA,,D\n")
    first = cellwright.evaluate(Shop.from_dict(document), tmp_path / "grid.csv").design["machines"][0]
    assert [first[column] for column in ("x", "y", "length", "width")] == [0, 0, 1, 2]
    (tmp_path / "table.csv").write_text("thing,x,y\nA,0,0\nB,1,0\nC,2,0\nD,3,0\n")
    with pytest.raises(ShopError, match="a column machine"):
        cellwright.evaluate(Shop.from_dict(document), tmp_path / "table.csv")
