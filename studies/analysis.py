"""From a study's saved runs to all that its reports show."""

import platform
from collections import defaultdict
from dataclasses import fields
from importlib import metadata
from typing import Any

import pandas as pd

from ..core.version import __version__
from ..heuristics.methods import ALGORITHM_MODULES, parameters
from ..instances.errors import listed
from ..reports.floor_plan import FloorPlan, floor_plans
from ..reports.record import Record
from ..reports.study_record import PROBLEM, StudyRecord, problem_names, treatment_names
from ..saving.result_file import digest_of, fields_of
from .budgets import inequality, stops_of
from .comparison import MOST_TREATMENTS, comparison_tables, least_sizes
from .convergence import convergence_table
from .spec import Spec
from .statistics import INTERNAL, costs_table, runs_table, summary_table, tuning_table
from .store import RunStore
from .trials import FOR_THE_GOAL, Trial

MOST_LAYOUTS = 4


def record_of(spec: Spec, trials: list[Trial], store: RunStore) -> StudyRecord:
    runs = runs_table(trials, store)
    comparison, ranks = comparison_tables(runs)
    costs = costs_table(runs)
    return StudyRecord(
        spec.name,
        runs.drop(columns=INTERNAL),
        summary_table(runs),
        tuning_table(trials, runs),
        comparison,
        ranks,
        costs,
        convergence_table(runs, store),
        _layouts(costs, store),
        _notes(runs, comparison),
        _recipe(spec, trials, runs),
    )


def _notes(runs: pd.DataFrame, comparison: pd.DataFrame) -> list[str]:
    unproved = runs[(runs["variant"] == FOR_THE_GOAL) & (runs["status"] == "feasible")]
    runs = runs[runs["compared"]].assign(problem=problem_names)
    places = defaultdict(list)
    for _, rivals in runs.groupby(PROBLEM, dropna=False, sort=False):
        name, ended = rivals["problem"].iloc[0], rivals[rivals["status"] != "waiting"]
        if fault := inequality(stops_of(rivals)):
            places[f"Budgets were not met equally on {{}}: {fault}."].append(name)
        if rivals["goals"].nunique() > 1:
            fix = "Add goals = SECONDS to the study, which finds them once for all."
            places[f"On {{}} the runs found different goals, so their scores are not compared. {fix}"].append(name)
        elif (ended["status"] == "infeasible").any():
            places["No design can meet the rules of {}."].append(name)
        elif ended["objective"].isna().any():
            places["On {} some runs have no design. Tests rank them last, and means leave them out."].append(name)
    notes = [note.format(listed(names)) for note, names in places.items()]
    if runs["versions"][runs["versions"] != ""].nunique() > 1:
        notes.append("The runs were made with different versions, whose methods may differ. Use a new --out for all.")
    if len(unproved):
        notes.append(f"On {listed(unproved['shop'].unique())} the goals are the best values found, not proved optima.")
    if (count := treatment_names(runs).nunique()) > MOST_TREATMENTS:
        notes.append(f"{count} variants are too many to test in pairs. Compare the chosen ones, on new seeds.")
    for unit, least in least_sizes(count).items():
        if untested := (comparison["verdict"] == f"too few {unit}").sum():
            notes.append(f"There are too few {unit} for {untested} of the tests. {count} methods need {least} or more.")
    return notes


def _layouts(costs: pd.DataFrame, store: RunStore) -> dict[str, FloorPlan]:
    """By setting, where the study is of one floor, for one period, under a few settings."""
    if costs["shop"].nunique() != 1 or not 1 < costs["settings"].nunique() == len(costs) <= MOST_LAYOUTS:
        return {}
    found = costs.dropna(subset="objective")
    saved = {name: store.read(key) for name, key in zip(found["settings"], found["run"], strict=True)}
    plans = {name: floor_plans(Record(**fields_of(one))) for name, one in saved.items() if one}
    return {name: own["floor"] for name, own in plans.items() if "floor" in own}


def _recipe(spec: Spec, trials: list[Trial], runs: pd.DataFrame) -> dict[str, Any]:
    """All that it takes to repeat the study, with the defaults spelled out."""
    recipe = {field.name: getattr(spec, field.name) for field in fields(spec) if field.name not in ("name", "folder")}
    recipe["shops"] = [entry if isinstance(entry, dict) else getattr(entry, "name", entry) for entry in spec.shops]
    recipe["seeds"] = list(dict.fromkeys(runs["seed"][runs["compared"]].tolist()))
    for method, model in dict.fromkeys((trial.request.method, trial.model) for trial in trials):
        if method in ALGORITHM_MODULES:
            recipe[f"{method} on {model}"] = parameters(method, model) | spec.parameters.get(method, {})
    del recipe["parameters"]
    shops = {trial.labels["shop"]: trial.shop for trial in reversed(trials)}
    recipe["digests of the shops"] = {name: digest_of(shop.to_dict())[:12] for name, shop in reversed(shops.items())}
    recipe["runs made with"] = "; or ".join(filter(None, runs["versions"].unique()))
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("scipy", "pandas"))
    recipe["analysed with"] = f"cellwright {__version__}, {libraries}, on {platform.platform()}"
    return {name: value for name, value in recipe.items() if value not in (None, {}, "")}
