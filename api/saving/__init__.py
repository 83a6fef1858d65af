"""Writes results to disk, and reads them back."""
