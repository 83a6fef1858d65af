"""The search that both floor models share."""
