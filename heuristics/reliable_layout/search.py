"""The default search of reliable-layout is the floor's."""

from ..floor.search import search

__all__ = ["search"]
