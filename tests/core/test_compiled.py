"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cellwright.core import compiled

HELPER = """
from linearize.tolerances import SHARE
from .compiled import step

@step
def helper():
    return {} * SHARE
"""
CALLER = "from .compiled import kernel\nfrom .helper import helper\n\n@kernel\ndef call():\n    return helper()\n"
REPORT = "from formulations.caller import call; print(call(), sum(call.stats.cache_hits.values()))"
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
    folder = tmp_path / "formulations"
    folder.mkdir()
    (tmp_path / "linearize").mkdir()
    for name in ("compiled.py", "compile_watch.py"):
        shutil.copy(Path(compiled.__file__).with_name(name), folder)
    (folder / "__init__.py").touch()
    (tmp_path / "linearize" / "__init__.py").touch()
    (folder / "caller.py").write_text(CALLER)

    def run(value, share=1, prelude=""):
        (folder / "helper.py").write_text(HELPER.format(value))
        (tmp_path / "linearize" / "tolerances.py").write_text(f"SHARE = {share}")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", f"import sys\n{prelude}\n{REPORT}"]
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=environment).split()))

    return run


def test_a_kernel_is_kept_until_a_helper_or_a_tolerance_changes(value_and_hits, tmp_path):
    assert [value_and_hits(*sources) for sources in ([1], [1], [2], [2, 3])] == [(1, 0), (1, 1), (2, 0), (6, 0)]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_the_cache_works_without_numbas_internals(value_and_hits):
    runs = (1, INTERNALS_GONE), (1, INTERNALS_GONE), (1, INTERNALS_CHANGED), (2, INTERNALS_GONE)
    assert [value_and_hits(value, prelude=prelude) for value, prelude in runs] == [(1, 0), (1, 1), (1, 1), (2, 0)]
