"""Lets a process hear when kernels are compiled, without its having to import numba."""

from collections.abc import Callable

on_compiling: Callable[[bool], None] = lambda compiling: None  # noqa: E731
