"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from cellwright.formulations import compiled

HELPER = "from .compiled import step\n\n@step\ndef helper():\n    return {}\n"
CALLER = "from .compiled import kernel\nfrom .helper import helper\n\n@kernel\ndef call():\n    return helper()\n"
REPORT = "from formulations.caller import call; print(call(), sum(call.stats.cache_hits.values()))"


def test_a_kernel_is_kept_until_a_helper_in_another_file_changes(tmp_path):
    folder = tmp_path / "formulations"
    folder.mkdir()
    for name in ("compiled.py", "compile_watch.py"):
        shutil.copy(Path(compiled.__file__).with_name(name), folder)
    (folder / "__init__.py").touch()
    (folder / "caller.py").write_text(CALLER)

    def value_and_hits(value):
        (folder / "helper.py").write_text(HELPER.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", REPORT], cwd=tmp_path, env=environment).split()

    assert [value_and_hits(value) for value in (1, 1, 2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
