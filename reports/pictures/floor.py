"""The floor in one period: cells, machines, the flows between them, and what has moved."""

import math
import textwrap
from collections import Counter
from itertools import combinations
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle

from ..record import Record, Row
from ..wording import number, short_number
from .canvas import ALERT, FAINT, INK, Picture, canvas, cell_colour, legend_below, literal, shortened

MOST_ARROWS = 40
Position = tuple[float, float]


class Geometry(NamedTuple):
    """Where things are drawn, in units of one square."""

    centres: dict[str, Position]
    """By location where the model has them, and else by machine."""
    box: tuple[float, float, float, float]
    to_scale: bool = True


def has_floor(record: Record) -> bool:
    return any("x" in row or "location" in row for row in record.rows("machines"))


def floor_picture(record: Record, period: int | None) -> Picture:
    machines = record.rows("machines", period)
    geometry = _squares(record, machines) if "cells" in record.design else _locations(record)
    left, right, bottom, top = geometry.box
    inches = min(1.05, 10 / (right - left), 10 / (top - bottom))
    title = "Floor" + (f", period {period}" if len(record.periods()) > 1 else "")
    title += "" if geometry.to_scale else " (not to scale)"
    picture, axes = canvas(title, max(5.2, inches * (right - left) + 0.6), inches * (top - bottom) + 1.1)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.spines[:].set_visible(False)
    if "cells" in record.design:
        _draw_grid(axes, record, period, geometry)
    else:
        _draw_locations(axes, geometry, inches)
    _draw_machines(axes, machines, _earlier(record, period), geometry, inches)
    _draw_flows(axes, record.rows("flows", period), geometry, inches)
    if axes.get_legend_handles_labels()[0]:
        legend_below(picture, axes)
    return picture


def _squares(record: Record, machines: list[Row]) -> Geometry:
    sides = []
    for axis, setting in (("x", "floor_length"), ("y", "floor_width")):
        used = [row[axis] for row in record.rows("machines")]
        side = record.shop.setting(setting)
        roomy = side > max(used) - min(used) + 8  # Show only the part of a vast floor that is in use.
        sides += [max(0, min(used) - 1), min(side, max(used) + 2)] if roomy else [0, side]
        sides[-2:] = [min(sides[-2], *used), max(sides[-1], max(used) + 1)]
    centres = {row["machine"]: (row["x"] + 0.5, row["y"] + 0.5) for row in machines}
    return Geometry(centres, (sides[0], sides[1], sides[2], sides[3]))


def _locations(record: Record) -> Geometry:
    rows = record.shop.rows("locations")
    spots = {row["location"]: (row["x"], row["y"]) for row in rows}
    to_scale = all(None not in spot for spot in spots.values()) and len(set(spots.values())) == len(rows) > 0
    if to_scale:
        nearest = min((max(abs(a - c), abs(b - d)) for (a, b), (c, d) in combinations(spots.values(), 2)), default=1)
        centres = {name: (1.25 * x / nearest, 1.25 * y / nearest) for name, (x, y) in spots.items()}
    else:
        names = record.shop.locations
        radius, turn = 0.8 + len(names) / 6, math.tau / len(names)
        centres = {name: (radius * math.sin(at * turn), radius * math.cos(at * turn)) for at, name in enumerate(names)}
    xs, ys = zip(*centres.values(), strict=True)
    return Geometry(centres, (min(xs) - 0.6, max(xs) + 0.6, min(ys) - 0.6, max(ys) + 0.6), to_scale)


