"""Costs a design of the user's own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .checking import costed_layout, tables_from
from .choice import choose
from .comparison import baseline_of, compared
from .result import Result
from .typed_layout import cell_numbers, lacks_cells


def evaluate(shop: Any, design: Any, *, model: str | None = None, settings: Mapping[str, Any] | None = None) -> Result:
    """Cost a design, and list in `violations` the rules that it breaks."""
    choice = choose(shop, model, settings)
    tables = tables_from(design, choice.shop)
    result = costed_layout(tables, choice)
    notes = [f"The cell {name} is cell {number}." for name, number in cell_numbers(tables, choice.shop).items()]
    if lacks_cells(tables, choice):
        notes.append("The layout has no cells, so the rules on cells were left out. A column `cell` gives one cost.")
    else:
        result = compared(result, baseline_of(choice))
    return replace(result, notes=[*result.notes, *notes])
