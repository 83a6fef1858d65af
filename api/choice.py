"""Which model a shop goes to, and what the user should know of how its data is used."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from .core.contract import ShopModel
from .exact.own_rules import OwnRules, ProblemWithRules
from .instances import Shop, ShopError, read
from .instances.errors import listed
from .instances.limits import FLOOR_SQUARES
from .linearize import Model
from .own_rules import ShopProgram, SourceWithRules
from .registry import MODELS, entry_named, model_named
from .runtime.job import ModelSource

REAL_FLOOR = "facility-layout"
SITES = "site-assignment"
_REAL_FLOOR_DATA = frozenset(
    {"docks", "current", "blocked.length", "blocked.width", "settings.aisle", "settings.max_moves", "settings.lots"}
    | {f"machines.{name}" for name in ("length", "width", "rotatable", "area", "max_aspect", "clearance", "count")}
)


@dataclass(frozen=True)
class ChosenModel:
    """A shop, the model chosen for it, and that model's reading of it."""

    shop: Shop
    source: ModelSource
    model: ShopModel[Any, Any]
    problem: Any
    notes: tuple[str, ...] = ()
    formulation: str | None = None
    """Where it was chosen already, by `formulate`."""
    rules: OwnRules | None = None

    @property
    def is_goal_programming(self) -> bool:
        """Whether the objective is a goal programme's score, which needs the optima of two other objectives."""
        return "settings.objective" in self.model.reads and self.shop.setting("objective") == "goal"


def shop_from(source: Any, settings: Mapping[str, Any] | None = None) -> Shop:
    shop = source if isinstance(source, Shop) else read(source)
    return shop.with_settings(**settings) if settings else shop


def check(shop: Any, *, settings: Mapping[str, Any] | None = None) -> dict[str, list[str]]:
    """For each model, what the shop still lacks for it: nothing, where it can feed that model."""
    shop = shop_from(shop, settings)
    lacking: dict[str, list[str]] = {}
    for name in MODELS:
        try:
            _problem(model_named(name), shop)
        except ShopError as error:
            lacking[name] = list(error.problems)
        else:
            lacking[name] = []
    return lacking


def choose(source: Any, name: str | None, settings: Mapping[str, Any] | None = None) -> ChosenModel:
    if isinstance(source, Model):
        return _of_program(source, name, settings)
    shop = shop_from(source, settings)
    notes = list(shop.cautions)
    name = name or shop.model
    if not name:
        given = shop.given()
        shop, name, reason = _best_suited(shop if _current_is_on_grid(shop) else _without_current(shop))
        notes.append(reason)
        if name != REAL_FLOOR and (
            sizes := sorted(given & _REAL_FLOOR_DATA - (model_named(name).reads & shop.given()))
        ):
            notes.append(f"For a floor to scale, with {', '.join(sizes)}, use --model {REAL_FLOOR}.")
        if "distances" in given - model_named(name).reads:
            notes.append(f"To place the machines at these distances, with no cells or floor, use --model {SITES}.")
    model = model_named(name)
    problem = _problem(model, shop)
    if shop.model == "grouping" != name:
        notes.append(f"{name} follows the order of each part's steps. If this shop was a 0/1 matrix, it had no order.")
    return ChosenModel(shop, entry_named(name), model, problem, (*notes, *_unused(shop, model)))


def _problem(model: ShopModel[Any, Any], shop: Shop) -> Any:
    if "docks" not in model.reads and (docks := _docks_visited(shop)):
        raise ShopError(f"docks: {model.name} has none. List {listed(docks)} under machines, or use {REAL_FLOOR}.")
    return model.problem(shop)


def _docks_visited(shop: Shop) -> list[str]:
    if not (docks := [row["dock"] for row in shop.rows("docks") if row["dock"] not in shop.machines]):
        return []
    named = {row["machine"] for row in shop.rows("operations")}
    named |= {row[end] for row in shop.rows("flows") for end in ("from", "to")}
    return [dock for dock in docks if dock in named]


def _needs_real_floor(shop: Shop) -> bool:
    """Spare columns and sheets, such as a machine's length, do not count: shops that have them keep their model."""
    sides = [shop.setting(name) or 1 for name in ("floor_length", "floor_width")]
    corners = [row[axis] or 0 for table in ("pins", "blocked") for row in shop.rows(table) for axis in "xy"]
    own_settings = shop.to_dict()["settings"].keys() & {name.partition(".")[2] for name in _REAL_FLOOR_DATA}
    off_grid = any(value % 1 for value in sides + corners) or math.prod(sides) > FLOOR_SQUARES
    return bool(own_settings or off_grid or _docks_visited(shop))


def _may_be_sites(shop: Shop) -> bool:
    """A shop that asks for a floor or for several cells keeps to a model that has them."""
    count = len(shop.machines)
    several_cells = (shop.setting("cells") or 1) > 1 or (shop.setting("max_cell_size") or count) < count
    return bool(shop.locations) and not (several_cells or shop.setting("floor_length") or shop.setting("floor_width"))


