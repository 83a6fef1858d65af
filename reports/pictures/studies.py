"""A study's pictures, from its summary and tuning tables."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.ticker import PercentFormatter

from ..wording import spoken
from .canvas import ACCENT, ALERT, Picture, canvas, label, legend_below


def study_pictures(summary: pd.DataFrame, tuning: pd.DataFrame) -> dict[str, Callable[[], Picture]]:
    """By name, and not yet drawn."""
    pictures: dict[str, Callable[[], Picture]] = {
        f"tuning-{method}": partial(_effects, str(method), rows) for method, rows in tuning.groupby("method")
    }
    summary = summary.assign(problem=(summary["shop"] + " " + summary["settings"]).str.strip())
    for swept, rows in summary[summary["sweep"] != ""].groupby("sweep"):
        pictures[f"sweep-{swept}"] = partial(_sweep, str(swept), rows)
    for name, column, title in (
        ("gap", "mean_gap", "Mean gap to the certified bound"),
        ("excess", "mean_excess", "Mean excess over the best design found"),
        ("seconds", "seconds", "Mean seconds a run"),
    ):
        if summary[column].notna().any():
            pictures[name] = partial(_comparison, summary, column, title)
    return pictures


def _comparison(summary: pd.DataFrame, column: str, title: str) -> Picture:
    means = summary.pivot_table(column, "problem", "method", sort=False).reindex(summary["problem"].unique())
    picture, axes = canvas(title, max(6.4, 0.3 * len(means)), 4.2)
    for method, values in means.items():
        axes.plot(range(len(means)), values, "o-", markersize=4, linewidth=1, label=method)
    axes.set_xticks(range(len(means)), [label(name) for name in means.index], rotation=30, ha="right")
    if column != "seconds":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend_below(picture, axes)
    return picture


def _sweep(swept: str, summary: pd.DataFrame) -> Picture:
    picture, axes = canvas(f"The best design, and its bound, as {spoken(swept)} changes")
    for (problem, method), rows in summary.groupby(["problem", "method"], sort=False):
        (line,) = axes.plot(rows["step"], rows["best"], "o-", markersize=4, label=f" {label(problem)}, {method}")
        axes.plot(rows["step"], rows["bound"], ":", color=line.get_color())
    axes.set_xlabel("step of the sweep", fontsize=8)
    legend_below(picture, axes)
    return picture


def _effects(method: str, tuning: pd.DataFrame) -> Picture:
    picture, axes = canvas(f"{method}: mean signal-to-noise ratio by level (higher is better)", height=4.2)
    tuning = tuning.reset_index(drop=True)
    for _, rows in tuning.groupby("parameter", sort=False):
        axes.plot(rows.index, rows["signal_to_noise"], "o-", color=ACCENT, markersize=4)
    axes.plot(tuning["signal_to_noise"][tuning["chosen"]], "o", color=ALERT)
    axes.set_xticks(tuning.index, list(tuning["parameter"] + " " + tuning["level"]), rotation=45, ha="right")
    axes.set_ylabel("dB", fontsize=8)
    return picture
