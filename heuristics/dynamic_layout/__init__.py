"""Heuristics for dynamic-layout."""
