"""Binaries that each ask for a level of one variable, as the k-th copy of a machine asks that k are bought.

The variable pays for every step from level to level (the mixing inequality of Günlük and Pochet), and for the whole of
a one-of-n group in one row.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ..conditions import Comparison
from ..expression import total
from .reformulation import Reformulation


def add_mixing_rows(form: Reformulation) -> None:
    levels: dict[int, dict[int, float]] = defaultdict(dict)
    for weights, limit, _ in form.rows:
        if len(weights) == 2:
            variable, binary = sorted(weights, key=weights.__getitem__)
            if weights[variable] < 0 < weights[binary] and form.box.is_declared_binary(binary):
                level = (weights[binary] - limit) / -weights[variable]
                if -math.inf < form.range_of(variable)[0] < level and not form.is_binary(variable):
                    levels[variable][binary] = max(level, levels[variable].get(binary, level))
    for variable, asked in levels.items():
        if len(asked) > 1 and not form.add(_rows(form, variable, asked)):
            return


def _rows(form: Reformulation, variable: int, asked: dict[int, float]) -> Iterator[Comparison]:
    at, low = form.table.at, form.range_of(variable)[0]
    groups: dict[int, list[int]] = defaultdict(list)
    for binary in asked:
        for key in form.box.groups_of(at(binary)) or [-1 - binary]:
            groups[key].append(binary)
    alike: dict[float, list[list[int]]] = defaultdict(list)
    for members in groups.values():
        if len({asked[binary] for binary in members}) > 1:
            yield at(variable) >= low + total((asked[binary] - low) * at(binary) for binary in members)
        else:
            alike[asked[members[0]]].append(members)
    # Any one group from each level gives a valid row. Those of the same rank belong together in an indexed model.
    for rank in range(max(map(len, alike.values()), default=0)):
        steps = list(pairwise([low, *sorted(level for level, found in alike.items() if rank < len(found))]))
        paid = total((level - below) * at(binary) for below, level in steps for binary in alike[level][rank])
        if len(paid.weights) > 1:
            yield at(variable) >= low + paid
