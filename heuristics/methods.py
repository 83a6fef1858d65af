"""The heuristics by name. Nothing is compiled, and numba is not imported, until one runs."""

from collections.abc import Mapping
from typing import Any

from ..core.contract import ShopModel
from ..core.run import Run
from ..instances import ShopError
from .parameters import DEFAULTS, KINDS, TUNED, conflicts

ALGORITHM_MODULES = {
    "ga": "genetic",
    "sa": "annealing",
    "ica": "imperialist",
    "dpso": "particle_swarm",
    "ka": "keshtel",
    "rda": "red_deer",
    "hrdkga": "red_deer_hybrid",
}
METHODS = ("search", *ALGORITHM_MODULES)


def parameters(method: str, model_name: str) -> dict[str, Any]:
    """The method's defaults on this model."""
    if method not in METHODS:
        raise ShopError(f"There is no heuristic {method!r}. Choose one of: {', '.join(METHODS)}.")
    return DEFAULTS[method] | TUNED.get((method, model_name), {})


def checked_parameters(method: str, model_name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults with the given values, which may be text, laid over them."""
    values = parameters(method, model_name)
    problems = []
    for name, value in given.items():
        if name not in values:
            problems.append(f"The method {method} has no parameter {name!r}. It has: {', '.join(values) or 'none'}.")
            continue
        try:
            values[name] = KINDS[name].read(value)
        except (TypeError, ValueError, OverflowError):
            problems.append(f"The parameter {name} of {method} must be {KINDS[name]}, not {value!r}.")
    if problems := problems or [f"In {method}, {conflict}" for conflict in conflicts(values)]:
        raise ShopError(*problems)
    return values


def require_method(method: str, model: ShopModel[Any, Any]) -> None:
    part, function = ("search", model.search) if method == "search" else ("encoding", model.encoding)
    if function is None:
        raise ShopError(f"{model.name} has no {part}, which the method {method} needs. Use the method exact.")


def run_method(method: str, problem: Any, run: Run[Any], params: Mapping[str, Any]) -> None:
    """Offer the run designs until its search is over."""
    values = checked_parameters(method, run.model.name, params)
    require_method(method, run.model)
    if method == "search" and run.model.search:
        run.model.search(problem, run)
    elif run.model.encoding:
        from .algorithms.loop import run_algorithm

        run_algorithm(method, run.model.encoding(problem), run, values)
