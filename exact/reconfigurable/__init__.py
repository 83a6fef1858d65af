"""The exact methods of reconfigurable."""
