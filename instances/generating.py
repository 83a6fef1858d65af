"""Seeded shops of any size, and small ones to edit."""

import inspect
import math
from collections.abc import Mapping
from typing import Any

from . import limits
from .checking import Problems
from .errors import ShopError, listed, shown, suggestion
from .generators import GENERATORS, Sampler
from .kinds import Number
from .schema import WHOLE
from .shop import Shop

_SIZE_LIMITS = {"periods": limits.PERIODS, "cells": limits.CELL_COUNT}

TEMPLATE_NOTE = "Made-up figures. Replace them with your own."


def generate(model: str, seed: int = 0, **sizes: int | str | None) -> Shop:
    """A feasible shop on the ranges of the model's paper. Sizes left out follow from those given."""
    if model not in GENERATORS:
        raise ShopError(f"There is no generator of shops for a model {shown(model)}. {suggestion(model, GENERATORS)}")
    generator, usual_machines, usual_parts = GENERATORS[model]
    _, *parameters = inspect.signature(generator).parameters.values()
    defaults = {"machines": None, "parts": None} | {parameter.name: parameter.default for parameter in parameters}
    problems = Problems()
    seed = problems.parse("generate", "seed", WHOLE, seed)
    chosen: dict[str, Any] = defaults | _checked_sizes(model, sizes, defaults, problems)
    problems.raise_any()

    machines, parts = chosen.pop("machines"), chosen.pop("parts")
    parts = parts or math.ceil((machines or usual_machines) * usual_parts / usual_machines)
    machines = machines or (
        parts // 2 + 2 if model == "reconfigurable" else math.ceil(parts * usual_machines / usual_parts)
    )
    rows = parts * max(chosen.get("periods", 1), chosen.get("routes", 2) * chosen["steps"])
    if rows > limits.ROWS:
        raise ShopError(f"These sizes need up to {rows:,} rows, beyond the limit of {limits.ROWS:,}. Ask for less.")
    labels = {"name": f"{model}-{machines}x{parts}-seed{seed}", "model": model, "note": "Drawn at random."}
    return Shop.from_dict(
        labels | generator(Sampler(seed, machines, parts), **chosen), origin=f"drawn with seed {seed}"
    )


def _checked_sizes(
    model: str, sizes: Mapping[str, object], known: Mapping[str, object], problems: Problems
) -> dict[str, Any]:
    checked = {}
    for name, size in sizes.items():
        if size is None:
            continue
        if name in known:
            kind = Number(least=1, most=_SIZE_LIMITS.get(name, limits.ROWS), whole=True)
            checked[name] = problems.parse("generate", name, kind, size)
        else:
            problems.add("generate", f"{model} has no size {shown(name)}. Its sizes are {listed(known)}.")
    return checked


def template(model: str) -> Shop:
    """A small shop with the tables that the model reads, filled in for the user to overwrite."""
    labels = {"name": "my-shop", "note": TEMPLATE_NOTE}
    return Shop.from_dict(generate(model, seed=1).to_dict() | labels, origin=f"the template for {model}")
