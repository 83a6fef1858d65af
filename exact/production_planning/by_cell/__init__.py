"""A bound from whole cells: the plan is relaxed to a mixture of cells, each with whole machines and whole steps.

Pins, the least cell size, imbalance and the rounding of trips are all left out, so every cell of a period is alike.
"""
