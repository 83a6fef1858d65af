"""Heuristics for the group-layout model."""
