"""Parses JSON, refusing what a plain parse would let through in silence."""

import json
from collections import Counter
from typing import Any

from .. import limits
from ..errors import ShopError, shown
from .sheet import check_size


def parsed_json(label: str, text: str) -> Any:
    # A saved result holds several full tables. Counting first refuses a larger file before it fills the memory.
    check_size(label, (text.count("{") + text.count("[")) // 4, text.count(",") // 2)
    repeated: list[str] = []

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        values = dict(pairs)
        if len(values) < len(pairs):
            repeated.extend(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        return values

    try:
        document = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise ShopError(
            f"{label}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Look there for a comment, a comma too many, or a missing bracket or quotation mark."
        ) from None
    except (RecursionError, ValueError):
        raise ShopError(
            f"{label} is not a shop: it nests too deeply, or holds a number of thousands of digits."
        ) from None
    if repeated:
        keys = list(dict.fromkeys(repeated))[: limits.PROBLEMS]
        raise ShopError(*(f"{label}: the key {shown(key)} is a duplicate in one object. Keep one." for key in keys))
    return document
