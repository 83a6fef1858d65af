"""A compiled branch and bound: first on the cells, then on the squares.

An item is one machine in one period. From the top down: windows.py chooses the periods and the limit, driver.py calls
the two trees in cell_formation.py and placement.py, and the other modules are their state and bounds.
"""
