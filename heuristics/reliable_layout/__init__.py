"""Heuristics for reliable-layout."""
