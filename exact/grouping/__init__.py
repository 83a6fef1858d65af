"""The exact methods of grouping."""
