"""The search and the paper's encoding for `reconfigurable`."""
