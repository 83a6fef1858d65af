"""The search and the encoding of a real floor."""
