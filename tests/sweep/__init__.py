"""Seeded shops and language models in awkward units, each held against an exact reference."""
