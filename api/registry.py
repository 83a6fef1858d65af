"""The models by name. Each one's parts are found in the folders that are named after it."""

from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .core.contract import ShopModel
from .instances import ShopError


@dataclass(frozen=True)
class Entry:
    """Small enough to send to a worker, which loads the model from it."""

    name: str
    exact: str = ""
    """Its folder in exact/, if it shares one with another model."""

    def load(self) -> ShopModel[Any, Any]:
        """Only the folder in formulations/ has to exist."""
        folder = folder_of(self.name)
        model: ShopModel[Any, Any] = import_module(f".formulations.{folder}", __package__).MODEL
        parts: dict[str, Any] = {}
        if _exists(module := f"exact.{self.exact or folder}.prover"):
            prover = import_module(f".{module}", __package__)
            parts |= {name: getattr(prover, name, None) for name in ("prove", "prove_front", "quick_bound")}
        if _exists(module := f"exact.{folder}.completion"):
            completion = import_module(f".{module}", __package__)
            parts["from_tables"] = completion.from_tables
            parts["formulations"] = {**model.formulations, **getattr(completion, "FORMULATIONS", {})}
        for name in ("search", "encoding"):
            if _exists(module := f"heuristics.{folder}.{name}"):
                parts[name] = _ImportedOnCall(module, name)
        return replace(model, **parts)


REGISTRY = (
    Entry("dynamic-layout", exact="floor"),
    Entry("reliable-layout", exact="floor"),
    Entry("reconfigurable"),
    Entry("production-planning"),
    Entry("group-layout"),
    Entry("grouping"),
    Entry("facility-layout"),
    Entry("site-assignment"),
)
MODELS = tuple(entry.name for entry in REGISTRY)


def entry_named(name: str) -> Entry:
    if name not in MODELS:
        raise ShopError(f"There is no model {name!r}. Choose one of: {', '.join(MODELS)}.")
    return REGISTRY[MODELS.index(name)]


def model_named(name: str) -> ShopModel[Any, Any]:
    return entry_named(name).load()


def folder_of(name: str) -> str:
    return name.replace("-", "_")


@dataclass(frozen=True)
class _ImportedOnCall:
    """Importing numba takes a second, which reading and costing a shop should not pay."""

    module: str
    function: str

    def __call__(self, *arguments: Any) -> Any:
        return getattr(import_module(f".{self.module}", __package__), self.function)(*arguments)


def _exists(module: str) -> bool:
    return all(find_spec(f".{name}", __package__) for name in (module.rpartition(".")[0], module))
