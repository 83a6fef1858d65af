"""The package as strangers get it."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"].values()


def run(*command, **more):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=400, **more)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(shutil.which("git") is None, reason="needs git")
def test_a_wheel_built_from_a_git_url_runs_the_main_job_from_a_read_only_place(tmp_path):
    source, site, cache = (tmp_path / name for name in ("source", "site", "cache"))
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "source"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *step, cwd=source)
    pip, offline = [sys.executable, "-m", "pip"], ["--no-deps", "--no-index", "--no-cache-dir"]
    run(*pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", tmp_path, f"git+{source.as_uri()}")
    run(*pip, "install", *offline, "--no-compile", "--target", site, *tmp_path.glob("*.whl"))

    files = {path.relative_to(site / "cellwright") for path in site.glob("cellwright/**/*") if path.is_file()}
    sources = [
        path.relative_to(source) for folder in FOLDERS for path in (source / folder).rglob("*") if path.is_file()
    ]
    assert files == {path.relative_to("api") if path.parts[0] == "api" else path for path in sources}

    # Permissions do not bind root, but nobody can make a folder where a file stands.
    for package in list(site.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    environment = {**os.environ, "PYTHONPATH": str(site), "XDG_CACHE_HOME": str(cache)}
    environment.pop("NUMBA_CACHE_DIR", None)
    outside = {"cwd": tmp_path, "env": environment}
    assert str(site) in run(
        sys.executable, "-c", "import cellwright.solvers as found; print(found.__file__)", **outside
    )
    main_job = ["solve", "golmohammadi2019", "--target", "1945", "--out", "out", "--json"]
    result = json.loads(run(sys.executable, site / "bin" / "cellwright", *main_job, **outside))
    assert result["objective"] == 1945
    assert result["compile_seconds"] > 0
    assert (tmp_path / "out" / "result.html").exists()
