"""The floor's front of handling against hazard, with no MILP, against enumeration."""

import random

import pytest
from oracles import floors, reliable_layout

from cellwright.core.front import Front
from cellwright.core.run import Limits, Run
from cellwright.instances import Shop
from cellwright.registry import model_named

MODEL = model_named("reliable-layout")


def traced(shop, cancel_at=None):
    run = Run(MODEL, MODEL.problem(shop), Limits(600))
    front = Front(MODEL, run.problem)
    front.on_change = lambda *_: sum(point.proved for point in front.points) == cancel_at and run.cancel()
    MODEL.prove_front(run.problem, run, front)
    return front


def assert_equals(front, expected):
    assert front.complete
    assert all(point.proved for point in front.points)
    found = [(point.first, point.second) for point in front.points]
    assert found == [pytest.approx(point, rel=1e-9, abs=0) for point in expected]


def many_routes(seed, cost=1.0, time=1.0):
    """Four machines, and five parts of two or three routes. The longer a route, the fewer machines it has."""
    rng, names = random.Random(seed), ["M1", "M2", "M3", "M4"]
    parts = [f"P{number}" for number in range(5)]
    tables = {
        "machines": [{"machine": name, "mtbf": rng.uniform(100, 900), "weibull_shape": 1} for name in names],
        "parts": [
            {"part": part, "intra_cost": cost * rng.choice([1, 3]), "inter_cost": cost * rng.choice([2, 7])}
            for part in parts
        ],
        "operations": [
            {"part": part, "route": f"R{route}", "step": step, "machine": machine}
            for part in parts
            for route in range(rng.randint(2, 3))
            for step, machine in enumerate(rng.sample(names, 4 - route) * (1 + route))
        ],
        "demand": [{"part": part, "quantity": rng.randint(1, 30)} for part in parts],
    }
    return floors.drawn(seed, 4, (2, 2), tables=tables, mission_time=100 * time)


def unsupported(points):
    """How many points lie above the line between their neighbours, so that no weighted sum finds them."""
    return sum(
        (b[1] - a[1]) * (c[0] - a[0]) > (c[1] - a[1]) * (b[0] - a[0])
        for a, b, c in zip(points, points[1:], points[2:], strict=False)
    )


@pytest.mark.parametrize("label", reliable_layout.tiny_shops())
def test_the_front_of_each_tiny_shop_equals_enumeration(label):
    shop = reliable_layout.tiny_shops()[label]
    assert_equals(traced(shop), reliable_layout.front(shop))


def test_points_that_no_weighted_sum_finds_are_proved_in_any_units():
    found = 0
    for seed in range(3):
        expected = reliable_layout.front(many_routes(seed))
        found += unsupported(expected)
        for cost, time in ((1, 1), (1e-9, 1e7), (1e9 / 7, 1e-9 / 3)):
            assert_equals(traced(many_routes(seed, cost, time)), [(a * cost, b * time) for a, b in expected])
    assert found >= 5


def test_a_stopped_sweep_calls_only_true_points_proved():
    shop = many_routes(1)
    front, expected = traced(shop, cancel_at=1), reliable_layout.front(shop)
    proved = [(point.first, point.second) for point in front.points if point.proved]
    assert not front.complete
    assert proved == [pytest.approx(expected[0])]


def test_a_chart_alone_has_one_point():
    data = many_routes(0).to_dict() | {"flows": [{"from": "M1", "to": "M2", "trips": 3}]}
    shop = Shop.from_dict({name: rows for name, rows in data.items() if name not in ("parts", "operations", "demand")})
    assert_equals(traced(shop), reliable_layout.front(shop))
