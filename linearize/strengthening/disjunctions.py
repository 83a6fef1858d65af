"""Finds a model's disjunctions: from either(), from implications, and from big-M rows that were written by hand."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from ..box import Box
from ..conditions import Condition
from ..expression import Expr
from ..rewriter import Rewriter


class Disjunction(NamedTuple):
    """Exactly one switch is 1, and then each of that option's excesses is at most zero."""

    switches: list[Expr]
    options: list[list[Expr]]


def disjunctions_in(out: Rewriter, conditions: list[Condition]) -> list[Disjunction]:
    """A switch's rivals are the others of its either() or of its one-of-n group, or else its opposite."""
    short = [one.excess for whole in conditions for one in whole.comparisons() if len(one.excess.weights) <= 4]
    implied: dict[Hashable, list[Expr]] = defaultdict(list)
    switches: dict[Hashable, Expr] = {}
    for switch, excess in (*((1 - waiver, one) for waiver, one in out.conditionals), *_big_m_rows(out.box, short)):
        if len(switch.weights) == 1 and math.isfinite(excess.constant) and out.box.is_binary(switch):
            switches[switch.key()] = switch
            implied[switch.key()].append(excess)
    seen: set[Hashable] = set()
    for one, other in _one_or_other(out.box, short) if switches else ():
        unpaired = all(key in switches and key not in seen for key in (one.key(), other.key()))
        if unpaired and not out.box.full_groups_of(min(one.weights)):
            implied[(1 - one).key()] = [*implied[(1 - one).key()], *implied[other.key()]]
            seen.add(other.key())
    found = []
    for key, switch in switches.items():
        if key not in seen:
            rivals = _rivals(out, switch, switches)
            seen |= {rival.key() for rival in rivals}
            found.append(Disjunction(rivals, [implied.get(rival.key(), []) for rival in rivals]))
    return found


def _big_m_rows(box: Box, excesses: list[Expr]) -> Iterator[tuple[Expr, Expr]]:
    """Each difference that a binary switches on, with that switch."""
    for excess in excesses:
        binaries = [at for at in excess.weights if box.is_declared_binary(at)]
        others = [weight for at, weight in excess.weights.items() if at not in binaries]
        if binaries and len(others) == 2 and not sum(others):
            big_m, at = max(((excess.weights[at], at) for at in binaries), key=lambda entry: abs(entry[0]))
            binary = box.table.at(at)
            yield binary if big_m > 0 else 1 - binary, excess - big_m * binary + max(big_m, 0.0)


def _one_or_other(box: Box, excesses: list[Expr]) -> Iterator[tuple[Expr, Expr]]:
    """The pairs of binaries, or their opposites, that add up to at least 1."""
    for excess in excesses:
        if len(excess.weights) == 2 and all(map(box.is_declared_binary, excess.weights)):
            one, other = (box.table.at(at) if w < 0 else 1 - box.table.at(at) for at, w in excess.weights.items())
            if excess.key() == (1 - one - other).key():
                yield one, other


def _rivals(out: Rewriter, switch: Expr, switches: dict[Hashable, Expr]) -> list[Expr]:
    at = switch.lone_term()
    for group in [] if at is None else [out.choices.get(at, []), *out.box.full_groups_of(at)]:
        rivals = [out.box.table.at(member) for member in group]
        if len(rivals) > 1 and (at in out.choices or all(rival.key() in switches for rival in rivals)):
            return rivals
    return [switch, 1 - switch]
