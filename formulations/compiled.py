"""Compiles hot loops with numba, and keeps them on disk between runs."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from . import compile_watch

F = TypeVar("F", bound=Callable[..., Any])


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it needs to compile, which takes half of a worker's start."""
        context.refresh = lambda: rtsys.initialize(context)
        try:
            return super().load_overload(signature, context)
        finally:
            del context.refresh


def kernel(function: F) -> F:
    """Compile on first call. numba notices edits to the kernel's own file only, not to kernels that it calls."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # Neither the install nor the user's cache folder is writable.
        compiled._cache = _Cache(function)
    return cast(F, compiled)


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
