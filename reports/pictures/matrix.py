"""The machine-part matrix, ordered so that cells are blocks on its diagonal."""

from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle

from ..arrangement import Matrix
from .canvas import ALERT, INK, Picture, canvas, cell_colour, label, legend_below

MOST_NAMES = 100


def matrix_picture(matrix: Matrix, when: str) -> Picture:
    rows, columns = len(matrix.machines), len(matrix.parts)
    machines, parts = (
        [label(name) for _, name in side] if len(side) <= MOST_NAMES else [] for side in (matrix.machines, matrix.parts)
    )
    wide, high = min(0.26, 10 / columns), min(0.26, 9 / rows)
    left, below = (0.07 * max(map(len, names), default=0) for names in (machines, parts))
    size = max(5.2, wide * columns + left + 0.6), high * rows + below + 1.2
    picture, axes = canvas(f"Machines by parts{when}", *size)
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), aspect=high / wide)
    axes.set_xticks(range(len(parts)), parts, rotation=90, fontsize=min(8, 55 * wide))
    axes.set_yticks(range(len(machines)), machines, fontsize=min(8, 55 * high))
    for cell in {cell for cell, _ in matrix.machines} & {cell for cell, _ in matrix.parts}:
        ys, xs = ([at for at, (own, _) in enumerate(side) if own == cell] for side in (matrix.machines, matrix.parts))
        axes.add_artist(Rectangle((xs[0] - 0.5, ys[0] - 0.5), len(xs), len(ys), facecolor=cell_colour(cell), zorder=0))
    for inside, colour, meaning in ((True, INK, "inside its cell"), (False, ALERT, "outside")):
        ones = [(x, y) for y, x in matrix.ones if (matrix.machines[y][0] == matrix.parts[x][0]) == inside]
        corners = ((-0.25, -0.25), (0.25, -0.25), (0.25, 0.25), (-0.25, 0.25))
        marks = [[(x + dx, y + dy) for dx, dy in corners] for x, y in sorted(ones)]
        axes.add_collection(PolyCollection(marks, facecolors=colour, rasterized=len(marks) > 3000), autolim=False)
        axes.plot([], [], "s", color=colour, label=f"{len(ones):,} {meaning}")
    legend_below(picture, axes)
    return picture
