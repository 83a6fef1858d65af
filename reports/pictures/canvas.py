"""What all pictures share. They are made without pyplot, so they need no screen and leave no state behind."""

import io
import warnings

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..wording import printable

INK, FAINT, ACCENT, ALERT = "#1f2933", "#d5dbe1", "#2a6fb0", "#c2410c"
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


def cell_colour(cell: int) -> str:
    return _CELL_COLOURS[(cell - 1) % len(_CELL_COLOURS)]


def shortened(text: object, longest: int) -> str:
    """Cut in the middle, since names tend to differ at their ends."""
    name = printable(text)
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[len(name) - (longest - 1) // 2 :]}"


def label(text: object, longest: int = 28) -> str:
    return literal(shortened(text, longest))


def literal(text: str) -> str:
    """Between two dollar signs, matplotlib would read mathematics."""
    return text.replace("$", r"\$")
