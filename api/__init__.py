"""Designs cellular manufacturing systems, with a proved bound on the distance from the best design.

The names below, `cellwright.linearize` and `cellwright.solvers` are public. Each is imported on first use,
since a worker process needs few of them and every run waits for its workers to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.version import __version__ as __version__

if TYPE_CHECKING:
    from .checking import verify
    from .choice import check
    from .core.run import CertificateError
    from .evaluation import evaluate
    from .inspection import explain, export, formulate
    from .instances import Shop, ShopError, examples, generate, read, template, write
    from .points import point
    from .result import Result, load
    from .solving import pareto, solve
    from .studies import StudyResult, study

__all__ = [
    "CertificateError",
    "Result",
    "Shop",
    "ShopError",
    "StudyResult",
    "check",
    "evaluate",
    "examples",
    "explain",
    "export",
    "formulate",
    "generate",
    "load",
    "pareto",
    "point",
    "read",
    "solve",
    "study",
    "template",
    "verify",
    "write",
]
_HOMES = {
    "checking": ("verify",),
    "choice": ("check",),
    "core.run": ("CertificateError",),
    "evaluation": ("evaluate",),
    "inspection": ("explain", "export", "formulate"),
    "instances": ("Shop", "ShopError", "examples", "generate", "read", "template", "write"),
    "points": ("point",),
    "result": ("Result", "load"),
    "solving": ("pareto", "solve"),
    "studies": ("StudyResult", "study"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
