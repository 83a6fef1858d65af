"""Bounds and exact methods for a real floor."""
