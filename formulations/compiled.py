"""Compiles hot loops with numba, and keeps them on disk between runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from . import compile_watch

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first call. numba notices edits to the kernel's own file only, not to kernels that it calls."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))


def step(function: F) -> F:
    """A kernel's helper that allocates nothing and returns no array, and so is spared reference counting."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, numba.njit(error_model="numpy", **options)(function))


class _Compilations(event.Listener):  # type: ignore[misc]
    """Kernels that load from disk raise no event; those that a kernel calls raise theirs inside its own."""

    depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1
        if self.depth == 1:
            compile_watch.on_compiling(True)

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if self.depth == 0:
            compile_watch.on_compiling(False)


event.register("numba:compile", _Compilations())
