"""Dantzig-Wolfe decomposition by cell: a column is one cell in one period, with whole machines and whole steps.

Pins, the least cell size, imbalance and the rounding of trips are relaxed, so all cells of a period share one pricing
problem. Within a column, the steps of a lot may differ in size, for a penalty that rises as the bound does.
"""
