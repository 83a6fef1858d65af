"""The exact methods of group-layout."""
