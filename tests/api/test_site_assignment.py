"""site-assignment as a user meets it. tests/test_verification.py holds its methods against brute force."""

from itertools import combinations

import ezdxf
import numpy as np
import openpyxl
import pytest
from oracles.site_assignment import brute_force, distance_table, drawn, layout_costs, placed, tiny_shops

import cellwright
from cellwright import Shop, ShopError
from cellwright.choice import choose
from cellwright.exact.site_assignment.periods import period_problems
from cellwright.exact.site_assignment.quick_bound import row_minima
from cellwright.exact.site_assignment.ranked_layouts import cheapest_path
from cellwright.formulations.site_assignment.design import SiteDesign
from cellwright.heuristics.site_assignment.few_moves import improve_sites
from cellwright.reports.floor_plan import floor_plans
from cellwright.reports.location_map import location_map

TODAY = {"M1": "L5", "M2": "L1", "M3": "L4", "M4": "L2"}
SHOP = drawn(21, 4, 6, diagonal=True, current=placed(**TODAY), blocked=[{"location": "L6"}])
FEASIBLE = dict(list(tiny_shops().items())[:-2])


def changed(shop, **tables):
    return Shop.from_dict(shop.to_dict() | tables)


def best_within(most_moves):
    prices = [row["relocation_cost"] for row in SHOP.rows("machines")]
    paid = {
        layout: [price for price, old, new in zip(prices, TODAY.values(), layout, strict=True) if old != new]
        for layout in layout_costs(SHOP, 1)
    }
    return min(cost + sum(paid[at]) for at, cost in layout_costs(SHOP, 1).items() if len(paid[at]) <= most_moves)


def test_solving_saves_the_optimum_with_its_moves_and_savings(tmp_path):
    result = cellwright.solve(SHOP, method="exact", moves_up_to=1, out=tmp_path)
    assert (result.status, result.objective) == ("optimal", brute_force(SHOP))
    assert result.comparison["saving"] == best_within(0) - brute_force(SHOP) > 0
    assert [(row["status"], row["cost"]) for row in result.savings_by_moves] == [("optimal", best_within(1))]
    assert cellwright.verify(tmp_path) == []
    assert cellwright.evaluate(SHOP, tmp_path / "result.xlsx").objective == result.objective

    stands = {row["machine"]: row["location"] for row in result.design["machines"]}
    moves = [(name, TODAY[name], at) for name, at in stands.items() if at != TODAY[name]]
    header, *rows = openpyxl.load_workbook(tmp_path / "result.xlsx")["moves"].values
    assert (header[1:4], [row[1:4] for row in rows]) == (("machine", "from_location", "to_location"), moves)
    assert "Locations" in (tmp_path / "result.html").read_text(encoding="utf-8")
    assert not (tmp_path / "result.dxf").exists()


@pytest.mark.parametrize("most_moves", [1, 2])
def test_the_search_finds_the_few_moves_that_pay(most_moves):
    choice = choose(SHOP, None)
    today = SiteDesign(choice.problem.current[None])
    found = improve_sites(choice.problem, today, today, most_moves, lambda: False)
    assert choice.model.objective(choice.problem, found) == best_within(most_moves) < best_within(0)


def test_a_new_machine_moves_for_free_and_leaves_no_saving():
    shop = changed(SHOP, current=placed(M1="L5", M2="L1"))
    result = cellwright.evaluate(shop, {"machines": placed(M1="L5", M2="L3", M3="L1", M4="L2")})
    assert [(move["machine"], move["from_location"]) for move in result.comparison["moves"]] == [("M2", "L1")]
    assert result.costs["relocation"] == SHOP.rows("machines")[1]["relocation_cost"]
    assert "saving" not in result.comparison


def test_the_example_is_drawn_at_its_coordinates(tmp_path):
    shop = cellwright.read("small-site-assignment")
    result = cellwright.evaluate(shop, {"machines": placed(Saw="A", Lathe="B", Mill="C", Drill="D", Wash="E")})
    spots = {row["location"]: (row["x"], row["y"]) for row in shop.rows("locations")}
    lathe = next(machine for machine in floor_plans(result)["floor-1"].machines if machine.name == "Lathe")
    assert (*lathe.area.centre, *lathe.origin.centre) == pytest.approx((*spots["B"], *spots["E"]))
    result.save(tmp_path)
    assert len(ezdxf.readfile(tmp_path / "result.dxf").modelspace().query("LWPOLYLINE[layer=='MACHINES']")) == 3 * 5


@pytest.mark.parametrize("shop", [drawn(1, 1, 1, diagonal=True), *FEASIBLE.values()], ids=["one location", *FEASIBLE])
def test_no_two_locations_are_drawn_over_each_other(shop):
    spots, side, _ = location_map(shop)
    assert list(spots) == list(shop.locations)
    assert all(np.abs(np.subtract(one, other)).max() > side > 0 for one, other in combinations(spots.values(), 2))


def test_locations_along_a_line_are_sketched_in_their_order():
    along = {"A": 0, "C": 20, "D": 30, "B": 10}
    distances = [{"from": a, "to": b, "distance": abs(along[a] - along[b])} for a, b in combinations(along, 2)]
    spots, _, to_scale = location_map(changed(drawn(1, 2, 2), locations=None, distances=distances))
    assert (sorted(spots, key=spots.get), to_scale) == (list("ABCD"), False)


@pytest.mark.parametrize("money", [1e-9, 1, 1e9])
@pytest.mark.parametrize("shop", FEASIBLE.values(), ids=FEASIBLE)
def test_the_bounds_for_many_periods_are_not_above_brute_force(shop, money):
    shop = shop.with_settings(intra_cost=money)
    problem, optimum = choose(shop, None).problem, brute_force(shop)
    problems, answers = period_problems(problem), iter([False])
    cut_short = cheapest_path(problems, problem.relocation_cost, over=lambda: next(answers, True))
    assert max(sum(row_minima(problems)), cut_short.bound) <= optimum * (1 + 1e-12)
    assert (cut_short.layouts is None) == (len(problems) > 1)


def test_row_minima_pair_the_most_trips_with_the_shortest_distances():
    flows = [{"from": "M1", "to": other, "trips": trips} for other, trips in (("M2", 2), ("M3", 7))]
    shop = drawn(3, 3, 5, flows=flows)
    assert row_minima(period_problems(choose(shop, None).problem)) == [brute_force(shop)]


def test_generated_distances_follow_the_aisles():
    shop = cellwright.generate("site-assignment", machines=12, locations=16)
    distance = distance_table(shop)
    # L2 and L10 stand 12 m apart, in neighbouring aisles. The way between them leads round an end.
    assert (distance["L2", "L3"], distance["L2", "L10"]) == (6 + 6, 12 + 12 + 12 + 6)
    with pytest.raises(ShopError, match="at least 12"):
        cellwright.generate("site-assignment", machines=12, locations=11)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"locations": None, "distances": None, "current": None, "blocked": None}, "locations: this table is missing"),
        ({"flows": None}, "flows: this table is missing"),
        ({"current": [{"machine": "M1", "x": 0, "y": 0}]}, "current: location is missing"),
        ({"pins": [{"machine": "M1", "location": "L1", "copy": 2}]}, "cop"),
    ],
)
def test_what_the_model_lacks_is_named(tables, message):
    with pytest.raises(ShopError, match=message):
        choose(changed(SHOP, **tables), None)


def test_there_is_no_front():
    with pytest.raises(ShopError, match="site-assignment has one objective"):
        cellwright.pareto(SHOP)
