"""Takes what stands beside a from-to chart, such as each machine's area, out of the chart."""

import re
from dataclasses import replace
from typing import Any

from ..checking import PlacedRow
from ..errors import ShopError, shown
from ..schema import TABLES
from .draft import Draft
from .grid import Grid
from .headers import column_option
from .options import folded
from .vocabulary import IGNORE, Vocabulary

_MACHINES = Vocabulary(name for name in TABLES["machines"].columns if name != "machine")
_AREA = re.compile(r"\b(area|space)\b.*[(\[]|\b(m2|m²|sq\.? ?(m|ft)|ft2|ft²)(?!\w)")
_SUMS = re.compile(r"^(total|sum|average|mean)\b|\b(total|sum)$")
_EXITS = re.compile("ship|d[ie]spatch|out|exit|stor|warehouse|sink|scrap|end|pack|finish|dock|versand|lager|customer")


def without_sides(grid: Grid, draft: Draft) -> Grid:
    """Less the rows and columns that stand on one side only, and are named for a column of machines."""
    for side, other in (("column", "row"), ("row", "column")):
        labels, machines = getattr(grid, f"{side}s"), getattr(grid, f"{other}s")
        opposite = {folded(name) for name in machines}
        meanings = {
            at: meaning
            for at, label in enumerate(labels)
            if label and folded(label) not in opposite and (meaning := side_meaning(label, draft))
        }
        if not meanings or not any(machines):
            continue
        kept = {at: place for place, at in enumerate(at for at in range(len(labels)) if at not in meanings)}
        entries = []
        for entry in grid.entries:
            if entry[side] in kept:
                entries.append(PlacedRow(entry.place, entry | {side: kept[entry[side]]}))
            elif (column := meanings[entry[side]]) != IGNORE:
                draft.state("machines", entry.place, {"machine": machines[entry[other]]}, {column: entry["value"]})
        for at, column in meanings.items():
            grid.sheet.note(f"{shown(labels[at])} " + ("unused" if column == IGNORE else f"as the machines' {column}"))
        rest: dict[str, Any] = {f"{side}s": [labels[at] for at in kept]}
        grid = replace(grid, entries=entries, **rest)
    return grid


def side_meaning(label: object, draft: Draft) -> str | None:
    """The column of machines that a label beside a chart names, or IGNORE, or None."""
    if said := draft.options.ours(label):
        return said if said == IGNORE or said in _MACHINES.columns else None
    if match := _MACHINES.match(label):
        return match.column
    return "area" if _AREA.search(folded(label)) else IGNORE if _SUMS.search(folded(label)) else None


def check_extra_columns(grid: Grid, draft: Draft) -> None:
    """A full column beside a chart that is square without it is more likely a figure of each machine than a machine."""
    for side, labels, others in (("column", grid.columns, grid.rows), ("row", grid.rows, grid.columns)):
        machines = {folded(label) for label in others}
        if len(machines) < 3 or not machines < {folded(label) for label in labels}:
            continue
        stems = {name.rstrip("0123456789") for name in machines}
        for at, label in enumerate(labels):
            name = folded(label)
            if name.rstrip("0123456789") in stems or len(name) == 1 or _EXITS.search(name) or draft.options.ours(label):
                continue
            if sum(entry[side] == at for entry in grid.entries) == len(machines):
                raise ShopError(
                    f"{grid.sheet.label}: the {side} {shown(label)} of the chart in {grid.sheet.extent} could be a "
                    f"machine, or a figure of each machine. Choose with {column_option(label, 'machine')}, "
                    f"{column_option(label, 'area')} or {column_option(label, IGNORE)}."
                )
