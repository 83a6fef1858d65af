"""From files and DataFrames to sheets of cells, and from sheets in any known shape to a shop's tables."""
