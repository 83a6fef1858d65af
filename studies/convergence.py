"""The quartiles, over seeds, of the best design so far."""

import numpy as np
import pandas as pd

from ..reports.study_record import PROBLEM, treatment_names
from .rank_tests import Values
from .store import RunStore, Saved

MOST_PROBLEMS, MOST_CURVES, POINTS = 16, 8, 80
_COLUMNS = [*PROBLEM, "treatment", "axis", "at", "lower", "median", "upper", "bound", "sign"]
# Stands for "no design yet", as a quantile cannot interpolate towards infinity.
_NONE = 1e300


def convergence_table(runs: pd.DataFrame, store: RunStore) -> pd.DataFrame:
    """Of the treatments with the least excess. A quartile is missing until that share of the runs has a design."""
    runs = runs[runs["compared"] & (runs["status"] != "waiting") & (runs["sweep"] == "")]
    runs = runs.assign(treatment=treatment_names)
    leading = runs.groupby("treatment")["excess"].mean().sort_values(kind="stable").index[:MOST_CURVES]
    problems = runs[runs["treatment"].isin(leading)].groupby(PROBLEM, dropna=False, sort=False)
    curves = []
    for _, problem in list(problems)[:MOST_PROBLEMS]:
        for _, own in problem.groupby("treatment", sort=False) if problem["excess"].notna().any() else ():
            first, saved = own.iloc[0], [store.read(key) or {} for key in own["run"]]
            for axis in ("evaluations", "seconds"):
                steps = [_steps(one, axis, first["sign"]) for one in saved]
                starts = [at[0] for at, _ in steps if len(at)]
                if not starts or not own[axis].max() > 0:
                    continue
                grid = np.geomspace(min(starts), max(own[axis].max(), *(at[-1] for at, _ in steps if len(at))), POINTS)
                best = [np.append(_NONE, values)[np.searchsorted(at, grid, "right")] for at, values in steps]
                quartiles = np.quantile(best, [0.25, 0.5, 0.75], axis=0)
                lower, median, upper = first["sign"] * np.where(quartiles > _NONE / 10, np.nan, quartiles)
                curve = {"axis": axis, "at": grid, "lower": lower, "median": median, "upper": upper}
                curves.append(pd.DataFrame({name: curve.get(name, first.get(name)) for name in _COLUMNS}))
    return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame(columns=_COLUMNS)


def _steps(saved: Saved, axis: str, sign: int) -> tuple[Values, Values]:
    """When a run improved, and to what. Runs of earlier releases did not count their evaluations on the way."""
    rows = [row for row in saved.get("history", []) if row["best"] is not None and row.get(axis) is not None]
    if not saved.get("history") and saved.get("objective") is not None:  # Read off a front, at the end.
        rows = [{**saved, "best": saved["objective"]}]
    if axis == "seconds":
        at = [max(row["seconds"] - row.get("compile_seconds", 0), 0.001) for row in rows]
    else:
        at = [max(row["evaluations"], 1) for row in rows]
    return np.maximum.accumulate(np.array(at, float)), sign * np.array([row["best"] for row in rows], float)
