"""Draws a changed tiny shop, and works out what is true of its optimum or its front."""

import math
import random
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from oracles import floors, grouping, reconfigurable

from cellwright.instances import Shop, ShopError
from sweep import changes
from sweep.changes import DISTORTIONS, FLOORS, RESCALINGS, WHOLE_UNITS, ten_to

COSTED = (*FLOORS, "reconfigurable", "production-planning", "group-layout", "site-assignment")
FRONTS = ("reliable-layout-front", "reconfigurable-front")
KINDS = (*COSTED, *FRONTS, "grouping")
# Grouping has no units, and so gets few turns.
TURNS = (*COSTED, *FRONTS, *COSTED, *FRONTS, *COSTED, "grouping")


@dataclass
class Case:
    model: str
    about: str
    shop: Shop
    least: float = 0.0
    most: float = math.inf
    """The optimum lies from `least` to `most`."""
    front: list | None = None
    grains: tuple = (0.0, 0.0)
    """The smallest cost in each objective."""


def kind_of(seed):
    return TURNS[seed % len(TURNS)]


def oracle_of(model):
    return import_module(f"oracles.{model.replace('-', '_')}")


@cache
def tiny_shops(model):
    return oracle_of(model).tiny_shops()


@cache
def optimum_of(model, shop):
    best = oracle_of(model).brute_force(shop)
    return (-math.inf if model == "grouping" else math.inf) if best is None else best


def with_a_frail_shortcut(seed, rng):
    """Each part has a short route by the frail M1, and a longer one that avoids it."""
    count, floor = rng.choice([(3, (3, 1)), (3, (2, 2)), (3, (3, 2)), (4, (2, 2))])
    sound, parts = [f"M{number}" for number in range(2, count + 1)], ("P1", "P2", "P3")
    operations = [
        {"part": part, "route": name, "step": step, "machine": machine}
        for part in parts
        for name, route in (
            ("short", ["M1", rng.choice(sound)]),
            ("long", (2 * rng.sample(sound, 2))[: rng.randint(3, 4)]),
        )
        for step, machine in enumerate(route)
    ]
    demand = [{"part": part, "quantity": rng.randint(1, 12)} for part in parts]
    data = floors.drawn(seed, count, floor, routes=2, tables={"operations": operations, "demand": demand}).to_dict()
    data["machines"][0]["mtbf"] = rng.randint(60, 110)
    return Shop.from_dict(data)


def base_shop(kind, rng):
    """The oracles' own shops have fronts of a point or two, so those for fronts are drawn afresh."""
    seed = rng.randrange(10**6)
    if kind == "grouping":
        return "drawn", grouping.drawn_shop(seed, rng.randint(3, 4), rng.randint(2, 4))
    if kind == "reliable-layout-front":
        return "drawn", with_a_frail_shortcut(seed, rng)
    if kind == "reconfigurable-front":
        steps, periods, cells = rng.choice([([2, 1], 1, 2), ([2], 2, 2), ([1, 1], 2, 1), ([2, 1], 2, 1)])
        demand = [[rng.randint(1, 4) for _ in range(periods)] for _ in steps]
        return "drawn", reconfigurable.drawn(seed, steps, demand, cells=cells, max_cell_size=4 - cells)
    return rng.choice(list(tiny_shops(kind).items()))


def changes_for(kind):
    if kind == "grouping":
        return []
    model = kind.removesuffix("-front")
    distortions = [name for name, (_, models) in DISTORTIONS.items() if model in models]
    # A tiny time would set points of a front closer together than a front is promised to resolve.
    return [*RESCALINGS, *(name for name in distortions if kind not in FRONTS or name != "a tiny time")]


def drawn(seed, kind=None, names=None):
    """The seed also picks the kind and the changes, unless they are given."""
    kind, rng = kind or kind_of(seed), random.Random(seed)
    options = changes_for(kind)
    for _ in range(100):
        chosen = names or rng.sample(options, min(len(options), rng.choice([1, 1, 2, 3])))
        # Changes can add up to more than the largest number that a shop may hold.
        with suppress(ShopError):
            return changed(kind, *base_shop(kind, rng), chosen, rng)
    raise AssertionError(f"no {kind} shop takes the changes {names}")


def changed(kind, label, shop, names, rng):
    model, exponents = kind.removesuffix("-front"), [0, 0, 0]
    for name in names:
        if name in RESCALINGS:
            exponents = [new or old for new, old in zip(RESCALINGS[name], exponents, strict=True)]
        else:
            shop = DISTORTIONS[name][0](shop, rng)
    money, time, quantity = map(ten_to, exponents)
    finer_lots = quantity > 1 and model in WHOLE_UNITS
    if finer_lots and rng.random() < 0.5:
        shop, label, finer_lots = changes.with_fixed_lots(shop, model), f"{label}, fixed lots", False

    rescaled = changes.in_other_money(shop, money) if money != 1 else shop
    rescaled = changes.in_other_time(rescaled, time) if time != 1 else rescaled
    rescaled = changes.in_finer_units(rescaled, quantity, model) if quantity != 1 else rescaled
    case = Case(model, "; ".join([label, *names]), rescaled)
    money, idle = float(money), float(time * quantity)
    if kind in FRONTS:
        second = idle if model == "reconfigurable" else 1.0
        case.front = [(money * one, second * other) for one, other in oracle_of(model).front(shop)]
        case.grains = money * changes.smallest_cost(shop), idle * (model == "reconfigurable")
        return case

    factor, grain = (idle, 1) if shop.setting("objective") == "idle" else (money, changes.smallest_cost(shop))
    case.least = case.most = factor * optimum_of(model, shop)
    case.grains = factor * grain, 0.0
    if finer_lots:
        case.least = 0.0
    elif "a tiny time" in names:
        # A load may pass its capacity by a millionth, and a tiny time can be all of the excess.
        roomier = changes.multiplied(shop, {"capacity": 1 + ten_to(-6)})
        case.least = min(case.most, factor * optimum_of(model, roomier))
    return case
