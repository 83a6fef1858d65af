"""A study's tables for reading, which the terminal, the page and LaTeX share. The CSV files have every digit."""

import json
from typing import Any, NamedTuple

import pandas as pd
from rich.text import Text

from . import terminal
from .study_record import ALL_SHOPS, PROBLEM, StudyRecord, records_of, treatment_names
from .wording import number, printable, short_number, shown, spoken

LONGEST_ON_TERMINAL = 100


class ShownTable(NamedTuple):
    title: str
    caption: str
    rows: list[dict[str, str]]
    numeric: set[str]


def study_tables(record: StudyRecord) -> dict[str, ShownTable]:
    """Those that have rows, without the columns that the study leaves empty."""
    summary = record.summary.assign(method=treatment_names)
    results = ["runs", "designs", "best", "mean", "worst", "deviation", "bound", "mean_gap", "mean_excess"]
    effort = ["seconds", "evaluations", "stopped_by", "equal_budgets"]
    tests, costs = _tests(record.comparison), record.costs.drop(columns="run")
    overall = tests["shop"] == ALL_SHOPS
    tables = {
        "summary": _table(
            "Results",
            "Over seeds. Means are of the runs with a design. The gap is to the best proved bound, and the excess is "
            "over the best design of any run. The margin is that of a 95% Student interval for the mean excess.",
            summary[[*PROBLEM, "method", *results, "excess_margin"]],
        ),
        "budgets": _table(
            "Budgets",
            "The mean effort of a run, why runs stopped, and whether budgets were met equally on that shop.",
            summary[[*PROBLEM, "method", *effort]],
        ),
        "ranks": _table(
            "Mean ranks",
            "Methods are ranked on each shop by their mean, and 1 is the best. The margin is that of a 95% Student "
            "interval, over shops.",
            record.ranks,
        ),
        "overall": _table(
            "Tests over all shops",
            "Shops are blocks. Friedman's test has a permutation p-value, and Kendall's W as its effect. Pairs have "
            "Wilcoxon's signed-rank test on the relative difference of means, with Holm's correction over the pairs, "
            "and the mean of their A as effect. The level is 5%.",
            tests[overall].drop(columns="shop"),
        ),
        "comparison": _table(
            "Tests on each shop",
            "The two-sided Mann-Whitney test, with Holm's correction over the pairs on that shop, at the level of 5%. "
            "The effect is Vargha and Delaney's A: the chance that a run of the first beats one of the second. "
            "A run with no design ranks last.",
            tests[~overall].drop(columns="test"),
        ),
        "costs": _table("The best designs, by term", "The best design of any run.", _by_term(costs)),
        "tuning": _table(
            "Tuning",
            "Main effects: the mean, over the combinations with that level, of the excess and of Taguchi's "
            "signal-to-noise ratio in dB.",
            record.tuning,
        ),
    }
    return {name: table for name, table in tables.items() if table.rows}


def recipe_table(record: StudyRecord) -> ShownTable:
    rows = [
        {"key": name, "value": printable(value if isinstance(value, str) else _as_json(value))}
        for name, value in record.recipe.items()
    ]
    caption = "Each run has one core. Under a budget of evaluations or generations, a seed gives the same design again."
    return ShownTable("To repeat this study", caption, rows, set())


def show_study(record: StudyRecord) -> None:
    out, tables = terminal.console(), study_tables(record)
    if len(record.costs) < 2 or not (record.costs["settings"] + record.costs["sweep"]).any():
        tables.pop("costs", None)
    elif "costs" in tables:  # The results above have these, and the terms need the width.
        terms = record.costs.dropna(subset="objective").drop(columns=["status", "bound", "gap", "run"])
        tables["costs"] = _table(tables["costs"].title, "", _by_term(terms))
    for table in tables.values():
        # A note counts the tests that could not be made.
        if not (rows := [row for row in table.rows if not row.get("p value", "").startswith("too few")]):
            continue
        drawn = terminal.table(list(rows), LONGEST_ON_TERMINAL)
        for column in drawn.columns:
            column.justify = "right" if str(column.header) in table.numeric else "left"
        out.print(Text(table.title, "bold"), drawn, "")
    for note in record.notes:
        terminal.say(f"Note: {note}", "yellow")


def _tests(comparison: pd.DataFrame) -> pd.DataFrame:
    too_few = comparison["p_value"].isna()
    return comparison.assign(
        p_value=comparison["p_value"].astype(object).mask(too_few, comparison["verdict"]),
        verdict=comparison["verdict"].mask(too_few, ""),
    )[[*PROBLEM, "test", "first", "second", "statistic", "p_value", "p_holm", "effect", "verdict", "equal_budgets"]]


def _by_term(costs: pd.DataFrame) -> pd.DataFrame:
    """A measure that repeats a term is shown once."""
    costs = costs.rename(columns=lambda column: column.rpartition(".")[2])
    return costs.loc[:, ~costs.columns.duplicated()]


def _table(title: str, caption: str, frame: pd.DataFrame) -> ShownTable:
    records = records_of(frame)
    used = [column for column in frame.columns if any(row[column] not in (None, "") for row in records)]
    numeric = {spoken(column) for column in used if any(type(row[column]) in (int, float) for row in records)}
    rows = [{spoken(column): _cell(column, row[column]) for column in used} for row in records]
    return ShownTable(title, caption, rows, numeric)


def _cell(column: str, value: Any) -> str:
    if not isinstance(value, float) or column == "step":
        return shown(value)
    if column.endswith(("gap", "excess", "margin")):
        return f"{value:.2%}"
    if column.startswith("p_"):
        return f"{value:.3g}"
    if column in ("effect", "mean_rank"):
        return f"{value:.2f}"
    return number(short_number(value, 1 if abs(value) > 100 else 3))


def _as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)
