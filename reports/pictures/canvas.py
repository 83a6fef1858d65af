"""What all pictures share. They are made without pyplot, so they need no screen and leave no state behind."""

import io
import re
import warnings

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..wording import shortened

INK, FAINT, ACCENT, ALERT = "#1f2933", "#d5dbe1", "#2a6fb0", "#c2410c"
_NO_CELL = "#cfe0f0"
_CELL_COLOURS = (
    "#7eb6e6", "#f5b971", "#8fd19e", "#d4a5e0", "#f29b9b", "#7fd6d0",
    "#e3d46b", "#b8b1f0", "#c9a98b", "#f3b3d3", "#b5d96c", "#a9b7c6",
)  # fmt: skip


class Picture(Figure):
    def _repr_svg_(self) -> str:
        """Notebooks call this; the page uses it too. Text stays text, for the browser's fonts to draw."""
        written = io.StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            self.savefig(written, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return written.getvalue()[written.getvalue().index("<svg") :]


def size_of(svg: str) -> tuple[float, float]:
    """In points."""
    found = re.search(r'viewBox="0 0 (\S+) (\S+?)"', svg)
    assert found
    return float(found[1]), float(found[2])


def stacked(svgs: list[str]) -> str:
    """One SVG file, with these pictures one under another."""
    parts, width, height = [], 0.0, 0.0
    for svg in svgs:
        own_width, own_height = size_of(svg)
        parts.append(f'<g transform="translate(0 {height:g})">{svg[svg.index(">") + 1 : svg.rindex("</svg>")]}</g>')
        width, height = max(width, own_width), height + own_height
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    size = f'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}"'
    return f'<?xml version="1.0" encoding="utf-8"?>\n<svg {spaces} {size}>{"".join(parts)}</svg>\n'


def canvas(title: str, width: float = 6.4, height: float = 3.4) -> tuple[Picture, Axes]:
    picture = Picture(figsize=(width, height), layout="tight")
    picture.set_label(title)
    axes = picture.add_subplot()
    axes.set_title(label(title, 90), loc="left", fontsize=11, color=INK)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(FAINT)
    axes.tick_params(labelsize=8, length=0)
    return picture, axes


def legend_below(picture: Picture, axes: Axes) -> None:
    picture.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=5, frameon=False, fontsize=8)
    picture.set_layout_engine("tight", rect=(0, 0.28 / picture.get_figheight(), 1, 1))


def cell_colour(cell: int | None) -> str:
    return _NO_CELL if cell is None else _CELL_COLOURS[(cell - 1) % len(_CELL_COLOURS)]


def label(text: object, longest: int = 28) -> str:
    return literal(shortened(text, longest))


def literal(text: str) -> str:
    """Between two dollar signs, matplotlib would read mathematics."""
    return text.replace("$", r"\$")
