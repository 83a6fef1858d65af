"""A compiled branch and bound: first on the cells, then on the squares. An item is one machine in one period."""
