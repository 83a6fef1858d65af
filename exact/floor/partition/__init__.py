"""Bounds for several cells, from the partition of the machines: `relaxation` has the formula."""
