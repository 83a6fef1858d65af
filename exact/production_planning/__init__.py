"""The exact methods of production-planning."""
