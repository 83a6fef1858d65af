"""The models by name. A model's folder, search space and generator are all named after it."""

from importlib import import_module
from typing import Any

from ..instances import ShopError
from .contract import ShopModel

MODELS = (
    "dynamic-layout",
    "reliable-layout",
    "reconfigurable",
    "production-planning",
    "group-layout",
    "grouping",
)


def folder_of(name: str) -> str:
    return name.replace("-", "_")


def model_named(name: str) -> ShopModel[Any, Any]:
    if name not in MODELS:
        raise ShopError(f"There is no model {name!r}. Choose one of: {', '.join(MODELS)}.")
    model: ShopModel[Any, Any] = import_module(f".{folder_of(name)}", __package__).MODEL
    return model