def _draw_grid(axes: Axes, record: Record, period: int | None, geometry: Geometry) -> None:
    left, right, bottom, top = (int(side) for side in geometry.box)
    for axis, low, high in ((axes.xaxis, left, right), (axes.yaxis, bottom, top)):
        marked = range(low, high, 1 + (high - low) // 16)
        axis.set_ticks([square + 0.5 for square in marked], [str(square) for square in marked])
    if max(right - left, top - bottom) <= 100:
        axes.vlines(range(left, right + 1), bottom, top, FAINT, linewidth=0.6, zorder=0, clip_on=False)
        axes.hlines(range(bottom, top + 1), left, right, FAINT, linewidth=0.6, zorder=0, clip_on=False)
    for row in record.shop.rows("blocked"):
        if row["x"] is not None and left <= row["x"] < right and bottom <= row["y"] < top:
            axes.add_artist(Rectangle((row["x"], row["y"]), 1, 1, facecolor="none", edgecolor="#8a96a3", hatch="///"))
    for row in record.rows("cells", period):
        corner, colour = (row["x"] + 0.02, row["y"] + 0.02), cell_colour(row["cell"])
        size = row["length"] - 0.04, row["width"] - 0.04
        axes.add_artist(Rectangle(corner, *size, facecolor=colour + "40", edgecolor=colour, linewidth=1.5))


def _draw_locations(axes: Axes, geometry: Geometry, inches: float) -> None:
    axes.set(xticks=[], yticks=[])
    for name, (x, y) in geometry.centres.items():
        axes.add_artist(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor="none", edgecolor=FAINT, linestyle="--"))
        axes.text(x - 0.48, y + 0.37, literal(shortened(name, 16)), fontsize=7 * inches, color="#66727f")


def _place(row: Row) -> tuple[object, ...]:
    return row["machine"], row.get("location"), row.get("x"), row.get("y")


def _earlier(record: Record, period: int | None) -> list[Row] | None:
    at = record.periods().index(period)
    return record.rows("machines", record.periods()[at - 1]) if at else None


def _draw_machines(
    axes: Axes, machines: list[Row], earlier: list[Row] | None, geometry: Geometry, inches: float
) -> None:
    before = None if earlier is None else {_place(row) for row in earlier}
    moved = [before is not None and _place(row) not in before for row in machines]
    for row, has_moved in zip(machines, moved, strict=True):
        x, y = geometry.centres[row.get("location") or row["machine"]]
        edge = {"edgecolor": ALERT, "linewidth": 2.2} if has_moved else {"edgecolor": "white", "linewidth": 0.5}
        square = Rectangle((x - 0.33, y - 0.33), 0.66, 0.66, facecolor=cell_colour(row["cell"]), zorder=3)
        square.update(edge)
        axes.add_artist(square)
        name = shortened(row["machine"], 30)
        lines = textwrap.wrap(name, 11) if len(name) > 6 else [name]
        size = inches * min(11, 72 / max(map(len, lines), default=1), 34 / max(len(lines), 1))
        axes.text(x, y, literal("\n".join(lines)), ha="center", va="center", fontsize=size, color=INK, zorder=5)
    for cell in sorted({row["cell"] for row in machines})[:12]:
        axes.plot([], [], "s", color=cell_colour(cell), label=f"cell {cell}")
    if any(moved):
        axes.plot([], [], "s", markerfacecolor="none", markeredgecolor=ALERT, markeredgewidth=2, label="moved here")


def _draw_flows(axes: Axes, flows: list[Row], geometry: Geometry, inches: float) -> None:
    trips: Counter[tuple[str, str]] = Counter()
    for row in flows:
        if row["from"] != row["to"] and row["trips"] > 0 and {row["from"], row["to"]} <= geometry.centres.keys():
            trips[row["from"], row["to"]] += row["trips"]
    heaviest = trips.most_common(MOST_ARROWS)
    for (source, target), count in heaviest:
        share = count / heaviest[0][1]
        arrow = FancyArrowPatch(geometry.centres[source], geometry.centres[target], arrowstyle="-|>", zorder=4)
        arrow.shrinkA = arrow.shrinkB = 21 * inches
        arrow.set(connectionstyle="arc3,rad=0.22", mutation_scale=(7 + 6 * share) * inches, color=INK)
        arrow.set(linewidth=(0.4 + 3.2 * share) * inches, alpha=0.3 + 0.4 * share)
        axes.add_artist(arrow).set_in_layout(False)
    if heaviest:
        which = f" (the {MOST_ARROWS} heaviest flows)" if len(trips) > MOST_ARROWS else ""
        most = number(short_number(heaviest[0][1], 0))
        axes.plot([], [], color=INK, alpha=0.7, linewidth=3.6 * inches, label=f"{most} trips{which}")
