"""Two objectives."""

from itertools import product

import pytest

import cellwright
from cellwright import Shop, ShopError

PUBLISHED_FRONT = [(340, 99), (360, 25), (490, 23), (590, 10), (690, 8), (850, 6.5)]


def points(result):
    return [tuple(round(value, 5) for value in list(point.values())[:2]) for point in result.front]


def test_the_front_of_the_reconfigurable_example():
    result = cellwright.pareto("rabbani2014", time_limit=200)
    assert points(result) == PUBLISHED_FRONT
    assert result.front_complete
    assert result.tables["front"]["proved"].all()
    assert (result.status, result.objective) == ("optimal", 340)
    assert cellwright.verify(result) == []
    assert "front" in result.figures()


def test_the_goal_programme_of_the_reconfigurable_example():
    result = cellwright.solve("rabbani2014", settings={"objective": "goal"}, method="exact", time_limit=200)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.6))
    assert cellwright.verify(result) == []


def test_a_heuristic_scores_the_goal_but_proves_nothing():
    result = cellwright.solve("rabbani2014", settings={"objective": "goal"}, method="search", evaluations=100_000)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.shop.setting("goal_cost") >= 340


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_front_of_handling_against_hazard_equals_enumeration(solver):
    """Three machines on a 3 x 1 floor. Each part has a short route by frail A, and a long one that avoids it."""
    hazard, trips = {"A": 1.0, "B": 0.1, "C": 0.01}, {"p": 3, "q": 5, "r": 11}
    routes = {"p": ["AB", "BCB"], "q": ["AC", "CBCB"], "r": ["A", "BC", "CAC"]}
    outcomes = set()
    for order, chosen in product(["ABC", "BAC", "ACB"], product(*routes.values())):
        steps = [[order.index(machine) for machine in route] for route in chosen]
        lengths = [sum(abs(step[at] - step[at - 1]) for at in range(1, len(step))) for step in steps]
        handling = sum(count * length for count, length in zip(trips.values(), lengths, strict=True))
        outcomes.add((handling, round(sum(hazard[machine] for route in chosen for machine in set(route)), 5)))
    front = [a for a in sorted(outcomes) if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in outcomes)]
    shop = {
        "format": 1,
        "model": "reliable-layout",
        "settings": {"cells": 1, "max_cell_size": 3, "floor_length": 3, "floor_width": 1, "mission_time": 1},
        "machines": [{"machine": name, "mtbf": 1 / rate, "weibull_shape": 1} for name, rate in hazard.items()],
        "operations": [
            {"part": part, "route": route, "step": step, "machine": machine}
            for part, options in routes.items()
            for route in options
            for step, machine in enumerate(route)
        ],
        "demand": [{"part": part, "quantity": count} for part, count in trips.items()],
    }
    result = cellwright.pareto(Shop.from_dict(shop), method="exact", solver=solver)
    assert len(front) > 3
    assert (points(result), result.front_complete) == (front, True)


def test_points_that_time_left_unproved_say_so():
    result = cellwright.pareto("large-reliable-layout", time_limit=4)
    assert result.front
    assert not result.front_complete
    assert not result.tables["front"]["proved"].all()
    assert result.status == "feasible"


def test_a_model_with_one_objective_has_no_front():
    with pytest.raises(ShopError, match="one objective"):
        cellwright.pareto("small-dynamic-layout")
