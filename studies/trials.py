"""Expands a study into its runs, each checked before any begins."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import islice, product
from pathlib import Path
from typing import Any

from ..choice import ChosenModel, choose
from ..core.contract import ShopModel
from ..heuristics.methods import ALGORITHM_MODULES, checked_parameters, require_method
from ..instances import Shop, ShopError, generate, read
from ..instances.schema import TABLE_OF_SETTING
from ..runtime.request import CERTIFYING, Request
from ..saving.result_file import digest_of
from .designs import full_factorial, taguchi
from .spec import SWEEP_STEPS, Spec, levels_of

MOST_RUNS = 100_000
GOALS = ("cost", "idle")
_FOR_THE_BOUND, FOR_THE_GOAL = "for the bound", "for the goal"
_FIRST_OPTIONS = (
    "method", "formulation", "solver", "time_limit", "gap", "seed", "threads", "evaluations", "stagnation", "target",
    "parameters",
)  # fmt: skip


@dataclass(frozen=True)
class Trial:
    key: str
    """Follows from all that decides the run, so that a changed study repeats only what changed."""
    shop: Shop
    model: str
    request: Request
    labels: dict[str, Any]
    levels: dict[str, Any] = field(default_factory=dict)
    """The parameters that are being tuned, as they are in this run."""
    after: str | None = None
    """The neighbouring point of a sweep, whose design this run starts from."""
    compared: bool = True
    """False for a run that only supplies a bound or a goal."""
    is_goal_programming: bool = False
    goals: dict[str, str] = field(default_factory=dict)
    """For each setting that is a goal, the run that finds its value."""


def trials_of(spec: Spec) -> list[Trial]:
    trials = list(islice(_trials(spec), MOST_RUNS + 1))
    if len(trials) > MOST_RUNS:
        raise ShopError(f'The study has over {MOST_RUNS:,} runs. Use fewer levels or seeds, or design = "taguchi".')
    return list({trial.key: trial for trial in trials}.values())


def _trials(spec: Spec) -> Iterator[Trial]:
    for name, shop in _shops(spec).items():
        for label, case, settings in _cases(spec):
            choice = choose(shop, spec.model, case | settings)
            for swept in levels_of(spec.sweep.get("over", "")):
                yield from _sweep_trials(spec, choice, {"shop": name, "settings": label, "sweep": swept}, case)


def _cases(spec: Spec) -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    for name, case in (spec.cases or {"": {}}).items():
        for settings in full_factorial({key: levels_of(value) for key, value in spec.settings.items()}):
            yield ", ".join(filter(None, (name, _as_text(settings)))), case, settings


def _sweep_trials(spec: Spec, choice: ChosenModel, where: dict[str, str], case: dict[str, Any]) -> Iterator[Trial]:
    """Without a sweep, there is one point."""
    model = choice.model.name

    def trial(shop: Shop, digest: str, request: Request, labels: dict[str, Any], **more: Any) -> Trial:
        decisive = [digest, where["shop"], model, _options(request), where["sweep"], more.get("after")]
        decisive += [case] if case else []  # A case that repeats the shop's own settings still gets its rows.
        key = digest_of([*decisive, *more.get("goals", {}).values()])[:20]
        labels = {**where, "step": None, "method": request.method, "variant": "", "seed": request.seed} | labels
        return Trial(key, shop, model, request, labels, **more)

    points = []
    for step, shop in _points(choice, where["sweep"], spec):
        goals = {}
        for aim in GOALS if spec.goals and choice.is_goal_programming else ():
            if shop.setting(f"goal_{aim}") is None:
                single, request = shop.with_settings(objective=aim), Request(time_limit=spec.goals or 0, threads=1)
                labels = {"settings": f"{where['settings']} (least {aim})".strip(), "step": step}
                labels["variant"] = FOR_THE_GOAL
                yield (found := trial(single, digest_of(single.to_dict()), request, labels, compared=False))
                goals[f"goal_{aim}"] = found.key
        points.append((step, shop, digest_of(shop.to_dict()), goals))
    for request, levels, variant in _treatments(spec, choice.model):
        after = None
        kind = {"compared": variant != _FOR_THE_BOUND, "is_goal_programming": choice.is_goal_programming}
        for step, shop, digest, goals in points:
            labels = {"step": step, "variant": variant}
            yield (made := trial(shop, digest, request, labels, levels=levels, after=after, goals=goals, **kind))
            after = made.key


def _options(request: Request) -> dict[str, Any]:
    """An option added since the first release counts only where it is used, so that saved runs keep their keys."""
    unused = asdict(Request())
    return {name: value for name, value in asdict(request).items() if name in _FIRST_OPTIONS or value != unused[name]}


def _shops(spec: Spec) -> dict[str, Shop]:
    shops: dict[str, Shop] = {}
    for entry in spec.shops:
        if isinstance(entry, Shop):
            name, shop = entry.name, entry
        elif isinstance(entry, str | Path):
            name, shop = str(entry), read(spec.folder / entry if (spec.folder / entry).exists() else entry)
        elif isinstance(entry, Mapping) and isinstance(entry.get("generate"), str) and "model" not in entry:
            sizes = {size: value for size, value in entry.items() if size not in ("generate", "name")}
            name, shop = str(entry.get("name", _as_text(sizes))), generate(entry["generate"], **sizes)
        else:
            raise ShopError(f'shops: {entry!r} is no shop. Give a path, an example, or {{generate = "MODEL", ...}}.')
        shops[name if name not in shops else f"{name} ({len(shops) + 1})"] = shop
    return shops


def _points(choice: ChosenModel, swept: str, spec: Spec) -> list[tuple[float | None, Shop]]:
    if not swept:
        return [(None, choice.shop)]
    if f"{TABLE_OF_SETTING.get(swept, 'settings')}.{swept}" not in choice.model.reads:
        costs = sorted(name.partition(".")[2] for name in choice.model.reads if name.endswith(("_cost", "_weight")))
        raise ShopError(
            f"sweep: {choice.model.name} does not use {swept}. Its costs are: {', '.join(costs) or 'none'}."
        )
    kind = next(kind for kind in SWEEP_STEPS if kind in spec.sweep)
    return [(step, _swept(choice.shop, swept, kind, step)) for step in levels_of(spec.sweep[kind])]


def _swept(shop: Shop, name: str, kind: str, step: float) -> Shop:
    def changed(value: float | None) -> float | None:
        if kind == "values":
            return step
        return None if value is None else value * step if kind == "scale" else value + step

    table = TABLE_OF_SETTING.get(name)
    document = shop.to_dict()
    if table is None:
        if own := [row for row in document.get("periods", []) if row.get(name) is not None]:
            shop = Shop.from_dict(document | {"periods": [row | {name: changed(row[name])} for row in own]})
        return shop.with_settings(**{name: changed(shop.setting(name))})
    given = document.get(table) or [{table[:-1]: key} for key in getattr(shop, table)]
    document[table] = [row | {name: changed(full[name])} for row, full in zip(given, shop.rows(table), strict=True)]
    return Shop.from_dict(document)


def _treatments(spec: Spec, model: ShopModel[Any, Any]) -> Iterator[tuple[Request, dict[str, Any], str]]:
    """Each request, with its tuned levels and what tells it from the others of its method."""
    seeds = range(spec.seeds) if isinstance(spec.seeds, int) else spec.seeds
    plain = Request(time_limit=spec.time_limit, gap=spec.gap, threads=1)
    for method in spec.methods:
        request = replace(plain, method=method, evaluations=spec.evaluations, stagnation=spec.stagnation)
        if method in CERTIFYING:
            for solver, formulation in product(spec.solvers, spec.formulations):
                variant = "" if formulation == plain.formulation else formulation
                variant = f"{solver}, {formulation}" if len(spec.solvers) * len(spec.formulations) > 1 else variant
                for seed in seeds:
                    yield replace(request, solver=solver, formulation=formulation, seed=seed), {}, variant
            continue
        levels = {name: levels_of(value) for name, value in spec.parameters.get(method, {}).items()}
        for chosen in (taguchi if spec.design == "taguchi" else full_factorial)(levels):
            require_method(method, model)
            tuned = {name: value for name, value in chosen.items() if len(levels[name]) > 1}
            generations = chosen.pop("generations", spec.generations) if method in ALGORITHM_MODULES else None
            checked_parameters(method, model.name, chosen)
            for seed in seeds:
                yield replace(request, parameters=chosen, generations=generations, seed=seed), tuned, _as_text(tuned)
    certified = any(method in CERTIFYING for method in spec.methods)
    seconds = spec.certify if spec.certify is not None else 0 if certified else spec.time_limit
    if not math.isclose(seconds, 0):
        yield replace(plain, time_limit=seconds), {}, _FOR_THE_BOUND


def _as_text(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())
