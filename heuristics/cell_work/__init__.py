"""What the searches of `reconfigurable` and `production-planning` share."""
