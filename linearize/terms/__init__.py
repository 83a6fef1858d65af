"""The kinds of term, each with its value, its bounds and its rewrite side by side."""
