"""Grouping efficacy by trying every partition of the machines and parts."""

import numpy as np

from cellwright.formulations.grouping.design import Design
from cellwright.instances import Shop


def shop_of(matrix, pins=None, together=(), apart=(), **settings):
    """Rows are machines M0, M1..., and may be written as text such as "0110"."""
    matrix = [[int(entry) for entry in row] for row in matrix]
    pairs = [(pair, "together") for pair in together] + [(pair, "apart") for pair in apart]
    tables = {
        "machines": [{"machine": f"M{machine}"} for machine in range(len(matrix))],
        "parts": [{"part": f"P{part}"} for part in range(len(matrix[0]))],
        "operations": [
            {"part": f"P{part}", "step": machine + 1, "machine": f"M{machine}"}
            for machine, part in np.argwhere(matrix).tolist()
        ],
        "pins": [{"machine": f"M{machine}", "cell": cell} for machine, cell in (pins or {}).items()],
        "pairs": [{"machine": f"M{one}", "other": f"M{other}", "rule": rule} for (one, other), rule in pairs],
    }
    given = {name: rows for name, rows in tables.items() if rows}
    return Shop.from_dict({"format": 1, "model": "grouping", "settings": settings, **given})


def drawn(seed, machines, parts, density=0.5):
    matrix = np.random.default_rng(seed).random((machines, parts)) < density
    matrix[0, 0] = True
    return matrix


def drawn_shop(seed, machines, parts):
    """With each kind of rule present or not, at random."""
    rng = np.random.default_rng([seed, machines])
    order, smallest = rng.permutation(machines).tolist(), int(rng.integers(1, 3))
    rules = {
        "residual_cells": True,
        "cells": int(rng.integers(2, machines + 1)),
        "min_cell_size": smallest,
        "max_cell_size": smallest + int(rng.integers(3)),
        "pins": {order[0]: 2, order[1]: int(rng.integers(1, 3))},
        "together": [(order[1], order[2])],
        "apart": [(order[0], order[-1])],
    }
    matrix = drawn(seed, machines, parts, density=rng.uniform(0.2, 0.6))
    return shop_of(matrix, **{name: rule for name, rule in rules.items() if rng.random() < 0.35})


def tiny_shops():
    routes = [("A", "R1", 1, "X"), ("A", "R1", 2, "Y"), ("A", "R1", 3, "X"), ("A", "R2", 1, "Z"), ("B", "R1", 1, "Z")]
    operations = [dict(zip(("part", "route", "step", "machine"), row, strict=True)) for row in routes]
    return {
        "plain": shop_of(drawn(1, 3, 4)),
        "more machines than parts": shop_of(drawn(2, 4, 2)),
        "idle machine and part": shop_of(["1100", "0110", "0000"]),
        "residual": shop_of(["110", "010", "000"], residual_cells=True),
        "one cell": shop_of(drawn(3, 3, 3), cells=1),
        "three cells": shop_of(["1110", "1110", "0011"], cells=3),
        "counted residual cells": shop_of(["1110", "0111"], cells=4, residual_cells=True),
        "sizes": shop_of(["100", "110", "110", "001"], min_cell_size=2, max_cell_size=3),
        "residual with sizes": shop_of(["10", "10", "10"], residual_cells=True, min_cell_size=1, max_cell_size=2),
        "pins": shop_of(["110", "110", "001"], pins={0: 5, 1: 2, 2: 2}),
        "pairs": shop_of(["110", "110", "011", "001"], together=[(0, 3)], apart=[(0, 1)], cells=2),
        "routes and revisits": Shop.from_dict({"format": 1, "operations": operations}),
        "too few parts": shop_of(["11", "10", "01"], cells=3),
        "odd ring kept apart": shop_of(["110", "011", "101"], apart=[(0, 1), (1, 2), (0, 2)], cells=2),
    }


def partitions(count):
    """Every way to group `count` things, as labels in order of first use."""
    if count == 0:
        yield ()
        return
    for rest in partitions(count - 1):
        for label in range(max(rest, default=-1) + 2):
            yield (*rest, label)


def allowed(machines, parts, cells, residual, smallest, largest, pins, pairs):
    labels = {*machines, *parts}
    return (
        cells in (None, len(labels))
        and (residual or set(machines) == set(parts))
        and all(smallest <= machines.count(label) <= largest for label in labels)
        and all((machines[one] == machines[other]) == together for one, other, together in pairs)
        and all((machines[one] == machines[other]) == (pins[one] == pins[other]) for one in pins for other in pins)
    )


def groupings(machine_count, part_count, *rules):
    for labels in partitions(machine_count + part_count):
        machines, parts = labels[:machine_count], labels[machine_count:]
        if allowed(machines, parts, *rules):
            yield machines, parts


def brute_force(shop):
    at = shop.machines.index
    ones = {(at(row["machine"]), shop.parts.index(row["part"])) for row in shop.rows("operations")}
    rules = (
        shop.setting("cells"),
        shop.setting("residual_cells"),
        shop.setting("min_cell_size"),
        shop.setting("max_cell_size") or len(shop.machines),
        {at(row["machine"]): row["cell"] for row in shop.rows("pins")},
        [(at(row["machine"]), at(row["other"]), row["rule"] == "together") for row in shop.rows("pairs")],
    )

    def efficacy(machines, parts):
        inside = sum(machines[machine] == parts[part] for machine, part in ones)
        return inside / (len(ones) + sum(parts.count(label) for label in machines) - inside)

    return max((efficacy(*labels) for labels in groupings(len(shop.machines), len(shop.parts), *rules)), default=None)


def feasible_designs(problem, rng):
    rules = problem.cells, problem.residual, problem.min_size, problem.max_size, problem.pins, problem.pairs
    every = list(groupings(*problem.matrix.shape, *rules))
    for at in rng.permutation(len(every))[:6]:
        machines, parts = every[at]
        number = {machines[machine]: cell for machine, cell in problem.pins.items()}
        free = [cell for cell in range(1, 20) if cell not in number.values()]
        for label in rng.permutation(sorted({*machines, *parts} - set(number))).tolist():
            number[label] = free.pop(0)
        yield Design(tuple(number[label] for label in machines), tuple(number[label] for label in parts))


def broken_designs():
    matrix, design = ["110", "110", "001"], Design((1, 1, 2), (1, 1, 2))
    return [
        ("assignment", shop_of(matrix), Design((1, 0, 2), (1, 1, 2))),
        ("assignment", shop_of(matrix), Design((1, 1, 2), (0, 1, 2))),
        ("cell count", shop_of(matrix, cells=3), design),
        ("cell size", shop_of(matrix, max_cell_size=1), design),
        ("cell size", shop_of(matrix, min_cell_size=2), design),
        ("residual cell", shop_of(matrix), Design((1, 1, 2), (1, 1, 1))),
        ("residual cell", shop_of(matrix), Design((1, 1, 1), (1, 1, 2))),
        ("pin", shop_of(matrix, pins={0: 2}), design),
        ("pair", shop_of(matrix, together=[(0, 2)]), design),
        ("pair", shop_of(matrix, apart=[(0, 1)]), design),
    ]
