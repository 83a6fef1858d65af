"""Takes the collections that a model's writer passes, as the writer meant them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from types import GeneratorType
from typing import Any, TypeVar, cast

import numpy as np

from .errors import ModelError

T = TypeVar("T")


def members_of(collection: Iterable[T] | Mapping[Any, T]) -> Iterable[T]:
    """A dictionary stands for its values, and an array for all its elements."""
    if isinstance(collection, np.ndarray):
        return collection.flat
    return collection.values() if isinstance(collection, Mapping) else checked(collection)


def checked(collection: Iterable[T]) -> Iterable[T]:
    """Refuses what Python would go through in silence, yielding nothing or the wrong things."""
    if isinstance(collection, GeneratorType):
        if collection.gi_frame is None:
            raise ModelError(f"The generator {collection.__qualname__} is used up. Make it a list to use it twice.")
    elif hasattr(collection, "columns"):
        raise ModelError("Going through a DataFrame gives its column names. Pass one column, or `frame.stack()`.")
    elif not isinstance(collection, Iterable) and not hasattr(collection, "__getitem__"):
        raise ModelError(f"Expected a list, a dictionary or a generator, not {collection!r}.")
    return collection


def is_array(value: object) -> bool:
    """An array, a Series, a DataFrame or a dictionary of ours."""
    return bool(getattr(value, "ndim", 0))


def each(function: Callable[..., Any], *operands: object) -> T:  # type: ignore[type-var]
    """Element by element. It is typed as for one element, which is what the package itself passes."""
    from .elementwise import elementwise

    return cast(T, elementwise(function, *operands))


def is_labelled(data: Any) -> bool:
    """A dictionary, a Series or a DataFrame. pandas is slow to import, and so is not asked."""
    return isinstance(data, Mapping) or (hasattr(data, "iloc") and hasattr(data, "items"))


def by_label(data: Any) -> Mapping[Any, Any]:
    """A DataFrame's labels are (row, column)."""
    if isinstance(data, Mapping):
        return data
    labels = list(data.index)
    if hasattr(data, "columns"):
        labels = [(*_parts(row), *_parts(column)) for row in labels for column in data.columns]
    values = dict(zip(labels, data.to_numpy(dtype=object).flat, strict=True))
    if len(values) < len(labels):
        raise ModelError(f"The label {Counter(labels).most_common(1)[0][0]!r} occurs more than once.")
    return values


def _parts(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)
