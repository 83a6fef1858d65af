"""Random floor shops that are known to be feasible, because their limits and restrictions are read off one layout."""

import numpy as np

from cellwright.instances import Shop
from cellwright.registry import model_named


def planted_floor(seed, *, machines=9, cells=3, periods=1, routes=1, slack=0.4, restricted=0.0):
    """The model and its problem. `slack` is the share of empty squares; `restricted` that of machines with a pin."""
    rng = np.random.default_rng(seed)
    length, width, layout = _layout(rng, machines, cells, slack)
    names = [f"M{index}" for index in range(len(layout))]
    sizes = np.bincount(layout[:, 2], minlength=cells)
    settings = {"cells": cells, "floor_length": length, "floor_width": width, "max_cell_size": int(sizes.max())}
    settings["min_cell_size"] = int(sizes.min() * rng.integers(2))
    name = "reliable-layout" if routes > 1 else "dynamic-layout"
    if routes > 1:
        settings |= {"mission_time": 100, "reliability_weight": 70.5}
    tables = _production(rng, names, periods, routes) | _restrictions(rng, names, layout, periods, restricted)
    free = sorted({(x, y) for x in range(length) for y in range(width)} - {(x, y) for x, y, _ in layout.tolist()})
    tables["blocked"] = [{"x": x, "y": y} for x, y in free if rng.random() < restricted]
    model = model_named(name)
    return model, model.problem(Shop.from_dict({"format": 1, "model": name, "settings": settings, **tables}))


def _layout(rng, machines, cells, slack):
    """About so many machines, in rooms made by cutting the largest room in two."""
    squares = machines / (1 - slack)
    width = max(1, round(squares**0.5 * rng.uniform(0.7, 1)))
    length = max(2, round(squares / width))
    rooms = [np.array([(x, y) for x in range(length) for y in range(width)])]
    while len(rooms) < cells and len(rooms[-1]) > 1:
        room = rooms.pop()
        along = room[:, rng.choice(np.flatnonzero(np.ptp(room, axis=0)))]
        near = along <= rng.integers(along.min(), along.max())
        rooms = sorted([*rooms, room[near], room[~near]], key=len)
    layout = np.array([(x, y, cell) for cell, room in enumerate(rooms) for x, y in room])
    return length, width, rng.permutation(layout)[: max(2, round(len(layout) * (1 - slack)))]


def _production(rng, names, periods, routes):
    """Fractional costs, inter_cost at times below intra_cost, zero demand, revisits and one-step parts."""
    parts = [f"P{index}" for index in range(len(names) + 2)]

    def cost(most):
        return round(float(rng.uniform(0, most) * (rng.random() < 0.85)), 2)

    return {
        "machines": [
            {"machine": name, "relocation_cost": cost(40), "mtbf": 200 + cost(500), "weibull_shape": 1.5}
            for name in names
        ],
        "parts": [
            {"part": part, "intra_cost": cost(3), "inter_cost": cost(12), "exception_cost": cost(30)} for part in parts
        ],
        "operations": [
            {"part": part, "route": f"R{route}", "step": step + 1, "machine": str(rng.choice(names))}
            for part in parts
            for route in range(rng.integers(1, routes + 1))
            for step in range(rng.integers(1, 5))
        ],
        "demand": [
            {"part": part, "period": period + 1, "quantity": int(cost(9))}
            for part in parts
            for period in range(periods)
        ],
        "flows": [{"from": names[0], "to": names[-1], "period": periods, "trips": 2.5}],
    }


def _restrictions(rng, names, layout, periods, share):
    pins, pairs = [], {}
    for index in np.flatnonzero(rng.random(len(names)) < share):
        x, y, cell = layout[index].tolist()
        pin = [{"x": x, "y": y}, {"cell": cell + 1}, {"x": x, "y": y, "cell": cell + 1}][rng.integers(3)]
        when = {"period": int(rng.integers(periods)) + 1} if rng.random() < 0.3 else {}
        pins.append({"machine": names[index], **pin, **when})
    for _ in range(round(share * len(names))):
        one, other = sorted(rng.choice(len(names), 2, replace=False))
        rule = "together" if layout[one, 2] == layout[other, 2] else "apart"
        pairs[one, other] = {"machine": names[one], "other": names[other], "rule": rule}
    return {"pins": pins, "pairs": list(pairs.values())}
