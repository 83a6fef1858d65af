"""Bounds and branch and bound for the quadratic assignment problem: one-cell floors, and site-assignment."""
