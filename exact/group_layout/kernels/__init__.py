"""Compiled code that the proof and the search share. Importing these modules imports numba."""