def _of_program(program: Model, name: str | None, settings: Mapping[str, Any] | None) -> ChosenModel:
    if not isinstance(program, ShopProgram):
        raise ShopError("This Model did not come from cellwright.formulate. Solve it with solvers.solve_model.")
    if settings or name not in (None, program.model_name):
        raise ShopError("This Model is built already. Give `model` and `settings` to formulate instead.")
    plain = replace(choose(program.shop, program.model_name), notes=program.notes, formulation=program.formulation)
    if (rules := program.own_rules()) is None:
        return plain
    model = ProblemWithRules(plain.model, plain.problem, rules).model()
    return replace(plain, source=SourceWithRules.of(plain.source, plain.problem, rules), model=model, rules=rules)


def _current_is_on_grid(shop: Shop) -> bool:
    """Or is no matter. Today's layout to scale must not keep a shop from the grid model that it would have without."""
    if "current" not in shop.given() or _needs_real_floor(shop):
        return True
    if _may_be_sites(shop) and not shop.lacks("current.location"):
        return True
    sides = {"x": shop.setting("floor_length") or 0, "y": shop.setting("floor_width") or 0}
    rows = shop.rows("current")
    squares = all(row["copy"] == 1 and row[axis] in range(side) for row in rows for axis, side in sides.items())
    return squares and not shop.given() & {"machines.length", "machines.width", "machines.area"}


def _without_current(shop: Shop) -> Shop:
    return replace(Shop.from_dict(shop.to_dict() | {"current": None}, origin=shop.origin), cautions=shop.cautions)


def _best_suited(shop: Shop) -> tuple[Shop, str, str]:
    suited = [name for name, lacks in check(shop).items() if not lacks and (name != SITES or _may_be_sites(shop))]
    advice = "`cellwright check` lists what each model needs."
    suited = [REAL_FLOOR] if _needs_real_floor(shop) else [name for name in suited if name != REAL_FLOOR]
    if suited:
        given = {name for name in shop.given() if not name.startswith("current")}
        name = max(suited, key=lambda name: len(given & model_named(name).reads))
        if name == "grouping" and "demand" in given:
            floor = " ".join(f"--set {setting}={value}" for setting, value in _plain_floor(shop).items())
            command = f"cellwright solve SHOP --model dynamic-layout {floor}".strip()
            advice = f"It ignores the volumes; `{command}` uses them. {advice}"
        return shop, name, f"No model was named, so this is {name}, which uses the most of this data. {advice}"
    if "flows" in shop.given():
        assumed = _plain_floor(shop)
        completed = shop.with_settings(**assumed)
        with suppress(ShopError):
            _problem(model_named("dynamic-layout"), completed)
            said = ", ".join(f"{setting}={value}" for setting, value in assumed.items())
            reason = f"No model was named, so this is dynamic-layout, assuming {said}. Change these with --set."
            return completed, "dynamic-layout", reason
    raise ShopError(f"The shop names no model, and has too little data for any. {advice}")


def _plain_floor(shop: Shop) -> dict[str, int]:
    """The missing settings of a square floor with room to spare."""
    machines = len(shop.machines)
    size = shop.setting("max_cell_size") or math.ceil(machines / (shop.setting("cells") or 1))
    cells = shop.setting("cells") or math.ceil(machines / size)
    side = math.ceil(math.sqrt(cells)) * math.ceil(math.sqrt(size))
    plain = {"cells": cells, "max_cell_size": size, "floor_length": side, "floor_width": side}
    return {setting: value for setting, value in plain.items() if shop.setting(setting) is None}


def _unused(shop: Shop, model: ShopModel[Any, Any]) -> list[str]:
    tables = {name.partition(".")[0] for name in model.reads} | {"settings", "machines", "parts"}
    names = {"machines", "machines.machine", "parts", "parts.part"}
    left = {name if name.partition(".")[0] in tables else name.partition(".")[0] for name in shop.given()}
    unused = sorted(left - model.reads - names - _said_twice(shop))
    if "distances" in model.reads and model.name != SITES:
        own = any(row["from"] == row["to"] and row["distance"] for row in shop.rows("distances"))
        unused += ["the distance from a location to itself"] * own
    return [f"{model.name} does not use: {', '.join(unused)}."] if unused else []


def _said_twice(shop: Shop) -> set[str]:
    """Where the locations are the free squares of one cell's floor, as in a QAPLIB grid, either stands for both."""
    length, width = (shop.setting(side) or 0 for side in ("floor_length", "floor_width"))
    points = {(row["x"], row["y"]) for table in ("locations", "blocked") for row in shop.rows(table)}
    rows = len(shop.locations) + len(shop.rows("blocked"))
    if shop.setting("cells") != 1 or not shop.locations or rows != length * width:
        return set()
    if points != set(product(range(int(length)), range(int(width)))):
        return set()
    settings = ("cells", "max_cell_size", "floor_length", "floor_width")
    return {"locations", "blocked.x", "blocked.y", *(f"settings.{name}" for name in settings)}
