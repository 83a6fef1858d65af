"""Reads a study's TOML file."""

import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..heuristics.methods import ALGORITHM_MODULES
from ..instances import ShopError
from ..instances.errors import suggestion

FORMAT = 1
BUNDLED = Path(__file__).parent / "bundled"
LARGEST_FILE = 1_000_000
SWEEP_STEPS = ("values", "scale", "add")
_NUMBER = (int, float)
# The types that each key may have, and an example of it.
_SHAPES: dict[str, tuple[Any, str]] = {
    "shops": (list, '["kia2014-1", "my-shop.xlsx", {generate = "grouping", machines = 20}]'),
    "methods": (list, '["search", "ga"]'),
    "seeds": ((int, list), "10, or [1, 2, 3]"),
    "model": (str, '"grouping"'),
    "solvers": (list, '["highs", "scip"]'),
    "formulations": (list, '["tight", "paper"]'),
    "time_limit": (_NUMBER, "10"),
    "gap": (_NUMBER, "0.01"),
    "evaluations": (int, "100000"),
    "generations": (int, "500"),
    "stagnation": (_NUMBER, "5"),
    "certify": (_NUMBER, "60"),
    "goals": (_NUMBER, "30"),
    "design": (str, '"factorial" or "taguchi"'),
    "settings": (dict, "a [settings] table"),
    "cases": (dict, 'a [cases] table, with lines such as "no stock" = {stock = false}'),
    "parameters": (dict, "a [parameters.ga] table"),
    "sweep": (dict, "a [sweep] table"),
    "quick": (dict, "a [quick] table"),
    "format": (int, "1"),
}


@dataclass(frozen=True)
class Spec:
    name: str
    folder: Path
    """What the shops' paths are relative to."""
    shops: list[Any]
    methods: list[str] = field(default_factory=lambda: ["hybrid"])
    seeds: int | list[int] = 1
    model: str | None = None
    solvers: list[str] = field(default_factory=lambda: ["highs"])
    formulations: list[str] = field(default_factory=lambda: ["tight"])
    time_limit: float = 10.0
    gap: float = 0.0
    evaluations: int | None = None
    generations: int | None = None
    stagnation: float | None = None
    certify: float | None = None
    goals: float | None = None
    design: str = "factorial"
    settings: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)
    sweep: dict[str, Any] = field(default_factory=dict)


def read_spec(source: str | os.PathLike[str] | Mapping[str, Any], quick: bool) -> Spec:
    if isinstance(source, Mapping):
        path, given = Path("study"), dict(source)
    else:
        path = Path(source) if Path(source).is_file() else BUNDLED / f"{Path(source).name}.toml"
        given = _parsed(path, source)
    problems = _shape_errors(given)
    if quick and not problems:
        given |= given.get("quick", {})
        problems = (
            _shape_errors(given) if "quick" in given else ["there is no [quick] table. Add one, or run it whole."]
        )
    if problems := problems or _inconsistent(given):
        raise ShopError(*(f"{path.name}: {problem}" for problem in problems))
    kept = {item.name: given[item.name] for item in fields(Spec) if item.name in given}
    return Spec(path.stem + "-quick" * quick, path.parent, **kept)


def _parsed(path: Path, source: object) -> dict[str, Any]:
    if not path.is_file():
        bundled = ", ".join(sorted(file.stem for file in BUNDLED.glob("*.toml")))
        raise ShopError(f"There is no study {source}. Give a TOML file, or one of: {bundled}.")
    if path.stat().st_size > LARGEST_FILE:
        raise ShopError(f"{path} has over {LARGEST_FILE:,} bytes. A study's file names its shops, and holds no data.")
    try:
        content = path.read_bytes()
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise ShopError(f"{path} cannot be read as TOML: {error}. Correct that, and save it as UTF-8.") from None


def _shape_errors(given: dict[str, Any]) -> list[str]:
    problems = [] if "shops" in given else [f"shops is missing. Add shops = {_SHAPES['shops'][1]}."]
    for key, value in given.items():
        if key not in _SHAPES:
            problems.append(f"there is no key {key!r}. {suggestion(key, _SHAPES)}")
        elif isinstance(value, bool) or not isinstance(value, _SHAPES[key][0]) or value == []:
            problems.append(f"{key} is {value!r}. Write it like {_SHAPES[key][1]}.")
    return problems


def _inconsistent(given: dict[str, Any]) -> list[str]:
    problems = []
    if given.get("format", FORMAT) != FORMAT:
        problems.append(f"it has format {given['format']}, and this release reads {FORMAT}. Upgrade cellwright.")
    if given.get("design", "factorial") not in ("factorial", "taguchi"):
        problems.append(f"design is {given['design']!r}. Write {_SHAPES['design'][1]}.")
    if isinstance(given.get("seeds"), int) and given["seeds"] < 1:
        problems.append(f"seeds is {given['seeds']}. Give 1 or more.")
    for method, levels in given.get("parameters", {}).items():
        if method not in given.get("methods", []) or not isinstance(levels, dict):
            problems.append(f"parameters.{method}: write [parameters.METHOD], for a method that `methods` lists.")
        elif [] in levels.values():
            problems.append(f"parameters.{method}: a list is empty. Give each parameter a value.")
    if [] in given.get("settings", {}).values():
        problems.append("settings: a list is empty. Give each setting a value.")
    for name, case in given.get("cases", {}).items():
        if not isinstance(case, dict) or any(isinstance(value, list | dict) for value in case.values()):
            problems.append(f"cases.{name}: give each of its settings one value, as in {{stock = false, cells = 3}}.")
        elif shared := sorted(case.keys() & given.get("settings", {}).keys()):
            problems.append(f"cases.{name}: [settings] sets {shared[0]} too. Keep it in one of them.")
    if "generations" in given and not any(method in given.get("methods", []) for method in ALGORITHM_MODULES):
        problems.append(f"generations: no method has any. They are for {', '.join(ALGORITHM_MODULES)}.")
    if not 0 < given.get("goals", 1) < math.inf:
        problems.append(f"goals is {given['goals']}. Give a number of seconds above 0.")
    if "sweep" in given and not _is_sweep(given["sweep"]):
        problems.append('sweep: give over = "holding_cost", or a list of such, and numbers as values, scale or add.')
    return problems


def _is_sweep(sweep: dict[str, Any]) -> bool:
    kinds = [kind for kind in SWEEP_STEPS if kind in sweep]
    if len(kinds) != 1 or set(sweep) != {"over", *kinds}:
        return False
    names, steps = levels_of(sweep["over"]), levels_of(sweep[kinds[0]])
    numbers = all(type(step) in _NUMBER for step in steps)
    return bool(names and steps) and numbers and all(isinstance(name, str) for name in names)


def levels_of(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
