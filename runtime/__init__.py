"""Runs searches and solvers in processes of their own, which can always be ended on time."""
