"""Rows of pins and pairs that cannot all hold."""

import random
import re
from itertools import combinations, product

import pytest

import cellwright
from cellwright.formulations.conflicts import CellRule, conflicts
from cellwright.registry import model_named

MODELS = ["grouping", "reliable-layout", "dynamic-layout", "group-layout"]


def shop_with(model, pins=(), pairs=(), **settings):
    """Machines are given by their numbers."""
    drawn = cellwright.generate("reliable-layout" if model == "grouping" else model, machines=6, seed=1)
    tables = {
        "pins": [{"machine": f"M{machine}"} | (at if isinstance(at, dict) else {"cell": at}) for machine, at in pins],
        "pairs": [{"machine": f"M{one}", "other": f"M{other}", "rule": rule} for one, other, rule in pairs],
    }
    shop = cellwright.Shop.from_dict(drawn.to_dict() | tables | {"model": model})
    return shop.with_settings(**{"cells": 2, "min_cell_size": 1, "max_cell_size": 4} | settings)


def named_rows(shop):
    model = model_named(shop.model)
    return [
        " ".join(map("".join, re.findall(r"(\w+), row (\d+)", one)))
        for one in model.infeasibility_tests(model.problem(shop))
    ]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("pins", "pairs", "rows"),
    [
        (
            [(5, 2), (1, 1), (3, 1)],
            [(4, 5, "together"), (1, 2, "together"), (2, 3, "apart")],
            "pins2 pins3 pairs2 pairs3",
        ),
        ([(1, 1), (4, 2), (2, 2)], [(1, 3, "apart"), (5, 6, "apart"), (2, 3, "apart")], None),
        ([(1, 1), (2, 1), (6, 2), (3, 1)], [(3, 4, "together"), (4, 5, "together")], "pins1 pins2 pins4 pairs1 pairs2"),
    ],
)
def test_only_the_rows_in_conflict_are_named(model, pins, pairs, rows):
    if rows is None:  # M3 fits neither cell, but a group layout can do without a type.
        rows = "" if model == "group-layout" else "pins1 pins3 pairs1 pairs3"
    assert named_rows(shop_with(model, pins, pairs)) == ([rows] if rows else [])


@pytest.mark.parametrize("model", MODELS)
def test_machines_together_in_two_cells_need_copies(model):
    shop = shop_with(model, [(1, 1), (3, 2)], [(1, 2, "together"), (4, 5, "apart"), (2, 3, "together")])
    assert named_rows(shop) == ([] if model == "group-layout" else ["pins1 pins2 pairs1 pairs3"])


@pytest.mark.parametrize("model", ["dynamic-layout", "group-layout"])
def test_pins_conflict_only_within_a_period(model):
    pins = [(1, {"cell": 1, "period": 1}), (2, {"cell": 1, "period": 2})]
    assert named_rows(shop_with(model, pins, [(1, 2, "apart")])) == []
    assert named_rows(shop_with(model, [*pins, (1, {"cell": 1, "period": 2})], [(1, 2, "apart")])) == [
        "pins2 pins3 pairs1"
    ]


def test_pins_to_places_conflict_with_pairs():
    in_a_row = [(machine, {"x": machine - 1, "y": 0}) for machine in (1, 2, 3)]
    floor = shop_with("reliable-layout", in_a_row, [(1, 3, "together"), (1, 2, "apart")], floor_length=4)
    assert named_rows(floor) == ["pins1 pins2 pins3 pairs1 pairs2"]
    located = shop_with("group-layout", [(1, {"location": "L1"}), (2, {"location": "L2"})], [(1, 2, "apart")], cells=1)
    assert named_rows(located) == ["pins1 pins2 pairs1"]


def test_rows_are_named_as_the_users_file_numbers_them(command):
    cellwright.write(shop_with("reliable-layout", [(1, 1), (2, 2)], [(1, 2, "together")]), "shop")
    status, printed, _ = command("solve", "shop", "--set", "max_cell_size=5")
    assert status == 1
    for row in (
        "pins.csv, row 2 (M1 in cell 1)",
        "pins.csv, row 3 (M2 in cell 2)",
        "pairs.csv, row 2 (M1 and M2 together)",
    ):
        assert row in " ".join(printed.split())


def can_hold(rules, cells, max_size):
    def holds(rule, cell):
        if rule.other is None:
            return cell[rule.machine] == rule.cell
        return (cell[rule.machine] == cell[rule.other]) == rule.together

    return any(
        max(map(labels.count, labels)) <= max_size
        and all(holds(rule, dict(zip("ABCDE", labels, strict=True))) for rule in rules)
        for labels in product(range(1, cells + 1), repeat=5)
    )


def test_a_conflict_is_found_whenever_there_is_one_and_has_no_spare_row():
    rng = random.Random(0)
    for _ in range(150):
        cells, max_size = rng.choice([(1, 5), (2, 3), (2, 5), (3, 2), (3, 5)])
        pins = [CellRule(f"<{one}>", one, cell=rng.randint(1, cells)) for one in rng.sample("ABCDE", rng.randint(0, 3))]
        paired = rng.sample(list(combinations("ABCDE", 2)), rng.randint(1, 5))
        rules = pins + [CellRule(f"<{one}{other}>", one, other, rng.random() < 0.3) for one, other in paired]
        found = list(conflicts(rules, cells, max_size))
        assert bool(found) != can_hold(rules, cells, max_size)
        for message in found:
            named = [rule for rule in rules if rule.text in message]
            assert not can_hold(named, cells, max_size)
            assert all(can_hold(fewer, cells, max_size) for fewer in combinations(named, len(named) - 1))
