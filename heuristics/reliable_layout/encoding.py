"""The 2019 paper's encoding: real numbers that are rounded down, under the general crossover and mutation."""

from ..floor.encoding import floor_encoding as encoding

__all__ = ["encoding"]
