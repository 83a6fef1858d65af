"""The kinds of value in a shop. Each turns what the user gave into a value, or raises ValueError with the fix."""

import math
import re
import unicodedata
from dataclasses import dataclass
from numbers import Integral, Real

from . import limits
from .errors import shown, suggestion

PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# What a workbook cannot hold, and a terminal would act on.
CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = {0xA0: " ", 0x202F: " ", 0x2009: " ", 0x200B: None, 0xFEFF: None}
_FLAGS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a cell that a reader could not make out, so that it is reported only where it is needed."""

    problem: str


def tidy(text: str) -> str:
    """One spelling for what looks the same: composed accents, plain spaces and line ends, nothing at either end."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.replace("\r\n", "\n").strip()


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not tidy(value))


@dataclass(frozen=True)
class Text:
    def __str__(self) -> str:
        return "text"

    def parse(self, value: object) -> str:
        if not isinstance(value, str):
            if isinstance(value, Real) and not isinstance(value, bool):
                return str(Number(least=-math.inf).parse(value))
            raise ValueError(f"is {shown(value)}, which is not text. Write it as text.")
        text = tidy(value)
        if len(text) > limits.TEXT_LENGTH:
            raise ValueError(f"is longer than the limit of {limits.TEXT_LENGTH:,} characters. Shorten it.")
        if found := CONTROL.search(text):
            raise ValueError(f"{shown(text)} holds the control character {shown(found[0])}. Remove it.")
        return text


@dataclass(frozen=True)
class Number:
    least: float = 0
    most: float = limits.MAGNITUDE
    positive: bool = False
    whole: bool = False

    def __str__(self) -> str:
        noun = "whole number" if self.whole else "number"
        if self.positive:
            return f"{noun} above 0"
        return noun if self.least == -math.inf else f"{noun} from {self.least:g}"

    def parse(self, value: object) -> float:
        number = _as_number(value)
        if number != number:
            raise ValueError(f"is NaN (not a number). Write a {self}.")
        if abs(number) > self.most:
            raise ValueError(f"is {shown(value)}, beyond the limit of {self.most:,.0f}. Write a smaller number.")
        if number < self.least or (self.positive and number == 0):
            raise ValueError(f"is {'negative' if number < 0 else 'too small'} ({number:g}). Write a {self}.")
        if self.positive and number < 1 / limits.MAGNITUDE:
            raise ValueError(f"is {number:g}, too close to 0 to divide by. Write a larger number.")
        if number == int(number):
            return int(number)
        if self.whole:
            raise ValueError(f"is {number!r}. Write a {self}.")
        return number


def _as_number(value: object) -> float:
    if isinstance(value, str):
        text = value.strip()
        if PLAIN_NUMBER.fullmatch(text) or text.casefold() == "nan":
            return float(text)
    elif isinstance(value, int | float | Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, int | Integral) else float(value)
    raise ValueError(f"is {shown(value)}, which is not a number. Write digits only, as in 12 or 0.5.")


@dataclass(frozen=True)
class Flag:
    def __str__(self) -> str:
        return "true or false"

    def parse(self, value: object) -> bool:
        word = str(value).strip().casefold() if isinstance(value, str) or value in (0, 1) else ""
        if word not in _FLAGS:
            raise ValueError(f"is {shown(value)}. Write true or false.")
        return _FLAGS[word]


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]

    def __str__(self) -> str:
        return " or ".join(self.options)

    def parse(self, value: object) -> str:
        word = value.strip().casefold() if isinstance(value, str) else ""
        if word not in self.options:
            raise ValueError(f"is {shown(value)}. {suggestion(word, self.options)}")
        return word


Kind = Text | Number | Flag | Choice
