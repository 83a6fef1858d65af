"""Takes the collections that a model's writer passes, as the writer meant them."""

from collections.abc import Iterable, Mapping
from types import GeneratorType
from typing import Any, TypeVar

from .errors import ModelError

T = TypeVar("T")


def members_of(collection: Iterable[T] | Mapping[Any, T]) -> Iterable[T]:
    """A dictionary stands for its values."""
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
