"""How a shop is to be solved."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from ..core.run import Limits
from ..heuristics.methods import ALGORITHM_MODULES
from ..heuristics.methods import METHODS as HEURISTICS
from ..instances import ShopError
from ..solvers import SOLVERS

CERTIFYING = ("hybrid", "exact")
METHODS = (*CERTIFYING, *HEURISTICS)
FORMULATIONS = ("tight", "paper")
MOST_THREADS = 64
_CHOICES = {"method": METHODS, "formulation": FORMULATIONS, "solver": SOLVERS}
# Each number's type, its range, and that range in words.
_NUMBERS: dict[str, tuple[type, float, float, str]] = {
    "time_limit": (float, math.nextafter(0, 1), 1e8, "a number of seconds above 0"),
    "gap": (float, 0, math.nextafter(1, 0), "a share from 0 to below 1, such as 0.01 for 1%"),
    "seed": (int, 0, 2**53, "a whole number, 0 or more"),
    "threads": (int, 1, MOST_THREADS, f"a whole number from 1 to {MOST_THREADS}"),
    "evaluations": (int, 1, 2**53, "a whole number, 1 or more"),
    "generations": (int, 1, 2**53, "a whole number, 1 or more"),
    "stagnation": (float, math.nextafter(0, 1), 1e8, "a number of seconds above 0"),
    "target": (float, -1e300, 1e300, "a number"),
}
_OPTIONAL = ("threads", "evaluations", "generations", "stagnation", "target")


def cores() -> int:
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, MOST_THREADS)


@dataclass(frozen=True)
class Request:
    method: str = "hybrid"
    formulation: str = "tight"
    solver: str = "highs"
    time_limit: float = 60.0
    gap: float = 0.0
    seed: int = 0
    threads: int | None = None
    evaluations: int | None = None
    stagnation: float | None = None
    target: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    generations: int | None = None

    def __post_init__(self) -> None:
        problems = [
            f"{name} is {getattr(self, name)!r}. Choose one of: {', '.join(choices)}."
            for name, choices in _CHOICES.items()
            if getattr(self, name) not in choices
        ]
        for name, (kind, low, high, wanted) in _NUMBERS.items():
            value = getattr(self, name)
            if value is None and name in _OPTIONAL:
                continue
            number = math.nan
            if isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool):
                number = kind(value)
            if not low <= number <= high:
                problems.append(f"{name} is {value!r}. Give {wanted}.")
            object.__setattr__(self, name, number)
        if self.parameters and self.method in (*CERTIFYING, "search"):
            problems.append(f"The method {self.method} has no parameters. They are for the papers' algorithms.")
        if self.generations is not None and self.method in (*CERTIFYING, "search"):
            problems.append(
                f"The method {self.method} has no generations. Give evaluations instead, "
                f"or choose one of the papers' algorithms: {', '.join(ALGORITHM_MODULES)}."
            )
        if problems:
            raise ShopError(*problems)

    def limits(self, seconds: float) -> Limits:
        return Limits(seconds, self.gap, self.evaluations, self.stagnation, self.target, generations=self.generations)

    @property
    def has_budget(self) -> bool:
        return self.limits(self.time_limit).has_budget
