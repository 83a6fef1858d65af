"""Compiles hot loops with numba, and keeps them on disk between runs."""

import gc
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from . import compile_watch
from .kernel_digest import digest_of

F = TypeVar("F", bound=Callable[..., Any])

_MARK = "_sources_"


def kernel(function: F) -> F:
    """Compile on first call."""
    # numba names cache files after the function, so other sources get other files.
    digest = digest_of(function.__module__)
    function.__qualname__ += _MARK + digest
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
    with suppress(AttributeError):
        _remove_outdated(compiled.stats.cache_path, Path(function.__code__.co_filename).stem, digest)
    with suppress(AttributeError):
        _shorten_loading(compiled._cache)
    return cast(F, compiled)


def step(function: F, **more_options: Any) -> F:
    """A kernel's helper that allocates nothing and returns no array, and so is spared reference counting."""
    options = known_options(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
    return cast(F, numba.njit(error_model="numpy", **options, **more_options)(function))


def summing_step(function: F) -> F:
    """A step whose sums may be taken in any order, which lets its loops be vectorized. It must meet no NaN."""
    return step(function, fastmath={"reassoc", "nsz", "nnan"})


def known_options(**options: bool) -> dict[str, bool]:
    """Those of numba's undocumented options that this version has."""
    try:
        known = import_module("numba.core.cpu").CPUTargetOptions
    except (ImportError, AttributeError):
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


@cache
def _remove_outdated(folder: str | None, module: str, digest: str) -> None:
    for path in list(Path(folder).glob(f"{module}.*{_MARK}*.nb[ci]")) if folder else ():
        if digest not in path.name:
            with suppress(OSError):
                path.unlink()


def _shorten_loading(disk_cache: Any) -> None:
    """Before it loads a kernel, numba imports all that it needs to compile, which takes half of a worker's start."""
    load = disk_cache.load_overload

    def load_shortly(signature: Any, context: Any) -> Any:
        runtime = import_module("numba.core.runtime").rtsys
        context.refresh = lambda: runtime.initialize(context)
        try:
            return load(signature, context)
        finally:
            del context.refresh

    def load_overload(*arguments: Any, **named: Any) -> Any:
        try:
            return load_shortly(*arguments, **named)
        except Exception:  # These are numba's internals, and any version may change them.
            return load(*arguments, **named)

    disk_cache.load_overload = load_overload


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
