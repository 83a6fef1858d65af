"""The models by name. A model's folder, search space and generator are all named after it."""

from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .core.contract import ShopModel
from .instances import ShopError

# Each model's folder in exact/.
_EXACT = {
    "dynamic-layout": "floor",
    "reliable-layout": "floor",
    "reconfigurable": "reconfigurable",
    "production-planning": "production_planning",
    "group-layout": "group_layout",
    "grouping": "grouping",
}
MODELS = tuple(_EXACT)


def folder_of(name: str) -> str:
    return name.replace("-", "_")


def model_named(name: str) -> ShopModel[Any, Any]:
    if name not in MODELS:
        raise ShopError(f"There is no model {name!r}. Choose one of: {', '.join(MODELS)}.")
    model: ShopModel[Any, Any] = import_module(f".formulations.{folder_of(name)}", __package__).MODEL
    prover = import_module(f".exact.{_EXACT[name]}.prover", __package__)
    for folder in (_EXACT[name], folder_of(name)):
        if find_spec(f".exact.{folder}", __package__) and find_spec(f".exact.{folder}.completion", __package__):
            completion = import_module(f".exact.{folder}.completion", __package__)
            formulations = {**model.formulations, **getattr(completion, "FORMULATIONS", {})}
            model = replace(model, from_tables=completion.from_tables, formulations=formulations)
    return replace(model, quick_bound=prover.quick_bound, prove=prover.prove)
