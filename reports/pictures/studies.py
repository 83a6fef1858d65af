"""A study's pictures."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from ..floor_plan import FloorPlan
from ..study_record import ALL_SHOPS, StudyRecord, problem_names, treatment_names
from ..wording import number, spoken
from .canvas import ACCENT, ALERT, FAINT, INK, Picture, cell_colour, label
from .floor import floor_picture

MOST_PANELS, MOST_ROWS, MOST_LINES = 24, 20, 10
_NUMBERS = FuncFormatter(lambda value, _: number(value))


def study_pictures(record: StudyRecord) -> dict[str, Callable[[], Picture]]:
    """By name, and not yet drawn."""
    pictures: dict[str, Callable[[], Picture]] = {
        f"tuning-{method}": partial(_effects, str(method), rows) for method, rows in record.tuning.groupby("method")
    }
    summary = record.compared.assign(problem=problem_names, treatment=treatment_names)
    if not record.costs.empty:
        costs = record.costs.dropna(subset="objective")
        for swept, rows in costs[costs["sweep"] != ""].groupby("sweep"):
            pictures[f"sweep-{swept}"] = partial(_sweep, str(swept), rows)
        if (cases := costs[costs["sweep"] == ""])["settings"].nunique() > 1:
            pictures["costs"] = partial(_terms, cases)
    if len(record.layouts) > 1:
        pictures["layouts"] = partial(_side_by_side, record.layouts)
    means = [summary]
    if not record.ranks.empty:
        ranks = record.ranks.assign(shop=ALL_SHOPS, treatment=record.ranks["method"])
        means.insert(0, ranks.assign(problem=problem_names))
    if any(one["excess_margin"].notna().any() for one in means):
        pictures["intervals"] = partial(_intervals, means)
    if not record.convergence.empty:
        pictures["convergence"] = partial(_convergence, record.convergence)
    for name, column, title in (
        ("gap", "mean_gap", "Mean gap to the certified bound"),
        ("excess", "mean_excess", "Mean excess over the best design found"),
        ("seconds", "seconds", "Mean seconds a run"),
    ):
        if summary[column].notna().any():
            pictures[name] = partial(_comparison, summary, column, title)
    return pictures


def _panels(title: str, count: int, columns: int, width: float, height: float) -> tuple[Picture, list[Axes]]:
    """`width` and `height` are of one panel, in inches."""
    rows = math.ceil(count / columns)
    picture = Picture(figsize=(max(6.4, columns * width), 0.7 + rows * height), layout="constrained")
    picture.set_label(title)
    picture.suptitle(label(title, 90), x=0.01, ha="left", fontsize=11, color=INK)
    panels = [picture.add_subplot(rows, columns, position + 1) for position in range(count)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(FAINT)
        axes.tick_params(labelsize=8, length=0)
    return picture, panels


def _legend(picture: Picture, panels: list[Axes]) -> None:
    entries = {name: key for axes in panels for key, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    columns = max(1, int(picture.get_figwidth() / (0.6 + 0.065 * max(map(len, entries)))))
    picture.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)


def _problems(frame: pd.DataFrame, most: int = MOST_PANELS) -> list[tuple[str, pd.DataFrame]]:
    return [(str(name), rows) for name, rows in frame.groupby("problem", sort=False)][:most]


def _comparison(summary: pd.DataFrame, column: str, title: str) -> Picture:
    problem = problem_names(summary.assign(sweep=""))
    series = "treatment" if summary["treatment"].nunique() <= MOST_LINES else "method"
    means = summary.assign(problem=problem).pivot_table(column, "problem", series, sort=False)
    means = means.reindex(problem.unique())
    picture, (axes,) = _panels(title, 1, 1, 0.3 * len(means), 3.5)
    for method, values in means.items():
        axes.plot(range(len(means)), values, "o-", markersize=4, linewidth=1, label=label(method, 44))
    axes.set_xticks(range(len(means)), [label(name, 44) for name in means.index], rotation=30, ha="right")
    if column != "seconds":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    _legend(picture, [axes])
    return picture


def _intervals(frames: list[pd.DataFrame]) -> Picture:
    problems = [problem for frame in frames for problem in _problems(frame)][:MOST_PANELS]
    tallest = min(max(len(rows) for _, rows in problems), MOST_ROWS)
    longest = min(max(rows["treatment"].str.len().max() for _, rows in problems), 70)
    columns = min(len(problems), 3 if longest < 20 else 1)
    title = "Mean excess over the best design found, with its 95% confidence interval"
    picture, panels = _panels(title, len(problems), columns, 2.7 + 0.07 * longest, 0.75 + 0.2 * tallest)
    for axes, (problem, rows) in zip(panels, problems, strict=True):
        if len(rows) > MOST_ROWS:
            problem, rows = f"{problem}: the best {MOST_ROWS}", rows.nsmallest(MOST_ROWS, "mean_excess")
        means, margins = (rows[column].to_numpy(float) for column in ("mean_excess", "excess_margin"))
        axes.axvline(0, color=FAINT, linewidth=1)
        reach = np.nan_to_num([np.minimum(margins, means), margins])  # No excess is below 0.
        axes.errorbar(means, range(len(rows)), xerr=reach, fmt="o", color=ACCENT, markersize=4, capsize=3)
        axes.set_yticks(range(len(rows)), [label(name, 70) for name in rows["treatment"]])
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter=PercentFormatter(1))
        axes.set_title(label(problem, 44), loc="left", fontsize=9, color=INK)
    return picture


def _convergence(curves: pd.DataFrame) -> Picture:
    problems = _problems(curves.assign(problem=problem_names))
    colours = {name: f"C{position}" for position, name in enumerate(curves["treatment"].unique())}
    picture, panels = _panels("The best design so far: median and quartiles over seeds", 2 * len(problems), 2, 4.6, 2.5)
    for position, (problem, rows) in enumerate(problems):
        bound = rows["bound"].iloc[0]
        for axes, axis in zip(panels[2 * position :], ("evaluations", "seconds"), strict=False):
            for name, curve in rows[rows["axis"] == axis].groupby("treatment", sort=False):
                at, colour = curve["at"], colours[name]
                (line,) = axes.step(at, curve["median"], "o-", where="post", color=colour, label=label(name, 70))
                line.set(linewidth=1.3, markevery=[-1], markersize=3)
                axes.fill_between(at, curve["lower"], curve["upper"], step="post", color=colour, alpha=0.15, lw=0)
            if axes.has_data():
                axes.set(xscale="log", ylim=_view(rows))
                axes.xaxis.set(major_locator=LogLocator(), major_formatter=_NUMBERS, minor_locator=NullLocator())
                if (limits := axes.get_xlim())[1] < 100 * limits[0]:
                    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axes.yaxis.set_major_formatter(_NUMBERS)
                if pd.notna(bound):
                    axes.axhline(bound, color=INK, linestyle=":", linewidth=1, label="certified bound")
            else:
                axes.set(xticks=[], yticks=[])
                axes.text(0.5, 0.5, "not counted in these runs", ha="center", fontsize=8, transform=axes.transAxes)
            axes.set_xlabel(axis, fontsize=8)
        panels[2 * position].set_title(label(problem, 60), loc="left", fontsize=9, color=INK)
    _legend(picture, panels)
    return picture


def _view(curves: pd.DataFrame) -> tuple[float, float]:
    """From the bound to well beyond the worst final design. First designs can be far worse, and would hide the rest."""
    sign = curves["sign"].iloc[0]
    signed = sign * curves[["lower", "median", "upper", "bound"]].astype(float)
    best, final = signed.min().min(), signed.groupby([curves["treatment"], curves["axis"]]).last().max().max()
    if pd.isna(best):
        return 0.0, 1.0
    worst = min(signed.max().max(), final + max(final - best, 0.3 * abs(final)))
    margin = 0.05 * (worst - best) or 0.01 * abs(best) or 0.01
    low, high = sorted((sign * (best - margin), sign * (worst + margin)))
    return low, high


def _terms_of(costs: pd.DataFrame) -> dict[str, "pd.Series[float]"]:
    """Those that some design pays."""
    terms = costs.filter(regex=r"^costs\.").fillna(0.0)
    return {spoken(name.partition(".")[2]): terms[name] for name in terms.columns if terms[name].any()}


def _terms(costs: pd.DataFrame) -> Picture:
    """A panel for each kind of objective, as a cost and a goal score share no scale."""
    costs = costs.iloc[: 2 * MOST_ROWS]
    kinds = [rows for _, rows in costs.groupby(costs.filter(regex=r"^costs\.").isna().agg(tuple, axis=1), sort=False)]
    colours = {term: cell_colour(position + 1) for position, term in enumerate(_terms_of(costs))}
    picture, panels = _panels("The best design, by term", len(kinds), 1, 9.0, 0.8 + 0.3 * max(map(len, kinds)))
    for axes, rows in zip(panels, kinds, strict=True):
        places, left = np.arange(len(rows)), np.zeros(len(rows))
        for term, values in _terms_of(rows).items():
            axes.barh(places, values, 0.7, left, color=colours[term], label=term)
            left = left + values.to_numpy()
        for place, end, total in zip(places, left, rows["objective"], strict=True):
            axes.annotate(number(total), (end, place), (3, 0), textcoords="offset points", va="center", fontsize=8)
        axes.plot(rows["bound"], places, "|", color=INK, markersize=12, label="certified bound")
        axes.set_yticks(places, [label(name, 70) for name in problem_names(rows)])
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlim=(0, 1.12 * left.max() or 1))
        axes.xaxis.set_major_formatter(_NUMBERS)
    _legend(picture, panels)
    return picture


def _sweep(swept: str, costs: pd.DataFrame) -> Picture:
    problems = _problems(costs.assign(problem=problem_names(costs.assign(sweep=""))), MOST_PANELS // 2)
    picture, panels = _panels(f"The best design as {spoken(swept)} changes", 2 * len(problems), 2, 4.6, 3.0)
    terms = _terms_of(costs)
    for total, by_term, (problem, rows) in zip(panels[::2], panels[1::2], problems, strict=True):
        rows = rows.sort_values("step")
        total.plot(rows["step"], rows["objective"], "o-", color=INK, markersize=4, label="total")
        total.plot(rows["step"], rows["bound"], ":", color=INK, marker="_", label="certified bound")
        for position, (term, values) in enumerate(terms.items()):
            by_term.plot(rows["step"], values[rows.index], "o-", color=f"C{position}", markersize=3, label=term)
        for axes, title in ((total, label(problem, 60)), (by_term, "by term")):
            axes.set_title(title, loc="left", fontsize=9, color=INK)
            axes.set_xlabel("step of the sweep", fontsize=8)
            axes.yaxis.set_major_formatter(_NUMBERS)
    _legend(picture, panels)
    return picture


def _side_by_side(layouts: dict[str, FloorPlan]) -> Picture:
    """A floor's picture fits its names to its own scale, so each is drawn alone, and placed here as an image."""
    floors = [floor_picture(replace(plan, title=name)) for name, plan in layouts.items()]
    width, height = max(floor.get_figwidth() for floor in floors), max(floor.get_figheight() for floor in floors)
    rows = math.ceil(len(floors) / 2)
    picture = Picture(figsize=(2 * width, rows * height))
    picture.set_label("The best layouts, side by side")
    for position, floor in enumerate(floors):
        floor.set_dpi(260)
        pixels, _ = (drawing := FigureCanvasAgg(floor)).print_to_buffer()  # type: ignore[no-untyped-call]
        across, down = floor.get_figwidth() / (2 * width), floor.get_figheight() / (rows * height)
        axes = picture.add_axes((position % 2 / 2, 1 - position // 2 / rows - down, across, down))
        axes.imshow(np.frombuffer(pixels, np.uint8).reshape(*drawing.get_width_height()[::-1], 4), aspect="auto")
        axes.set_axis_off()
    return picture


def _effects(method: str, tuning: pd.DataFrame) -> Picture:
    # An orthogonal array meets its levels in any order.
    tuning = tuning.assign(number=pd.to_numeric(tuning["level"], errors="coerce"))
    factors = [
        (parameter, levels.sort_values("number", kind="stable"))
        for parameter, levels in tuning.groupby("parameter", sort=False)
    ]
    title = f"{method}: main effects, with the chosen levels in red"
    picture, panels = _panels(title, 2 * len(factors), len(factors), 1.9, 2.1)
    for row, (column, meaning) in enumerate(
        (("mean_excess", "mean excess"), ("signal_to_noise", "signal to noise, dB"))
    ):
        own = panels[row * len(factors) :][: len(factors)]
        for axes, (parameter, levels) in zip(own, factors, strict=True):
            places = np.arange(len(levels))
            axes.axhline(levels[column].mean(), color=FAINT, linewidth=1)
            axes.plot(places, levels[column], "o-", color=ACCENT, markersize=4)
            axes.plot(places[levels["chosen"]], levels[column][levels["chosen"]], "o", color=ALERT)
            axes.set_xticks(places, [label(level, 12) for level in levels["level"]])
            axes.set(xlim=(-0.4, len(levels) - 0.6))
            axes.set_xlabel(spoken(str(parameter)), fontsize=8)
            if axes is not own[0]:
                axes.sharey(own[0])
                axes.tick_params(labelleft=False)
        own[0].set_ylabel(meaning, fontsize=8)
        own[0].autoscale(axis="y")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    return picture
