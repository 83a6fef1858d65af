"""A floor plan, to scale: cells, machines, clearances, docks, the flows between them, and what has moved."""

import math
from statistics import median

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..floor_plan import Area, FloorPlan, Footprint
from ..lettering import fitted
from ..location_map import Position
from ..wording import number, short_number
from .canvas import ACCENT, ALERT, FAINT, INK, Picture, canvas, cell_colour, label, literal

MOST_ARROWS = 40
MOST_MOVE_ARROWS = 8
GREY = "#66727f"
# In inches. The margins are fixed, so that the scale is known when the names are fitted.
NARROWEST, WIDEST, LOWEST, HIGHEST = 5.3, 11.4, 0.6, 10.0
LEFT, RIGHT, TOP, TICKS, LEGEND_ROW, LEGEND_COLUMN = 0.75, 0.5, 0.75, 0.4, 0.2, 1.7


def floor_picture(plan: FloorPlan) -> Picture:
    view, inches = plan.view, _inches_per_unit(plan)
    # A single row would be too thin for its names.
    stretch = 1.0 if _on_squares(plan) else max(1.0, LOWEST / (inches * view.width))
    title = plan.title + " (width not to scale)" * (stretch > 1)
    picture, axes = canvas(title)
    axes.set(xlim=(view.x, view.right), ylim=(view.y, view.top))
    axes.spines[:].set_visible(False)
    if plan.locations:
        _draw_locations(axes, plan, inches)
    else:
        _draw_building(axes, plan)
        _draw_dimensions(axes, plan, inches, stretch)
    _draw_blocked(axes, plan)
    _draw_cells(axes, plan, inches)
    _draw_machines(axes, plan, inches, stretch)
    _draw_moves(axes, plan)
    _draw_docks(axes, plan)
    _draw_flows(axes, plan, inches, stretch)
    _arrange(picture, axes, title, inches * view.length, inches * stretch * view.width)
    return picture


def _inches_per_unit(plan: FloorPlan) -> float:
    """Large enough to read a usual machine's name, as far as a page allows."""
    areas = [machine.area for machine in plan.machines] or [*plan.locations.values()]
    usual = median((area.length * area.width) ** 0.5 for area in areas)
    filling = min((NARROWEST - LEFT - RIGHT) / plan.view.length, 4.5 / plan.view.width, 1.05 / usual)
    wanted = max(filling, (0.8 if _on_squares(plan) else 0.55) / usual)
    return float(min(wanted, (WIDEST - LEFT - RIGHT) / plan.view.length, HIGHEST / plan.view.width))


def _on_squares(plan: FloorPlan) -> bool:
    return plan.grid or bool(plan.locations)


