"""How many pairs of machines can stand side by side on a grid: in all, and across the borders of cells."""

import math


def most_neighbours(machines: int) -> int:
    """A row or column of k machines has at most k - 1 such pairs, and R rows and C columns hold RC machines."""
    return 2 * machines - _ceiling_root(4 * machines)


def most_contacts(machines: int, cells: int, length: int, width: int) -> int:
    """A contact is two neighbours in different cells. There are at most machines + cells - (R + C - m).

    Count each contact at the machine whose left or top side it is. That machine is in the left column or the top row of
    its cell's least rectangle, so only a corner has two: allow one for each machine, and one for each cell.

    The first machine of each of the R occupied rows leaves one unused: its cell's if it is in the cell's top row, and
    else its own. So does the first of each of the C columns. A row and a column can name the same one, m times in all,
    only if they cross at a machine off the cell's left column, or at an empty corner. Those m rows start in or after
    different columns, and none in the first, so at least 1 + m (m - 1) / 2 of the R x C squares to their left are free.

    Counting from the right gives as many empty squares on the right, if its m is no smaller. So for the smaller m,
    either m = 0 or machines <= RC - m (m - 1) - 2.
    """
    unused = []
    for rows in range(1, min(width, machines) + 1):
        # With more columns than this, those alone leave more unused than the narrowest block does.
        fewest = -(-machines // rows)
        for columns in range(fewest, min(length, machines, rows + fewest) + 1):
            spare = rows * columns - machines - 2
            shared = (1 + math.isqrt(1 + 4 * spare)) // 2 if spare >= 0 else 0
            unused.append(rows + columns - min(shared, rows, columns))
    return machines + cells - min(unused, default=0)


def _ceiling_root(number: int) -> int:
    return math.isqrt(number - 1) + 1
