"""A study's tables: one row a run, one a treatment, and one a level of a tuned parameter."""

import numpy as np
import pandas as pd

from ..linearize.tolerances import ROUNDING
from ..registry import model_named
from .store import RunStore
from .trials import Trial

PROBLEM = ["shop", "settings", "sweep", "step"]
TREATMENT = [*PROBLEM, "method", "variant"]
_SAVED = ("objective", "bound", "seconds", "evaluations")


def runs_table(trials: list[Trial], store: RunStore) -> pd.DataFrame:
    """`gap` is to the best bound of any run on that shop, and `excess` to the best design of any."""
    rows = []
    for trial in trials:
        saved = store.read(trial.key) or {"status": "waiting"}
        figures = {name: saved.get(name) for name in _SAVED}
        figures["seconds"] = saved["seconds"] - saved["compile_seconds"] if "seconds" in saved else None
        sign = -1 if model_named(trial.model).maximize else 1
        more = {"error": saved.get("error", ""), "run": trial.key, "sign": sign}
        rows.append({**trial.labels, "status": saved["status"], **figures, **more})
    runs = pd.DataFrame(rows).astype(dict.fromkeys((*_SAVED, "step"), float))
    signed = runs.assign(objective=runs["sign"] * runs["objective"], bound=runs["sign"] * runs["bound"])
    alike = signed.groupby(PROBLEM, dropna=False)
    best, bound = alike["objective"].transform("min"), alike["bound"].transform("max")
    runs["bound"] = runs["sign"] * bound
    runs["gap"] = _share(signed["objective"] - bound, runs["objective"])
    runs["excess"] = _share(signed["objective"] - best, best)
    return runs


def _share(part: "pd.Series[float]", whole: "pd.Series[float]") -> "pd.Series[float]":
    return (part / whole.abs()).mask(part.abs() <= ROUNDING * whole.abs(), 0.0).replace([np.inf, -np.inf], np.nan)


def summary_table(runs: pd.DataFrame) -> pd.DataFrame:
    ended = runs[runs["status"] != "waiting"]
    summary = (
        ended.assign(signed=ended["sign"] * ended["objective"])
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
            sign=("sign", "first"),
        )
    )
    summary[["best", "worst"]] = summary[["best", "worst"]].mul(summary.pop("sign"), axis=0)
    return summary.reset_index()


def tuning_table(trials: list[Trial], runs: pd.DataFrame) -> pd.DataFrame:
    """Taguchi's smaller-is-better ratio, -10 log10(mean(y^2)), of each combination, averaged over each level.

    y is 1 + excess, so that shops of all sizes weigh alike.
    """
    levels = {(trial.request.method, trial.labels["variant"]): trial.levels for trial in trials}
    rows = []
    for (method, variant), group in runs.dropna(subset="excess").groupby(["method", "variant"], sort=False):
        ratio = -10 * np.log10(((1 + group["excess"]) ** 2).mean()) + 0.0
        effects = {"mean_excess": group["excess"].mean(), "signal_to_noise": ratio}
        tuned = levels[str(method), variant].items()
        rows += [{"method": method, "parameter": name, "level": str(level), **effects} for name, level in tuned]
    if not rows:
        return pd.DataFrame(columns=["method", "parameter", "level", "mean_excess", "signal_to_noise", "chosen"])
    table = pd.DataFrame(rows).groupby(["method", "parameter", "level"], sort=False).mean().reset_index()
    factors = table.groupby(["method", "parameter"], sort=False)
    table["chosen"] = table.index.isin(factors["signal_to_noise"].idxmax())
    return table.iloc[np.argsort(factors.ngroup().to_numpy(), kind="stable")].reset_index(drop=True)
