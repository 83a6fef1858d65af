"""The floor as a picture, an SVG file and a CAD drawing."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import cellwright
from cellwright.reports.page import page_of
from cellwright.reports.pictures.charts import history_picture
from cellwright.reports.record import Record
from cellwright.reports.wording import lower_limit, number

PLACES = {"Saw": (0, 0, 2, 1), "Horizontal machining centre": (4, 0, 1.5, 4), "WWW {a}\\P^J": (7, 3, 2.5, 2)}


@pytest.fixture(scope="module")
def hall():
    machines = [{"machine": name, "length": box[2], "width": box[3]} for name, box in PLACES.items()]
    shop = {
        "format": 1,
        "model": "facility-layout",
        "settings": {"floor_length": 12.5, "floor_width": 6, "cells": 2, "max_cell_size": 2, "clearance": 0.5},
        "machines": machines,
        "docks": [{"dock": "Goods in", "x": 0, "y": 3}],
        "blocked": [{"x": 11, "y": 0, "length": 1, "width": 0.5}],
        "flows": [{"from": "Goods in", "to": "Saw", "trips": 5}],
    }
    rows = [{"machine": name, "x": x, "y": y, "cell": 1 + (x > 6)} for name, (x, y, *_) in PLACES.items()]
    return cellwright.evaluate(cellwright.Shop.from_dict(shop), rows)


def test_the_cad_drawing_is_at_full_size_with_layers_and_labels(hall, tmp_path):
    hall.save(tmp_path)
    drawing = ezdxf.readfile(tmp_path / "result.dxf")
    assert not drawing.audit().has_errors
    space = drawing.modelspace()

    def boxes(layer):
        corners = (outline.get_points("xy") for outline in space.query(f"LWPOLYLINE[layer=='{layer}']"))
        return [(x, y, right - x, top - y) for (x, y), _, (right, top), _ in corners]

    assert boxes("MACHINES") == list(PLACES.values())
    assert boxes("CLEARANCES")[0] == (-0.5, -0.5, 3, 2)
    assert boxes("CELLS") == [(0, 0, 5.5, 4), (7, 3, 2.5, 2)]
    assert (boxes("FLOOR"), boxes("BLOCKED")) == ([(0, 0, 12.5, 6)], [(11, 0, 1, 0.5)])
    assert [dimension.get_measurement() for dimension in space.query("DIMENSION")] == pytest.approx([12.5, 6])
    assert [" ".join(text.plain_text(fast=False).split()) for text in space.query("MTEXT")] == list(PLACES)
    assert [tuple(line.dxf.start)[:2] for line in space.query("LINE[layer=='FLOWS']")] == [(0, 3)]
    words = {text.text for text in ElementTree.parse(tmp_path / "result.svg").iterfind(".//{*}text")}
    assert {"Saw", "Goods in", "12.5", "clearance", "blocked"} <= words


def test_each_name_fits_its_machine(hall):
    figure = hall.figures()["floor"]
    FigureCanvasAgg(figure).draw()
    (axes,) = figure.axes
    for x, y, length, width in PLACES.values():
        (text,) = (text for text in axes.texts if text.get_position() == (x + length / 2, y + width / 2))
        drawn = text.get_window_extent().transformed(axes.transData.inverted())
        assert (drawn.width < length, drawn.height < width, text.get_fontsize() > 6) == (True, True, True)


def test_figures_are_rounded_and_bounds_to_the_safe_side():
    assert list(map(number, (667795.35, 4171.3403, 1940.0, 0.5064935, -0.0))) == [
        "667,795",
        "4,171.34",
        "1,940",
        "0.5065",
        "0",
    ]
    assert [lower_limit(bound, 20000) for bound in (12345.9, 19999.9999999, 0.29)] == [12345, 20000, 0.29]


def test_the_convergence_plot_leaves_out_compiling(hall):
    history = [{"seconds": 31.0, "compile_seconds": 30.0, "best": 5.0, "bound": None}]
    record = Record(hall.shop, hall.model, 5.0, history=history, seconds=33.0, compile_seconds=30.0)
    assert list(history_picture(record).axes[0].lines[0].get_xdata()) == [1, 3]


def test_a_templates_note_is_not_reported():
    template = cellwright.template("grouping")
    assert template.note[:12] not in page_of(Record(template, "grouping"))


def test_every_point_of_a_front_is_a_result_of_its_own(command, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "released" / "format-1-front.json", tmp_path / "result.json")
    front = cellwright.load(tmp_path)
    for at, row in enumerate(front.front, start=1):
        point = cellwright.point(front, at)
        assert (point.objective, point.measures["idle"]) == pytest.approx((row["cost"], row["idle"]))
        assert (point.status == "optimal", cellwright.verify(point)) == (at == 1, [])
    status, printed, _ = command("report", str(tmp_path), "--point", "2")
    assert (status, "Point 2 of" in printed) == (0, True)
    assert cellwright.load(tmp_path / "point-2") == cellwright.point(front, 2)
    assert command("report", str(tmp_path), "--point", "99")[0] == 2
