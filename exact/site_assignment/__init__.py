"""Bounds and proofs for site-assignment."""
