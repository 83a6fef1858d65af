"""Floor plans as a DXF drawing, at full size in the shop's own units."""

from collections.abc import Iterable
from pathlib import Path
from statistics import median

from ezdxf import colors, zoom
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.enums import InsertUnits, MTextEntityAlignment, TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace
from ezdxf.lldxf.const import VALID_DXF_LINEWEIGHTS

from .floor_plan import Area, FloorPlan
from .lettering import LINE_HEIGHT, fitted
from .location_map import Position
from .wording import printable

LAYERS = {
    "FLOOR": colors.WHITE,
    "DIMENSIONS": colors.GRAY,
    "BLOCKED": colors.GRAY,
    "LOCATIONS": colors.GRAY,
    "CELLS": 94,
    "CLEARANCES": colors.GRAY,
    "MACHINES": colors.BLUE,
    "LABELS": colors.WHITE,
    "DOCKS": colors.MAGENTA,
    "FLOWS": 30,
    "MOVES": colors.RED,
}
MOST_FLOWS = 40
# With more moves than this in a period, their layer would hide the layout, and starts switched off.
MOST_MOVES_SHOWN = 8
# DXF measures text by its capitals, which are this share of the font's size.
CAP_HEIGHT = 0.72


def write_dxf(plans: Iterable[FloorPlan], path: Path) -> None:
    """The design's first period has its true coordinates. The layout before lies to its left, later ones right."""
    plans = list(plans)
    view = plans[0].view
    text = max(view.length, view.width) / 50
    drawing = new("R2010", units=InsertUnits.Unitless)
    drawing.styles.get("Standard").dxf.font = "arial.ttf"
    drawing.linetypes.add("DASHED", [text / 2, text / 3, -text / 6])
    drawing.dimstyles.get("Standard").update_dxf_attribs(
        {"dimtxt": text, "dimtsz": text / 3, "dimexe": text / 3, "dimexo": text / 3, "dimgap": text / 3}
        | {"dimtad": 1, "dimdec": 3, "dimzin": 8, "dimdsep": ord("."), "dimlfac": 1}
    )
    for name, colour in LAYERS.items():
        drawing.layers.add(name, color=colour, linetype="DASHED" if name in ("CLEARANCES", "MOVES") else "Continuous")
    if any(sum(machine.moved for machine in plan.machines) > MOST_MOVES_SHOWN for plan in plans):
        drawing.layers.get("MOVES").off()
    pitch = max(view.right, plans[0].walls[0] or 0) - min(view.x, 0) + 12 * text
    for at, plan in enumerate(plans, start=-plans[0].before):
        _Sheet(drawing.modelspace(), at * pitch, text).draw(plan)
    corner = view.x - plans[0].before * pitch - 6 * text, view.y - 6 * text
    zoom.window(drawing.modelspace(), corner, (corner[0] + len(plans) * pitch, view.top + 6 * text))
    drawing.saveas(path)


class _Sheet:
    """Draws one plan, shifted along x."""

    def __init__(self, space: Modelspace, shift: float, text: float) -> None:
        self.space, self.shift, self.text = space, shift, text

    def draw(self, plan: FloorPlan) -> None:
        self._floor(plan)
        for name, area in plan.locations.items():
            self._rectangle(area, "LOCATIONS")
            self._note(name, (area.x, area.top), "LOCATIONS", area.width / 12)
        for area in plan.blocked:
            self._rectangle(area, "BLOCKED")
            self._line((area.x, area.y), (area.right, area.top), "BLOCKED")
            self._line((area.x, area.top), (area.right, area.y), "BLOCKED")
        small = min(self.text, median(min(one.area[2:]) for one in plan.machines) / 5) if plan.machines else self.text
        for cell, area in plan.cells.items():
            self._rectangle(area, "CELLS").dxf.lineweight = 50
            self._note(plan.cell_name(cell), (area.x, area.top), "CELLS", small * (0.4 if plan.grid else 1.5))
        for machine in plan.machines:
            self._rectangle(machine.area, "MACHINES")
            self._name(machine.name, machine.area)
            if machine.clearance:
                self._rectangle(machine.area.grown(machine.clearance), "CLEARANCES")
            if machine.origin and not plan.before:
                self._rectangle(machine.origin, "MOVES")
                self._line(machine.origin.centre, machine.area.centre, "MOVES")
        for name, (x, y) in plan.docks.items():
            self.space.add_circle(self._at((x, y)), self.text / 2, {"layer": "DOCKS"})
            self._note(name, (x + self.text / 2, y), "DOCKS", 0.7 * self.text)
        for source, target, trips in plan.flows[:MOST_FLOWS]:
            weight = min(VALID_DXF_LINEWEIGHTS[1:], key=lambda valid: abs(valid - 100 * trips / plan.flows[0][2]))
            self._line(source, target, "FLOWS").dxf.lineweight = weight

    def _floor(self, plan: FloorPlan) -> None:
        view, (length, width) = plan.view, plan.walls
        floor = view if plan.locations else Area(0, 0, length or view.right, width or view.top)
        self._note(plan.title, (view.x, view.top + 2 * self.text), "LABELS", 1.4 * self.text)
        if plan.locations:
            return
        self._rectangle(floor, "FLOOR").dxf.lineweight = 70
        away, origin = -2.5 * self.text, self._at((0, 0))
        for base, end, angle in (((0, away), (floor.right, 0), 0), ((away, 0), (0, floor.top), 90)):
            self.space.add_linear_dim(
                self._at(base), origin, self._at(end), angle=angle, dimstyle="Standard", dxfattribs=_on("DIMENSIONS")
            ).render()

    def _at(self, position: Position) -> Position:
        return position[0] + self.shift, position[1]

    def _rectangle(self, area: Area, layer: str) -> DXFGraphic:
        corners = (area.x, area.y), (area.right, area.y), (area.right, area.top), (area.x, area.top)
        return self.space.add_lwpolyline(map(self._at, corners), close=True, dxfattribs=_on(layer))

    def _line(self, source: Position, target: Position, layer: str) -> DXFGraphic:
        return self.space.add_line(self._at(source), self._at(target), _on(layer))

    def _note(self, words: str, corner: Position, layer: str, height: float) -> None:
        text = self.space.add_text(_plain(printable(words)), height=height, dxfattribs=_on(layer))
        text.set_placement(self._at((corner[0] + height / 3, corner[1] + height / 3)), align=TextEntityAlignment.LEFT)

    def _name(self, name: str, area: Area) -> None:
        lines, size, upright = fitted(name, area.length, area.width, self.text / CAP_HEIGHT)
        escaped = (_plain(line).replace("\\", "\\\\").replace("{", "\\{").replace("}", "\\}") for line in lines)
        # MTEXT spaces its lines by 5/3 of the capitals' height.
        style = {"char_height": size * CAP_HEIGHT, "line_spacing_factor": 0.6 * LINE_HEIGHT / CAP_HEIGHT}
        text = self.space.add_mtext("\\P".join(escaped), _on("LABELS") | style)
        text.set_location(self._at(area.centre), 90 * upright, MTextEntityAlignment.MIDDLE_CENTER)


def _on(layer: str) -> dict[str, object]:
    return {"layer": layer}


def _plain(text: str) -> str:
    """In DXF a caret starts a control character, and two percent signs a symbol."""
    return text.replace("^", "^ ").replace("%%", "%\u200b%")
