"""The exact methods of both floor models."""
