"""A result's pictures, as matplotlib figures. They follow from the tables that its design has."""

from collections.abc import Callable
from functools import partial

from ..arrangement import matrix_of
from ..floor_plan import floor_plans
from ..record import Record
from .canvas import Picture
from .charts import (
    costs_picture,
    front_picture,
    history_picture,
    load_rows,
    loads_picture,
    plan_picture,
    savings_picture,
)
from .floor import floor_picture
from .matrix import matrix_picture

# Floors are drawn for every period, but these would only repeat themselves.
MOST_PERIODS = 4


def pictures_of(record: Record) -> dict[str, Callable[[], Picture]]:
    """By name, and not yet drawn. Where there are several periods, each one's name ends in its number."""
    periods = record.periods()
    tags = {period: (f"-{period}", f", period {period}") if len(periods) > 1 else ("", "") for period in periods}
    pictures: dict[str, Callable[[], Picture]] = {}
    if record.front:
        pictures["front"] = partial(front_picture, record)
    pictures |= {name: partial(floor_picture, plan) for name, plan in floor_plans(record).items()}
    if record.savings_by_moves and record.comparison:
        pictures["savings"] = partial(savings_picture, record)
    for period in periods[:MOST_PERIODS]:
        if (matrix := matrix_of(record, period)).ones:
            pictures[f"matrix{tags[period][0]}"] = partial(matrix_picture, matrix, tags[period][1])
    for period in periods[:MOST_PERIODS]:
        if loads := load_rows(record, period):
            pictures[f"loads{tags[period][0]}"] = partial(loads_picture, loads, tags[period][1])
    if record.rows("plan"):
        pictures["plan"] = partial(plan_picture, record.rows("plan"))
    if len(record.costs) > 1:
        pictures["costs"] = partial(costs_picture, record)
    if record.history:
        pictures["history"] = partial(history_picture, record)
    return pictures
