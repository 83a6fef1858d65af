"""Which model a shop goes to, and what the user should know of how its data is used."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from .core.contract import ShopModel
from .exact.own_rules import OwnRules, RuledProblem
from .instances import Shop, ShopError, read
from .linearize import Model
from .own_rules import RuledSource, ShopProgram
from .registry import MODELS, entry_named, model_named
from .runtime.job import ModelSource


@dataclass(frozen=True)
class Choice:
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
    def seeks_goal(self) -> bool:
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
            model_named(name).problem(shop)
        except ShopError as error:
            lacking[name] = list(error.problems)
        else:
            lacking[name] = []
    return lacking


def choose(source: Any, name: str | None, settings: Mapping[str, Any] | None = None) -> Choice:
    if isinstance(source, Model):
        return _of_program(source, name, settings)
    shop = shop_from(source, settings)
    notes = list(shop.cautions)
    name = name or shop.model
    if not name:
        shop, name, reason = _best_suited(shop)
        notes.append(reason)
    model = model_named(name)
    problem = model.problem(shop)
    if shop.model == "grouping" != name:
        notes.append(f"{name} follows the order of each part's steps. If this shop was a 0/1 matrix, it had no order.")
    return Choice(shop, entry_named(name), model, problem, (*notes, *_unused(shop, model)))


def _of_program(program: Model, name: str | None, settings: Mapping[str, Any] | None) -> Choice:
    if not isinstance(program, ShopProgram):
        raise ShopError("This Model did not come from cellwright.formulate. Solve it with solvers.solve_model.")
    if settings or name not in (None, program.model_name):
        raise ShopError("This Model is built already. Give `model` and `settings` to formulate instead.")
    plain = replace(choose(program.shop, program.model_name), notes=program.notes, formulation=program.formulation)
    if (rules := program.own_rules()) is None:
        return plain
    model = RuledProblem(plain.model, plain.problem, rules).model()
    return replace(plain, source=RuledSource.of(plain.source, plain.problem, rules), model=model, rules=rules)


def _best_suited(shop: Shop) -> tuple[Shop, str, str]:
    suited = [name for name, lacks in check(shop).items() if not lacks]
    advice = "`cellwright check` lists what each model needs."
    if suited:
        name = max(suited, key=lambda name: len(shop.given() & model_named(name).reads))
        return shop, name, f"No model was named, so this is {name}, which uses the most of this data. {advice}"
    if "flows" in shop.given():
        assumed = _plain_floor(shop)
        completed = shop.with_settings(**assumed)
        with suppress(ShopError):
            model_named("dynamic-layout").problem(completed)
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
    unused = sorted(left - model.reads - names)
    return [f"{model.name} does not use: {', '.join(unused)}."] if unused else []
