"""What the exact methods of `reconfigurable` and `production-planning` share."""
