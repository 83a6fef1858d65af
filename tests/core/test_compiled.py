"""The cache of compiled kernels."""

import inspect
import os
import pkgutil
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from cellwright import exact, heuristics
from cellwright.core import compiled
from cellwright.core.kernel_digest import digest_of

SOURCES = {
    "tolerances": "SHARE = {share}\nUNUSED = {unused}",
    "pair": "from collections import namedtuple\nPair = namedtuple('Pair', '{fields}')",
    "state": "from typing import NamedTuple\nfrom .pair import Pair\nclass State(NamedTuple):\n    pair: Pair",
    "plain": "def report():\n    return {unused}",
    "inner": "from .compiled import step\nfrom .tolerances import SHARE\nvalue = step(lambda: {value} * SHARE)",
    "helper": "from . import inner\nfrom .compiled import step\nhelper = step(lambda: inner.value())",
    "other": "from .compiled import kernel\n@kernel\ndef other():\n    return {other}",
    "caller": """
from .compiled import kernel
from .helper import helper
from .plain import report
from .state import State

@kernel
def call(state):
    return helper() * state.pair.a
""",
}
REPORT = """
from project import caller, other, pair
print(caller.call(caller.State(pair.Pair(1, 5))), other.other() and sum(caller.call.stats.cache_hits.values()))
"""
# Each leaves numba itself working.
INTERNALS_GONE = """
from numba.core import caching, ccallback, cpu, dispatcher, runtime
del caching.FunctionCache, cpu.CPUTargetOptions
dispatcher.Dispatcher._cache = property(
    lambda self: self.renamed if sys._getframe(1).f_globals["__name__"].startswith("numba") else self.missing,
    lambda self, cache: setattr(self, "renamed", cache),
)
"""
INTERNALS_CHANGED = """
from numba.core.runtime import rtsys
initialize = rtsys.initialize
rtsys.initialize = lambda context: (
    initialize(context) if sys._getframe(1).f_globals["__name__"].startswith("numba") else initialize()
)
"""


@pytest.fixture
def value_and_hits(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    for name in ("compiled.py", "compile_watch.py", "kernel_digest.py"):
        shutil.copy(Path(compiled.__file__).with_name(name), folder)
    (folder / "__init__.py").touch()
    blanks = {"value": 1, "share": 1, "fields": "a b", "unused": 1, "other": 1}

    def run(prelude="", **edits):
        blanks.update(edits)
        for name, source in SOURCES.items():
            path, text = folder / f"{name}.py", source.format(**blanks)
            if not path.exists() or path.read_text() != text:
                path.write_text(text)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", f"import sys\n{prelude}\n{REPORT}"]
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=environment).split()))

    return run


def test_a_kernel_is_kept_until_something_that_it_holds_changes(value_and_hits, tmp_path):
    edits = {}, {"unused": 2, "other": 2}, {"value": 2}, {"share": 3}, {"fields": "b a"}
    assert [value_and_hits(**edit) for edit in edits] == [(1, 0), (1, 1), (2, 0), (6, 0), (30, 0)]
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_no_constant_is_defined_too_late_for_its_modules_digest():
    for package in (exact, heuristics):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.ispkg and "\n@kernel" in inspect.getsource(import_module(module.name)):
                assert digest_of(module.name) == digest_of.__wrapped__(module.name), module.name


def test_the_cache_works_without_numbas_internals(value_and_hits):
    runs = (1, INTERNALS_GONE), (1, INTERNALS_GONE), (1, INTERNALS_CHANGED), (2, INTERNALS_GONE)
    assert [value_and_hits(prelude, value=value) for value, prelude in runs] == [(1, 0), (1, 1), (1, 1), (2, 0)]
