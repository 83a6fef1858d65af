"""The algorithms' parameters: the values that each may take, and those that the papers tuned."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple


class Number(NamedTuple):
    least: float
    most: float
    whole: bool = False
    automatic: bool = False
    """Whether None, or "auto", may stand for a value that the algorithm works out."""

    def read(self, given: Any) -> float | None:
        if self.automatic and given in (None, "auto"):
            return None
        value = math.nan if isinstance(given, bool) else float(given)
        if not self.least <= value <= self.most or (self.whole and not value.is_integer()):
            raise ValueError(given)
        return int(value) if self.whole else value

    def __str__(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        return f"{kind} from {self.least:.10g} to {self.most:.10g}" + (", or auto" if self.automatic else "")


class Word(NamedTuple):
    choices: tuple[str, ...]

    def read(self, given: Any) -> str:
        return self.choices[self.choices.index(str(given).strip().lower())]

    def __str__(self) -> str:
        return f"one of {', '.join(self.choices)}"


PARENTS = ("roulette", "elite", "above-mean")

_SHARE = Number(0, 1)
_MEMBERS = Number(2, 10_000, whole=True)
_COUNT = Number(1, 1e9, whole=True)
_TEMPERATURE = Number(1e-100, 1e100, automatic=True)
_WEIGHT = Number(0, 100)

KINDS: dict[str, Number | Word] = {
    **dict.fromkeys(("population", "imperialists", "males"), _MEMBERS),
    **dict.fromkeys(("patience", "chain_length", "seized_colonies", "swirls"), _COUNT),
    **dict.fromkeys(("crossover", "mutation", "elite", "threshold", "colony_weight"), _SHARE),
    **dict.fromkeys(("lucky", "middle", "alpha", "beta", "gamma"), _SHARE),
    **dict.fromkeys(("initial_temperature", "final_temperature"), _TEMPERATURE),
    **dict.fromkeys(("inertia", "cognitive", "social"), _WEIGHT),
    "max_velocity": _WEIGHT._replace(automatic=True),
    "cooling": Number(0.001, 0.999999, automatic=True),
    "parents": Word(PARENTS),
    "survivors": Word(("best", "roulette")),
    "last_empire": Word(("continue", "stop")),
}

DEFAULTS: dict[str, dict[str, Any]] = {
    "search": {},
    "ga": {
        "population": 200,
        "patience": 500,
        "crossover": 0.8,
        "mutation": 0.15,
        "parents": "elite",
        "survivors": "best",
        "elite": 0.2,
        "threshold": 0.5,
    },
    "sa": {"initial_temperature": None, "final_temperature": None, "chain_length": 200, "cooling": None},
    "ica": {
        "population": 150,
        "patience": 500,
        "imperialists": 20,
        "colony_weight": 0.3,
        "seized_colonies": 3,
        "last_empire": "continue",
    },
    "dpso": {"population": 250, "patience": 100, "inertia": 1.0, "cognitive": 2.0, "social": 3.0, "max_velocity": None},
    "ka": {"population": 100, "patience": 300, "lucky": 0.1, "middle": 0.6, "swirls": 10},
    "rda": {"population": 150, "patience": 700, "males": 25, "alpha": 0.6, "beta": 0.7, "gamma": 0.8},
    "hrdkga": {"population": 150, "patience": 500, "males": 30, "swirls": 15, "gamma": 0.8, "threshold": 0.5},
}

# Where a model's own paper differs from the defaults.
TUNED: dict[tuple[str, str], dict[str, Any]] = {
    ("ga", "dynamic-layout"): {
        "population": 20,
        "patience": 100,
        "crossover": 0.85,
        "mutation": 0.25,
        "parents": "roulette",
        "survivors": "roulette",
    },
    ("ga", "reconfigurable"): {"population": 150, "mutation": 0.2, "parents": "roulette"},
    ("ga", "production-planning"): {"crossover": 0.6, "mutation": 0.5, "parents": "above-mean"},
}


def conflicts(values: Mapping[str, Any]) -> Iterator[str]:
    """What is wrong with a combination of values that are each within range."""
    for leaders in ("imperialists", "males"):
        if leaders in values and values[leaders] >= values["population"]:
            yield f"{leaders} ({values[leaders]}) must be fewer than population ({values['population']})."
    if values.get("crossover") == values.get("mutation") == 0:
        yield "crossover and mutation are both 0, so nothing would be bred. Raise one of them."
    if values.get("lucky", 0) + values.get("middle", 0) > 1:
        yield "lucky and middle are shares of one population, and must add up to at most 1."
    hottest, coldest = values.get("initial_temperature"), values.get("final_temperature")
    if hottest and coldest and coldest > hottest:
        yield f"final_temperature ({coldest:g}) must not be above initial_temperature ({hottest:g})."