def _arrange(picture: Picture, axes: Axes, title: str, length: float, width: float) -> None:
    handles, names = axes.get_legend_handles_labels()
    across = max(NARROWEST, LEFT + length + RIGHT)
    columns = int(across / LEGEND_COLUMN)
    below = TICKS + LEGEND_ROW * -(-len(names) // columns) + 0.1
    height = below + width + TOP
    picture.set_layout_engine("none")
    picture.set_size_inches(across, height)
    axes.set_position((LEFT / across, below / height, length / across, width / height))
    axes.set_title("", loc="left")
    picture.text(0.1 / across, 1 - 0.1 / height, label(title, 90), va="top", fontsize=11, color=INK)
    if names:
        corner = 0.1 / across, (below - TICKS + 0.08) / height
        picture.legend(
            handles, names, loc="upper left", bbox_to_anchor=corner, ncols=columns, frameon=False, fontsize=8
        )


def _rectangle(axes: Axes, area: Area, **style: object) -> None:
    rectangle = Rectangle((area.x, area.y), area.length, area.width)
    rectangle.set(**{"facecolor": "none", **style})
    axes.add_artist(rectangle)


def _key(axes: Axes, meaning: str, **style: object) -> None:
    """An entry of the legend."""
    key = Rectangle((0, 0), 0, 0, label=meaning)
    key.set(**{"facecolor": "none", **style})
    axes.add_patch(key).set_clip_box(axes.bbox.shrunk(0, 0))


def _draw_building(axes: Axes, plan: FloorPlan) -> None:
    view = plan.view
    for axis, low, high in ((axes.xaxis, view.x, view.right), (axes.yaxis, view.y, view.top)):
        if plan.grid:
            marked = range(int(low), int(high), 1 + int(high - low) // 16)
            axis.set_ticks([square + 0.5 for square in marked], [str(square) for square in marked])
        else:
            share = (high - low) / max(view.length, view.width)
            axis.set_major_locator(MaxNLocator(max(1, round(10 * share)), steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
            axis.grid(color="#edf0f3", linewidth=0.6)
    axes.set_axisbelow(True)
    if plan.grid and max(view.length, view.width) <= 100:
        axes.vlines(range(int(view.x), int(view.right) + 1), view.y, view.top, FAINT, linewidth=0.6, zorder=0)
        axes.hlines(range(int(view.y), int(view.top) + 1), view.x, view.right, FAINT, linewidth=0.6, zorder=0)
    length, width = plan.walls
    along = max(view.x, 0), min(view.right, length or view.right)
    across = max(view.y, 0), min(view.top, width or view.top)
    for wall in (0, length):
        if wall is not None and view.x <= wall <= view.right:
            axes.vlines(wall, *across, INK, linewidth=1.2, clip_on=False, zorder=2.5)
    for wall in (0, width):
        if wall is not None and view.y <= wall <= view.top:
            axes.hlines(wall, *along, INK, linewidth=1.2, clip_on=False, zorder=2.5)


def _draw_blocked(axes: Axes, plan: FloorPlan) -> None:
    style = {"facecolor": "#c4ccd4", "edgecolor": GREY, "hatch": "////", "linewidth": 0.6}
    for area in plan.blocked:
        _rectangle(axes, area, zorder=2, **style)
    if plan.blocked:
        _key(axes, "blocked", **style)


def _draw_dimensions(axes: Axes, plan: FloorPlan, inches: float, stretch: float) -> None:
    view, offset = plan.view, 0.16 / inches
    for axis, wall in enumerate(plan.walls):
        low, high = view[axis], view[axis] + view[axis + 2]
        if wall is None:
            text = f"{number(high - low)} used"
        elif low <= 0 and wall <= high:
            low, high, text = 0, wall, number(wall)
        else:
            text = f"{number(high - low)} of {number(wall)}"
        ends = [(view.right + offset, end) if axis else (end, view.top + offset / stretch) for end in (low, high)]
        line = FancyArrowPatch(ends[0], ends[1], arrowstyle="|-|", mutation_scale=3, shrinkA=0, shrinkB=0)
        line.set(color=GREY, linewidth=0.7, clip_on=False)
        axes.add_artist(line)
        x, y = (
            (view.right + 2 * offset, (low + high) / 2)
            if axis
            else ((low + high) / 2, view.top + 1.6 * offset / stretch)
        )
        axes.text(x, y, text, ha="center", va="center", rotation=90 * axis * (len(text) > 2), fontsize=8, color=GREY)


def _draw_locations(axes: Axes, plan: FloorPlan, inches: float) -> None:
    axes.set(xticks=[], yticks=[])
    for name, area in plan.locations.items():
        _rectangle(axes, area, edgecolor=FAINT, linestyle="--")
        x, y, size = area.x + 0.02 * area.length, area.y + 0.87 * area.width, 9 * inches * area.width
        text = axes.text(x, y, label(name, 16), fontsize=size, color=GREY)
        if area in plan.blocked:
            text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 1})


def _draw_cells(axes: Axes, plan: FloorPlan, inches: float) -> None:
    for cell, area in plan.cells.items():
        colour = cell_colour(cell)
        outline = area.grown(-0.03 if plan.grid else 0.02 / inches)
        _rectangle(axes, outline, facecolor=colour + "40", edgecolor=colour, linewidth=1.5, clip_on=False)
    for cell in sorted({machine.cell for machine in plan.machines if machine.cell is not None})[:12]:
        _key(axes, " " + label(plan.cell_name(cell), 20), facecolor=cell_colour(cell))


def _body(plan: FloorPlan, machine: Footprint) -> Area:
    """On squares a machine is drawn smaller, to leave room for the arrows."""
    return machine.area.grown(-0.16 * machine.area.length) if _on_squares(plan) else machine.area


def _draw_machines(axes: Axes, plan: FloorPlan, inches: float, stretch: float) -> None:
    clearance = {"edgecolor": GREY, "linestyle": ":", "linewidth": 0.8}
    for machine in plan.machines:
        area, colour = _body(plan, machine), cell_colour(machine.cell)
        if machine.clearance:
            _rectangle(axes, area.grown(machine.clearance), zorder=1.5, **clearance)
        edge = {"edgecolor": ALERT, "linewidth": 1.6} if machine.moved else {"edgecolor": INK, "linewidth": 0.5}
        _rectangle(axes, area, facecolor=colour, zorder=3 + machine.moved / 2, clip_on=False, **edge)
        _draw_name(axes, machine.name, area, (72 * inches, 72 * inches * stretch), colour, sized=not _on_squares(plan))
    if any(machine.clearance for machine in plan.machines):
        _key(axes, "clearance", **clearance)


def _draw_name(axes: Axes, name: str, area: Area, points: tuple[float, float], colour: str, sized: bool) -> None:
    """With the machine's sides beneath it, where both can be read."""
    length, width = area.length * points[0], area.width * points[1]
    lines, size, upright = fitted(name, length, width, 10)
    sides = f"{number(short_number(area.length, 1))} x {number(short_number(area.width, 1))}"
    if sized and (both := fitted(name, length, width, 10, beneath=sides)).size >= 6.5:
        lines, size, upright = both
    text = axes.text(*area.centre, literal("\n".join(lines)), ha="center", va="center", fontsize=size, color=INK)
    text.set(rotation=90 * upright, zorder=5, bbox={"facecolor": colour + "c0", "linewidth": 0, "pad": 0})


def _draw_moves(axes: Axes, plan: FloorPlan) -> None:
    moved = [machine for machine in plan.machines if machine.moved]
    if moved:
        _key(axes, "to be moved" if plan.before else "moved here", edgecolor=ALERT, linewidth=1.6)
    known = [(machine.origin, machine.area) for machine in moved if machine.origin]
    if plan.before or not 0 < len(known) <= MOST_MOVE_ARROWS:
        return
    for origin, area in known:
        if not _on_squares(plan):
            _rectangle(axes, origin, edgecolor=ALERT, linestyle="--", linewidth=0.7, zorder=2)
        arrow = FancyArrowPatch(origin.centre, area.centre, arrowstyle="->", mutation_scale=12, shrinkA=8, shrinkB=12)
        arrow.set(color=ALERT, linestyle="--", linewidth=1, zorder=4.5)
        axes.add_artist(arrow)
    axes.plot([], [], "--", color=ALERT, linewidth=1, label="from where it stood")


def _draw_docks(axes: Axes, plan: FloorPlan) -> None:
    """A machine may cover a dock, so the name of one in a wall stands outside, beyond the scale."""
    view = plan.view
    beyond_scale = 16 + 4.5 * len(number(round(view.top)))
    for name, (x, y) in plan.docks.items():
        axes.plot(x, y, "D", color=ACCENT, markeredgecolor="white", markersize=8, clip_on=False, zorder=6)
        upright = x in (view.x, view.right) and view.y < y < view.top
        offset = (-beyond_scale if x == view.x else 11, 0) if upright else (0, -20 if y == view.y else 11)
        text = axes.annotate(label(name, 24), (x, y), offset, textcoords="offset points", annotation_clip=False)
        text.set(ha="center", va="center", rotation=90 * upright, fontsize=8, color=ACCENT, zorder=6)
        text.set_bbox({"facecolor": "#ffffffe0", "linewidth": 0, "pad": 1})
    if plan.docks:
        axes.plot([], [], "D", color=ACCENT, label="dock")


def _way_out(body: Area | None, centre: Position, toward: Position) -> float:
    """How far from a machine's centre an arrow ends: just inside its edge, and so clear of its name."""
    if body is None:
        return 0.0
    steps = (abs(end - start) for start, end in zip(centre, toward, strict=True))
    share = min(side / 2 / step for side, step in zip(body[2:], steps, strict=True) if step)
    return min(0.85 * share, 0.4) * math.dist(centre, toward)


def _draw_flows(axes: Axes, plan: FloorPlan, inches: float, stretch: float) -> None:
    if not plan.flows:
        return
    side = inches * median(min(machine.area.length, machine.area.width) for machine in plan.machines)
    scale, most = min(1.0, max(side, 0.6 * (not _on_squares(plan)))), plan.flows[0][2]
    bodies = {machine.area.centre: _body(plan, machine) for machine in plan.machines}
    for source, target, trips in plan.flows[:MOST_ARROWS]:
        share = trips / most
        arrow = FancyArrowPatch(source, target, arrowstyle="-|>", zorder=4, clip_on=False)
        arrow.shrinkA = 72 * inches * _way_out(bodies.get(source), source, target)
        arrow.shrinkB = 72 * inches * _way_out(bodies.get(target), target, source)
        bend = min(0.15, 0.9 * stretch * plan.view.width / math.dist(source, target))
        arrow.set(connectionstyle=f"arc3,rad={bend:.4f}", mutation_scale=(7 + 6 * share) * scale, color=INK)
        arrow.set(linewidth=(0.4 + 3.2 * share) * scale, alpha=0.25 + 0.35 * share)
        axes.add_artist(arrow)
    which = f" (top {MOST_ARROWS} flows)" if len(plan.flows) > MOST_ARROWS else ""
    axes.plot(
        [], [], color=INK, alpha=0.6, linewidth=3.6 * scale, label=f"{number(short_number(most, 0))} trips{which}"
    )
