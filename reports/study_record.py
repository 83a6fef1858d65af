"""Everything that is known of a study, as plain data. Its reports are drawn from this alone."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from .floor_plan import FloorPlan

Row = dict[str, Any]
CONDITION = ["settings", "sweep", "step"]
PROBLEM = ["shop", *CONDITION]
TREATMENT = [*PROBLEM, "method", "variant"]
ALL_SHOPS = "all shops"


@dataclass(frozen=True, eq=False)
class StudyRecord:
    name: str
    runs: pd.DataFrame
    summary: pd.DataFrame
    tuning: pd.DataFrame
    comparison: pd.DataFrame
    ranks: pd.DataFrame
    costs: pd.DataFrame
    convergence: pd.DataFrame
    layouts: dict[str, FloorPlan]
    notes: list[str]
    recipe: dict[str, Any]

    @property
    def compared(self) -> pd.DataFrame:
        """The summary, without the runs that only supply a bound or a goal."""
        return self.summary[self.summary["equal_budgets"].notna()]


def records_of(frame: pd.DataFrame) -> list[Row]:
    return [
        {str(name): None if pd.isna(value) else value for name, value in row.items()}
        for row in frame.to_dict("records")
    ]


def treatment_names(frame: pd.DataFrame) -> "pd.Series[str]":
    pairs = zip(frame["method"], frame["variant"], strict=True)
    return pd.Series([f"{method} ({variant})" if variant else method for method, variant in pairs], frame.index, str)


def problem_names(frame: pd.DataFrame) -> "pd.Series[str]":
    rows = zip(*(frame[column] for column in PROBLEM), strict=True)
    parts = [(shop, settings, sweep and f"{sweep} step {step:g}") for shop, settings, sweep, step in rows]
    return pd.Series([", ".join(filter(None, one)) for one in parts], frame.index, str)
