"""The one error that bad input raises, and the wording that its messages share."""

import difflib
import re
from collections.abc import Iterable
from itertools import islice

MOST_SHOWN = 20
_PARTICULARS = re.compile(r""" Did you mean .*| Choose from .*|(?<!\w)'[^']*'|"[^"]*"|-?\d[\d.,]*""")
_ROW = re.compile(r", row (\d+)")


class ShopError(ValueError):
    """Bad input. Each of `problems` names a place, what is wrong there, and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(_summary(self.problems))


def _summary(problems: tuple[str, ...]) -> list[str]:
    """A few lines, in which problems that differ only in their rows and values are counted."""
    groups: dict[str, list[str]] = {}
    for problem in problems:
        groups.setdefault(_PARTICULARS.sub("", problem), []).append(problem)
    lines = []
    for first, *others in groups.values():
        rows = list(dict.fromkeys(found[1] for problem in others if (found := _ROW.search(problem))))
        if len(problems) <= MOST_SHOWN and (len(others) < 3 or not rows):
            lines += [first, *others]
        else:
            where = f", in rows {', '.join(rows[:5])}{', ...' if len(rows) > 5 else ''}" if rows else ""
            lines.append(first + (f" ({len(others):,} more like it{where})" if others else ""))
    hidden = len(lines) - MOST_SHOWN
    return [*lines[:MOST_SHOWN], *([f"... and {hidden:,} more."] if hidden > 0 else [])]


def shown(value: object) -> str:
    """A user's value in a message: quoted, short, and with no control character left to act on a terminal."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = repr(value).removesuffix(".0")
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


def listed(names: Iterable[object], most: int = 12) -> str:
    first = [name if isinstance(name, str) and name.isidentifier() else shown(name) for name in islice(names, most + 1)]
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def printable(text: str) -> str:
    """A file's or sheet's name, fit for one line of a message."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:200])


def suggestion(name: object, known: Iterable[str]) -> str:
    """The known name that a misspelled one is closest to, or else the choice."""
    # Comparing with only so many keeps a file full of unknown names from taking quadratic time.
    by_folded = {option.casefold()[:60]: option for option in islice(known, 200)}
    if close := difflib.get_close_matches(str(name).casefold()[:60], by_folded, n=1, cutoff=0.7):
        return f"Did you mean {shown(by_folded[close[0]])}?"
    return f"Choose from {listed(by_folded.values(), 40)}."
