"""The default search of dynamic-layout is the floor's."""

from ..floor.search import search

__all__ = ["search"]
