"""Look-up in a table and all-different, both on the unary encoding of their integers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations, product
from typing import Any

import numpy as np

from .arguments import by_label, is_labelled
from .conditions import AllOf, Condition
from .errors import ModelError
from .expression import Expr, as_expr, flattened, total
from .unary import Unary, unary

# Over wider ranges, all-different is a disjunction for each pair.
MOST_DIFFERENT_VALUES = 500


class Table:
    """Numbers or expressions that integer expressions can index: `Table(distances)[site[i], site[j]]`.

    Lists and arrays count from 0; dictionaries, Series and DataFrames go by label. Every index that the variables'
    declared bounds allow needs an entry, unless there is a `default`.
    """

    __iter__ = None

    def __init__(self, entries: Any, default: Expr | float | None = None) -> None:
        self._entries, self._default = dict(_cells(entries)), default
        self._depths = set(map(len, self._entries))

    def __getitem__(self, key: Any) -> Expr:
        indices = key if isinstance(key, tuple) else (key,)
        if self._depths and len(indices) not in self._depths:
            raise ModelError(f"This table takes {min(self._depths)} indices, not {len(indices)}.")
        encodings = [unary(one) if isinstance(one, Expr) else Unary(None, [one], [as_expr(1)]) for one in indices]
        sources = {encoding.source: encoding.indicators for encoding in encodings}
        parts = []
        for places in product(*(range(len(indicators)) for indicators in sources.values())):
            place = dict(zip(sources, places, strict=True))
            labels = tuple(encoding.values[place[encoding.source]] for encoding in encodings)
            if (entry := self._entries.get(labels, self._default)) is None:
                raise ModelError(
                    f"The table has no entry {list(labels)}, which {list(indices)} can be. "
                    "Narrow the variables' low= and high=, or give the table a default=."
                )
            parts.append(math.prod((sources[source][at] for source, at in place.items()), start=as_expr(entry)))
        return total(parts)


def _cells(entries: Any) -> Iterator[tuple[tuple[Hashable, ...], Any]]:
    if not (is_labelled(entries) or isinstance(entries, list | tuple | range) or np.ndim(entries)):
        yield (), entries
        return
    for label, inner in by_label(entries).items() if is_labelled(entries) else enumerate(entries):
        head = label if isinstance(label, tuple) else (label,)
        yield from (((*head, *rest), entry) for rest, entry in _cells(inner))


class AllDifferent(AllOf):
    def __init__(self, operands: list[Expr], parts: list[Condition]) -> None:
        super().__init__(parts)
        self.operands = operands


def all_different(*operands: Expr | float | Iterable[Expr | float]) -> Condition:
    """No two of the arguments, or of one iterable, are equal. They are whole numbers."""
    members = flattened(operands)
    if any(one.table is not None and one.table.declared.width(one) > MOST_DIFFERENT_VALUES for one in members):
        return AllDifferent(members, [one != other for one, other in combinations(members, 2)])
    takers: dict[int, dict[int, list[Expr]]] = defaultdict(lambda: defaultdict(list))
    for at, (_, values, indicators) in enumerate(map(unary, members)):
        for value, indicator in zip(values, indicators, strict=True):
            takers[value][at].append(indicator)
    counts = [(len(by), total(map(total, by.values()))) for _, by in sorted(takers.items())]
    if len(takers) == len(members):  # A permutation, which takes every value.
        return AllDifferent(members, [count == 1 for _, count in counts])
    return AllDifferent(members, [count <= 1 for rivals, count in counts if rivals > 1])
