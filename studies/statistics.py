"""A study's tables: one row a run, one a treatment, one a problem, and one a level of a tuned parameter."""

import numpy as np
import pandas as pd

from ..linearize.tolerances import OPTIMAL_GAP, ROUNDING
from ..registry import model_named
from ..reports.study_record import PROBLEM, TREATMENT, Row
from .budgets import budget_met, inequality, stopped_by, stops_of, tally
from .rank_tests import half_width
from .store import RunStore, Saved
from .trials import GOALS, Trial

INTERNAL = ["sign", "compared", "goals", "versions"]
"""Columns of the runs' table that only the analysis sees."""
_SAVED = ("objective", "bound", "seconds", "evaluations")


def runs_table(trials: list[Trial], store: RunStore) -> pd.DataFrame:
    """`gap` is to the best bound of any run on that shop, and `excess` to the best design of any."""
    runs = pd.DataFrame([_row(trial, store.read(trial.key) or {"status": "waiting"}) for trial in trials])
    runs = runs.astype(dict.fromkeys((*_SAVED, "step"), float))
    signed = runs.assign(objective=runs["sign"] * runs["objective"], bound=runs["sign"] * runs["bound"])
    alike = signed.groupby(PROBLEM, dropna=False)
    one_scale = alike["goals"].transform("nunique") <= 1
    best, bound = alike["objective"].transform("min").where(one_scale), alike["bound"].transform("max").where(one_scale)
    runs["bound"] = runs["sign"] * bound
    runs["gap"] = _share(signed["objective"] - bound, runs["objective"])
    # A goal score is a sum of shares already, and is often 0 at best.
    runs["excess"] = _share(signed["objective"] - best, best.where(runs["goals"].isna(), 1.0))
    return runs[sorted(runs.columns, key=lambda column: "." in column)]


def _row(trial: Trial, saved: Saved) -> Row:
    reason = stopped_by(saved)
    row = {**trial.labels, "status": saved["status"], **{name: saved.get(name) for name in _SAVED}}
    row["seconds"] = saved["seconds"] - saved["compile_seconds"] if "seconds" in saved else None
    row |= {"stopped_by": reason, "budget_met": budget_met(trial.request, reason)}
    row |= {"error": saved.get("error", ""), "run": trial.key}
    row |= {f"{kind}.{name}": value for kind in ("costs", "measures") for name, value in saved.get(kind, {}).items()}
    settings = saved["shop"]["settings"] if saved.get("objective") is not None else {}
    goals = str([settings.get(f"goal_{aim}") for aim in GOALS]) if trial.is_goal_programming and settings else None
    versions = ", ".join(f"{name} {version}" for name, version in saved.get("versions", {}).items())
    sign = -1 if model_named(trial.model).maximize else 1
    return row | {"sign": sign, "compared": trial.compared, "goals": goals, "versions": versions}


def _share(part: "pd.Series[float]", whole: "pd.Series[float]") -> "pd.Series[float]":
    return (part / whole.abs()).mask(part.abs() <= ROUNDING * whole.abs(), 0.0).replace([np.inf, -np.inf], np.nan)


def summary_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Means are over the runs that have a design. `equal_budgets` speaks of all the methods compared on that shop."""
    equal = pd.Series(None, runs.index, dtype=object)
    for _, rivals in runs[runs["compared"]].groupby(PROBLEM, dropna=False):
        equal[rivals.index] = not inequality(stops_of(rivals))
    undefined = runs["objective"].notna() & runs["excess"].isna()
    summary = (
        runs.assign(signed=runs["sign"] * runs["objective"], equal=equal, undefined=undefined)
        .loc[runs["status"] != "waiting"]
        .groupby(TREATMENT, dropna=False, sort=False)
        .agg(
            runs=("run", "size"),
            designs=("objective", "count"),
            best=("signed", "min"),
            mean=("objective", "mean"),
            worst=("signed", "max"),
            deviation=("objective", "std"),
            seconds=("seconds", "mean"),
            bound=("bound", "first"),
            best_gap=("gap", "min"),
            mean_gap=("gap", "mean"),
            mean_excess=("excess", "mean"),
            excess_margin=("excess", lambda excesses: half_width(excesses.dropna().to_numpy())),
            evaluations=("evaluations", "mean"),
            stopped_by=("stopped_by", tally),
            equal_budgets=("equal", "first"),
            sign=("sign", "first"),
            undefined=("undefined", "any"),
        )
    )
    summary[["best", "worst"]] = summary[["best", "worst"]].mul(summary.pop("sign"), axis=0)
    summary.loc[summary.pop("undefined"), ["mean_excess", "excess_margin"]] = np.nan
    return summary.reset_index()


def costs_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The best design of each problem by cost term, or that it has none."""
    wanted = runs.groupby(PROBLEM, dropna=False)["compared"].transform("any")
    ended = runs[wanted & (runs["status"] != "waiting")]
    ranked = ended.assign(signed=ended["sign"] * ended["objective"], open=ended["status"] != "infeasible")
    ranked = ranked.assign(problem=ranked.groupby(PROBLEM, dropna=False, sort=False).ngroup())
    best = ranked.sort_values(["problem", "signed", "open"], kind="stable").drop_duplicates("problem")
    best = best.assign(status=best["status"].mask(best["gap"] <= OPTIMAL_GAP, "optimal"))
    terms = [column for column in best.columns if "." in column and best[column].notna().any()]
    return best[[*PROBLEM, "status", "objective", "bound", "gap", *terms, "run"]].reset_index(drop=True)


def tuning_table(trials: list[Trial], runs: pd.DataFrame) -> pd.DataFrame:
    """Taguchi's smaller-is-better ratio, -10 log10(mean(y^2)), of each combination, averaged over each level.

    y is 1 + excess, so that shops of all sizes weigh alike. It is of the runs with a design, so the level with the
    fewest runs without one is chosen, and the ratio decides among those.
    """
    levels = {(trial.request.method, trial.labels["variant"]): trial.levels for trial in trials}
    rows = []
    for (method, variant), group in runs[runs["status"] != "waiting"].groupby(["method", "variant"], sort=False):
        ratio = -10 * np.log10(((1 + group["excess"]) ** 2).mean()) + 0.0
        effects = {"mean_excess": group["excess"].mean(), "signal_to_noise": ratio}
        effects["without_design"] = group["objective"].isna().sum()
        tuned = levels[str(method), variant].items()
        rows += [{"method": method, "parameter": name, "level": str(level), **effects} for name, level in tuned]
    keys = ["method", "parameter", "level"]
    means = {"mean_excess": "mean", "signal_to_noise": "mean", "without_design": "sum"}
    if not rows:
        return pd.DataFrame(columns=[*keys, *means, "chosen"])
    table = pd.DataFrame(rows).groupby(keys, sort=False).agg(means).reset_index()
    factors = table.groupby(["method", "parameter"], sort=False)
    ranked = table.dropna().sort_values(["without_design", "signal_to_noise"], ascending=[True, False], kind="stable")
    table["chosen"] = table.index.isin(ranked.drop_duplicates(["method", "parameter"]).index)
    return table.iloc[np.argsort(factors.ngroup().to_numpy(), kind="stable")].reset_index(drop=True)
