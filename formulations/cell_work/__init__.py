"""What `reconfigurable` and `production-planning` share: each step goes whole to one capable type in one cell."""
