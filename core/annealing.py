"""The Metropolis test and geometric cooling, for kernels and for Python alike.

A move that raises the cost by `rise` is accepted with the probability exp(-rise / T). For a uniform draw u in (0, 1],
u <= exp(-rise / T) is rise <= -T ln u. The caller makes the draw, and so chooses when to pay for it:

    for every move          accepts(rise, T, 1 - uniform(rng)), or with an entry of an array drawn beforehand
    for worse moves only    rise <= 0 or accepts(rise, T, uniform(rng))
    before costing a move   limit = acceptable_rise(T, 1 - uniform(rng)); stop costing once the rise passes it
    from a table            rise <= T * table[k], where the table holds acceptable_rise(1, u) for evenly spaced u
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from .compiled import known_options

F = TypeVar("F", bound=Callable[..., Any])


def _also_in_kernels(function: F) -> F:
    return cast(F, register_jitable(error_model="numpy", **known_options(_nrt=False, forceinline=True))(function))


@_also_in_kernels
def acceptable_rise(temperature: float, draw: float) -> float:
    """The largest rise in cost that the Metropolis test accepts with this draw. In a kernel a draw of 0 accepts any."""
    return -temperature * math.log(draw)


@_also_in_kernels
def accepts(rise: float, temperature: float, draw: float) -> bool:
    return rise <= acceptable_rise(temperature, draw)


@_also_in_kernels
def geometric(first: float, last: float, progress: float) -> float:
    """From `first` at a progress of 0 to `last` at 1, by equal factors in equal steps.

    Cooling by a factor a step is `T * geometric(1, factor, steps)`.
    """
    value: float = first * (last / first) ** progress
    return value
