"""Compiles hot loops with numba, and keeps them on disk between runs."""

import gc
import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from . import compile_watch

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _digest_of_kernels() -> str:
    digest, formulations = hashlib.sha256(), Path(__file__).parent
    for folder in (formulations, formulations.with_name("heuristics")):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """numba watches a kernel's own file only, and would go on running old code of the helpers that it calls."""
        return super()._index_key(signature, codegen), _digest_of_kernels()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it needs to compile, which takes half of a worker's start."""
        context.refresh = lambda: rtsys.initialize(context)
        try:
            return super().load_overload(signature, context)
        finally:
            del context.refresh


def kernel(function: F) -> F:
    """Compile on first call."""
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

    depth, collecting = 0, True

    def on_start(self, _: object) -> None:
        self.depth += 1
        if self.depth == 1:
            self.collecting = gc.isenabled()
            gc.disable()  # Compiling makes many objects that live on, and collecting only slows it.
            compile_watch.on_compiling(True)

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if self.depth == 0:
            if self.collecting:
                gc.enable()
            compile_watch.on_compiling(False)


event.register("numba:compile", _Compilations())
