"""Searches for the grouping model."""
