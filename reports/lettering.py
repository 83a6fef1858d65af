"""Fits a name into a rectangle."""

import textwrap
import unicodedata
from typing import NamedTuple

from .wording import shortened

LINE_HEIGHT = 1.2


class Lettering(NamedTuple):
    lines: list[str]
    size: float
    """Of the font, in the units of the rectangle."""
    upright: bool
    """Whether it reads from bottom to top."""


def fitted(text: str, length: float, width: float, largest: float, beneath: str = "") -> Lettering:
    """The largest lettering that fits. Turning it, or breaking a word, has to gain much."""
    name = shortened(text, 36)
    choices = []
    for columns in range(len(name), min(len(name), 3) - 1, -1):
        lines = textwrap.wrap(name, max(columns, 1)) or [name]
        lines += [beneath] if beneath else []
        merit = 0.97 ** len(lines) * (1 if columns >= max(map(len, name.split()), default=0) else 0.5)
        longest, height = max(*map(_ems, lines), 0.5), LINE_HEIGHT * len(lines)
        for upright, along, across in ((False, length, width), (True, width, length)):
            size = min(largest, 0.9 * along / longest, 0.9 * across / height)
            choices.append((size * merit * (0.8 if upright else 1), Lettering(lines, size, upright)))
    return max(choices, key=lambda choice: choice[0])[1]


def _ems(line: str) -> float:
    """A little more than its width in DejaVu Sans. The reader's own fonts draw it, so it cannot be measured."""

    def width(letter: str) -> float:
        if letter in "MWmw@%…" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        if letter in " .,:;'!|()[]/-Iijlftr":
            return 0.41
        return 0.65 if letter.islower() or letter.isdigit() else 0.8

    return sum(map(width, line))
