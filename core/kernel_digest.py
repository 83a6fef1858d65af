"""A digest of all that a module's kernels can hold. numba itself watches a kernel's own file only."""

import hashlib
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

_PROJECT = __name__.partition(".")[0]


@cache
def digest_of(module: str) -> str:
    """Of its source, its constants, the fields of its named tuples, and the same of the compiled code that it imports.

    A module's digest is taken at its first kernel, so its constants must stand above that.
    """
    code: dict[str, object] = {}
    fields: dict[str, list[object]] = {}
    pending = [(module, True)]
    while pending:
        name, has_code = pending.pop()
        if name in code or (name in fields and not has_code):
            continue
        own = {key: value for key, value in vars(sys.modules[name]).items() if not key.startswith("__")}
        if has_code:
            constants = {key: text for key, value in own.items() if (text := _constant(value))}
            code[name] = Path(vars(sys.modules[name])["__file__"]).read_bytes(), constants
        fields[name] = []
        for value in own.values():
            if isinstance(value, type) and issubclass(value, tuple):
                if value.__module__ != name:
                    pending += _within_project(value.__module__, False)
                elif not has_code:
                    fields[name].append(
                        (value.__name__, vars(value).get("_fields"), vars(value).get("_field_defaults"))
                    )
            elif has_code and isinstance(value, ModuleType):
                pending += _within_project(value.__name__, True)
            elif has_code and type(value).__module__.startswith("numba."):
                pending += _within_project(value.__module__, True)
    options = Path(__file__).with_name("compiled.py").read_bytes()
    return hashlib.sha256(repr((options, sorted(code.items()), sorted(fields.items()))).encode()).hexdigest()[:12]


def _within_project(module: str, has_code: bool) -> list[tuple[str, bool]]:
    return [(module, has_code)] if module.partition(".")[0] == _PROJECT else []


def _constant(value: Any) -> str:
    """The value in full, if it is of a kind that numba freezes into compiled code."""
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.tolist()))
    if isinstance(value, tuple):
        return repr([_constant(item) for item in value])
    return repr(value) if isinstance(value, int | float | str | np.generic | np.dtype) else ""
